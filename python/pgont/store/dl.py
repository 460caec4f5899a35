"""The setting `"reasoner": "dl"`: Konclude's part in a new edition, and in explaining one."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from pgont.model.axioms import Axiom, Expression
from pgont.model.errors import ExternalError, UnsupportedError
from pgont.model.graph import IS_A, NOTHING_NODE, THING_NODE
from pgont.model.progress import stage
from pgont.model.searches import reachable
from pgont.reasoner import classification, modules
from pgont.reasoner.coverage import TOP_PROPERTIES
from pgont.reasoner.dl import doubts, konclude, scope
from pgont.reasoner.dl.encoding import Encoding
from pgont.reasoner.dl.konclude import Konclude
from pgont.reasoner.dl.subsumptions import entails, subsumptions
from pgont.reasoner.justification import minimise
from pgont.reasoner.saturation import Saturation
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_NEVER_IN_MODULES = ("SameIndividual", "DifferentIndividuals", "HasKey", "DatatypeDefinition")
_EDGES = """
    SELECT a.iri AS below, a.kind = 'i' AS is_one, b.iri AS above, b.kind = 'i' AS in_one
    FROM ont._edge e
        JOIN ont._term a ON a.edition = e.edition AND a.node = e.node
        JOIN ont._term b ON b.edition = e.edition AND b.node = e.target
    WHERE e.edition = $1::int4 AND e.label = $2::int4
"""


def find(db: Database) -> Konclude | None:
    """Return Konclude as the server's settings have it, if it is there."""
    path = konclude.find(db.value("SELECT current_setting('ont.konclude')"))
    memory = db.value("SELECT pg_size_bytes(current_setting('ont.konclude_mem'))")
    return Konclude(path, memory) if path else None


def require(db: Database) -> Konclude:
    """Return the same, or raise."""
    if (found := find(db)) is None:
        raise UnsupportedError(
            'the reasoner "dl" needs Konclude, which the server does not have',
            hint="Install it there: on Debian and Ubuntu it is the package konclude."
            " A superuser can give its path in ont.konclude.",
        )
    return found


def extend(db: Database, saturation: Saturation, axioms: Sequence[Axiom]) -> tuple[bool, bool]:
    """Put into a saturated program the subsumptions that it lacks.

    Tell whether there were any, and whether there is no known reason to doubt that they are all.
    """
    program = saturation.program

    def node_of(term: Expression) -> int:
        return program.classes[term] if isinstance(term, str) else program.individuals[term[1]]

    with stage("classifying with Konclude"):
        module = scope.needing(axioms, [axiom for axiom, _ in program.ignored])
        found, is_whole = subsumptions(require(db), Encoding(module))
    missing = [
        (node, parent)
        for node, parent in ((node_of(below), node_of(above)) for _, below, above in found)
        if NOTHING_NODE not in saturation.subsumers[node]
        and parent not in reachable((node, THING_NODE), saturation.parents)
    ]
    for pair in missing:
        program.subsume(*pair)
    return bool(missing), is_whole and not doubts.counts_from_enumeration(module)


def justify(
    db: Database, ontology: Ontology, axioms: list[Axiom], goals: Sequence[Axiom], seconds: float
) -> list[Axiom] | None:
    """Return a minimal set of the axioms for goals that saturation alone does not give.

    If that cannot be found within the time, they still suffice, and a WARNING says so.
    """
    with_stored = [*axioms, *_stored_subsumptions(db, ontology)]
    if not all(classification.entails(with_stored, goal) for goal in goals):
        return None
    seeds = modules.signature_of(goals) | set(TOP_PROPERTIES)
    relevant = _module(axioms, seeds)
    if (program := find(db)) is None:
        doubt: str | None = "Finding the fewest needs Konclude, which the server does not have."
    else:
        oracle = _Oracle(program, goals, seeds, time.monotonic() + seconds)
        relevant, doubt = minimise(relevant, oracle.suffice, seeds), oracle.doubt
    if doubt:
        db.warning("some of the axioms that are given as a reason may be needless", detail=doubt)
    return relevant


@dataclass
class _Oracle:
    """Tells whether axioms suffice. A wrong no only keeps more of them."""

    konclude: Konclude
    goals: Sequence[Axiom]
    seeds: set[str]
    deadline: float
    doubt: str | None = None
    verdicts: dict[frozenset[Axiom], bool] = field(default_factory=dict)

    def suffice(self, axioms: list[Axiom]) -> bool:
        if time.monotonic() > self.deadline:
            self.doubt = "ont_why takes the time to find the fewest."
            return False
        module = _module(axioms, self.seeds)
        if (key := frozenset(module)) not in self.verdicts:
            try:
                self.verdicts[key] = all(entails(self.konclude, module, g) for g in self.goals)
            except ExternalError as error:
                self.verdicts[key], self.doubt = False, f"{error.message}."
        return self.verdicts[key]


def _module(axioms: list[Axiom], seeds: set[str]) -> list[Axiom]:
    """Locality leaves keys and datatypes out by convention, and what they bear on with them."""
    apart = [axiom for axiom in axioms if axiom[0] in _NEVER_IN_MODULES]
    kept = {*apart, *modules.module(axioms, seeds | modules.signature_of(apart), "star")}
    return [axiom for axiom in axioms if axiom in kept]


def _stored_subsumptions(db: Database, ontology: Ontology) -> list[Axiom]:
    def term(iri: str, is_individual: bool) -> Expression:
        return ("ObjectOneOf", iri) if is_individual else iri

    if not db.value("SELECT consistent FROM ont._ontology WHERE id = $1::int4", ontology.id):
        return [classification.CONTRADICTION]
    return [
        ("SubClassOf", term(row["below"], row["is_one"]), term(row["above"], row["in_one"]))
        for row in db.stream(_EDGES, ontology.edition, IS_A)
    ]

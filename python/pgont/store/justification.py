"""Which stated axioms a consequence rests on.

The search starts with the axioms about a node's subsumers, and takes in those of its successors,
ever further, until the consequence follows. Only then, if at all, is the whole ontology read.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from pgont.formats.names import Shortener
from pgont.formats.rendering import spell
from pgont.model import graph
from pgont.model.axioms import Axiom
from pgont.model.collector import without_collector
from pgont.model.graph import THING_NODE, UNDER
from pgont.model.progress import stage
from pgont.reasoner.automata import START
from pgont.reasoner.classification import entails
from pgont.reasoner.justification import minimise
from pgont.reasoner.modules import Extractor, signature_of
from pgont.reasoner.program import Reach
from pgont.store import settings, stated
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.describing import Meanings
from pgont.store.graph import StoredGraph, pairs
from pgont.store.restoring import reach_of


def why(db: Database, ontology: Ontology, axiom: Axiom) -> list[str]:
    """Return a minimal set of stated axioms that entails one, or none if it does not follow."""
    sql = "SELECT node FROM ont._term WHERE edition = $1::int4 AND iri = ANY ($2::text[])"
    nodes = db.column(sql, ontology.edition, list(signature_of([axiom])))
    return spelled(ontology, justify(db, ontology, [axiom], nodes))


def why_subsumed(db: Database, ontology: Ontology, node: int, above: int) -> list[str]:
    """Return the same for the subsumption between two nodes, which may be hidden."""
    meanings = Meanings(db, ontology)
    below, wanted = meanings.of(node), meanings.of(above)
    match StoredGraph(db, ontology.edition).keys([above]).get(above):
        case ("path", role, state, end):
            # Only the whole path is a class expression, so supply its beginning.
            below = meanings.along(meanings.way(role, START, state), below)
            wanted = meanings.some(role, meanings.of(end))
    return spelled(ontology, justify(db, ontology, [("SubClassOf", below, wanted)], [node, above]))


def spelled(ontology: Ontology, axioms: Iterable[Axiom] | None) -> list[str]:
    """Write axioms in functional syntax, which `ont_remove` takes."""
    names = Shortener(ontology.prefixes)
    return [spell(axiom, names) for axiom in axioms or ()]


def justify(
    db: Database,
    ontology: Ontology,
    goals: Sequence[Axiom],
    nodes: Iterable[int],
    dl_seconds: float = math.inf,
) -> list[Axiom] | None:
    """Return a minimal set of axioms for all the goals, which are about the nodes.

    Where that takes Konclude more than so many seconds, the set may be larger.
    """
    seeds, reach = signature_of(goals), reach_of(db, ontology.edition)

    def suffice(axioms: list[Axiom], reach: Reach = reach) -> bool:
        return all(entails(axioms, goal, reach) for goal in goals)

    def fewest(axioms: list[Axiom]) -> list[Axiom]:
        """With all rules, which a few axioms can afford, still fewer may do."""
        kept = minimise(axioms, suffice, seeds)
        if reach == Reach.ALL:
            return kept
        return minimise(kept, partial(suffice, reach=Reach.ALL), seeds)

    with stage("looking for the axioms behind it"), without_collector():
        for axioms in _ever_more(db, ontology, nodes):
            module = set(Extractor(axioms).module(seeds))
            # Locality leaves out by convention what is only about individuals and datatypes.
            relevant = [a for a in axioms if a in module or a[0] in _NEVER_IN_MODULES]
            if suffice(relevant):
                return fewest(relevant)
        if suffice(axioms):
            return fewest(axioms)
        if settings.is_dl(db, ontology):
            from pgont.store import dl

            return dl.justify(db, ontology, axioms, goals, dl_seconds)
        return None


_NEVER_IN_MODULES = ("SameIndividual", "DifferentIndividuals", "HasKey", "DatatypeDefinition")


def _ever_more(db: Database, ontology: Ontology, nodes: Iterable[int]) -> Iterator[list[Axiom]]:
    """Yield growing lists of axioms, the nearest first."""
    stored = StoredGraph(db, ontology.edition)
    sql = "SELECT label / 2 FROM ont._role WHERE edition = $1::int4 AND label % 2 = 0"
    on_roles = stated.axioms_about(db, ontology, db.column(sql, ontology.edition))
    axioms: list[Axiom] = []
    seen: set[int] = set()
    level, depth = [*nodes, THING_NODE], 0
    while level:
        successors = []
        while level := [node for node in dict.fromkeys(level) if node not in seen]:
            seen.update(level)
            stored.fetch(level)
            axioms += stated.axioms_about(db, ontology, level)
            edges = [edge for node in level for edge in pairs(stored.nodes[node].outs)]
            successors += [n for label, n in edges if label > UNDER or label == graph.BROADER]
            level = [n for label, n in edges if label in (graph.IS_A, UNDER)]
        level = [node for node in successors if node not in seen]
        if not level or depth & (depth - 1) == 0:
            yield list(dict.fromkeys(axioms + on_roles))
        depth += 1
    yield list(dict.fromkeys(axioms + stated.document(db, ontology, annotations=False).axioms))

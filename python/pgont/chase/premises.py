"""What the rules on classes read: which producers of classes and edges can bear on one of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from pgont.answering import shapes, simplify
from pgont.answering.atoms import Fact
from pgont.answering.branches import Branch
from pgont.answering.hierarchy import Hierarchy
from pgont.answering.producers import ALIASES, FIRST, SECOND
from pgont.answering.program import Program
from pgont.answering.unfold import Unfolder
from pgont.answering.unfold_atoms import Told
from pgont.chase.values import Values
from pgont.model.graph import THING_NODE, inverse
from pgont.store.quoting import integers, literal

_RULES = """SELECT kind, premises, head FROM ont._rule
    WHERE edition = $1::int4 AND kind IN ('and', 'some')"""


@dataclass(frozen=True, eq=False)
class Edges:
    """The edges of one role, from `FIRST` to `SECOND`."""

    program: Program
    branches: list[Branch]
    #: The roles that they have. None for aliases, which pass on every class.
    roles: list[int] | None
    #: The classes that the edges alone give their objects, and their subjects.
    ranges: Sequence[int] = ()
    domains: Sequence[int] = ()
    #: For a data property: what finds the classes of a value.
    values: Values | None = None

    def pull(self, classes: str) -> str:
        """Return SQL for the classes of whatever has such an edge to a member of some classes."""
        if self.roles is None:
            return classes
        return (
            f"ont._pull({integers(self.roles)}, {classes}, {literal(self.program.ontology.name)})"
        )

    @cached_property
    def usual(self) -> list[int]:
        """The classes that are pulled whatever the object is."""
        return list(self.program.db.value(f"SELECT {self.pull(integers(self.ranges))}"))

    def gives_more(self, classes: str) -> str:
        """Return SQL that tells whether more is pulled from an object in some classes."""
        if self.roles is None or self.values:
            return "false" if self.values else "true"
        return f"NOT {self.pull(classes)} <@ {integers(self.usual)}"

    def worth_pulling(self, told: Sequence[Told]) -> list[Branch]:
        """Return the producers whose classes can give a subject more than the usual."""
        fixed = [each for each in told if each.classes]
        tests = ", ".join(self.gives_more(integers(each.classes)) for each in fixed)
        verdicts = self.program.db.value(f"SELECT ARRAY[{tests}]::bool[]")
        idle = {each.branch for each, more in zip(fixed, verdicts, strict=True) if not more}
        return [] if self.values else [each.branch for each in told if each.branch not in idle]


class Premises:
    """All that a program's rounds read."""

    def __init__(self, unfolder: Unfolder) -> None:
        program, flow = unfolder.program, unfolder.program.flow
        subjects = flow.reasoned_about | flow.typed_by_rules
        self.edges = [edges for edges in _find_edges(unfolder, subjects) if edges.branches]
        objects = (b.term(SECOND).shape for e in self.edges if not e.values for b in e.branches)
        #: The shapes of the individuals whose classes are read.
        self.things = subjects.union(*map(shapes.members, objects))
        told = [each for each in unfolder.told_classes() if _fits(each.branch, self.things)]
        own, seen = _worth_reading(program, told)
        #: The producers of the classes that matter to an individual itself.
        self.of_subjects = [each.branch for each in own]
        #: For each of the `edges`, those that matter to whatever has an edge to it.
        self.of_objects = [edges.worth_pulling(seen) for edges in self.edges]
        self.of_any_object = list(dict.fromkeys(b for each in self.of_objects for b in each))
        #: Whether anything follows for an individual that gets no class across an edge.
        self.fire_without_edges = any(
            flow.can_fire(contradictions=kind, by_edges=False) for kind in (False, True)
        )

    @property
    def branches(self) -> list[Branch]:
        """Each of the producers, once."""
        edges = (branch for each in self.edges for branch in each.branches)
        return list(dict.fromkeys((*self.of_subjects, *self.of_any_object, *edges)))


def _find_edges(unfolder: Unfolder, subjects: Iterable[shapes.Shape]) -> Iterator[Edges]:
    program = unfolder.program
    roles = program.hierarchy.roles
    for label, role in roles.items():
        domains = role.domains if roles[inverse(label)].has_values else []
        if (role.is_data and label & 1) or not (role.watched or domains):
            continue
        found = [b for b in unfolder.steps(label, (FIRST, SECOND)) if _fits(b, subjects)]
        if found and (domains or program.hierarchy.has_rule_on(role.supers)):
            values = Values(program, role.supers) if role.is_data else None
            ranges = roles[inverse(label)].domains
            found = simplify.without_contained(found)
            yield Edges(program, found, role.supers, ranges, domains, values)
    if program.flow.mergeable:
        yield Edges(program, unfolder.atom(Fact(ALIASES, (SECOND, FIRST))), None)


def _worth_reading(program: Program, told: list[Told]) -> tuple[list[Told], list[Told]]:
    """Return the producers that matter to an individual itself, and those that may to others.

    Its own classes are the premises of conjunctions, and the conclusions that it need not be
    given. Others see only the fillers of existentials.
    """
    hierarchy = program.hierarchy
    if program.flow.mergeable or hierarchy.has_many_rules:
        own = seen = _enough_for(None, told, hierarchy)
    else:
        rules = program.db.rows(_RULES, program.ontology.edition)
        conjuncts = {p for r in rules if r["kind"] == "and" for p in r["premises"]}
        fillers = {p for r in rules if r["kind"] == "some" for p in r["premises"]}
        own = _enough_for(conjuncts.union(r["head"] for r in rules), told, hierarchy)
        seen = _enough_for(fillers, told, hierarchy)
    return own, seen


def _enough_for(wanted: set[int] | None, told: list[Told], hierarchy: Hierarchy) -> list[Told]:
    """Drop the producers that give no wanted class, or only what another gives. None is all."""

    def relevant(each: Told) -> set[int]:
        above = set[int]().union(*map(hierarchy.above, each.classes))
        return above - {THING_NODE} if wanted is None else above & wanted

    kept: list[tuple[Told, set[int]]] = []
    for each in sorted(told, key=lambda t: (-len(relevant(t)), len(t.branch.present))):
        missing, subjects = relevant(each), each.branch.keeping([FIRST])
        for other, given in kept:
            if missing & given and simplify.implies(subjects, other.branch.keeping([FIRST])):
                missing -= given
        if missing or not each.classes:
            kept.append((each, relevant(each)))
    return [each for each, _ in kept]


def _fits(branch: Branch, wanted: Iterable[shapes.Shape]) -> bool:
    return bool(shapes.narrow([branch.term(FIRST).shape], wanted))

"""What the rules on classes read: which producers of classes and edges can bear on one of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from pgont.answering import Branch, DataValues, Program, Shape, Told, Unfolder, shapes
from pgont.answering.logic.atoms import ALIASES, FIRST, SECOND, Fact
from pgont.answering.logic.rules import X, Y, on_classes
from pgont.model.graph import THING_NODE, inverse
from pgont.relational import functions as f
from pgont.relational.conditions import negation
from pgont.relational.expressions import Expression, boolean, integers
from pgont.store.reader.hierarchy import Hierarchy

#: Producers, each with those of its classes that matter, if they are the same for every row.
Relevant = list[tuple[Told, set[int]]]
#: The same, for the producers that give a role's domain or range.
Implied = dict[Branch, frozenset[int]]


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
    values: DataValues | None = None

    def pull(self, classes: Expression) -> Expression:
        """Return the classes of whatever has such an edge to a member of some classes."""
        return (
            classes
            if self.roles is None
            else f.PULL(integers(self.roles), classes, self.program.name)
        )

    @cached_property
    def usual(self) -> list[int]:
        """The classes that are pulled whatever the object is."""
        return list(self.program.evaluate(self.pull(integers(self.ranges))))

    def gives_more(self, classes: Expression) -> Expression:
        """Return whether more is pulled from an object in some classes."""
        if self.roles is None or self.values:
            return boolean(not self.values)
        return negation(f.CONTAINED_IN(self.pull(classes), integers(self.usual)))

    def worth_pulling(self, told: Sequence[Told]) -> list[Branch]:
        """Return the producers whose classes can give a subject more than the usual."""
        fixed = [each for each in told if each.classes]
        tests = (self.gives_more(integers(each.classes)) for each in fixed)
        verdicts = self.program.evaluate(f.array_of("bool")(*tests))
        idle = {each.branch for each, more in zip(fixed, verdicts, strict=True) if not more}
        return [] if self.values else [each.branch for each in told if each.branch not in idle]


class Premises:
    """All that a program's rounds read."""

    def __init__(self, unfolder: Unfolder) -> None:
        program, flow = unfolder.program, unfolder.program.flow
        subjects = flow.reasoned_about | flow.typed_by_rules
        self.edges = [edges for edges in _find_edges(unfolder, subjects) if edges.branches]
        objects = (b.terms[SECOND].shape for e in self.edges if not e.values for b in e.branches)
        #: The shapes of the individuals whose classes are read.
        self.individuals = subjects.union(*map(shapes.members, objects))
        told = [each for each in unfolder.told_classes() if _fits(each.branch, self.individuals)]
        own, seen = _worth_reading(program, told)
        #: The producers of the classes that matter to an individual itself.
        self.of_subjects = [each.branch for each, _ in own]
        #: For each of the `edges`, those that matter to whatever has an edge to it.
        self.of_objects = [edges.worth_pulling([t for t, _ in seen]) for edges in self.edges]
        self.implied_of_subjects, self.implied_of_objects = _implied(own), _implied(seen)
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


def _find_edges(unfolder: Unfolder, subjects: Iterable[Shape]) -> Iterator[Edges]:
    program = unfolder.program
    roles = program.hierarchy.roles
    for label, role in roles.items():
        domains = role.domains if roles[inverse(label)].has_values else []
        if (role.is_data and label & 1) or not (role.watched or domains):
            continue
        found = [b for b in unfolder.single_edges(label) if _fits(b, subjects)]
        if found and (domains or program.hierarchy.has_rule_on(role.supers)):
            values = DataValues(program, role.supers) if role.is_data else None
            ranges = roles[inverse(label)].domains
            yield Edges(program, found, role.supers, ranges, domains, values)
    if program.flow.mergeable:
        yield Edges(program, unfolder.atom(Fact(ALIASES, (SECOND, FIRST))), None)


def _worth_reading(program: Program, told: list[Told]) -> tuple[Relevant, Relevant]:
    """Return the producers that matter to an individual itself, and those that may to others.

    Its own classes are the premises of conjunctions, and the conclusions that it need not be
    given. Others see only the fillers of existentials.
    """
    hierarchy = program.hierarchy
    if program.flow.mergeable or hierarchy.has_many_rules:
        own = seen = _enough_for(None, told, hierarchy)
    else:
        rules = list(map(on_classes, hierarchy.class_rules))
        conjuncts, fillers = ({n for r in rules for c in r.classes(v) for n in c} for v in (X, Y))
        own = _enough_for(conjuncts.union(rule.concluded_class for rule in rules), told, hierarchy)
        seen = _enough_for(fillers, told, hierarchy)
    return own, seen


def _enough_for(wanted: set[int] | None, told: list[Told], hierarchy: Hierarchy) -> Relevant:
    """Drop the producers that give no wanted class, or only what another gives. None is all."""

    def relevant(each: Told) -> set[int]:
        above = set[int]().union(*map(hierarchy.above, each.classes))
        return above - {THING_NODE} if wanted is None else above & wanted

    kept: Relevant = []
    for each in sorted(told, key=lambda t: (-len(relevant(t)), len(t.branch.rows.conditions))):
        missing, subjects = relevant(each), each.branch.keeping([FIRST])
        for other, given in kept:
            if missing & given and other.branch.keeping([FIRST]).contains(subjects):
                missing -= given
        if missing or not each.classes:
            kept.append((each, relevant(each)))
    return kept


def _implied(told: Relevant) -> Implied:
    return {each.branch: frozenset(classes) for each, classes in told if each.is_by_role}


def _fits(branch: Branch, wanted: Iterable[Shape]) -> bool:
    return bool(shapes.narrow([branch.terms[FIRST].shape], wanted))

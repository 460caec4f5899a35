"""What one row gives its subject, as formulas over the row's columns.

The row's mappings speak of a few *places*: the subject, the terms that columns name, and the row's
unknown individuals. Working backwards from the virtual column, each class that matters at a place
gets the ways in which the row can give it: by an atom, by a domain, or by a rule on classes.
"""

from collections.abc import Iterator

from pgont.answering import DataValues, Program, Term, shapes
from pgont.answering.logic.atoms import SECOND, Roots, property_of
from pgont.answering.logic.rules import Rule, X, Y, on_classes
from pgont.mapping.names import SAME_AS
from pgont.model.graph import inverse
from pgont.model.logic import Individual
from pgont.relational import functions as f
from pgont.relational.expressions import integers
from pgont.store.reader.hierarchy import Automaton
from pgont.virtual.conditions import Arrival, Check, Input, NotLocalError, Way, Within, flag
from pgont.virtual.row import RowAtoms

_MAX_RULES = 2_000


class Formulas:
    """Those of one virtual column."""

    def __init__(self, program: Program, table: str, subject: Term) -> None:
        self._program = program
        self._hierarchy = program.hierarchy
        self._flow = program.flow
        self.atoms = RowAtoms(program, table, subject)
        self._subject = subject
        self._rules = 0
        #: The ways in which each membership can hold. They may refer to one another.
        self.ways: dict[Within, list[Way]] = {}
        if subject.shape.kind == shapes.NODE or subject.shape.shared:
            raise NotLocalError("its subject can be one of the ontology's own individuals")
        merging = (rule for rule in program.rules if rule.equations and rule.id)
        if self._flow.mergeable and (any(merging) or self._flow.from_data(SAME_AS)):
            raise NotLocalError("rules or mappings merge individuals")

    def membership(self, roots: Roots) -> Way:
        """Return when the subject is in one of the classes."""
        return frozenset([self._within(self._subject, roots)])

    def arrivals(self, automaton: Automaton) -> list[Arrival]:
        """Return where the paths of a role leave the row for the ontology."""
        onward = {state for _, _, state in automaton.moves}
        for label in {label for state, label, _ in automaton.moves if state in onward}:
            leaving = (p.shapes[label & 1] for p in self._flow.mapped(property_of(label)))
            if shapes.narrow(leaving, [shapes.NODE_SHAPE]) or self._hierarchy.value_edges(
                inverse(label)
            ):
                raise NotLocalError("its paths can lead from the ontology back to rows")
            self.atoms.refuse_inferred(property_of(label))
        if any(self._hierarchy.own_loops(label) for _, label, _ in automaton.moves):
            raise NotLocalError("its paths can stay at an individual")
        labels = {label for _, label, _ in automaton.moves}
        down = {label for label in labels if self._hierarchy.roles[label].has_successors}
        up = (label for label in labels if self._hierarchy.roles[inverse(label)].has_successors)
        if down and any(up) and any(state for state, _, _ in automaton.moves):
            raise NotLocalError("its paths can turn back among unknown individuals")
        return list(self._paths(automaton, self._subject, 0, frozenset(), ()))

    def _paths(
        self,
        automaton: Automaton,
        place: Term,
        state: int,
        condition: Way,
        passed: tuple[tuple[Term, int], ...],
    ) -> Iterator[Arrival]:
        if passed and place.shape.kind == shapes.NODE:
            yield Arrival(condition, _term_at(place), state)
        elif passed and state in automaton.finals and place.shape.kind != shapes.UNKNOWN:
            raise NotLocalError("its values can come from columns, and not only from the ontology")
        for label, onward in ((move[1], move[2]) for move in automaton.moves if move[0] == state):
            sources: dict[int, set[int]] = {}
            for edge in self._hierarchy.value_edges(label):
                sources.setdefault(edge.target, set()).add(edge.source)
            for target, nodes in sources.items():
                yield Arrival(condition | {self._within(place, frozenset(nodes))}, target, onward)
            for end, needs in self.atoms.edges(place, label):
                if (end, onward) not in (stops := (*passed, (place, state))):
                    yield from self._paths(automaton, end, onward, condition | needs, stops)

    def _within(self, place: Term, roots: Roots) -> Within:
        """Return a membership, once `ways` has it and all that it rests on."""
        pending = [wanted := Within(place, roots)]
        for each in pending:
            if each not in self.ways:
                self.ways[each] = list(self._ways(*each))
                pending += (
                    part for way in self.ways[each] for part in way if isinstance(part, Within)
                )
        return wanted

    def _ways(self, place: Term, roots: Roots) -> Iterator[Way]:
        hierarchy = self._hierarchy
        if hierarchy.is_universal(roots):
            if place == self._subject:
                raise NotLocalError("it says something of everything")
            yield frozenset()
            return
        if shapes.narrow([place.shape], self._flow.mergeable - {shapes.NODE_SHAPE}):
            raise NotLocalError("the chase may merge its subject with other individuals")
        if place.shape.kind == shapes.NODE:
            term = _term_at(place)
            if isinstance(term, Input):
                yield frozenset([Check(term, roots)])
            elif hierarchy.is_under(term, roots):
                yield frozenset()
        for predicate, index in self._flow.positions_in(roots):
            self.atoms.refuse_inferred(predicate)
            yield from (
                self.atoms.needs(b)
                for b in self.atoms.own(self._flow.mapped(predicate), index, place)
            )
        for branch in self.atoms.own(self._program.mappings.by_column, 0, place):
            name = branch.terms[SECOND]
            yield self.atoms.needs(branch, name) | {
                Check(self.atoms.input(branch, name, "c"), roots)
            }
        if self._can_combine(place):
            rules = hierarchy.rules_into(roots, _MAX_RULES + 1)
            self._rules += len(rules)
            if self._rules > _MAX_RULES:
                raise NotLocalError(f"it rests on more than {_MAX_RULES:,} definitions")
            yield from (
                way for rule in map(on_classes, rules) for way in self._by_rule(place, rule)
            )

    def _by_rule(self, place: Term, rule: Rule) -> Iterator[Way]:
        own = frozenset(Within(place, roots) for roots in rule.classes(X))
        yield from () if rule.edges else (own,)
        for label in sorted(
            label for edge in rule.edges for label in self._hierarchy.subs(edge.role)
        ):
            role, fillers = self._hierarchy.roles[label], rule.classes(Y)
            if loops := self._hierarchy.own_loops(label):
                yield own | {Within(place, roots) for roots in (loops, *fillers)}
            for end, needs in self.atoms.edges(place, label):
                if role.is_data:
                    above = f.ABOVE(
                        DataValues(self._program, role.supers).classes(end), self._program.name
                    )
                    yield (
                        own
                        | needs
                        | {flag(f.OVERLAPS(above, integers(roots))) for roots in fillers}
                    )
                else:
                    yield own | needs | {Within(end, roots) for roots in fillers}

    def _can_combine(self, place: Term) -> bool:
        """Tell whether a rule can add to the hierarchy, which covers any one class on its own."""
        return bool(shapes.narrow([place.shape], self._flow.reasoned_about))


def _term_at(place: Term) -> int | Input:
    if isinstance(place.constant, Individual) and place.constant.node is not None:
        return place.constant.node
    assert place.name is not None
    return Input(place.name.slots[0], "icp")

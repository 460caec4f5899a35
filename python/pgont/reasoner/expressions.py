"""Class expressions to nodes, edges and rules.

On the left of ⊑ an expression becomes a *marker*, which rules put over whatever fits it. On the
right it becomes told edges, with a *filler* for each successor. Data ranges go the same way as
classes, and values the same way as individuals.
"""

from collections.abc import Iterator, Sequence

from pgont.datatypes import data_ranges
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.reasoner import coverage
from pgont.reasoner.automata import START
from pgont.reasoner.program import ANONYMOUS, CONCRETE, VALUE, Key, Link, Program, Rule

_INTERSECTIONS = ("ObjectIntersectionOf", "DataIntersectionOf")
_UNIONS = ("ObjectUnionOf", "DataUnionOf")
_ENUMERATIONS = ("ObjectOneOf", "DataOneOf")
_DATA_RANGES = ("DatatypeRestriction", "DataComplementOf")


class Translator:
    """Writes expressions into a program whose role axioms are all told."""

    def __init__(self, program: Program) -> None:
        self.program = program
        #: The axiom being translated.
        self.axiom: Axiom = ()
        #: Set whenever an expression goes beyond OWL 2 EL, or has a loop or an individual.
        self.beyond_el = False
        #: What the existentials met so far became, on the left and on the right. Terminologies
        #: repeat each many times. None is kept that may have to set `beyond_el` again.
        self._markers: dict[Axiom, int] = {}
        self._links: dict[Axiom, Link] = {}
        #: The nodes that have at least two successors, each with the edge and its axiom.
        self.plural: list[tuple[int, Link, Axiom]] = []

    def thing(self, name: Expression) -> int:
        """Return the node of an individual or a literal."""
        program = self.program
        if isinstance(name, str):
            if not name.startswith("_:"):
                return program.individuals[name]
            return program.find(("anonymous", name)) or program.hide(("anonymous", name), ANONYMOUS)
        value = data_ranges.value_of(name)
        key = ("value", value.space, value.canonical)
        node = program.find(key) or program.hide(key, VALUE)
        program.values.setdefault(node, name)
        return node

    def rule(
        self, kind: str, head: int | None, premises: Sequence[int], roles: Sequence[int] = ()
    ) -> None:
        """Add a rule."""
        axiom = self.axiom if head is None or head == NOTHING_NODE else None
        self.program.rules.append(Rule(kind, head, tuple(premises), tuple(roles), axiom))

    # The left of ⊑.

    def marker(self, expression: Expression, is_data: bool = False) -> int:
        """Return a node that subsumes whatever fits the expression."""
        if isinstance(expression, str):
            return self._data_range(expression) if is_data else self.program.classes[expression]
        constructor = expression[0]
        if constructor in _INTERSECTIONS:
            return self._combine("and", self.conjuncts(expression, is_data))
        if known := self._markers.get(expression):
            return known
        if existential := self._existential(expression):
            role, filler, is_data = existential
            known = self._some_marker(role, self.marker(filler, is_data))
            if not self.beyond_el:
                self._markers[expression] = known
            return known
        if constructor in _ENUMERATIONS:
            if constructor == "ObjectOneOf":
                self.beyond_el = self.program.has_nominals = True
            return self.union([self.thing(member) for member in expression[1:]])
        if constructor in _UNIONS:
            return self.union([self.marker(part, is_data) for part in expression[1:]])
        self.beyond_el = True
        if constructor == "ObjectHasSelf":
            role = self.program.role(expression[1])
            node = self.program.find(("self", role))
            if node is None:
                node = self.program.hide(("self", role))
                self.imply_from_loop(role, node)
            return node
        if constructor in _DATA_RANGES:
            return self._data_range(expression)
        if constructor.endswith("MinCardinality") and expression[1] == 0:
            return THING_NODE
        key = ("opaque", expression)
        return self.program.find(key) or self.program.hide(key)

    def conjuncts(self, expression: Expression, is_data: bool = False) -> set[int]:
        """Return markers that together say what the expression says."""
        if isinstance(expression, str) or expression[0] not in _INTERSECTIONS:
            return {self.marker(expression, is_data)}
        nodes: set[int] = set()
        for part in expression[1:]:
            if known := self._markers.get(part):
                nodes.add(known)
            else:
                nodes |= self.conjuncts(part, is_data)
        return nodes

    def union(self, nodes: Sequence[int]) -> int:
        """Return a marker over all the nodes."""
        return self._combine("or", set(nodes)) if nodes else NOTHING_NODE

    def imply(self, premises: set[int], head: int) -> None:
        """Tell that whatever is under all the premises is under the head."""
        premises = premises - {THING_NODE}
        if head == THING_NODE or head in premises:
            return
        if len(premises) > 1:
            self.rule("and", head, sorted(premises))
        else:
            self.program.subsume(premises.pop() if premises else THING_NODE, head)

    def imply_from_successor(self, role: int, filler: int, head: int) -> None:
        """Tell that ∃role.filler ⊑ head."""
        if self.program.roles.is_simple(role):
            self.imply_from_edge(role, filler, head)
        else:
            self.program.subsume(self._some_marker(role, filler), head)

    def imply_from_edge(self, role: int, filler: int, head: int) -> None:
        """Tell the same for single edges alone."""
        if head == THING_NODE:
            return
        if filler == THING_NODE:
            self.program.domains[role][head] = None
        else:
            self.rule("some", head, (filler,), (role,))
        if role in self.program.roles.reflexive or self.program.is_universal(role):
            self.program.subsume(filler, head)

    def imply_from_loop(self, role: int, head: int) -> None:
        """Tell that ∃role.Self ⊑ head."""
        self.rule("self", head, (), (role,))
        if role in self.program.roles.reflexive:
            self.program.subsume(THING_NODE, head)

    def _combine(self, connective: str, nodes: set[int]) -> int:
        if len(nodes) == 1:
            return nodes.pop()
        key = (connective, *sorted(nodes))
        node = self.program.find(key)
        if node is None:
            node = self.program.hide(key)
            if connective == "and":
                self.imply(nodes, node)
            else:
                for member in sorted(nodes):
                    self.program.subsume(member, node)
        return node

    def _some_marker(self, role: int, filler: int) -> int:
        """Return the marker of ∃role.filler, unrolling the role's automaton into rules."""
        program = self.program
        node = program.find(("some", role, filler))
        if node is not None:
            return node
        markers = {START: program.hide(("some", role, filler))}
        steps = program.roles.steps(role, to_anything=filler == THING_NODE)
        for state, label, may_end, onward in steps:
            if may_end:
                self.imply_from_edge(label, filler, markers[state])
            if onward is not None:
                if onward not in markers:
                    markers[onward] = program.hide(("path", role, onward, filler))
                self.imply_from_edge(label, markers[onward], markers[state])
        return markers[START]

    def _existential(self, expression: Axiom) -> tuple[int, Expression, bool] | None:
        """Read any spelling of ∃role.filler. The flag tells whether the filler is a data range."""
        constructor = expression[0]
        if constructor == "ObjectSomeValuesFrom":
            self.beyond_el |= type(expression[1]) is not str
            return self.program.role(expression[1]), expression[2], False
        if constructor.endswith("HasValue"):
            kind = constructor.removesuffix("HasValue")
            role, filler = expression[1], (kind + "OneOf", expression[2])
        elif constructor == "DataSomeValuesFrom" and len(expression) == 3:
            _, role, filler = expression
        elif constructor.endswith("MinCardinality") and expression[1] == 1:
            _, _, role, filler = expression
        else:
            return None
        is_data = constructor.startswith("Data")
        self.beyond_el |= type(role) is not str
        return self.program.role(role, is_data=is_data), filler, is_data

    def _data_range(self, expression: Expression) -> int:
        if expression == v.LITERAL:
            return THING_NODE
        self.beyond_el |= expression in coverage.BOUNDED_DATATYPES
        key = ("data", expression)
        node = self.program.find(key) or self.program.hide(key)
        self.program.data_ranges[node] = expression
        return node

    # The right of ⊑.

    def tell(self, node: int, expression: Expression, is_data: bool = False) -> None:
        """Tell that a node is under an expression."""
        parents: list[int] = []
        links: list[Link] = []
        for rest in self._split(expression, is_data, parents, links):
            self._tell_beyond_el(node, rest, is_data)
        for parent in parents:
            self.program.subsume(node, parent)
        if self.program.kinds[node] in CONCRETE:
            for role, filler in links:
                self.program.link(node, role, filler)
        elif links:
            self.program.links[node] += links

    def filler(self, expression: Expression, is_data: bool = False) -> int:
        """Return a node that is under the expression, and under no more than that entails."""
        if isinstance(expression, str):
            return self.marker(expression, is_data)
        program = self.program
        parents: list[int] = []
        links: list[Link] = []
        key: Key
        if self._split(expression, is_data, parents, links):
            self.beyond_el = True
            key = ("holds", expression)
        elif len(parents) == 1 and not links:
            return parents[0]
        else:
            parents, links = sorted(set(parents)), sorted(set(links))
            key = ("filler", tuple(parents), tuple(links))
        node = program.find(key)
        if node is None:
            node = program.hide(key)
            if key[0] == "holds":
                self.tell(node, expression, is_data)
            else:
                program.parents[node] = tuple(filter(None, parents))
                if links:
                    program.links[node] = links
        return node

    def _split(
        self, expression: Expression, is_data: bool, parents: list[int], links: list[Link]
    ) -> list[Axiom]:
        """Collect the conjuncts that edges can say, and return the others."""
        if isinstance(expression, str):
            parents.append(self.marker(expression, is_data))
        elif expression[0] in _INTERSECTIONS:
            rest = []
            for part in expression[1:]:
                if link := self._links.get(part):
                    links.append(link)
                else:
                    rest += self._split(part, is_data, parents, links)
            return rest
        elif link := self._links.get(expression):
            links.append(link)
        elif existential := self._existential(expression):
            role, filler, is_data = existential
            links.append((role, self.filler(filler, is_data)))
            if not self.beyond_el:
                self._links[expression] = links[-1]
        elif expression[0] in _DATA_RANGES or (
            expression[0] in _ENUMERATIONS and len(expression) == 2
        ):
            parents.append(self.marker(expression, is_data))
        elif expression[0] in _UNIONS and len(expression) == 2:
            return self._split(expression[1], is_data, parents, links)
        else:
            return [expression]
        return []

    def _tell_beyond_el(self, node: int, expression: Axiom, is_data: bool) -> None:
        constructor = expression[0]
        self.beyond_el = True
        if constructor == "ObjectHasSelf":
            self.rule("loop", None, (node,), (self.program.role(expression[1]),))
            return
        marker = self.marker(expression, is_data)
        self.program.subsume(node, marker)
        if constructor in (*_UNIONS, *_ENUMERATIONS) and self.program.names[marker][0] == "or":
            self.program.choices.add(marker)
        is_data = constructor.startswith("Data")
        if constructor == "ObjectComplementOf":
            self.imply({node} | self.conjuncts(expression[1]), NOTHING_NODE)
        elif constructor == "ObjectUnionOf" and len((clause := coverage.clause(expression))[1]) < 2:
            premises = {node}.union(*map(self.conjuncts, clause[0]))
            self.imply(premises, self.filler(clause[1][0]) if clause[1] else NOTHING_NODE)
        elif constructor.endswith("AllValuesFrom") and len(expression) == 3:
            role = self.program.role(expression[1], is_data=is_data)
            self.imply_from_successor(inverse(role), node, self.filler(expression[2], is_data))
        elif constructor.endswith("Cardinality"):
            _, count, name, filler = expression
            role = self.program.role(name, is_data=is_data)
            if count >= 1 and "Max" not in constructor:
                successor = self.filler(filler, is_data)
                self.program.link(node, role, successor)
                if count > 1:
                    self.plural.append((node, (role, successor), self.axiom))
            if count == 1 and "Min" not in constructor:
                self.rule("at_most", None, (node, self.marker(filler, is_data)), (role,))
            if count == 0 and "Min" not in constructor:
                self.imply(
                    {node, self._some_marker(role, self.marker(filler, is_data))}, NOTHING_NODE
                )

    def include(self, below: Expression, above: Expression, is_data: bool = False) -> None:
        """Tell that one expression is under another."""
        if isinstance(below, str):
            self.tell(self.marker(below, is_data), above, is_data)
            return
        parts = [below] if below[0] in _INTERSECTIONS else list(_disjuncts(below))
        if len(parts) > 1:
            # Something may be under the choice, and under none of its alternatives.
            self.tell(self.marker(below, is_data), above, is_data)
        for part in parts:
            if isinstance(part, str) or not isinstance(above, str):
                self.tell(self.marker(part, is_data), above, is_data)
            elif existential := self._existential(part):
                role, filler, of_data = existential
                self.imply_from_successor(role, self.marker(filler, of_data), self.marker(above))
            else:
                self.imply(self.conjuncts(part, is_data), self.marker(above, is_data))


def _disjuncts(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, str):
        yield expression
    elif expression[0] in _UNIONS:
        for part in expression[1:]:
            yield from _disjuncts(part)
    elif expression[0] in _ENUMERATIONS:
        yield from ((expression[0], member) for member in expression[1:])
    else:
        yield expression

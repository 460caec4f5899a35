"""A chase of axioms and rules together, with one element for all that each existential makes.

One more element stands for every known individual, and has all that the data can state. The real
chase maps into the result. So a rule's variable can only match what it matches here, and the chase
ends unless an element is made from itself (model-summarising acyclicity: Cuenca Grau and others,
JAIR 2013).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pgont.answering.canonical.scope import Scope, TooLargeError
from pgont.answering.logic.atoms import Argument, Atom, Edge, Fact, Member
from pgont.answering.logic.rules import Rule
from pgont.mapping.names import SAME_AS, Predicate
from pgont.model import graph
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.model.logic import Variable
from pgont.model.searches import reachable
from pgont.store.reader.hierarchy import Hierarchy
from pgont.store.reader.normal_form import Link

KNOWN = 0
#: How many facts may be looked at.
MAX_STEPS = 1_000_000

Match = Mapping[Argument, int]
_Maker = Link | tuple[Rule, Variable] | None


class _Reason(NamedTuple):
    """Why an element is in a class: it is in others, or has an edge to a member of others."""

    classes: tuple[int, ...] = ()
    role: int | None = None


_TOLD = _Reason()


class Summary:
    """The facts, after the chase."""

    def __init__(self, hierarchy: Hierarchy, scope: Scope, rules: Sequence[Rule]) -> None:
        self._hierarchy = hierarchy
        self._scope = scope
        #: What makes each element, and from which others.
        self.makers: list[_Maker] = [None]
        self.made_from: defaultdict[int, set[int]] = defaultdict(set)
        self._elements: dict[_Maker, int] = {}
        self._members: defaultdict[int, set[int]] = defaultdict(set)
        self._edges: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)
        self._facts: defaultdict[Predicate, set[tuple[int, ...]]] = defaultdict(set)
        #: For each existential, the elements that may lack the successor which it asks for.
        self._owing: dict[Link, set[int]] = {link: set() for link in scope.links}
        self._links: defaultdict[int, list[Link]] = defaultdict(list)
        for link in scope.links:
            self._links[link.source].append(link)
        self._classified: set[tuple[int, int, _Reason]] = set()
        self._size = self._steps = 0
        for node in (THING_NODE, *scope.known_classes):
            self._classify(KNOWN, node)
        for role in scope.known_roles:
            self._connect(role, KNOWN, KNOWN)
        size = None
        while size != (size := self._size):
            self._apply_links()
            self._apply_class_rules()
            for rule in rules:
                for match in list(self.matches(rule.body.atoms)):
                    self._fire(rule, match)

    # Facts.

    def _classify(self, element: int, node: int, reason: _Reason = _TOLD) -> None:
        if (element, node, reason) not in self._classified and node != NOTHING_NODE:
            self._size += 1
            self._classified.add((element, node, reason))
            for above in (node, *self._hierarchy.above(node)):
                self._members[above].add(element)
                for link in self._links.get(above, ()):
                    if not self._meets(reason, link):
                        self._owing[link].add(element)

    def _meets(self, reason: _Reason, link: Link) -> bool:
        """What is in a class because it fits the definition has the successors that this names."""
        if reason.role is not None:
            return self._implies(reason.role, reason.classes[0], link)
        classes = {above for node in reason.classes for above in self._hierarchy.above(node)}
        had = (self._scope.restrictions[node] for node in classes & self._scope.restrictions.keys())
        return link.source in classes or any(self._implies(*each, link) for each in had)

    def _implies(self, role: int, filler: int, link: Link) -> bool:
        supers, above = self._hierarchy.roles[role].supers, self._hierarchy.above(filler)
        return link.role in supers and link.filler in (THING_NODE, *above)

    def _connect(self, role: int, subject: int, target: int) -> None:
        if (subject, target) not in self._edges[role]:
            self._size += 1
            for label in self._hierarchy.roles[role].supers:
                self._edges[label].add((subject, target))
                self._edges[inverse(label)].add((target, subject))
            for label, element in ((role, subject), (inverse(role), target)):
                for domain in self._hierarchy.roles[label].domains:
                    self._classify(element, domain, _Reason((THING_NODE,), label))

    def _made(self, maker: _Maker, sources: Sequence[int]) -> int:
        if maker not in self._elements:
            self._elements[maker] = len(self.makers)
            self.makers.append(maker)
            self._classify(self._elements[maker], THING_NODE)
        self.made_from[self._elements[maker]].update(sources)
        return self._elements[maker]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise TooLargeError

    # Axioms.

    def _apply_links(self) -> None:
        for link in self._scope.links:
            self._spend(1 + len(members := self._owing[link]))
            for parent in [each for each in members if not self._has_parent_for(each, link)]:
                self._connect(link.role, parent, child := self._made(link, [parent]))
                self._classify(child, link.filler)
        for source, role, value in self._scope.values:
            self._classify(KNOWN, value)
            for element in list(self._members[source]):
                self._connect(role, element, KNOWN)
        for axiom in self._hierarchy.axioms:
            for element in list(self._members[axiom.premises[0]]) if axiom.premises else ():
                if axiom.kind == "loop":
                    self._connect(axiom.roles[0], element, element)
                elif axiom.kind == "at_most":
                    self._merge_successors(element, axiom.roles[0], axiom.premises[1])

    def _has_parent_for(self, element: int, link: Link) -> bool:
        """Tell whether what an element hangs on is the successor that an existential asks for."""
        own, hierarchy = self.makers[element], self._hierarchy
        return (
            isinstance(own, Link)
            and link.role in hierarchy.roles[inverse(own.role)].supers
            and link.filler in (THING_NODE, *hierarchy.above(own.source))
        )

    def _merge_successors(self, element: int, role: int, among: int) -> None:
        """Each neighbour may be each of the unknown successors."""
        self._spend(len(self._edges[role]))
        ends = {to for at, to in self._edges[role] if at == element} & self._members[among]
        links = [self.makers[end] for end in ends if element in self.made_from[end]]
        for end in ends:
            for link in (each for each in links if isinstance(each, Link)):
                self._connect(link.role, element, end)
                self._classify(end, link.filler)

    def _apply_class_rules(self) -> None:
        for _, head, premises, roles, _ in self._scope.rules:
            found = set.intersection(*(self._members[premise] for premise in premises))
            self._spend(1 + len(self._edges[roles[0]] if roles else found))
            if roles:
                found = {at for at, to in self._edges[roles[0]] if to in found}
            reason = _Reason(tuple(premises), roles[0] if roles else None)
            if head in self._scope.restrictions and head not in self._links:
                # No axiom puts anything in this one. It is only found, perhaps by a longer path.
                role, filler = self._scope.restrictions[head]
                reason = _Reason((filler,), role)
            for element in found:
                self._classify(element, head or THING_NODE, reason)

    # Rules.

    def matches(self, atoms: Sequence[Atom]) -> Iterator[Match]:
        """Yield the ways in which atoms hold."""
        rows = {atom: self._rows(atom) for atom in atoms}
        yield from self._joined(list(rows), rows, {})

    def can_be_unknown(
        self, atoms: Sequence[Atom], variables: Sequence[Variable], known: Sequence[Variable]
    ) -> bool:
        """Tell whether one of some variables may match an unknown individual, if others do not."""
        self._steps = 0
        rows = {atom: self._rows(atom) for atom in atoms}
        matches = self._joined(list(rows), rows, dict.fromkeys(known, KNOWN))
        return any(match[variable] != KNOWN for match in matches for variable in variables)

    def _joined(
        self, atoms: list[Atom], rows: dict[Atom, set[tuple[int, ...]]], match: Match
    ) -> Iterator[Match]:
        if not atoms:
            yield match
            return
        atom = min(atoms, key=lambda a: (match.keys().isdisjoint(a.arguments), len(rows[a])))
        self._spend(len(atoms) + len(rows[atom]))
        rest = [other for other in atoms if other != atom]
        for row in rows[atom]:
            more = dict(match)
            if all(
                element == (more.setdefault(a, element) if isinstance(a, Variable) else KNOWN)
                for a, element in zip(atom.arguments, row, strict=True)
            ):
                yield from self._joined(rest, rows, more)

    def _rows(self, atom: Atom) -> set[tuple[int, ...]]:
        if isinstance(atom, Member):
            return {(element,) for root in atom.roots for element in self._members[root]}
        if isinstance(atom, Edge):
            return {*self._pairs(atom.role)}
        assert isinstance(atom, Fact)
        return {(KNOWN,) * len(atom.arguments), *self._facts[atom.predicate]}

    def _pairs(self, role: int) -> Iterator[tuple[int, int]]:
        hierarchy = self._hierarchy
        if hierarchy.roles[role].reflexive:
            yield from ((element, element) for element in range(len(self.makers)))
        if hierarchy.is_simple(role):
            yield from self._edges[role]
            return
        moves, finals = hierarchy.automaton(role)
        onward = defaultdict(list)
        for state, label, later in moves:
            for at, to in self._edges[label]:
                onward[at, state].append((to, later))
        for start in range(len(self.makers)):
            self._spend(len(places := reachable(onward[start, 0], onward.__getitem__)))
            yield from ((start, end) for end, state in places if state in finals)

    def _fire(self, rule: Rule, match: Match) -> None:
        frontier = [match.get(variable, KNOWN) for variable in rule.body.head]
        match = {**match, **{v: self._made((rule, v), frontier) for v in rule.existentials}}
        for fact in rule.facts:
            self._add(fact.predicate, tuple(match.get(a, KNOWN) for a in fact.arguments))
        for sides in rule.equations:
            one, other = (match.get(side, KNOWN) for side in sides)
            self._copy(one, other)
            self._copy(other, one)

    def _add(self, predicate: Predicate, row: tuple[int, ...]) -> None:
        if predicate.node is not None and len(row) == 1:
            self._classify(row[0], predicate.node)
        elif predicate.node is not None:
            self._connect(graph.role(predicate.node), *row)
        elif row not in self._facts[predicate]:
            self._size += 1
            self._facts[predicate].add(row)

    def _copy(self, old: int, new: int) -> None:
        """Give one element what another has. What is merged with a known individual is known."""
        if old in (new, KNOWN):
            return
        self._spend(self._size)
        for node in [node for node, members in self._members.items() if old in members]:
            self._classify(new, node)
        for role, edges in list(self._edges.items()):
            for target in [to for at, to in edges if at == old]:
                self._connect(role, new, target)
        for predicate, rows in list(self._facts.items()):
            for row in list(rows) if predicate != SAME_AS else ():
                for place in (n for n, element in enumerate(row) if element == old):
                    self._add(predicate, (*row[:place], new, *row[place + 1 :]))

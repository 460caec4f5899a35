"""The normal form of an ontology: numbered nodes, told edges and rules.

`sql/10-ontology-tables.sql` gives the meaning of edges and rules. An edge or rule is kept once for
each axiom that gives it, so that an edit can take one axiom's share away.

A hidden node has a *key* that says what it stands for:

    ("and", n, …)  ("or", n, …)  ("some", role, n)  ("self", role)
                                 markers: whatever fits the expression is put under them
    ("path", role, state, n)     a marker for the rest of a path, from a state of an automaton
    ("opaque", expression)       a marker for an expression that is only matched as written
    ("filler", parents, links)   a successor, with those told edges
    ("holds", expression)        a successor that needs rules as well
    ("ranged", n, ranges)        a successor of class n, with what the incoming role gives
    ("successor", conjuncts, roles)
                                 a successor with what its parent and merging give. If it has
                                 roles, then a node's edges to it lead to one individual.
    ("distinct", n, role, i)     one of two successors of class n that cannot be the same
    ("data", range)  ("value", space, canonical form)  ("anonymous", label)
    ("hub", n)                   the middle of a large group of equivalent terms
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.reasoner.budget import Budget
from pgont.reasoner.roles import RoleBox

CLASS, PROPERTY, INDIVIDUAL, HIDDEN, ANONYMOUS, VALUE = b"cpihav"
#: The kinds of node that stand for one thing each.
CONCRETE = frozenset((INDIVIDUAL, ANONYMOUS, VALUE))
_IS_VISIBLE = bytes(kind in (CLASS, INDIVIDUAL) for kind in range(256))
#: A node with so many parents keeps them in a list, which need not be copied to grow.
_MANY_PARENTS = 32

Key: TypeAlias = tuple[Any, ...]
Link: TypeAlias = tuple[int, int]


class Modularity(IntEnum):
    """What an edit may affect and still be classified on its own."""

    NONE = 0
    CLASSES = 1
    INDIVIDUALS = 2


class Reach(IntEnum):
    """Which rules tell unnamed successors apart. It is lowered if they come in too many kinds."""

    NONE = 0
    #: All but those that unroll chains and transitivity.
    SIMPLE = 1
    ALL = 2


class Rule(NamedTuple):
    """A row of `ont._rule`. It names its axiom if data can contradict it."""

    kind: str
    head: int | None
    premises: tuple[int, ...]
    roles: tuple[int, ...] = ()
    axiom: Axiom | None = None


class Terms(dict[str, int]):
    """The nodes of one kind of term, by IRI. Asking for a new IRI declares it."""

    def __init__(self, program: "Program", kind: int) -> None:
        self._program = program
        self._kind = kind

    def __missing__(self, iri: str) -> int:
        node = self[iri] = self._program.declare(self._kind, iri)
        return node

    def declare_all(self, iris: Iterable[str]) -> None:
        """Declare many distinct IRIs at once, in a program that is wholly in memory."""
        program = self._program
        new = [iri for iri in iris if iri not in self]
        self.update(zip(new, count(len(program.kinds))))
        program.kinds += bytes((self._kind,)) * len(new)
        program.names += new
        program.parents += [()] * len(new)


class Program:
    """What the normaliser writes and saturation reads."""

    def __init__(self) -> None:
        self.kinds = bytearray((CLASS, CLASS))
        #: The IRI of each term, and the key of each hidden node.
        self.names: list[Any] = [v.THING, v.NOTHING]
        self.parents: list[Sequence[int]] = [(), ()]
        self.links: defaultdict[int, list[Link]] = defaultdict(list)
        self.rules: list[Rule] = []
        self.budget = Budget(self.kinds)
        self.roles = RoleBox(self.budget)
        #: For a role, the classes of whatever has an edge of that role or of a sub-role.
        self.domains: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self.classes = Terms(self, CLASS)
        self.classes.update({v.THING: graph.THING_NODE, v.NOTHING: graph.NOTHING_NODE})
        self.individuals = Terms(self, INDIVIDUAL)
        self.properties = Terms(self, PROPERTY)
        self.terms = (self.classes, self.properties, self.individuals)
        self.data_properties: set[int] = set()
        self.hidden: dict[Key, int] = {}
        #: The first spelling of each value, as a literal.
        self.values: dict[int, Expression] = {}
        self.data_ranges: dict[int, Expression] = {}
        #: The markers of unions that stand on the right of ⊑.
        self.choices: set[int] = set()
        #: The axioms that are not fully used, with the reason.
        self.ignored: list[tuple[Axiom, str]] = []
        #: The axioms that `completeness` may have to add to those: all that go beyond classes and
        #: existentials, but for assertions.
        self.unusual: list[Axiom] = []
        self.has_fragile_doubts = False
        #: Whether an individual stands in a class expression.
        self.has_nominals = False
        self.reach = Reach.ALL

    def declare(self, kind: int, name: str | Key) -> int:
        """Add a node."""
        self.kinds.append(kind)
        self.names.append(name)
        self.parents.append(())
        return len(self.kinds) - 1

    def find(self, key: Key) -> int | None:
        """Return the hidden node with that key, if there is one."""
        return self.hidden.get(key)

    def hide(self, key: Key, kind: int = HIDDEN) -> int:
        """Add a hidden node."""
        node = self.hidden[key] = self.declare(kind, key)
        return node

    def forget(self, node: int) -> None:
        """Take its meaning from a hidden node that nothing refers to. Its number stays unused."""
        del self.hidden[self.names[node]]
        self.names[node], self.parents[node] = ("unused",), ()

    def truncate(self, size: int) -> None:
        """Drop the hidden nodes that saturation has added to so many."""
        for key in self.names[size:]:
            self.hidden.pop(key, None)
        del self.kinds[size:], self.names[size:], self.parents[size:]

    def role(self, expression: Expression, *, is_data: bool = False) -> int:
        """Return the label of a property or of its inverse."""
        if not isinstance(expression, str):
            return graph.inverse(self.role(expression[1]))
        node = self.properties[expression]
        if is_data:
            self.data_properties.add(node)
        return graph.role(node)

    def subsume(self, node: int, parent: int) -> None:
        """Tell that one node is under another."""
        if parent != node and parent != graph.THING_NODE:
            known = self.parents[node]
            if type(known) is list:
                known.append(parent)
            else:
                known = (*known, parent)
                self.parents[node] = known if len(known) < _MANY_PARENTS else list(known)

    def link(self, node: int, role: int, filler: int) -> None:
        """Tell that a node has a successor. Between two things, the edge goes both ways."""
        self.links[node].append((role, filler))
        if self.kinds[node] in CONCRETE and self.kinds[filler] in CONCRETE:
            self.links[filler].append((graph.inverse(role), node))

    def is_universal(self, role: int) -> bool:
        """Tell whether a role is owl:topObjectProperty, which relates everything."""
        return bool(self.names[graph.property_of(role)] == v.TOP_PROPERTY)

    def universal_rules(self) -> list[Rule]:
        """Return the rules whose premise is that something, anywhere, is of a class."""
        rules = self.rules if v.TOP_PROPERTY in self.properties else ()
        return [rule for rule in rules if rule.kind == "some" and self.is_universal(rule.roles[0])]

    def visibility(self) -> bytearray:
        """Flag the nodes that `is_a` edges lead to."""
        flags = self.kinds.translate(_IS_VISIBLE)
        flags[graph.THING_NODE] = flags[graph.NOTHING_NODE] = False
        return flags

    def modularity(self) -> Modularity:
        """Tell for which nodes the subsumers depend only on the nodes that edges lead to."""
        concrete = self.kinds.translate(bytes(kind in CONCRETE for kind in range(256)))
        unusual = [rule for rule in self.rules if rule.kind not in ("and", "some", "chain")]
        apart = (rule.roles for rule in unusual if rule.kind == "apart")
        is_global = any(map(self.roles.shared_subs, apart)) or self.universal_rules()
        if is_global or self.has_fragile_doubts:
            return Modularity.NONE
        if 1 not in concrete:
            return Modularity.CLASSES if unusual or self.data_ranges else Modularity.INDIVIDUALS
        below = [n for n, above in enumerate(self.parents) if any(map(concrete.__getitem__, above))]
        heads = [rule.head for rule in self.rules if rule.head and rule.kind != "chain"]
        heads += chain.from_iterable(self.domains.values())
        if any(concrete[head] for head in heads) or not all(concrete[node] for node in below):
            return Modularity.NONE
        has_values = any(
            concrete[filler]
            for node, links in self.links.items()
            if not concrete[node]
            for _, filler in links
        )
        is_plain = not (unusual or below or has_values or self.data_ranges or self.roles.left_out)
        return Modularity.INDIVIDUALS if is_plain else Modularity.CLASSES

    def clear(self) -> None:
        """Free the memory now: the terms refer back to the program, so counting would not."""
        for terms in self.terms:
            terms.clear()
        vars(self).clear()

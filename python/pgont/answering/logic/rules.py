"""Rules: those that users write, and the axioms that amount to rules.

Nothing after this module knows the kinds of axiom.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from pgont.answering.logic.atoms import (
    DISTINCT,
    KNOWN,
    Argument,
    Atom,
    Edge,
    Fact,
    Member,
    Query,
    Roots,
    Test,
    class_of,
    property_of,
    variables_among,
    variables_of,
)
from pgont.answering.logic.resolving import Resolver
from pgont.mapping.names import SAME_AS, Names, names_in
from pgont.mapping.rules import StoredRule
from pgont.model.graph import NOTHING_NODE
from pgont.model.logic import Variable, WrittenRule
from pgont.store.reader.hierarchy import Axiom, Hierarchy

X, Y, Z = Variable("x"), Variable("y"), Variable("z")
#: The kinds of rule that `canonical` makes: what unknown successors give their parent, what a known
#: individual gets by being such a successor, and an existential whose individuals are stored.
BY_SUCCESSOR, BY_MERGE, WITNESS = "successor", "merge", "witness"


@dataclass(frozen=True, eq=False)
class Rule:
    """A body, and the facts and equations that follow from it. With neither, it must not hold.

    The body's head is the *frontier*: its variables that the conclusion uses.
    """

    #: What conflicts and proofs call it.
    kind: str
    text: str
    body: Query
    facts: tuple[Fact, ...] = ()
    equations: tuple[tuple[Argument, Argument], ...] = ()
    #: Whether its equations may merge what comes from different keys.
    merges: bool = False
    #: Whether it stands for a rule for each two atoms of its body.
    is_pairwise: bool = False
    #: The role, if it says that `X` has at most one successor by it.
    functional: int | None = None
    #: Set for a user's rule. It tells its nulls from those of other rules.
    id: int = 0

    @cached_property
    def existentials(self) -> list[Variable]:
        """The variables that only the conclusion has."""
        return [variable for variable in variables_of(self.facts) if variable not in self.body.head]

    @property
    def is_constraint(self) -> bool:
        """Whether the body must not hold."""
        return not self.facts and not self.equations

    @property
    def edges(self) -> list[Edge]:
        """The edges in its body."""
        return [atom for atom in self.body.atoms if isinstance(atom, Edge)]

    def classes(self, variable: Variable) -> list[Roots]:
        """Return the classes that its body asks of a variable."""
        members = (atom for atom in self.body.atoms if isinstance(atom, Member))
        return [atom.roots for atom in members if atom.arguments == (variable,)]

    @property
    def concluded_class(self) -> int:
        """For a rule on classes: the class that it gives `X`."""
        return self.facts[0].predicate.node or 0


def from_users(rules: list[StoredRule], names: Names) -> Iterator[Rule]:
    """Resolve users' rules."""
    names.fetch(
        stored.names.get(name.key, name.text)
        for stored in rules
        for name in names_in((*stored.rule.head, *stored.rule.asked))
    )
    for stored in rules:
        yield from resolved(stored.rule, Resolver(names, stored.names), stored.id)


def resolved(rule: WrittenRule, resolver: Resolver, number: int) -> Iterator[Rule]:
    """Resolve one rule. It becomes several where a name stands for several predicates."""
    facts = tuple(
        Fact(predicate, resolver.arguments(atom.arguments))
        for atom in rule.head
        for predicate in resolver.predicates(atom)
    )
    equations = tuple(
        (resolver.argument(e.left), resolver.argument(e.right)) for e in rule.equalities
    )
    used = {*variables_of(facts), *variables_among(side for e in equations for side in e)}
    for body in resolver.bodies(rule, ()):
        own = variables_of((*body.atoms, *body.tests))
        body = body._replace(head=tuple(variable for variable in own if variable in used))
        yield Rule("rule", rule.text, body, facts, equations, id=number)


def from_ontology(hierarchy: Hierarchy) -> Iterator[Rule]:
    """Yield the axioms that neither rewriting nor the rules on classes cover."""
    same = Query((X, Y), (Fact(SAME_AS, (X, Y)),))
    yield Rule("same", "owl:sameAs", same, equations=((X, Y),), merges=True)
    yield from filter(None, (_from_axiom(axiom, hierarchy) for axiom in hierarchy.axioms))


def on_classes(axiom: Axiom) -> Rule:
    """Return a *rule on classes*: `C(x) :- A(x), B(x)`, or `C(x) :- r(x, y), A(y)`.

    An ontology can have very many, so each user of them asks the hierarchy for those that it needs.
    """
    member = Y if axiom.roles else X
    atoms: list[Atom] = [Edge(role, (X, Y)) for role in axiom.roles]
    atoms += (Member(frozenset((premise,)), (member,)) for premise in axiom.premises)
    conclusion = Fact(class_of(axiom.head or 0), (X,))
    return Rule("class", axiom.axiom or "", Query((X,), tuple(atoms)), (conclusion,))


def _from_axiom(axiom: Axiom, hierarchy: Hierarchy) -> Rule | None:
    text, roles = axiom.axiom or "", axiom.roles
    classes = [frozenset((premise,)) for premise in axiom.premises]

    def members(*pairs: tuple[Roots, Variable]) -> list[Atom]:
        return [Member(roots, (v,)) for roots, v in pairs if not hierarchy.is_universal(roots)]

    match axiom.kind:
        case "at_most":
            atoms = members((classes[0], X), (classes[1], Y), (classes[1], Z))
            atoms += Edge(roles[0], (X, Y)), Edge(roles[0], (X, Z))
            body = Query((X, Y, Z), tuple(atoms), (Test(DISTINCT, (Y, Z)),))
            return Rule("functional", text, body, equations=((Y, Z),), functional=roles[0])
        case "key":
            values = [Variable(f"v{number}") for number in range(len(roles))]
            atoms = [Member(classes[0], (X,)), Member(classes[0], (Y,))]
            atoms += [Edge(r, (s, v)) for r, v in zip(roles, values, strict=True) for s in (X, Y)]
            tests = (Test("!=", (X, Y)), *(Test(KNOWN, (value,)) for value in values))
            body = Query((X, Y), tuple(atoms), tests)
            return Rule("key", text, body, equations=((X, Y),), merges=True)
        case "apart":
            body = Query((X, Y), tuple(Edge(role, (X, Y)) for role in roles))
            return Rule("disjoint", text, body, is_pairwise=True)
        case "self":
            body = Query((X,), (Edge(roles[0], (X, X)),))
            if axiom.head == NOTHING_NODE:
                return Rule("disjoint", text, body)
            return Rule("self", text, body, (Fact(class_of(axiom.head or 0), (X,)),))
        case "chain" if axiom.head is not None and not hierarchy.roles[axiom.head].regular:
            stops = [X, *(Variable(f"v{number}") for number in range(1, len(roles))), Y]
            steps = tuple(map(Edge, roles, pairwise(stops)))
            fact = Fact(property_of(axiom.head), (Y, X) if axiom.head & 1 else (X, Y))
            return Rule("chain", text, Query((X, Y), steps), (fact,))
    return None

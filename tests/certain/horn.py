"""Random Horn-SHIQ ontologies, in which an unknown individual depends on those around it."""

from tests.certain.case import ROLES
from tests.certain.fragments import AND, SOME, SUBCLASS, SUBROLE, Axioms
from tests.oracle.owl import THING

ALL, AT_MOST = "ObjectAllValuesFrom", "ObjectMaxCardinality"


class HornAxioms(Axioms):
    """Only `r` and `s` may be transitive. So the others are simple, and stay below those two."""

    def __init__(self, random, datatypes=("integer",)):
        super().__init__(random, datatypes)
        self.roles = random.choice((("r",), ("r", "t"), ("t",), ("r", "s"), ("r", "s", "t")))
        self.on_identity = random.random() < 0.6
        self.with_paths = random.random() < 0.5

    def simple_role(self):
        return self.random.choice(("f", "f", "t") if "t" in self.roles else ("f",))

    def edge(self):
        return self.directed(self.any_role() if self.on_identity else self.role())

    def below(self, depth=2):
        return self.pick(
            (8, self.name),
            (5 * bool(depth), lambda: (SOME, self.edge(), self.below(depth - 1))),
            (1 * bool(depth), lambda: (SOME, self.edge(), THING)),
            (2 * bool(depth), lambda: (AND, self.name(), self.below(depth - 1))),
            (0.5 * bool(depth), lambda: ("ObjectUnionOf", self.name(), self.below(depth - 1))),
        )

    def above(self, depth=2):
        return self.pick(
            (7, self.name),
            (5 * bool(depth), lambda: (SOME, self.edge(), self.above(depth - 1))),
            (4 * bool(depth), lambda: (ALL, self.edge(), self.above(depth - 1))),
            (1 * bool(depth), lambda: (AND, self.name(), self.above(depth - 1))),
            (1 * self.on_identity, self.at_most),
            (0.15, lambda: ("ObjectComplementOf", self.name())),
        )

    def at_most(self):
        return AT_MOST, 1, self.directed(self.simple_role()), self.filler()

    def inclusion(self):
        order = (*ROLES[:3], "f")
        above, below = sorted(self.two((*self.roles, "f")), key=order.index)
        if above == "t" and self.random.random() < 0.5:
            above, below = below, above
        return SUBROLE, self.directed(below), above

    def on_paths(self):
        role = self.random.choice([role for role in self.roles if role != "t"] or ["r"])
        return self.pick(
            (5, lambda: ("TransitiveObjectProperty", role)),
            (1, lambda: ("SymmetricObjectProperty", role)),
        )

    def paths(self):
        """Also chains and `Self`, and all so that paths often turn among unknown individuals."""
        self.roles, self.on_identity = ROLES[:3], False
        return self.pick(
            (5, lambda: (SUBCLASS, self.name(), (SOME, self.edge(), self.filler()))),
            (2, self.horn),
            (3, self.on_paths),
            (1.5, self._regular_chain),
            (0.4, lambda: (SUBCLASS, self.name(), ("ObjectHasSelf", "t"))),
            (1.5, self.inclusion),
        )

    def combined(self):
        """For use beside rules. An existential leads to a later class, so that most of them end."""
        source, filler = sorted(self.two(self.classes))
        return self.pick(
            (1, lambda: (SUBCLASS, source, (SOME, self.edge(), filler))), (1, self.horn)
        )

    def _regular_chain(self):
        way = [
            self.directed(self.random.choice("st")) for _ in range(self.random.choice((2, 2, 3)))
        ]
        if self.random.random() < 0.4:
            way[self.random.choice((0, -1))] = "r"
        return SUBROLE, ("ObjectPropertyChain", *way), "r"

    def horn(self):
        return self.pick(
            (7, lambda: (SUBCLASS, self.name(), (SOME, self.edge(), self.filler()))),
            (3, lambda: (SUBCLASS, self.name(), (ALL, self.edge(), self.name()))),
            (3, lambda: (SUBCLASS, (SOME, self.edge(), self.name()), self.name())),
            (5, lambda: (SUBCLASS, self.below(), self.above())),
            (3, self.inclusion),
            (0.5, lambda: ("ObjectPropertyDomain", self.edge(), self.above(1))),
            (0.3, lambda: ("DisjointClasses", *self.two(self.classes))),
            (0.4, lambda: ("ClassAssertion", self.above(), self.individual())),
            (3 * self.with_paths, self.on_paths),
            (2 * self.on_identity, lambda: ("FunctionalObjectProperty", self.simple_role())),
            (1 * self.on_identity, lambda: ("InverseFunctionalObjectProperty", self.simple_role())),
            (2 * self.on_identity, lambda: (SUBCLASS, self.name(), self.at_most())),
        )

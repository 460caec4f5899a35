"""Random axioms of each fragment for which answers are complete, and random rules."""

from tests.certain import values
from tests.certain.case import ATTRIBUTES, CLASSES, INDIVIDUALS, ROLES
from tests.oracle.chase import EQUAL, FALSE, variables
from tests.oracle.owl import LITERAL, NOTHING, THING

SOME, AND = "ObjectSomeValuesFrom", "ObjectIntersectionOf"
SUBCLASS, SUBROLE = "SubClassOf", "SubObjectPropertyOf"
#: Predicates that only mappings and rules declare, with their arities.
RELATIONS = {"p1": 1, "p2": 2, "u2": 2, "p3": 3, "u3": 3, "p4": 4}
ARITIES = RELATIONS | dict.fromkeys(CLASSES, 1) | dict.fromkeys(ROLES + ATTRIBUTES, 2)


class Axioms:
    """Draws axioms. A narrow vocabulary makes them interact, so its width is drawn too."""

    def __init__(self, random, datatypes=("integer",)):
        self.random = random
        self.datatypes = datatypes
        self.classes = CLASSES[: random.randint(3, 5)]
        #: `f` is kept out of these: it may be functional, or have a range beside chains.
        self.roles = ROLES[: random.randint(1, 3)]
        #: Whether to dwell on `f`, and on what makes individuals the same.
        self.on_identity = random.random() < 0.4
        #: How often a class gives its members a value.
        self.values = random.choice((2, 2, 12))

    def pick(self, *options):
        """One of (weight, function) pairs, called."""
        weights, functions = zip(*options, strict=True)
        return self.random.choices(functions, weights)[0]()

    def name(self):
        return self.random.choice(self.classes)

    def role(self):
        return self.random.choice(self.roles)

    def any_role(self):
        return self.random.choice((*self.roles * 2, *"f" * (4 if self.on_identity else 1)))

    def directed(self, role=None):
        role = role or self.role()
        return ("ObjectInverseOf", role) if self.random.random() < 0.35 else role

    def attribute(self):
        return self.random.choice(ATTRIBUTES)

    def value(self):
        return self.random.choice(values.terms(self.random.choice(self.datatypes)))

    def individual(self):
        return self.random.choice(INDIVIDUALS)

    def two(self, names):
        return self.random.sample(names, 2)

    def filler(self):
        return THING if self.random.random() < 0.2 else self.name()

    def assertion(self):
        thing = self.individual
        return self.pick(
            (4, lambda: ("ClassAssertion", self.name(), thing())),
            (4, lambda: ("ObjectPropertyAssertion", self.any_role(), thing(), thing())),
            (1, lambda: ("DataPropertyAssertion", self.attribute(), thing(), self.value())),
        )

    def el_class(self, depth=2):
        if not depth:
            return self.name()
        return self.pick(
            (5, self.name),
            (4, lambda: (SOME, self.role(), self.filler())),
            (1, lambda: (SOME, self.role(), self.el_class(depth - 1))),
            (2, lambda: (AND, self.name(), self.el_class(depth - 1))),
        )

    def _el(self):
        return self.pick(
            (5, lambda: (SUBCLASS, self.name(), (SOME, self.role(), self.filler()))),
            (8, lambda: (SUBCLASS, self.el_class(), self.el_class())),
            (2, lambda: ("EquivalentClasses", self.name(), self.el_class())),
            (2, lambda: (SUBROLE, self.any_role(), self.role())),
            (2, lambda: ("ObjectPropertyDomain", self.any_role(), self.el_class(1))),
            (0.5, lambda: ("DisjointClasses", *self.two(self.classes))),
            (0.2, lambda: (SUBCLASS, (AND, self.name(), self.el_class()), NOTHING)),
            (0.2, lambda: (SUBCLASS, THING, self.el_class())),
            (0.4, lambda: ("ClassAssertion", self.el_class(), self.individual())),
            (0.5, lambda: ("DataPropertyDomain", self.attribute(), self.name())),
        )

    def elh(self):
        return self.pick(
            (20, self._el),
            (3, lambda: ("ObjectPropertyRange", self.any_role(), self.el_class(1))),
            (1 + 6 * self.on_identity, lambda: ("FunctionalObjectProperty", "f")),
            (0.3, lambda: ("FunctionalDataProperty", self.attribute())),
        )

    def _chain(self, step):
        """A regular chain: apart from the head at one end, its steps come later in ROLES."""
        head = self.role()
        way = [step(self.random.choice(ROLES[ROLES.index(head) + 1 :])) for _ in range(3)]
        way = way[: self.random.choice((2, 2, 2, 3))]
        if self.random.random() < 0.6:
            way[self.random.choice((0, -1))] = head
        return (SUBROLE, ("ObjectPropertyChain", *way), head)

    def el(self):
        axiom = self.pick(
            (14, self._el),
            (2, lambda: ("TransitiveObjectProperty", self.role())),
            (3, lambda: self._chain(str)),
            (1, lambda: (SUBCLASS, self.name(), (SOME, "f", self.filler()))),
            (1, lambda: ("ObjectPropertyRange", "f", self.name())),
        )
        if axiom[0] == SUBROLE and isinstance(axiom[1], str):
            return (SUBROLE, *sorted(axiom[1:], key=ROLES.index, reverse=True))
        return axiom

    def ql(self):
        def below():
            return self.pick(
                (10, self.name),
                (5, lambda: (SOME, self.directed(), THING)),
                (1, lambda: ("DataSomeValuesFrom", self.attribute(), LITERAL)),
            )

        def above():
            return self.pick(
                (8, self.name),
                (12, lambda: (SOME, self.directed(), self.filler())),
                (1, lambda: (AND, self.name(), above())),
                (1, lambda: ("DataSomeValuesFrom", self.attribute(), LITERAL)),
                (0.5, lambda: ("ObjectComplementOf", below())),
            )

        return self.pick(
            (16, lambda: (SUBCLASS, below(), above())),
            (3, lambda: (SUBROLE, self.directed(self.any_role()), self.directed())),
            (1, lambda: ("InverseObjectProperties", self.any_role(), self.role())),
            (2, lambda: ("ObjectPropertyDomain", self.any_role(), above())),
            (2, lambda: ("ObjectPropertyRange", self.any_role(), above())),
            (0.7, lambda: ("SymmetricObjectProperty", self.role())),
            (0.4, lambda: ("ReflexiveObjectProperty", self.role())),
            (0.4, lambda: ("SubDataPropertyOf", *self.two(ATTRIBUTES))),
            (0.4, lambda: ("DataPropertyDomain", self.attribute(), above())),
            (1, self._denial),
        )

    def _denial(self):
        return self.pick(
            (3, lambda: ("DisjointClasses", *self.two(self.classes))),
            (1, lambda: ("DisjointObjectProperties", *self.two(ROLES))),
            (1, lambda: ("AsymmetricObjectProperty", self.any_role())),
            (1, lambda: ("IrreflexiveObjectProperty", self.any_role())),
            (1, lambda: ("DifferentIndividuals", *self.two(INDIVIDUALS))),
        )

    def _rl_below(self):
        return self.pick(
            (10, self.name),
            (3, lambda: (AND, self.name(), self._rl_below())),
            (1, lambda: ("ObjectUnionOf", self.name(), self._rl_below())),
            (4, lambda: (SOME, self.directed(), self.filler())),
            (1, lambda: (SOME, self.directed(), self._rl_below())),
            (1.5, lambda: ("ObjectHasValue", self.directed(), self.individual())),
            (1, lambda: ("DataHasValue", self.attribute(), self.value())),
            (0.5, lambda: ("DataSomeValuesFrom", self.attribute(), LITERAL)),
            (0.5, lambda: ("ObjectOneOf", *self.two(INDIVIDUALS))),
        )

    def _rl_above(self):
        return self.pick(
            (10, self.name),
            (1, lambda: (AND, self.name(), self._rl_above())),
            (4, lambda: ("ObjectAllValuesFrom", self.directed(), self._rl_above())),
            (
                self.values,
                lambda: ("ObjectHasValue", self.directed(self.any_role()), self.individual()),
            ),
            (self.values / 3, lambda: ("DataHasValue", self.attribute(), self.value())),
            (0.3, lambda: ("ObjectComplementOf", self._rl_below())),
            (0.6, lambda: ("ObjectMaxCardinality", 1, self.directed("f"), self.filler())),
            (0.2, lambda: ("ObjectMaxCardinality", 0, self.directed("f"), self.filler())),
        )

    def rl(self):
        thing = self.individual
        return self.pick(
            (14, lambda: (SUBCLASS, self._rl_below(), self._rl_above())),
            (2, lambda: (SUBROLE, self.directed(self.any_role()), self.directed())),
            (1, lambda: ("InverseObjectProperties", self.role(), self.role())),
            (1, lambda: ("SymmetricObjectProperty", self.any_role())),
            (2, lambda: ("TransitiveObjectProperty", self.role())),
            (2, lambda: self._chain(self.directed)),
            (1, lambda: ("ObjectPropertyDomain", self.any_role(), self._rl_above())),
            (1, lambda: ("ObjectPropertyRange", self.any_role(), self._rl_above())),
            (0.5, lambda: ("SubDataPropertyOf", *self.two(ATTRIBUTES))),
            (0.3, lambda: ("NegativeObjectPropertyAssertion", self.role(), thing(), thing())),
            (0.5, lambda: ("ClassAssertion", self._rl_above(), thing())),
            (1, self._denial),
            (20 if self.on_identity else 2, self._identity),
        )

    def _identity(self):
        at_most = ("ObjectMaxCardinality", 1, self.directed("f"), self.filler())
        return self.pick(
            (0.5, lambda: (SUBCLASS, self.name(), at_most)),
            (0.4, lambda: ("DifferentIndividuals", *self.two(INDIVIDUALS))),
            (1.2, lambda: ("FunctionalObjectProperty", "f")),
            (0.6, lambda: ("InverseFunctionalObjectProperty", "f")),
            (0.3, lambda: ("FunctionalDataProperty", self.attribute())),
            (0.8, lambda: ("HasKey", self.name(), ("", self.any_role()), ("",))),
            (0.8, lambda: ("HasKey", self.name(), ("",), ("", self.attribute()))),
            (0.3, lambda: ("HasKey", self.name(), ("", self.role()), ("", self.attribute()))),
            (0.7, lambda: ("SameIndividual", *self.two(INDIVIDUALS))),
        )

    def mixed(self):
        bound = ("DatatypeRestriction", "xsd:integer", "xsd:minInclusive", "11")
        has_value = ("ObjectHasValue", self.any_role(), self.individual())
        return self.pick(
            (5, self.elh),
            (4, self.el),
            (5, self.ql),
            (5, self.rl),
            (self.values / 4, lambda: (SUBCLASS, self.name(), has_value)),
            (0.5, lambda: ("EquivalentClasses", self.name(), has_value)),
            (0.5, lambda: (SUBCLASS, self.name(), ("DataHasValue", "d", self.value()))),
            (0.4, lambda: ("FunctionalObjectProperty", self.role())),
            (0.3, lambda: (SUBCLASS, self.name(), ("ObjectHasSelf", self.role()))),
            (0.3, lambda: (SUBCLASS, ("ObjectHasSelf", self.role()), self.name())),
            (0.2, lambda: (SUBCLASS, self.name(), ("ObjectOneOf", self.individual()))),
            (0.3, lambda: (SUBCLASS, ("DataSomeValuesFrom", "d", bound), self.name())),
        )


def rule(random, given, derivable, constants):
    """A rule from the predicates `given` to those `derivable`."""

    def atom(predicates, names):
        predicate = random.choice(predicates)
        terms = [
            random.choice(constants if random.random() < 0.05 else names)
            for _ in range(ARITIES[predicate])
        ]
        return (predicate, *terms)

    names = ["?x", "?y", "?z", "?w"][: random.randint(2, 4)]
    body = tuple(atom(given, names) for _ in range(random.choice((1, 1, 1, 2, 2, 3))))
    bound, kind = variables(body), random.random()
    wide = [predicate for predicate in given if ARITIES[predicate] > 1]
    if kind < 0.15 and wide:
        predicate = random.choice(wide)
        one = [f"?x{n}" for n in range(ARITIES[predicate])]
        key, dependent = random.sample(range(len(one)), 2)
        other = [term if n == key else f"?y{n}" for n, term in enumerate(one)]
        equality = (EQUAL, one[dependent], other[dependent])
        return ((predicate, *one), (predicate, *other)), (equality,)
    if kind < 0.21 and len(bound) > 1:
        return body, ((EQUAL, *random.sample(bound, 2)),)
    if kind < 0.25 and len(body) > 1:
        return body, (FALSE,)
    names = bound * 2 + ["?m", "?n"] * (kind > 0.55 or not bound)
    return body, tuple(atom(derivable, names) for _ in range(random.choice((1, 1, 2, 2, 3))))

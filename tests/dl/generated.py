"""Seeded random ontologies of OWL 2 DL."""

import random

from pgont.model.vocabulary import LITERAL, THING, XSD

NS = "http://example.org/"
CLASSES = [NS + name for name in "ABCDE"]
#: Chains lead only to the last, which is never counted.
*SIMPLE, COMPLEX = ROLES = [NS + name for name in "rst"]
DATA = [NS + name for name in "pq"]
INDIVIDUALS = [NS + name for name in "abc"]
_BOUNDS = ("Min", "Max", "Exact")
_TYPES = ("integer", "decimal", "nonNegativeInteger", "negativeInteger", "boolean", "string")
_LITERALS = [
    *(("Literal", text, XSD + "integer") for text in ("0", "1", "2")),
    *(("Literal", text, XSD + "decimal") for text in ("1.0", "1.5")),
    *(("Literal", text, XSD + "boolean") for text in ("true", "false")),
    ("Literal", "a", XSD + "string"),
]


class Generator:
    """`features` has any of "individuals", "nominals" and "data"."""

    def __init__(self, seed, features):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.features = features

    def ontology(self):
        return [self.axiom() for _ in range(self.random.randint(4, 11))]

    def either(self, *makers):
        return self.pick(makers)()

    def role(self, roles=ROLES):
        role = self.pick(roles)
        return ("ObjectInverseOf", role) if self.random.random() < 0.25 else role

    def data_range(self, depth=1):
        def bounded():
            low, high = sorted(self.random.choices(_LITERALS[:3], k=2))
            facets = (XSD + self.pick(["minInclusive", "minExclusive"]), low)
            facets += (XSD + "maxInclusive", high) * self.pick([0, 1, 1])
            return ("DatatypeRestriction", XSD + self.pick(_TYPES[:2]), *facets)

        makers = [
            bounded,
            lambda: XSD + self.pick(_TYPES),
            lambda: self.pick([LITERAL, ("DataOneOf", *self.random.sample(_LITERALS, 2))]),
        ]
        if depth:
            makers.append(lambda: ("DataComplementOf", self.data_range(0)))
        return self.either(*makers)

    def expression(self, depth=2):
        pick, inner = self.pick, lambda: self.expression(depth - 1)
        if not depth or self.random.random() < 0.3:
            return pick(CLASSES)

        def counted():
            filler = pick([THING, inner()])
            return (f"Object{pick(_BOUNDS)}Cardinality", pick([1, 2]), self.role(SIMPLE), filler)

        makers = [
            lambda: ("ObjectIntersectionOf", inner(), inner()),
            lambda: ("ObjectUnionOf", inner(), inner()),
            lambda: ("ObjectComplementOf", inner()),
            lambda: ("ObjectSomeValuesFrom", self.role(), inner()),
            lambda: ("ObjectAllValuesFrom", self.role(), inner()),
            lambda: pick([counted(), counted(), counted(), ("ObjectHasSelf", pick(SIMPLE))]),
        ]
        if "nominals" in self.features:
            makers += [
                lambda: ("ObjectOneOf", *self.random.sample(INDIVIDUALS, pick([1, 2]))),
                lambda: ("ObjectHasValue", self.role(), pick(INDIVIDUALS)),
            ]
        if "data" in self.features:
            makers += 2 * [
                lambda: (f"Data{pick(['Some', 'All'])}ValuesFrom", pick(DATA), self.data_range()),
                lambda: ("DataHasValue", pick(DATA), pick(_LITERALS)),
                lambda: (
                    f"Data{pick(_BOUNDS)}Cardinality",
                    *(pick([1, 2, 3]), pick(DATA), self.data_range()),
                ),
            ]
        return self.either(*makers)

    def on_roles(self):
        pick, (r, s) = self.pick, self.random.sample(SIMPLE, 2)
        traits = ("Functional", "InverseFunctional", "Symmetric", "Asymmetric", "Irreflexive")
        return pick(
            [
                (f"{pick(traits)}ObjectProperty", r),
                (f"{pick([*traits[:2], 'Reflexive'])}ObjectProperty", r),
                ("TransitiveObjectProperty", COMPLEX),
                ("SubObjectPropertyOf", self.role([r]), pick([s, COMPLEX])),
                ("SubObjectPropertyOf", ("ObjectPropertyChain", r, pick(ROLES)), COMPLEX),
                (pick(["InverseObjectProperties", "DisjointObjectProperties"]), r, s),
                (f"ObjectProperty{pick(['Domain', 'Range'])}", pick(ROLES), self.expression(1)),
            ]
        )

    def on_individuals(self):
        pick, (a, b) = self.pick, self.random.sample(INDIVIDUALS, 2)
        rare = [("SameIndividual", a, b), ("DifferentIndividuals", a, b)]
        rare.append(("NegativeObjectPropertyAssertion", pick(SIMPLE), a, b))
        return pick(
            [
                ("ClassAssertion", self.expression(), a),
                ("ClassAssertion", pick(CLASSES), a),
                ("ObjectPropertyAssertion", pick(ROLES), a, pick(INDIVIDUALS)),
                pick(rare),
            ]
        )

    def on_data(self):
        p, q = self.random.sample(DATA, 2)
        axioms = [
            ("FunctionalDataProperty", p),
            (self.pick(["SubDataPropertyOf", "DisjointDataProperties"]), p, q),
            ("DataPropertyRange", p, self.data_range()),
            ("DataPropertyDomain", p, self.pick(CLASSES)),
        ]
        if "individuals" in self.features:
            axioms.append(("DataPropertyAssertion", p, INDIVIDUALS[0], self.pick(_LITERALS)))
        return self.pick(axioms)

    def axiom(self):
        makers = [
            lambda: ("SubClassOf", self.pick(CLASSES), self.expression()),
            lambda: ("SubClassOf", self.pick(CLASSES), self.expression(1)),
            lambda: ("EquivalentClasses", self.pick(CLASSES), self.expression()),
            lambda: ("SubClassOf", self.expression(), self.expression(1)),
            self.on_roles,
        ]
        makers += [self.on_individuals] * 2 * ("individuals" in self.features)
        return self.either(*makers, *[self.on_data] * ("data" in self.features))


def ontology(seed):
    """Seeds take turns at the features."""
    turns = ("", "individuals", "individuals nominals", "data", "data individuals")
    return Generator(seed, turns[seed % len(turns)].split()).ontology()

"""Seeded Horn-SHIQ ontologies, and a chase that merges, as an oracle for them."""

from itertools import count, permutations
from random import Random

from pgont.model.vocabulary import NOTHING, THING
from tests.reasoner import generated as g

#: Only the last two are simple, as counting needs.
ROLES = [*g.ROLES, g.RANGED][::-1]
INDIVIDUALS = g.INDIVIDUALS[:3]


class Generator:
    """Few names and many existentials, so that successors often meet."""

    def __init__(self, seed, *, with_top=True):
        self.random = Random(seed)
        self.pick = self.random.choice
        self.with_top = with_top
        self.roles = ROLES[self.pick((0, 1, 2, 2)) :]

    def one_of(self, *weighted):
        weights, makers = zip(*weighted, strict=True)
        return self.random.choices(makers, weights)[0]()

    def name(self):
        return self.pick(g.CLASSES)

    def role(self, among=None):
        name = self.pick(among or self.roles)
        return ("ObjectInverseOf", name) if self.random.random() < 0.4 else name

    def simple(self):
        return self.role(ROLES[2:])

    def filler(self, side, depth):
        return THING if self.random.random() < 0.15 else side(depth - 1)

    def below(self, depth=2):
        return self.one_of(
            (4, self.name),
            (
                2 * depth,
                lambda: ("ObjectSomeValuesFrom", self.role(), self.filler(self.below, depth)),
            ),
            (depth, lambda: ("ObjectIntersectionOf", self.name(), self.below(depth - 1))),
            (depth / 4, lambda: ("ObjectUnionOf", self.name(), self.below(depth - 1))),
        )

    def above(self, depth=2):
        def filler():
            return self.filler(self.above, depth)

        def counted():
            return self.pick((THING, self.name(), self.below(1)))

        return self.one_of(
            (2, self.name),
            (4 * depth, lambda: ("ObjectSomeValuesFrom", self.role(), filler())),
            (depth, lambda: ("ObjectAllValuesFrom", self.role(), self.above(depth - 1))),
            (depth, lambda: ("ObjectIntersectionOf", self.name(), self.above(depth - 1))),
            (depth, lambda: ("ObjectMaxCardinality", 1, self.simple(), counted())),
            (
                depth / 5,
                lambda: ("ObjectMinCardinality", self.pick((2, 3)), self.simple(), filler()),
            ),
            (depth / 5, lambda: ("ObjectExactCardinality", 1, self.simple(), self.name())),
            (0.1, lambda: ("ObjectComplementOf", self.below(1))),
            (0.1, lambda: ("ObjectUnionOf", ("ObjectComplementOf", self.name()), self.name())),
        )

    def inclusion(self):
        """A role only lies under a later one, or a simple one, so the simple ones stay so."""
        below, above = self.random.sample(self.roles, 2)
        if above in ROLES[2:] and below not in ROLES[2:]:
            below, above = above, below
        return "SubObjectPropertyOf", self.role([below]), above

    def axiom(self):
        def defined():
            some = ("ObjectSomeValuesFrom", self.role(), self.name())
            return self.pick((some, ("ObjectIntersectionOf", self.name(), some)))

        def everything():
            return THING if self.with_top else self.name()

        return self.one_of(
            (10, lambda: ("SubClassOf", self.name(), self.above())),
            (5, lambda: ("SubClassOf", self.below(), self.name())),
            (1, lambda: ("SubClassOf", self.below(), self.above())),
            (2, lambda: ("EquivalentClasses", self.name(), defined())),
            (0.2, lambda: ("SubClassOf", everything(), self.above())),
            (0.3, lambda: ("DisjointClasses", *self.random.sample(g.CLASSES, 2))),
            (2, self.inclusion),
            (2, lambda: ("FunctionalObjectProperty", self.simple())),
            (0.2, lambda: ("SymmetricObjectProperty", self.pick(self.roles))),
            (0.2, lambda: ("InverseObjectProperties", *ROLES[2:])),
            (len(self.roles) - 2, lambda: ("TransitiveObjectProperty", self.pick(self.roles[:-2]))),
            (0.7, lambda: ("ObjectPropertyRange", self.role(), self.above(self.pick((0, 1))))),
        )

    def el_axiom(self):
        """One that an edit may make in place."""
        some = ("ObjectSomeValuesFrom", self.role(), self.name())
        both = ("ObjectIntersectionOf", self.name(), self.pick((self.name(), some)))
        sides = [self.name(), self.pick((self.name(), some, some, both))]
        self.random.shuffle(sides)
        return self.pick(("SubClassOf",) * 5 + ("EquivalentClasses",)), *sides

    def assertion(self):
        first, second = self.pick(INDIVIDUALS), self.pick(INDIVIDUALS)
        return self.one_of(
            (4, lambda: ("ClassAssertion", self.above(self.pick((0, 0, 1))), first)),
            (4, lambda: ("ObjectPropertyAssertion", self.pick(self.roles), first, second)),
            (0.3, lambda: ("DifferentIndividuals", *INDIVIDUALS[:2])),
        )

    def axioms(self, *, assertions=0):
        made = [self.axiom() for _ in range(self.random.randint(4, 12))]
        return list(dict.fromkeys(made + [self.assertion() for _ in range(assertions)]))


class Chase:
    """Applies the axioms to a graph, with new successors down to a depth.

    All that it finds is entailed, and all that is entailed is found at some depth.
    """

    def __init__(self, axioms, things, depth):
        self.limit = depth
        self.depth = dict.fromkeys(things, 0)
        self.same = {}
        self.told = {thing: set() for thing in things}
        #: Each edge both ways, as (property, is_inverse, end).
        self.edges = {thing: set() for thing in things}
        self.apart = set()
        self.made = set()
        self.numbers = count()
        self.is_consistent = self.changed = True
        while self.changed and self.is_consistent:
            self.changed = False
            for axiom in axioms:
                self.apply(axiom)
            for thing in list(self.told):
                for expression in sorted(self.told.get(thing, ()), key=repr):
                    self.obey(self.find(thing), expression)
            self.is_consistent &= all(self.find(a) != self.find(b) for a, b in self.apart)

    def find(self, thing):
        while thing in self.same:
            thing = self.same[thing]
        return thing

    def names(self, thing):
        return {each for each in self.told[self.find(thing)] if isinstance(each, str)} - {THING}

    def ends(self, thing, role):
        key = (role, False) if isinstance(role, str) else (role[1], True)
        return [edge[2] for edge in self.edges[thing] if edge[:2] == key]

    def relate(self, thing, role, end):
        if not isinstance(role, str):
            thing, role, end = end, role[1], thing
        self.changed |= (role, False, end) not in self.edges[thing]
        self.edges[thing].add((role, False, end))
        self.edges[end].add((role, True, thing))

    def put(self, thing, expression):
        self.changed |= expression not in self.told[thing]
        self.told[thing].add(expression)

    def holds(self, thing, expression):
        match expression:
            case ("ObjectSomeValuesFrom", role, filler):
                return any(self.holds(end, filler) for end in self.ends(thing, role))
            case ("ObjectIntersectionOf", *parts):
                return all(self.holds(thing, part) for part in parts)
            case ("ObjectUnionOf", *parts):
                return any(self.holds(thing, part) for part in parts)
        return expression == THING or expression in self.told[thing]

    def apply(self, axiom):
        match axiom:
            case ("SubClassOf", below, above):
                for thing in self.told:
                    if self.holds(thing, below):
                        self.put(thing, above)
            case ("EquivalentClasses", *classes):
                for pair in permutations(classes):
                    self.apply(("SubClassOf", *pair))
            case ("DisjointClasses", *classes):
                self.apply(("SubClassOf", ("ObjectIntersectionOf", *classes), NOTHING))
            case ("SubObjectPropertyOf", below, above):
                for thing in self.told:
                    for end in self.ends(thing, below):
                        self.relate(thing, above, end)
            case ("InverseObjectProperties" | "SymmetricObjectProperty", *roles):
                for role, other in permutations((roles[0], roles[-1])):
                    self.apply(("SubObjectPropertyOf", ("ObjectInverseOf", role), other))
            case ("TransitiveObjectProperty", role):
                for thing in self.told:
                    middles = self.ends(thing, role)
                    for end in {end for middle in middles for end in self.ends(middle, role)}:
                        self.relate(thing, role, end)
            case ("FunctionalObjectProperty", role):
                self.apply(("SubClassOf", THING, ("ObjectMaxCardinality", 1, role, THING)))
            case ("ObjectPropertyRange", role, above):
                self.apply(("SubClassOf", THING, ("ObjectAllValuesFrom", role, above)))
            case ("ClassAssertion", above, thing):
                self.put(self.find(thing), above)
            case ("ObjectPropertyAssertion", role, thing, end):
                self.relate(self.find(thing), role, self.find(end))
            case ("DifferentIndividuals", *pair):
                self.apart.add(tuple(pair))
            case _:
                raise ValueError(axiom)

    def obey(self, thing, expression):
        match expression:
            case str():
                self.is_consistent &= expression != NOTHING
            case ("ObjectIntersectionOf", *parts):
                for part in parts:
                    self.put(thing, part)
            case ("ObjectComplementOf", inner):
                self.is_consistent &= not self.holds(thing, inner)
            case ("ObjectUnionOf", ("ObjectComplementOf", inner), other):
                self.put(thing, other if self.holds(thing, inner) else THING)
            case ("ObjectAllValuesFrom", role, filler):
                for end in self.ends(thing, role):
                    self.put(end, filler)
            case ("ObjectSomeValuesFrom", role, filler):
                self.make(thing, 1, role, filler)
            case ("ObjectMinCardinality", number, role, filler):
                self.make(thing, min(number, 2), role, filler)
            case ("ObjectMaxCardinality", 1, role, filler):
                self.merge([end for end in self.ends(thing, role) if self.holds(end, filler)])
            case ("ObjectExactCardinality", *rest):
                self.put(thing, ("ObjectMinCardinality", *rest))
                self.put(thing, ("ObjectMaxCardinality", *rest))
            case _:
                raise ValueError(expression)

    def make(self, thing, number, role, filler):
        key = thing, number, role, filler
        if key in self.made or self.depth[thing] >= self.limit:
            return
        self.made.add(key)
        if number == 1 and any(filler in self.told[end] for end in self.ends(thing, role)):
            return
        new = [f"_:{next(self.numbers)}" for _ in range(number)]
        for end in new:
            self.depth[end] = self.depth[thing] + 1
            self.told[end], self.edges[end] = {filler}, set()
            self.relate(thing, role, end)
        self.apart.update(permutations(new, 2))

    def merge(self, things):
        things.sort(key=lambda thing: (self.depth[thing], thing))
        for gone in things[1:]:
            kept = self.same[gone] = things[0]
            self.changed = True
            self.told[kept] |= self.told.pop(gone)
            for name, is_inverse, end in list(self.edges[gone]):
                self.edges[end].discard((name, not is_inverse, gone))
                role = ("ObjectInverseOf", name) if is_inverse else name
                self.relate(kept, role, self.find(end))
            del self.edges[gone]

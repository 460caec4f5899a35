"""Axioms to the normal form."""

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

from pgont.datatypes import data_ranges
from pgont.model import graph
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom
from pgont.model.graph import NOTHING_NODE, THING_NODE, inverse
from pgont.reasoner import coverage
from pgont.reasoner.automata import START
from pgont.reasoner.data_index import DataIndex
from pgont.reasoner.expressions import Translator
from pgont.reasoner.program import Program, Rule
from pgont.reasoner.role_hierarchy import Inherited
from pgont.reasoner.signature import signature

#: The axioms that shape the role hierarchy. They are read first, since all else depends on them.
HIERARCHY_AXIOMS = frozenset(
    (
        "SubObjectPropertyOf",
        "SubDataPropertyOf",
        "EquivalentObjectProperties",
        "EquivalentDataProperties",
        "InverseObjectProperties",
        "SymmetricObjectProperty",
        "TransitiveObjectProperty",
        "ReflexiveObjectProperty",
    )
)
_BOTTOM_PROPERTIES = (v.OWL + "bottomObjectProperty", v.OWL + "bottomDataProperty")
_WITHOUT_LOGIC = ("SubAnnotationPropertyOf", "AnnotationPropertyDomain", "AnnotationPropertyRange")
_ON_TERMS = frozenset(
    (
        *("SubClassOf", "EquivalentClasses", "DisjointClasses", "SameIndividual"),
        *("ClassAssertion", "ObjectPropertyAssertion", "DataPropertyAssertion"),
        "DifferentIndividuals",
    )
)
#: Up to this many classes are made disjoint pair by pair.
_FEW = 6


def normalise(program: Program, axioms: Sequence[Axiom]) -> None:
    """Write a whole ontology into a program that so far only has terms."""
    for axiom in axioms:
        if axiom[0] in HIERARCHY_AXIOMS:
            tell_hierarchy(program, axiom)
    _place_under_top(program)
    program.roles.close()
    program.rules += [Rule("chain", head, (), roles) for roles, head in program.roles.chains]
    normaliser = Normaliser(program)
    normaliser.add(axioms)
    normaliser.finish(axioms)


def _place_under_top(program: Program) -> None:
    """Give a role that includes the top property all that this includes."""
    if v.TOP_PROPERTY in program.properties:
        box, top = program.roles, program.role(v.TOP_PROPERTY)
        if box.parents(top):
            box.reflexive.add(top)
            for node in set(program.properties.values()) - program.data_properties:
                box.include((graph.role(node),), top)


def declare(program: Program, kind: str, iri: str) -> int | None:
    """Return the node of an entity, if it is of a kind that has one."""
    if kind == "Class":
        return program.classes[iri]
    if kind == "NamedIndividual":
        return program.individuals[iri]
    if kind in ("ObjectProperty", "DataProperty"):
        return graph.property_of(program.role(iri, is_data=kind == "DataProperty"))
    return None


def declare_all(program: Program, kind: str, iris: Iterable[str]) -> None:
    """Give entities of one kind their nodes."""
    named = [iri for iri in iris if not iri.startswith("_:")]
    if kind == "Class":
        program.classes.declare_all(named)
    else:
        for iri in named:
            declare(program, kind, iri)


def tell_hierarchy(program: Program, axiom: Axiom) -> None:
    """Add one of the `HIERARCHY_AXIOMS` to the program's roles."""
    name, *arguments = axiom
    box = program.roles
    if name.startswith("Sub"):
        below, above = arguments
        is_chain = not isinstance(below, str) and below[0] == "ObjectPropertyChain"
        arguments = list(below[1:]) if is_chain else [below]
        if above not in coverage.TOP_PROPERTIES:
            arguments.append(above)
        else:
            name = "nothing to tell"
    roles = [program.role(argument, is_data="Data" in axiom[0]) for argument in arguments]
    if name.startswith("Sub"):
        box.include(tuple(roles[:-1]), roles[-1])
    elif name == "TransitiveObjectProperty":
        box.include((roles[0], roles[0]), roles[0])
    elif name == "ReflexiveObjectProperty":
        box.reflexive.add(roles[0])
    elif name.startswith(("Equivalent", "Inverse", "Symmetric")):
        if not name.startswith("Equivalent"):
            roles = [roles[0], inverse(roles[-1])]
        for below, above in pairwise((*roles, roles[0])):
            box.include((below,), above)


class Normaliser(Translator):
    """Writes all other axioms into a program."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._chained_domains: list[tuple[int, int]] = []

    def add(self, axioms: Iterable[Axiom]) -> None:
        """Translate the axioms."""
        program = self.program
        classes = program.classes
        for axiom in axioms:
            if axiom[0] == "SubClassOf" and type(axiom[1]) is str and type(axiom[2]) is str:
                program.subsume(classes[axiom[1]], classes[axiom[2]])
                continue
            self.axiom = axiom
            self._translate(axiom)
            if self.beyond_el:
                self.beyond_el = False
                program.unusual.append(axiom)
                for kind, iri in signature(axiom):
                    declare(program, kind, iri)
                if reason := coverage.shortfall(axiom):
                    program.ignored.append((axiom, reason))
            elif axiom[0] not in _ON_TERMS:
                program.unusual.append(axiom)

    def finish(self, axioms: Iterable[Axiom]) -> None:
        """Add what follows from the ontology as a whole."""
        program = self.program
        for iri in program.properties.keys() & _BOTTOM_PROPERTIES:
            self._domain(program.role(iri), NOTHING_NODE)
        if not program.properties.keys().isdisjoint(coverage.TOP_PROPERTIES):
            self._list_top_properties(axioms)
        # The domain of a chain's head needs rules only where a first step does not give it.
        domains = Inherited(program.roles, program.domains)
        for role, domain in self._chained_domains:
            # A range also needs the edges of the left-out chains, which lead the other way.
            program.roles.automaton(inverse(role))
            firsts = program.roles.automaton(role).moves[START]
            if any(domain not in domains[first] for first in firsts):
                self.imply_from_successor(role, THING_NODE, domain)
        self._place_data()
        self._separate_successors()

    def _separate_successors(self) -> None:
        """Where successors may be merged, give an at-least two of them that are disjoint.

        Two are enough for any number, since what merges two merges all.
        """
        program = self.program
        rules = program.rules if self.plural else ()
        limited = program.roles.below(rule.roles[0] for rule in rules if rule.kind == "at_most")
        for node, (role, filler), axiom in self.plural:
            # A limit on the inverse can give the edge further roles, which may be limited.
            if role in limited or inverse(role) in limited or program.has_nominals:
                self.axiom = axiom
                keys = [("distinct", filler, role, number) for number in (1, 2)]
                if program.find(keys[0]) is None:
                    for key in keys:
                        program.subsume(program.hide(key), filler)
                    self.imply({program.hidden[key] for key in keys}, NOTHING_NODE)
                program.links[node] += [(role, program.hidden[key]) for key in keys]

    def _list_top_properties(self, axioms: Iterable[Axiom]) -> None:
        listed = {axiom for axiom, _ in self.program.ignored}
        for axiom in axioms:
            trivial = axiom[0] in HIERARCHY_AXIOMS and axiom[0].startswith("Sub")
            if axiom in listed or (trivial and axiom[2] in coverage.TOP_PROPERTIES):
                continue
            if reason := coverage.shortfall(axiom):
                self.program.ignored.append((axiom, reason))

    def _place_data(self) -> None:
        """Put values and data ranges under the ranges that something follows from."""
        program = self.program
        if not program.data_ranges:
            return
        premises = {premise for rule in program.rules for premise in rule.premises}
        wanted = [
            (node, data_range)
            for node, data_range in program.data_ranges.items()
            if node in premises or program.parents[node]
        ]
        index = DataIndex(program.values, program.data_ranges)
        for parent, outer in wanted:
            inside = index.within(outer)
            program.budget.spend(len(inside), "which data ranges hold which")
            for node in inside:
                program.subsume(node, parent)
            for both in data_ranges.pairs_within(outer, program.data_ranges):
                self.imply(both, parent)

    def _translate(self, axiom: Axiom) -> None:
        program, name = self.program, axiom[0]
        is_data = "Data" in name
        match name:
            case "SubClassOf":
                self.include(axiom[1], axiom[2])
            case "EquivalentClasses" | "DatatypeDefinition":
                _, first, *others = axiom
                if not isinstance(first, str) or len(others) > 1:
                    first, *others = sorted(axiom[1:], key=lambda each: not isinstance(each, str))
                for other in others:
                    self.include(first, other, is_data)
                    self.include(other, first, is_data)
            case "ClassAssertion":
                self.tell(self.thing(axiom[2]), axiom[1])
            case "ObjectPropertyAssertion" | "DataPropertyAssertion":
                subject, target = self.thing(axiom[2]), self.thing(axiom[3])
                program.link(subject, program.role(axiom[1], is_data=is_data), target)
                if axiom[1] == v.BROADER:
                    program.links[subject].append((graph.BROADER, target))
            case "NegativeObjectPropertyAssertion" | "NegativeDataPropertyAssertion":
                has_value = "DataHasValue" if is_data else "ObjectHasValue"
                marker = self.marker((has_value, axiom[1], axiom[3]))
                self.imply({self.thing(axiom[2]), marker}, NOTHING_NODE)
            case "DisjointClasses":
                self._separate([self.marker(member) for member in axiom[1:]])
            case "DisjointUnion":
                self._translate(("EquivalentClasses", axiom[1], ("ObjectUnionOf", *axiom[2:])))
                self._translate(("DisjointClasses", *axiom[2:]))
            case "SameIndividual":
                first, *others = map(self.thing, axiom[1:])
                for other in others:
                    program.subsume(first, other)
                    program.subsume(other, first)
            case "DifferentIndividuals":
                self._separate([self.thing(member) for member in axiom[1:]])
            case "HasKey":
                roles = [program.role(key) for key in axiom[2]]
                roles += [program.role(key, is_data=True) for key in axiom[3]]
                self.rule("key", None, (self.marker(axiom[1]),), roles)
            case "DisjointObjectProperties" | "DisjointDataProperties":
                roles = [program.role(member, is_data=is_data) for member in axiom[1:]]
                if len(roles) > 1:
                    self.rule("apart", None, (), roles)
            case _ if name in HIERARCHY_AXIOMS or name in _WITHOUT_LOGIC:
                pass
            case _:
                self._translate_on_property(axiom, is_data)

    def _translate_on_property(self, axiom: Axiom, is_data: bool) -> None:
        def role() -> int:
            return self.program.role(axiom[1], is_data=is_data)

        match axiom[0]:
            case "ObjectPropertyDomain" | "DataPropertyDomain":
                self._domain(role(), self.filler(axiom[2]))
            case "ObjectPropertyRange" | "DataPropertyRange":
                self._domain(inverse(role()), self.filler(axiom[2], is_data))
            case "FunctionalObjectProperty" | "FunctionalDataProperty":
                self.rule("at_most", None, (THING_NODE, THING_NODE), (role(),))
            case "InverseFunctionalObjectProperty":
                self.rule("at_most", None, (THING_NODE, THING_NODE), (inverse(role()),))
            case "IrreflexiveObjectProperty":
                self.imply_from_loop(role(), NOTHING_NODE)
            case "AsymmetricObjectProperty":
                self.rule("apart", None, (), (role(), inverse(role())))
            case _:
                self.program.ignored.append((axiom, "this kind of axiom is not reasoned with"))

    def _domain(self, role: int, domain: int) -> None:
        self.imply_from_edge(role, THING_NODE, domain)
        if domain != THING_NODE and not self.program.roles.is_simple(role):
            self._chained_domains.append((role, domain))

    def _separate(self, nodes: list[int]) -> None:
        """Make the nodes disjoint. Many are split in halves, which needs a rule for each split."""
        if len(nodes) <= _FEW:
            for pair in combinations(nodes, 2):
                self.imply(set(pair), NOTHING_NODE)
            return
        while len(nodes) > 1:
            pairs = [nodes[i : i + 2] for i in range(0, len(nodes), 2)]
            for members in pairs:
                self._separate(members)
            nodes = [self.union(members) for members in pairs] if len(pairs) > 1 else []

"""Which axioms fall short only together with others. `coverage` judges each axiom alone.

Saturation is complete for Horn-SHIQ and for OWL 2 EL. Where their constructs meet, or an
individual stands in a class expression, the saturated model shows whether it still is.
"""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom
from pgont.model.graph import inverse, property_of
from pgont.reasoner import coverage
from pgont.reasoner.modules import signature_of
from pgont.reasoner.nominals import doubtful_things, edges_to_things
from pgont.reasoner.program import CONCRETE, VALUE, Reach, Rule
from pgont.reasoner.roles import Chain, RoleBox
from pgont.reasoner.saturation import Saturation

#: Why axioms are listed when a reach had to be given up.
BEYOND_REACH = {
    Reach.SIMPLE: "unnamed successors come in too many kinds to follow chains and transitivity",
    Reach.NONE: "unnamed successors come in too many kinds to tell them apart",
}
_NOT_SIMPLE = "with chains, transitivity or loops, it is not applied to unnamed successors"
_LEFT_OUT = "a cycle of chains is not followed back from an unnamed successor"
NOMINAL = "what an individual would gain if a class had members is not used"
_FEW_VALUES = "an unknown value is not tried with each value that its datatype allows"
#: The reasons that only concern what existentials make.
ABOUT_UNNAMED = (_NOT_SIMPLE, _LEFT_OUT, NOMINAL, _FEW_VALUES)
_UNREAD = "values of rdf:XMLLiteral and xsd:base64Binary are only compared as written"
_UNREAD_DATATYPES = (v.RDF + "XMLLiteral", v.XSD + "base64Binary")


class Doubt(NamedTuple):
    """Some axioms that may have consequences which saturation misses."""

    axioms: list[Axiom]
    reason: str
    #: Whether an edit in place could end it unnoticed.
    is_fragile: bool = True


def list_doubts(saturation: Saturation) -> None:
    """Add to the program's `ignored` what the saturated model leaves in doubt."""
    program = saturation.program
    if not program.unusual:
        return
    listed = {axiom for axiom, _ in program.ignored}
    for axioms, reason, is_fragile in _Doubts(saturation).all():
        program.has_fragile_doubts |= is_fragile and bool(axioms)
        program.ignored += [(a, reason) for a in dict.fromkeys(axioms) if a not in listed]
        listed.update(axioms)


def beyond_horn(rules: Collection[Rule], box: RoleBox) -> Iterator[tuple[Rule, set[int]]]:
    """Yield the rules that contexts do not do justice to, with the edges that they would miss."""
    loops = {rule.roles[0] for rule in rules if rule.kind == "loop"}
    looping = box.above((*loops, *map(inverse, loops))) | box.reflexive
    for rule in rules:
        if rule.kind in ("at_most", "apart", "self") and (
            not all(map(box.is_simple, rule.roles))
            or (rule.kind == "at_most" and rule.roles[0] in looping)
        ):
            labels = _on_paths(box, rule.roles)
            yield rule, labels.union(map(inverse, labels))


def _on_paths(box: RoleBox, roles: Iterable[int]) -> set[int]:
    return {label for role in roles for row in box.automaton(role).moves for label in row}


class _Doubts:
    def __init__(self, saturation: Saturation) -> None:
        self._saturation = saturation
        self._program = saturation.program
        self._box = saturation.program.roles
        self._rules = saturation.index.successors
        self._special = [rule for rule in self._program.rules if rule.kind not in ("and", "some")]

    def all(self) -> Iterator[Doubt]:
        program = self._program
        if program.reach in BEYOND_REACH:
            yield Doubt(self._beyond_reach(), BEYOND_REACH[program.reach], is_fragile=False)
        if self._box.left_out and self._turns_back_on_a_cycle():
            chains = [a for a in program.unusual if a[0] in coverage.CHAINING and self._is_left(a)]
            yield Doubt(chains or self._beyond_reach(), _LEFT_OUT, is_fragile=False)
        missed = [rule for rule, _ in beyond_horn(self._special, self._box) if self._misses(rule)]
        named = [property_of(rule.roles[0]) for rule in missed if not rule.axiom]
        axioms = [rule.axiom for rule in missed if rule.axiom] + self._naming(named)
        yield Doubt(axioms, _NOT_SIMPLE)
        yield Doubt(self._naming(doubtful_things(self._saturation)), NOMINAL)
        yield Doubt(self._mentioning(self._datatypes_with_cases()), _FEW_VALUES)
        yield Doubt(self._comparing_unread_values(), _UNREAD)

    def _comparing_unread_values(self) -> list[Axiom]:
        """Return the axioms that ask whether values are the same, if only a spelling is known."""
        program = self._program
        if not any(literal[2] in _UNREAD_DATATYPES for literal in program.values.values()):
            return []
        comparing = (r for r in self._special if r.kind in ("at_most", "apart", "key"))
        return [
            rule.axiom
            for rule in comparing
            if rule.axiom
            and any(property_of(role) in program.data_properties for role in rule.roles)
        ]

    def _naming(self, nodes: Iterable[int]) -> list[Axiom]:
        names = map(self._program.names.__getitem__, nodes)
        return self._mentioning({name if isinstance(name, str) else name[1] for name in names})

    def _mentioning(self, iris: set[str]) -> list[Axiom]:
        axioms = self._program.unusual if iris else ()
        return [axiom for axiom in axioms if not iris.isdisjoint(signature_of([axiom]))]

    @cached_property
    def _existentials(self) -> set[int]:
        """The roles of the told edges that are no assertions."""
        kinds = self._program.kinds
        return {
            role
            for node, links in self._program.links.items()
            for role, filler in links
            if kinds[node] not in CONCRETE or kinds[filler] not in CONCRETE
        }

    @cached_property
    def _downwards(self) -> set[int]:
        """The same, with the inverses that a merge, a loop or an individual may make as good."""
        program = self._program
        both_ways = self._existentials & self._rules.merging
        both_ways.update(rule.roles[0] for rule in self._special if rule.kind == "loop")
        if program.has_nominals:
            both_ways.update(role for role, _ in edges_to_things(self._saturation))
        return self._existentials.union(both_ways, map(inverse, both_ways))

    @cached_property
    def _upwards(self) -> set[int]:
        return set(map(inverse, self._downwards))

    def _misses(self, rule: Rule) -> bool:
        """Tell whether paths through unnamed successors can meet a rule's premise."""
        if not all(map(self._box.is_regular, rule.roles)):
            return bool(self._existentials)
        down, up = self._downwards, self._upwards
        paths = [_on_paths(self._box, (role,)) for role in rule.roles]
        unnamed = [(labels & down) | (labels & up) for labels in paths]
        if rule.kind == "at_most":
            return bool(self._existentials and unnamed[0])
        # In a tree, paths with the same ends share an edge, unless one of them turns.
        is_shared = len(set().union(*unnamed)) < sum(map(len, unnamed))
        return is_shared or any(labels & down and labels & up for labels in unnamed)

    def _beyond_reach(self) -> list[Axiom]:
        """Return the axioms that lead back from a successor, and those that would merge it."""
        program = self._program
        axioms = list(filter(coverage.turns_back, program.unusual))
        if program.reach == Reach.NONE:
            axioms += (r.axiom for r in self._special if r.kind == "at_most" and r.axiom)
        return axioms or [a for a in program.unusual if a[0] in coverage.CHAINING]

    def _is_left(self, axiom: Axiom) -> bool:
        """Tell whether an axiom states a chain that the automata leave out."""
        match axiom:
            case ("SubObjectPropertyOf", ("ObjectPropertyChain", *way), head):
                chain = Chain(tuple(map(self._program.role, way)), self._program.role(head))
                return chain in self._box.left_out or chain.inverted() in self._box.left_out
        return False

    def _turns_back_on_a_cycle(self) -> bool:
        """Left-out chains are composed along existentials, but never against them."""
        box, rules = self._box, self._rules
        chains = {*box.left_out, *map(Chain.inverted, box.left_out)}
        paths = {chain: _on_paths(box, chain.roles) for chain in chains}
        down = set(self._existentials)
        used: set[Chain] = set()
        while new := {c for c in chains - used if not down.isdisjoint(paths[c])}:
            used |= new
            down.update(chain.head for chain in new)
        up = set(map(inverse, down))
        return bool(used) and (
            not down.isdisjoint(rules.passing | rules.merging)
            or any(not up.isdisjoint(paths[chain]) for chain in used)
        )

    def _datatypes_with_cases(self) -> set[str]:
        """Return the datatypes that a few conditions may cover together, though none does alone."""
        program = self._program
        used = coverage.BOUNDED_DATATYPES.intersection(program.data_ranges.values())
        if not used or not any(
            property_of(role) in program.data_properties and program.kinds[filler] != VALUE
            for links in program.links.values()
            for role, filler in links
            if not role & 1
        ):
            return set()
        compared = (r.roles for r in self._special if r.kind in ("key", "apart"))
        if any(property_of(role) in program.data_properties for each in compared for role in each):
            return set(used)
        premises = {premise for rule in program.rules for premise in rule.premises}
        tags = [
            literal[2] for node, literal in program.values.items() if self._asked(node, premises)
        ]
        tags += [each for node, each in program.data_ranges.items() if self._asked(node, premises)]
        found = used & {v.BOOLEAN} if tags.count(v.BOOLEAN) > 1 else set()
        numbers = sum(tag in coverage.NUMERIC_DATATYPES for tag in tags)
        if numbers > (v.XSD + "nonPositiveInteger" not in used):
            found |= used - {v.BOOLEAN}
        return set(found)

    def _asked(self, node: int, premises: set[int]) -> bool:
        """Tell whether something follows from being a value, or from being in a data range."""
        program = self._program
        above = (parent for parent in program.parents[node] if parent not in program.data_ranges)
        return node in premises or any(above)

"""Keeping from Konclude what is beyond it, or beyond OWL 2 DL.

Such a restriction becomes a new class, and any other such axiom is left out. Both only lose
consequences.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from pgont.formats import grammar
from pgont.model import vocabulary as v
from pgont.model.axioms import Axiom, Expression
from pgont.model.graph import property_of
from pgont.reasoner.coverage import TOP_PROPERTIES
from pgont.reasoner.dl import cells
from pgont.reasoner.normalise import HIERARCHY_AXIOMS, tell_hierarchy
from pgont.reasoner.program import Program
from pgont.reasoner.signature import signature

#: OWL 2 DL allows these only on properties that no chain leads to.
_ON_SIMPLE_ROLES = {
    *(f"{trait}ObjectProperty" for trait in ("Functional", "InverseFunctional")),
    *(f"{trait}ObjectProperty" for trait in ("Irreflexive", "Asymmetric")),
    *(f"Object{bound}Cardinality" for bound in ("Min", "Max", "Exact")),
    *("DisjointObjectProperties", "ObjectHasSelf"),
}
_TOP_DATA = v.OWL + "topDataProperty"
#: The built-in properties as ordinary ones. Everything is two steps apart, by way of a hub.
_BUILT_IN: dict[str, list[Axiom]] = {
    v.TOP_PROPERTY: [
        ("SubClassOf", v.THING, ("ObjectHasValue", v.TOP_PROPERTY, "the hub")),
        ("SymmetricObjectProperty", v.TOP_PROPERTY),
        ("TransitiveObjectProperty", v.TOP_PROPERTY),
    ],
    **{
        (bottom := f"{v.OWL}bottom{kind}Property"): [(f"{kind}PropertyDomain", bottom, v.NOTHING)]
        for kind in ("Object", "Data")
    },
}


class _WithheldError(Exception):
    """Konclude cannot be given this."""


class Weakened:
    """Axioms of OWL 2 DL that follow from the given ones, with no anonymous individuals."""

    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self.axioms: list[Axiom] = []
        #: The axioms that say more than that.
        self.withheld: list[Axiom] = []
        self._given = axioms
        self._definitions = {a[1]: a[2] for a in axioms if a[0] == "DatatypeDefinition"}
        self._program = with_roles(axioms)
        self._stand_ins: dict[Expression, str] = {}
        self._built_in: set[str] = set()
        self._is_whole = True
        for axiom in axioms:
            self._add(axiom)
        for iri in sorted(self._built_in):
            self.axioms += _BUILT_IN[iri]

    @cached_property
    def _individuals(self) -> set[str]:
        entities = (entity for axiom in self._given for entity in signature(axiom))
        return {iri for kind, iri in entities if kind == "NamedIndividual"}

    def _add(self, axiom: Axiom) -> None:
        self._is_whole = True
        try:
            self.axioms += [self._checked("X", each) for each in self._restated(axiom)]
        except _WithheldError:
            self._is_whole = False
        if not self._is_whole:
            self.withheld.append(axiom)

    def _restated(self, axiom: Axiom) -> Iterator[Axiom]:
        """Yield the same in fewer forms."""
        match axiom:
            case ("SubObjectPropertyOf" | "SubDataPropertyOf", _, top) if top in TOP_PROPERTIES:
                pass
            case ("SubObjectPropertyOf", ("ObjectPropertyChain", *roles), above):
                if not self._program.roles.is_regular(self._program.role(above)):
                    raise _WithheldError
                yield axiom if len(roles) > 1 else (axiom[0], roles[0], above)
            case ("DisjointObjectProperties" | "DisjointDataProperties", *members):
                yield axiom
                # Konclude overlooks that a property within two of them is empty.
                program = self._program
                for role in sorted(program.roles.shared_subs(list(map(program.role, members)))):
                    kind = "Data" if "Data" in axiom[0] else "Object"
                    yield f"{kind}PropertyDomain", program.names[property_of(role)], v.NOTHING
            case ("DisjointUnion", whole, *members):
                yield "EquivalentClasses", whole, ("ObjectUnionOf", *members)
                yield from [("DisjointClasses", *members)] * (len(members) > 1)
            case ("DataPropertyAssertion", role, thing, value) if not cells.is_decided(value):
                self._is_whole = False
                yield "ClassAssertion", ("DataSomeValuesFrom", role, v.LITERAL), thing
            case ("NegativeDataPropertyAssertion", role, thing, value):
                yield "ClassAssertion", ("ObjectComplementOf", ("DataHasValue", role, value)), thing
            case ("HasKey", *_):
                # A key only ever makes two named individuals the same.
                self._is_whole = len(self._individuals) < 2
            case (name, *_) if name != "DatatypeDefinition" and "Annotation" not in name:
                yield axiom

    def _checked(self, sort: str, part: Any) -> Any:
        if sort in "RL":
            data_range = self._expanded(part, ())
            if not all(map(cells.is_decided, cells.parts(data_range))):
                raise _WithheldError
            return data_range
        if isinstance(part, tuple):
            return self._class(part) if sort == "C" else self._compound(part)
        if part == _TOP_DATA:
            raise _WithheldError
        if part in _BUILT_IN:
            self._built_in.add(part)
        return f"anonymous {part}" if sort == "I" and part.startswith("_:") else part

    def _class(self, expression: Axiom) -> Expression:
        try:
            return self._compound(expression)
        except _WithheldError:
            self._is_whole = False
            return self._stand_ins.setdefault(expression, f"withheld {len(self._stand_ins)}")

    def _compound(self, construct: Axiom) -> Axiom:
        name, *parts = construct
        if name not in grammar.SIGNATURES or (name.endswith("ValuesFrom") and len(parts) > 2):
            raise _WithheldError
        sorts = list(zip(grammar.sorts(name, len(parts)), parts, strict=True))
        if name in _ON_SIMPLE_ROLES and not all(self._is_simple(p) for s, p in sorts if s == "O"):
            raise _WithheldError
        return (name, *(self._checked(*each) for each in sorts))

    def _is_simple(self, role: Expression) -> bool:
        return self._program.roles.is_simple(self._program.role(role))

    def _expanded(self, data_range: Expression, within: tuple[str, ...]) -> Expression:
        """Put their definitions in place of datatypes."""
        if isinstance(data_range, str):
            if data_range in within or data_range not in self._definitions:
                return data_range
            return self._expanded(self._definitions[data_range], (*within, data_range))
        if data_range[0] in ("Literal", "DatatypeRestriction"):
            return data_range
        return (data_range[0], *(self._expanded(part, within) for part in data_range[1:]))


def with_roles(axioms: Sequence[Axiom]) -> Program:
    """Return a program that has only the inclusions between properties."""
    program = Program()
    for axiom in (*axioms, *_BUILT_IN[v.TOP_PROPERTY]):
        if axiom[0] in HIERARCHY_AXIOMS and axiom[0] != "ReflexiveObjectProperty":
            tell_hierarchy(program, axiom)
    program.roles.close()
    return program

"""Definitions from relationship rows, for the concepts that a release does not state in OWL."""

import re
from collections.abc import Iterator, Set

from pgont.formats import grammar
from pgont.formats.names import Expander
from pgont.formats.rf2.components import Components, is_named
from pgont.formats.rf2.references import Concepts
from pgont.formats.rf2.versions import latest
from pgont.formats.tables import Table
from pgont.formats.tables.columns import Choice, Column, Count, Flag, Id, Need, is_empty, shown
from pgont.model import snomed
from pgont.model.axioms import Axiom, Expression
from pgont.model.releases import Rows
from pgont.model.snomed import NAMESPACE
from pgont.model.vocabulary import BOOLEAN, XSD

_COLUMNS = (
    Id("sourceId"),
    Id("typeId"),
    Id("destinationId", Need.OPTIONAL, nullable=True),
    Column("value", Need.OPTIONAL, nullable=True),
    Count("relationshipGroup"),
    Id("characteristicTypeId", Need.EXPECTED, nullable=True),
    Id("modifierId", Need.EXPECTED, nullable=True),
)
_CHECKED = (
    Choice("characteristicTypeId", snomed.DEFINING + snomed.NOT_DEFINING, Need.OPTIONAL),
    Choice("modifierId", (snomed.EXISTENTIAL, snomed.UNIVERSAL), Need.OPTIONAL),
)
_GROUP_DIGITS = 9
_NUMBER = re.compile(r"#([+-]?\d+(\.\d+)?)")


class Relationships:
    """The parents and attribute groups of concepts."""

    def __init__(self, files: Components, names: Expander, concepts: Concepts) -> None:
        self._files = files
        self._names = names
        self._concepts = concepts
        #: The rows that define nothing, each with the reason.
        self.ignored: list[tuple[str, str]] = []
        #: The files that have stated rows, and those that have inferred ones.
        self.stating: set[Table] = set()
        self.inferring: set[Table] = set()
        #: The ids in inferred rows that no concept file has.
        self.unlisted: set[str] = set()
        self._parents: dict[str, list[str]] = {}
        self._groups: dict[str, dict[int, list[Axiom]]] = {}

    def read(self, undescribed: Set[str], published: Rows) -> None:
        """Take the stated rows, and the inferred ones of concepts that have nothing stated.

        All the inferred ones are added to `published`.
        """
        tables = self._files.relationships
        for table in tables:
            table.require(*_COLUMNS)
            if not table.has("value"):
                table.require(Id("destinationId"))
        stated = [table for table in tables if is_named(table, "Stated")]
        for table, line, _, active, cells in latest(stated, *_COLUMNS, checked=_CHECKED):
            self.stating.add(table)
            if active:
                self._add(table, line, *cells)
        wanted = undescribed - self._parents.keys()
        inferred = [table for table in tables if table not in stated]
        for table, line, _, active, cells in latest(inferred, *_COLUMNS, checked=_CHECKED):
            if cells[2]:
                self.inferring.add(table)
            if not active:
                continue
            if cells[0] in wanted or not self._files.concepts:
                self._add(table, line, *cells)
            elif not self._concepts.find(cells[0], table, line):
                continue
            if self._is_published(table, line, *cells):
                source, attribute, destination, value, group = cells[:5]
                published.append((source, int(group), attribute, destination, value))

    def _is_published(self, table: Table, line: int, *cells: str) -> bool:
        source, attribute, destination, value, group, characteristic, _ = cells
        if source in self._concepts.retired or characteristic in snomed.NOT_DEFINING:
            return False
        if len(group) > _GROUP_DIGITS:
            raise table.error(f"the relationshipGroup {group} is too large", line)
        if not destination:
            _require_value(table, line, attribute, value)
            _literal(value, table, line)
        for code in (source, destination or source, attribute):
            if code not in self._concepts and code != snomed.IS_A:
                self._concepts.expect(code, table, line)
                self.unlisted.add(code)
        return True

    def _add(self, table: Table, line: int, *cells: str) -> None:
        source, attribute, destination, value, group, characteristic, modifier = cells
        if self._concepts.is_retired(source, table, line):
            return
        if not destination:
            _require_value(table, line, attribute, value)
        if characteristic in snomed.NOT_DEFINING:
            row = f"{source} : {attribute} = {destination or value}"
            self.ignored.append((row, "an additional or qualifying relationship defines nothing"))
            return
        self._concepts.expect(source, table, line)
        self._concepts.expect(destination or source, table, line)
        if attribute == snomed.IS_A:
            self._parents.setdefault(source, []).append(destination)
            return
        self._concepts.expect(attribute, table, line)
        role = self._names[":" + attribute]
        restriction: Axiom
        if destination:
            name = "ObjectAllValuesFrom" if modifier == snomed.UNIVERSAL else "ObjectSomeValuesFrom"
            restriction = (name, role, self._names[":" + destination])
        else:
            restriction = ("DataHasValue", role, _literal(value, table, line))
        self._groups.setdefault(source, {}).setdefault(int(group), []).append(restriction)

    def axioms(self, defined: Set[str], stated_in_owl: list[Axiom]) -> list[Axiom]:
        """Return one axiom for each concept, or for an attribute one for each parent."""
        families = self._attributes(stated_in_owl)
        ungrouped = self._never_grouped()
        axioms: list[Axiom] = []
        for code in self._parents | self._groups:
            iri = self._names[":" + code]
            parents = [self._names[":" + parent] for parent in self._parents.get(code, ())]
            if code in families:
                axioms += [(f"Sub{families[code]}PropertyOf", iri, parent) for parent in parents]
                continue
            parts: list[Expression] = [*parents, *self._restrictions(code, ungrouped)]
            # With a single part, a definition would merge a concept with its parent.
            is_defined = code in defined and len(parts) > 1
            axioms.append(("EquivalentClasses" if is_defined else "SubClassOf", iri, _all(parts)))
        return axioms

    def _restrictions(self, code: str, ungrouped: Set[str]) -> Iterator[Axiom]:
        role_group = self._names[":" + snomed.ROLE_GROUP]
        for number, members in sorted(self._groups.get(code, {}).items()):
            if number:
                yield ("ObjectSomeValuesFrom", role_group, _all([*members]))
                continue
            for member in members:
                is_bare = member[1] in ungrouped
                yield member if is_bare else ("ObjectSomeValuesFrom", role_group, member)

    def _attributes(self, stated_in_owl: list[Axiom]) -> dict[str, str]:
        """Return Object or Data for each concept under the tops of the attribute hierarchies."""
        children: dict[str, list[str]] = {}
        for code, parents in self._parents.items():
            for parent in parents:
                children.setdefault(parent, []).append(code)
        for name, *parts in stated_in_owl:
            if name in ("SubObjectPropertyOf", "SubDataPropertyOf") and type(parts[0]) is str:
                child, parent = (str(part).removeprefix(NAMESPACE) for part in parts)
                children.setdefault(parent, []).append(child)
        tops = {snomed.DATA_ATTRIBUTE: "Data", snomed.OBJECT_ATTRIBUTE: "Object"}
        if snomed.OBJECT_ATTRIBUTE not in children and snomed.OBJECT_ATTRIBUTE not in self._parents:
            tops[snomed.ATTRIBUTE] = "Object"  # as releases before 2018 have it
        families: dict[str, str] = {}
        for top, family in tops.items():
            pending = list(children.get(top, ()))
            while pending:
                if (code := pending.pop()) not in families and code not in tops:
                    families[code] = family
                    pending += children.get(code, ())
        return families

    def _never_grouped(self) -> set[str]:
        said: dict[str, bool] = {}
        tables = [table for table in self._files.reference_sets if table.has("grouped")]
        columns = Id("referencedComponentId"), Flag("grouped")
        for _, _, _, active, (code, grouped) in latest(tables, *columns):
            if active:
                said[code] = said.get(code, False) or grouped == "1"
        rules = dict.fromkeys(snomed.NEVER_GROUPED, False) | said
        return {NAMESPACE + code for code, grouped in rules.items() if not grouped}


def _all(parts: list[Expression]) -> Expression:
    return ("ObjectIntersectionOf", *parts) if len(parts) > 1 else parts[0]


def _require_value(table: Table, line: int, attribute: str, value: str) -> None:
    if is_empty(value) or attribute == snomed.IS_A:
        raise table.error(f"{'value' if table.has('value') else 'destinationId'} is empty", line)


def _literal(value: str, table: Table, line: int) -> Axiom:
    if number := _NUMBER.fullmatch(value):
        return grammar.literal(number[1], XSD + ("decimal" if number[2] else "integer"))
    if value.lower() in ("true", "false"):
        return grammar.literal(value.lower(), BOOLEAN)
    if value.startswith("#"):
        raise table.error(f"the value {shown(value)} is not a number", line)
    if len(value) < 2 or not value[0] == value[-1] == '"':
        cause = f"the value {shown(value)} is read as text, but has neither quotes nor a #"
        table.source.doubt(line, cause, "value")
    return grammar.literal(value.removeprefix('"').removesuffix('"'))

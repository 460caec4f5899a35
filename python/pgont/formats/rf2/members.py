"""The members of reference sets, the maps among them, and alternate identifiers."""

from collections.abc import Iterator

from pgont.formats.names import Expander
from pgont.formats.rf2.components import Components
from pgont.formats.rf2.references import Concepts, is_of_a_concept
from pgont.formats.rf2.versions import MODULE, TIME, LooseId, latest
from pgont.formats.tables import Table
from pgont.formats.tables.columns import Column, Flag, Id, Need, is_empty
from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Annotation, Document
from pgont.model.releases import Release
from pgont.model.translations import translation

COMPONENT = Id("referencedComponentId")
_TARGET = Id("targetComponentId", Need.OPTIONAL, nullable=True)
_MEMBER = (Id("refsetId"), COMPONENT, _TARGET)
_IDENTIFIER = (
    Id("identifierSchemeId"),
    Column("alternateIdentifier"),
    COMPONENT,
    TIME,
    Flag("active"),
    MODULE,
)
_COMMON = {"id", "effectivetime", "active", "moduleid", "refsetid", COMPONENT.key}
#: The column without which the members of a well-known reference set say nothing.
_NEEDS = {
    **dict.fromkeys((snomed.US_ENGLISH, snomed.GB_ENGLISH), "acceptabilityId"),
    **dict.fromkeys((snomed.SAME_AS, snomed.REPLACED_BY), "targetComponentId"),
    snomed.OWL_AXIOMS: "owlExpression",
}
#: The code system at the other end of each well-known map.
_SYSTEMS = {
    "447562003": "http://hl7.org/fhir/sid/icd-10",
    "6011000124106": "http://hl7.org/fhir/sid/icd-10-cm",
    "447563008": "http://hl7.org/fhir/sid/icd-9-cm",
}
#: The values of correlationId, in FHIR's words. A map without that column is one to one.
_RELATIONS = {
    None: "equivalent",
    "447557004": "equivalent",
    "447558009": "source-is-narrower-than-target",
    "447559001": "source-is-broader-than-target",
}
_NOT_MAPPABLE = "447556008"


class Members:
    """Adds them to a document, as annotations and as rows of its release."""

    def __init__(self, document: Document, release: Release, names: Expander, concepts: Concepts):
        self._document = document
        self._rows = release.members
        self._names = names
        self._concepts = concepts

    def read(self, files: Components) -> None:
        """Read all the files."""
        members: dict[tuple[str, str], None] = {}
        tables = files.reference_sets
        names = sorted({name for table in tables for name in _fields(table)} - {_TARGET.key})
        columns = [_column(name) for name in names]
        places = {t: [(n, [_TARGET.key, *names].index(n)) for n in _fields(t)] for t in tables}
        for table, line, _, active, cells in latest(tables, *_MEMBER, *columns, stamped=True):
            time, module, refset, code, target = cells[:5]
            if active and refset in _NEEDS and not target:
                table.require(Column(_NEEDS[refset]))
            if not (self._is_concept(code, table, line) if active else code in self._concepts):
                continue
            fields = {name: cells[4 + place] for name, place in places[table]}
            self._rows.append((code, time, active, module, refset, fields))
            if active:
                members[self._names[":" + refset], self._concepts[code]] = None
                self._associate(table, line, refset, code, target)
                self._document.annotations += _translations(refset, code, fields)
        for refset, member in members:
            self._document.declared["Class"].setdefault(refset)
            self._document.annotations.append((refset, snomed.MEMBER, member, IRI_TAG))
        self._read_identifiers(files.identifiers)

    def _associate(self, table: Table, line: int, refset: str, code: str, target: str) -> None:
        annotate, concepts = self._document.annotations.append, self._concepts
        if not target and table.has(_TARGET.name):
            table.source.doubt(line, "targetComponentId is empty")
        elif target and self._is_concept(target, table, line):
            annotate((concepts[target], snomed.ASSOCIATED + refset, concepts[code], IRI_TAG))
            if refset in (snomed.SAME_AS, snomed.REPLACED_BY):
                annotate((concepts[code], v.REPLACED_BY, concepts[target], IRI_TAG))

    def _is_concept(self, code: str, table: Table, line: int) -> bool:
        """Reference sets hold descriptions too."""
        if code not in self._concepts and is_of_a_concept(code):
            self._concepts.find(code, table, line)
        return code in self._concepts

    def _read_identifiers(self, tables: list[Table]) -> None:
        newest: dict[tuple[str, str], tuple[str, str, str, bool, str]] = {}
        for table in tables:
            for line, scheme, name, code, time, active, module in table.rows(*_IDENTIFIER):
                if self._is_concept(code, table, line):
                    version = (time or "unpublished", code, time, active == "1", module)
                    newest[scheme, name] = max(version, newest.get((scheme, name), version))
        for (scheme, name), (_, *row) in newest.items():
            self._rows.append((*row, "-" + scheme, {snomed.ALTERNATE_IDENTIFIER: name}))


def _column(name: str) -> Column:
    kind = LooseId if name in ("correlationid", "mapcategoryid", "valueid") else Column
    return kind(name, Need.OPTIONAL, nullable=True)


def _fields(table: Table) -> list[str]:
    """Return the names of the columns that not every reference set has."""
    names = table.header.names
    return sorted(name for name in set(names) - _COMMON if name and names.count(name) == 1)


def _translations(refset: str, code: str, fields: dict[str, str]) -> Iterator[Annotation]:
    correlation = fields.get("correlationid")
    other = fields.get("maptarget") or fields.get("mapsource")
    if other and not is_empty(other) and correlation != _NOT_MAPPABLE:
        ends = (snomed.SYSTEM, code), (_SYSTEMS.get(refset), other)
        source, target = ends if "maptarget" in fields else reversed(ends)
        yield translation(source, _RELATIONS.get(correlation, "related-to"), target)

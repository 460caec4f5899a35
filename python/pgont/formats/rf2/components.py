"""The files of a release and its extensions, by the kind of component that each holds."""

from pgont.formats import terminologies
from pgont.formats.source import Source
from pgont.formats.tables import Table
from pgont.formats.tables.columns import Column

_COMMON = ("id", "effectiveTime", "active", "moduleId")
_PREFIXES = ("sct2_", "der2_")
#: Without its last column, a reference set would pass for a simple one. Its name gives it away.
_NAMED = {
    "definitionStatusId": "sct2_Concept_",
    "acceptabilityId": "_cRefset_Language",
    "owlExpression": "_sRefset_OWL",
    "targetComponentId": "_cRefset_Association",
    "grouped": "Refset_MRCMAttributeDomain",
}


class Components:
    """The files of a load."""

    def __init__(self, sources: list[Source]) -> None:
        names = {source.name for source in sources}
        self.concepts: list[Table] = []
        self.descriptions: list[Table] = []
        self.relationships: list[Table] = []
        self.languages: list[Table] = []
        self.axioms: list[Table] = []
        self.identifiers: list[Table] = []
        #: The reference sets other than those of languages and axioms.
        self.reference_sets: list[Table] = []
        for source in sources:
            # A release holds its content twice or more, and the snapshot is the shortest to read.
            if not _has_snapshot(source.name, names):
                self._add(terminologies.table(source))

    def _add(self, table: Table) -> None:
        table.require(*(Column(name) for name, part in _NAMED.items() if is_named(table, part)))
        if sum(map(table.has, _COMMON)) < 3 and not any(is_named(table, p) for p in _PREFIXES):
            cause = f"the file is passed over: an RF2 table has the columns {', '.join(_COMMON)}"
            table.source.doubt(table.header.line, cause)
            return
        if table.has("identifierSchemeId"):
            self.identifiers.append(table)
            return
        by_any_column = (
            ("definitionStatusId", self.concepts),
            ("acceptabilityId", self.languages),
            ("owlExpression", self.axioms),
            ("refsetId referencedComponentId", self.reference_sets),
            ("sourceId destinationId relationshipGroup characteristicTypeId", self.relationships),
            ("conceptId term languageCode caseSignificanceId", self.descriptions),
        )
        found = (tables for names, tables in by_any_column if any(map(table.has, names.split())))
        next(found, self.concepts).append(table)


def is_named(table: Table, part: str) -> bool:
    """Tell whether a file's own name has some part, in any letter case."""
    return part.lower() in table.source.name.rpartition("/")[2].lower()


def _has_snapshot(name: str, names: set[str]) -> bool:
    for kind in ("Full", "Delta"):
        start = name.rfind(f"/{kind}/")
        if start >= 0 and name[:start] + name[start:].replace(kind, "Snapshot") in names:
            return True
    return False

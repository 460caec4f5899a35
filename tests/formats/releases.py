"""Invented releases in RF2."""

from pgont.model import snomed

HEADERS = {
    "Concept": "definitionStatusId",
    "Description": "conceptId languageCode typeId term caseSignificanceId",
    "Relationship": "sourceId destinationId relationshipGroup typeId characteristicTypeId",
    "RelationshipConcreteValues": "sourceId value relationshipGroup typeId characteristicTypeId",
    "OWLExpression": "refsetId referencedComponentId owlExpression",
    "Language": "refsetId referencedComponentId acceptabilityId",
    "Association": "refsetId referencedComponentId targetComponentId",
    "Simple": "refsetId referencedComponentId",
    "ExtendedMap": "refsetId referencedComponentId mapGroup mapTarget correlationId",
}
HEADERS["StatedRelationship"] = HEADERS["Relationship"]
PRIMITIVE = "900000000000074008"


class Release:
    """Rows in the making. `files` gives them as a folder would hold them."""

    def __init__(self, kind="Snapshot", date="20240101", maker="INT"):
        self.kind, self.date, self.maker = kind, date, maker
        self.rows = {}

    def add(self, table, key, *cells, active=True, date=None, module="900000000000207008"):
        row = (key, self.date if date is None else date, int(active), module, *cells)
        self.rows.setdefault(table, []).append("\t".join(map(str, row)))

    def concept(self, code, *parents, name=None, defined=False, active=True):
        self.add("Concept", code, snomed.DEFINED if defined else PRIMITIVE, active=active)
        for parent in parents:
            self.relate(code, snomed.IS_A, parent)
        if name:
            self.describe(code, name, snomed.US_ENGLISH)

    def relate(self, source, attribute, target, group=0, table="StatedRelationship", active=True):
        cells = (source, target, group, attribute, "900000000000010007")
        self.add(table, f"{source}-{attribute}-{target}-{group}", *cells, active=active)

    def describe(self, code, term, dialect=None, kind=snomed.SYNONYM, language="en", active=True):
        key = f"{code}-{term.encode().hex()}"
        self.add("Description", key, code, language, kind, term, 0, active=active)
        if dialect:
            self.add("Language", f"{key}-{dialect}", dialect, key, snomed.PREFERRED)

    def files(self):
        return {
            f"{self.kind}/sct2_{table}_{self.kind}_{self.maker}_{self.date}.txt": "\r\n".join(
                ("\t".join(f"id effectiveTime active moduleId {HEADERS[table]}".split()), *rows, "")
            )
            for table, rows in self.rows.items()
        }

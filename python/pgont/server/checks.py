"""`ont_check`."""

from pgont import answering
from pgont.enrichment import merges
from pgont.inspecting import codes, completeness, conflicts, keys
from pgont.inspecting.reading import Reader
from pgont.mapping import swaps
from pgont.server.entry import entry
from pgont.store import checks, integrity
from pgont.store.checks import Finding
from pgont.store.database import Database

_SEVERITIES = ("error", "warning", "notice")


@entry
def check(db: Database, name: str | None) -> list[Finding]:
    """Return the findings, the gravest first."""
    current = answering.load(db, name)
    reader = Reader(db, current)
    found = (
        *checks.findings(db, current.ontology),
        *(Finding("warning", "skos", text) for text in integrity.of_ontology(db, current.ontology)),
        *conflicts.findings(db, current),
        *codes.findings(reader, current),
        *keys.findings(reader, current),
        *swaps.findings(db, current.ontology),
        *merges.findings(db, current.ontology),
        *completeness.findings(current),
    )
    return sorted(found, key=lambda finding: _SEVERITIES.index(finding.severity))

"""Matches to SSSOM, and from any alignment that `alignments` reads.

A value is the subject `<column's IRI>/<value>`, and all of a column's values are `<…>/*`.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote, unquote

from pgont.enrichment import naming, review, stored
from pgont.enrichment.alignments import CURATED, Correspondence, read_alignment
from pgont.enrichment.bootstrap import terms
from pgont.enrichment.naming import Entity
from pgont.enrichment.proposal import CONVERSE, EVERY_VALUE, PROPOSED, REJECTED, VALUE, Proposal
from pgont.formats.namespaces import split
from pgont.model import vocabulary as v
from pgont.store import catalog, loading
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_COLUMNS = (
    *("subject_id", "subject_label", "predicate_id", "predicate_modifier", "object_id"),
    *("object_label", "mapping_justification", "confidence", "comment"),
)
_PREFIX = re.compile(r"[A-Za-z][\w.-]*", re.ASCII)
_OBO_ID = re.compile(re.escape(v.OBO) + r"([A-Za-z][A-Za-z0-9]*)_(\w+)")
_FORMULA = ("=", "+", "-", "@")


def export(db: Database, ontology: Ontology) -> str:
    """Write the matches that the caller may see. Decisions are manual curation."""
    curies = _Curies()
    table = io.StringIO()
    writer = csv.writer(table, delimiter="\t", lineterminator="\n")
    writer.writerow(_COLUMNS)
    matches = stored.shown(db, "m.ontology = $1::int4", ontology.id)
    externals = {name: catalog.get(db, name) for name in {row["external"] for row in matches}}
    for row in matches:
        suffix = {"value": "/" + quote(row["value"], safe=""), "values": "/*"}.get(row["kind"], "")
        undecided = "semapv:CompositeMatching" if row["automatic"] else "semapv:UnspecifiedMatching"
        writer.writerow(
            [
                curies.shorten(row["subject_iri"], ontology) + suffix,
                _inert(row["subject"]),
                row["predicate"],
                "Not" if row["status"] == REJECTED else "",
                curies.shorten(row["object_iri"], externals[row["external"]]),
                _inert(row["object_label"] or ""),
                undecided if row["status"] == PROPOSED else CURATED,
                f"{row['confidence']:g}",
                _inert(row["reason"]),
            ]
        )
    header = [
        "curie_map:",
        *(f"  {prefix}: {_yaml(space)}" for prefix, space in sorted(curies.used.items())),
        f"mapping_set_id: {loading.empty(ontology.name).iri}:matches",
        "license: https://w3id.org/sssom/license/unspecified",
    ]
    return "".join(f"#{line}\n" for line in header) + table.getvalue()


def load(db: Database, ontology: Ontology, external: Ontology, text: str) -> int:
    """Store the matches between terms of the two ontologies, in whichever order a row has them."""
    rows = read_alignment(text)
    names = {name for row in rows for name in (*row.subject, *row.object)}
    ours, theirs = naming.look_up(db, ontology, names), naming.look_up(db, external, names)
    columns = {term.iri for term in terms.of_ontology(db, ontology) if term.type}
    values: dict[str, str | None] = {}
    for name in names:
        column, _, value = name.rpartition("/")
        if column in columns:
            values[name] = None if value == "*" else unquote(value).replace("\0", "\ufffd")
            ours[name] = [Entity(column, EVERY_VALUE if value == "*" else VALUE)]
    for column in {ours[name][0].iri for name in values}:
        review.require_column(
            db, ontology, column, max(filter(None, values.values()), key=len, default=None)
        )

    def proposal(row: Correspondence) -> Proposal | None:
        pair = review.compatible(_first(ours, row.subject), _first(theirs, row.object))
        if pair is None or row.predicate is None:
            return None
        (subject, kind), (target, _) = pair
        value = values.get(row.subject[0])
        return Proposal(kind, subject, row.predicate, target, row.confidence, row.reason, value)

    found, skipped = [], []
    for row in rows:
        if match := proposal(row) or proposal(_reversed(row)):
            found.append((match, row.status))
        else:
            skipped.append(f"{row.subject[-1]} and {row.object[-1]}")
    if skipped:
        db.warning(
            f"skipped {len(skipped):,} of {len(rows):,} matches, the first between {skipped[0]}",
            detail=f'A match needs like terms of "{ontology.name}" and "{external.name}", '
            "and a predicate of equivalence, subsumption or SKOS.",
        )
    stored.save(db, ontology, external, found)
    return len(found)


class _Curies:
    """Gives every IRI a prefix, as SSSOM requires."""

    def __init__(self) -> None:
        self.used = {"skos": v.SKOS, "semapv": "https://w3id.org/semapv/vocab/"}

    def shorten(self, iri: str, ontology: Ontology) -> str:
        space, local = split(iri)
        wanted = [
            p for p, known in {**v.STANDARD_PREFIXES, **ontology.prefixes}.items() if known == space
        ]
        if obo := _OBO_ID.fullmatch(iri):
            space, local, wanted = iri[: obo.start(2)], obo[2], [obo[1]]
        if not space:
            space, local = iri[: iri.find(":") + 1], iri[iri.find(":") + 1 :]
        prefix = next((p for p, known in self.used.items() if known == space), None)
        if prefix is None:
            wanted += [ontology.name, f"ns{len(self.used)}", f"ns{len(self.used)}_"]
            prefix = next(p for p in wanted if _PREFIX.fullmatch(p) and p not in self.used)
            self.used[prefix] = space
        return f"{prefix}:{local}"


def _first(found: Mapping[str, list[Entity]], spellings: Iterable[str]) -> list[Entity]:
    return next((found[name] for name in spellings if name in found), [])


def _reversed(row: Correspondence) -> Correspondence:
    predicate = CONVERSE.get(row.predicate or "", row.predicate)
    return row._replace(subject=row.object, predicate=predicate, object=row.subject)


def _inert(text: str) -> str:
    """Keep text on its line, and a spreadsheet from taking it for a formula."""
    text = " ".join(text.split())
    return "'" + text if text.startswith(_FORMULA) else text


def _yaml(text: str) -> str:
    return (
        text if re.fullmatch(r"[\w:/#.%~-]*[\w/#]", text) else json.dumps(text, ensure_ascii=False)
    )

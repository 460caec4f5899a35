"""The rows of `ont._match`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import orjson

from pgont.enrichment.proposal import ACCEPTED, EVERY_VALUE, INDIVIDUAL, PROPOSED, VALUE, Proposal
from pgont.store.catalog import Ontology
from pgont.store.database import Database, Row

_VISIBLE = """
    (NOT v.is_private
        OR ont._sees_match(pg_get_userbyid($2::oid), v.relation, v.column_name, v.finder))
"""
# A proposal never overrules a decision, and ont_match never overrules what a user gave.
_SAVE = """
    INSERT INTO ont._match AS m (ontology, external, kind, subject, value, predicate, object,
        confidence, status, reason, automatic, finder, subject_id, object_id, object_label)
    SELECT $1::int4, $2::int4, n.kind, n.subject, coalesce(n.value, ''), n.predicate, n.object,
        n.confidence, n.status, n.reason, $4::bool, pg_get_userbyid($5::oid),
        coalesce(s.id, n.subject), coalesce(o.id, n.object), o.label
    FROM ROWS FROM (json_to_recordset($3::json) AS (kind text, subject text, predicate text,
        object text, confidence float8, reason text, value text, status text)) WITH ORDINALITY AS n
    LEFT JOIN LATERAL (
        SELECT id FROM ont._term WHERE edition = $6::int4 AND iri = n.subject LIMIT 1
    ) s ON true
    LEFT JOIN LATERAL (
        SELECT id, label FROM ont._term WHERE edition = $7::int4 AND iri = n.object LIMIT 1
    ) o ON true
    ORDER BY n.ordinality
    ON CONFLICT (ontology, external, subject, kind, value, object) DO UPDATE
    SET predicate = excluded.predicate, confidence = excluded.confidence, status = excluded.status,
        reason = excluded.reason, automatic = excluded.automatic, finder = excluded.finder,
        subject_id = excluded.subject_id, object_id = excluded.object_id,
        object_label = excluded.object_label
    WHERE excluded.status <> 'proposed'
        OR m.status = 'proposed' AND (m.automatic OR NOT excluded.automatic)
    RETURNING id
"""
_SAVE_CANDIDATES = """
    INSERT INTO ont._candidate (ontology, external, kind, subject, value, rank, predicate, object,
        confidence, reason, finder, subject_id, object_id, object_label)
    SELECT $1::int4, $2::int4, n.kind, n.subject, coalesce(n.value, ''), n.rank, n.predicate,
        n.object, n.confidence, n.reason, pg_get_userbyid($4::oid),
        coalesce(s.id, n.subject), coalesce(o.id, n.object), o.label
    FROM json_to_recordset($3::json) AS n (kind text, subject text, predicate text,
        object text, confidence float8, reason text, value text, rank int4)
    LEFT JOIN LATERAL (
        SELECT id FROM ont._term WHERE edition = $5::int4 AND iri = n.subject LIMIT 1
    ) s ON true
    LEFT JOIN LATERAL (
        SELECT id, label FROM ont._term WHERE edition = $6::int4 AND iri = n.object LIMIT 1
    ) o ON true
"""
_BATCH = 20_000


@dataclass(frozen=True)
class Match:
    id: int
    external: int
    kind: str
    subject: str
    value: str
    predicate: str
    object: str
    status: str
    confidence: float
    reason: str
    #: The object's kind of entity. Only `unifying` finds that out.
    object_kind: str | None = None

    def proposal(self) -> Proposal:
        value = self.value if self.kind == VALUE else None
        parts = (self.subject, self.predicate, self.object, self.confidence, self.reason, value)
        return Proposal(self.kind, *parts)

    @property
    def is_on_values(self) -> bool:
        return self.kind in (VALUE, EVERY_VALUE)

    @property
    def names_individual(self) -> bool:
        return self.object_kind == INDIVIDUAL

    @property
    def is_accepted(self) -> bool:
        return self.status == ACCEPTED


def of_ontology(db: Database, ontology: Ontology, external: Ontology | None = None) -> list[Match]:
    """Return the matches, whoever asks. Those on values must not reach the caller."""
    sql = """
        SELECT id, external, kind, subject, value, predicate, object, status, confidence, reason
        FROM ont._match
        WHERE ontology = $1::int4 AND external = coalesce($2::int4, external) ORDER BY id
    """
    return [Match(**row) for row in db.stream(sql, ontology.id, external and external.id)]


def shown(db: Database, condition: str, argument: object) -> list[Row]:
    """Return what the caller may see of the matches `m` that meet a condition on `$1`."""
    sql = f"""
        SELECT v.*, m.subject AS subject_iri, m.object AS object_iri, m.value, m.automatic
        FROM ont._matches v JOIN ont._match m USING (id)
        WHERE {condition} AND {_VISIBLE} ORDER BY v.id
    """
    return db.rows(sql, argument, db.caller.oid)


def save(
    db: Database,
    ontology: Ontology,
    external: Ontology,
    matches: Iterable[tuple[Proposal, str]],
    *,
    automatic: bool = False,
) -> list[int]:
    """Add or update matches, each with its status, and return the ids of those written."""
    distinct = {
        (each.kind, each.subject, each.value, each.object): {**each._asdict(), "status": status}
        for each, status in matches
    }
    rows = orjson.dumps(list(distinct.values())).decode()
    return db.column(
        _SAVE,
        *(ontology.id, external.id, rows, automatic, db.caller.oid),
        *(ontology.edition, external.edition),
    )


def replace_proposals(
    db: Database, ontology: Ontology, external: Ontology, proposals: Sequence[Proposal]
) -> None:
    """Withdraw the matcher's earlier proposals, but for those that it makes again."""
    kept = save(db, ontology, external, ((each, PROPOSED) for each in proposals), automatic=True)
    sql = """
        DELETE FROM ont._match WHERE id IN (
            SELECT id FROM ont._match
            WHERE ontology = $1::int4 AND external = $2::int4 AND automatic AND status = 'proposed'
            EXCEPT SELECT unnest($3::int8[]))
    """
    db.execute(sql, ontology.id, external.id, kept)


def replace_candidates(
    db: Database, ontology: Ontology, external: Ontology, ranked: Sequence[tuple[int, Proposal]]
) -> None:
    """Store the guesses of a run, each with its rank, in place of those of the last."""
    sql = "DELETE FROM ont._candidate WHERE ontology = $1::int4 AND external = $2::int4"
    db.execute(sql, ontology.id, external.id)
    for start in range(0, len(ranked), _BATCH):
        rows = [{**each._asdict(), "rank": rank} for rank, each in ranked[start : start + _BATCH]]
        db.execute(
            _SAVE_CANDIDATES,
            *(ontology.id, external.id, orjson.dumps(rows).decode(), db.caller.oid),
            *(ontology.edition, external.edition),
        )


def rename_subject(db: Database, ontology: Ontology, old: str, iri: str, name: str) -> None:
    """Move the matches of a term to its successor, unless that has some already."""
    for table in ("ont._match", "ont._candidate"):
        sql = f"""
            UPDATE {table} SET subject = $3, subject_id = $4
            WHERE ontology = $1::int4 AND subject = $2
                AND NOT EXISTS (SELECT FROM {table} WHERE ontology = $1::int4 AND subject = $3)
        """
        db.execute(sql, ontology.id, old, iri, name)

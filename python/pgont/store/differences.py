"""The terms and edges in which two editions differ.

Terms are paired by IRI, and those that are left by id. Few of them differ, so one quick pass over
the pairs finds the candidates, and only those are read in full.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from pgont.model.graph import UNDER
from pgont.store.database import Database, Row
from pgont.store.naming import OWN_SCHEME

T = TypeVar("T")
#: A term's node in the old edition and in the new. One is None if only the other has the term.
_Pair: TypeAlias = tuple[int | None, int | None]
_BATCH = 20_000

_PAIRS = """
    WITH term AS NOT MATERIALIZED (
        SELECT edition, node, iri, kind, id, hash_record_extended(
            (id, obsolete, label, aliases, alternative_ids, synonyms), 0) AS names
        FROM ont._term WHERE node > 1
    )
    SELECT a.node AS old, b.node AS new, a.names = b.names AS is_same,
        CASE WHEN a.node IS NULL OR b.node IS NULL
             THEN coalesce(a.kind, b.kind)::text || coalesce(a.id, b.id) END AS key
    FROM (SELECT * FROM term WHERE edition = $1::int4) a
    FULL JOIN (SELECT * FROM term WHERE edition = $2::int4) b USING (iri, kind)
"""
_TERMS = """
    SELECT t.* FROM unnest($2::int4[]) wanted, LATERAL (
        SELECT node, id, iri, label, obsolete, aliases || alternative_ids || synonyms AS names
        FROM ont._term WHERE edition = $1::int4 AND node = wanted OFFSET 0
    ) t
"""
_OUTS = """
    SELECT pair.old, pair.new,
        (SELECT outs FROM ont._node WHERE edition = $1::int4 AND node = pair.old) AS old_outs,
        (SELECT outs FROM ont._node WHERE edition = $2::int4 AND node = pair.new) AS new_outs
    FROM unnest($3::int4[], $4::int4[]) pair (old, new)
"""
_EDGES = """
    SELECT r.* FROM unnest($2::text[]) wanted, LATERAL (
        SELECT term1, relation, term2 FROM ont._relationship
        WHERE edition = $1::int4 AND term1 = wanted COLLATE "C" OFFSET 0
    ) r
"""


class Change(NamedTuple):
    """A row of `ont_diff`."""

    change: str
    term: str
    relation: str | None = None
    term2: str | None = None
    detail: str | None = None


def between(db: Database, old: int, new: int) -> Iterator[Change]:
    """Yield the changes from one edition to another, first those of terms."""
    if old != new:
        comparison = _Comparison(db, old, new)
        yield from comparison.terms()
        yield from comparison.edges()


def counterparts(db: Database, old: int, new: int, nodes: Sequence[int]) -> dict[int, int]:
    """Return the new edition's node for each of the old one's terms that it still has."""
    sql = """
        SELECT a.node, coalesce(
            (SELECT node FROM ont._term WHERE edition = $2::int4 AND iri = a.iri AND kind = a.kind),
            (SELECT min(node) FROM ont._term b
             WHERE edition = $2 AND id = a.id AND kind = a.kind AND NOT EXISTS (
                SELECT FROM ont._term WHERE edition = $1::int4 AND iri = b.iri AND kind = b.kind))
        ) AS new
        FROM unnest($3::int4[]) wanted,
            LATERAL (SELECT * FROM ont._term WHERE edition = $1 AND node = wanted OFFSET 0) a
    """
    rows = db.stream(sql, old, new, nodes)
    return {row["node"]: row["new"] for row in rows if row["new"] is not None}


def _batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _BATCH] for start in range(0, len(items), _BATCH))


class _Comparison:
    def __init__(self, db: Database, old: int, new: int) -> None:
        self._db = db
        self._editions = old, new
        #: From the old nodes of terms to their new ones.
        self._moved: dict[int, int] = {}
        self._candidates: list[_Pair] = []
        self._new_ids: dict[str, str] = {}
        #: The terms whose edges may differ, by their new ids.
        self._touched: set[str] = set()
        self._pair_terms()

    def _pair_terms(self) -> None:
        gone: dict[str, int] = {}
        come: dict[str, int] = {}
        for row in self._db.stream(_PAIRS, *self._editions):
            old, new, is_same, key = row.values()
            if key is None:
                self._moved[old] = new
                if not is_same:
                    self._candidates.append((old, new))
            elif new is None:
                gone[key] = old
            else:
                come[key] = new
        self._moved |= {gone[key]: come[key] for key in gone.keys() & come.keys()}
        self._candidates += [(gone.get(key), come.get(key)) for key in gone | come]

    def _read(self, side: int, nodes: Sequence[int | None]) -> dict[int | None, Row]:
        rows = self._db.rows(_TERMS, self._editions[side], nodes)
        return {row["node"]: row for row in rows}

    def terms(self) -> Iterator[Change]:
        for pairs in _batches(self._candidates):
            olds, news = (self._read(side, [pair[side] for pair in pairs]) for side in (0, 1))
            for old, new in ((olds.get(a), news.get(b)) for a, b in pairs):
                if old and new:
                    if old["id"] != new["id"]:
                        self._new_ids[old["id"]] = new["id"]
                    yield from _term_changes(old, new)
                elif term := old or new:
                    self._touched.add(term["id"])
                    yield Change("removed" if old else "added", term["id"], detail=term["label"])

    def edges(self) -> Iterator[Change]:
        """Call this after `terms`."""
        for nodes in _batches(list(self._with_other_edges())):
            self._touched.update(row["id"] for row in self._read(1, nodes).values())
        new_ids = self._new_ids
        old_ids = {new: old for old, new in new_ids.items()}
        for ids in _batches(sorted(self._touched)):
            before = self._db.rows(_EDGES, self._editions[0], [old_ids.get(i, i) for i in ids])
            old = {tuple(str(new_ids.get(n, n)) for n in row.values()) for row in before}
            new = {tuple(row.values()) for row in self._db.rows(_EDGES, self._editions[1], ids)}
            yield from (Change("edge added", *edge) for edge in sorted(new - old))
            yield from (Change("edge removed", *edge) for edge in sorted(old - new))

    def _with_other_edges(self) -> Iterator[int]:
        """Yield the new nodes of the paired terms whose edges are not plainly the same."""
        moved = self._moved
        # A term that only one edition has is like no other, and all hidden nodes are alike.
        old_names = moved | {old: -1 for old, new in self._candidates if old and not new}
        new_names = {new: new for new in moved.values()}
        new_names |= {new: -2 for old, new in self._candidates if new and not old}
        labels = _Labels(moved)
        for olds in _batches(sorted(moved)):
            for row in self._db.rows(_OUTS, *self._editions, olds, [moved[old] for old in olds]):
                _, node, old, new = row.values()
                before = zip(
                    map(labels.__getitem__, old[::2]), map(old_names.get, old[1::2]), strict=True
                )
                if set(before) != set(zip(new[::2], map(new_names.get, new[1::2]), strict=True)):
                    yield node


class _Labels(dict[int, int | None]):
    """From the old labels of edges to the new ones."""

    def __init__(self, moved: dict[int, int]) -> None:
        self._moved = moved

    def __missing__(self, label: int) -> int | None:
        node, is_inverse = divmod(abs(label), 2)
        if abs(label) <= UNDER:
            self[label] = label
        elif node in self._moved:
            self[label] = (2 * self._moved[node] + is_inverse) * (-1 if label < 0 else 1)
        else:
            self[label] = None
        return self[label]


def _term_changes(old: Row, new: Row) -> Iterator[Change]:
    term = new["id"]
    if new["obsolete"] and not old["obsolete"]:
        yield Change("retired", term, detail=new["label"])
    elif old["obsolete"] and not new["obsolete"]:
        yield Change("added", term, detail="no longer retired")
    if old["label"] != new["label"]:
        labels = (_quoted([row["label"]]) if row["label"] else "no label" for row in (old, new))
        yield Change("relabelled", term, detail="from {} to {}".format(*labels))
    before, after = _names(old), _names(new)
    # A label that becomes a synonym, or the reverse, is a matter of the label alone.
    lost = before - after - {old["label"], new["label"]}
    gained = after - before - {old["label"], new["label"]}
    clauses = [
        f"{verb} {_quoted(sorted(s))}" for verb, s in (("lost", lost), ("gained", gained)) if s
    ]
    if old["id"] != term:
        clauses.insert(0, f'had the id "{old["id"]}"')
    if clauses:
        yield Change("names changed", term, detail=" and ".join(clauses))


def _names(term: Row) -> set[str]:
    iris = () if term["iri"].startswith(OWN_SCHEME) else (term["iri"],)
    return {term["id"], *iris, *(term["names"] or ())}


def _quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)

"""What an ontology leaves out, and the terms that each such statement speaks of."""

import re
from collections.abc import Iterable

from pgont.model.vocabulary import STANDARD_PREFIXES
from pgont.store.catalog import Ontology
from pgont.store.database import Database

#: A literal's text, an IRI, or a name that may have a prefix.
_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|<([^<>\s]*)>|([^\s()\[\]{},;"^]+)(?![^\s),;\]}])', re.S)


def ignored(db: Database, ontology: Ontology) -> list[tuple[str, str]]:
    """Return the rows of `ont.ignored`, as text and reason."""
    sql = """SELECT DISTINCT axiom, reason FROM ont._ignored
        WHERE edition = $1::int4 AND reason <> '' ORDER BY reason, axiom"""
    return [(row["axiom"], row["reason"]) for row in db.rows(sql, ontology.edition)]


def missing_imports(db: Database, ontology: Ontology) -> list[str]:
    """Return the IRIs of the imports that were not found."""
    sql = "SELECT iri FROM ont._import WHERE ontology = $1::int4 AND imported IS NULL ORDER BY iri"
    return db.column(sql, ontology.id)


def is_consistent(db: Database, ontology: Ontology) -> bool:
    """Tell whether the ontology is free of contradictions, as far as is known."""
    return bool(db.value("SELECT consistent FROM ont._ontology WHERE id = $1::int4", ontology.id))


def mentions(db: Database, ontology: Ontology, texts: Iterable[str]) -> list[list[tuple[int, str]]]:
    """Return, for each statement, the node and the kind of each term that it names."""
    prefixes = STANDARD_PREFIXES | ontology.prefixes

    def iri(word: re.Match[str]) -> str:
        prefix, colon, local = (word[2] or "").rpartition(":")
        return word[1] or prefixes.get(prefix, prefix + colon) + local

    named = [{iri(word) for word in _WORD.finditer(text) if word.lastindex} for text in texts]
    sql = """SELECT name, t.node, t.kind FROM unnest($2::text[]) name, ont._lookup(name, $3) l,
        LATERAL (SELECT * FROM ont._term WHERE edition = $1::int4 AND node = l.node LIMIT 1) t"""
    terms: dict[str, list[tuple[int, str]]] = {}
    for row in db.rows(sql, ontology.edition, list(set[str]().union(*named)), ontology.name):
        terms.setdefault(row["name"], []).append((row["node"], row["kind"]))
    return [[term for each in iris for term in terms.get(each, ())] for iris in named]

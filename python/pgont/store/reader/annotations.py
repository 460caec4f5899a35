"""Labels, definitions and the other annotations of an ontology, as tables."""

import json
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from pgont.model import skos
from pgont.model.document import IRI_TAG
from pgont.model.graph import THING_NODE
from pgont.model.logic import Individual, Literal
from pgont.model.searches import reachable
from pgont.model.vocabulary import STRING
from pgont.relational.quoting import literal
from pgont.relational.relations import Table
from pgont.store.abbreviations import abbreviate, expand
from pgont.store.catalog import Ontology
from pgont.store.database import Database
from pgont.store.frames import Frame

#: With `IRI_TAG`, the kinds of subject. A value may be blank too.
TERM, BLANK = "term", "_:"
_SUBJECTS = {
    TERM: "node >= 0",
    IRI_TAG: f"node < 0 AND left(iri, 2) <> '{BLANK}'",
    BLANK: f"node < 0 AND left(iri, 2) = '{BLANK}'",
}
_SUBJECT_KIND = (
    "CASE" + "".join(f" WHEN {test} THEN '{k}'" for k, test in _SUBJECTS.items()) + " END"
)
_VALUE_KIND = (
    f"CASE WHEN note ->> 2 = '{IRI_TAG}' AND left(note ->> 1, 2) = '{BLANK}' THEN '{BLANK}'"
    " ELSE coalesce(note ->> 2, '') END"
)

#: One thing, or one of the sets of them below.
Subject = Individual | str
ANYTHING, INDIVIDUALS, NON_TERMS = "anything", "individuals", "non-terms"


class Notes(NamedTuple):
    """Annotations with one kind of subject and one tag. The table has the subject's node as c1,
    the value's text as c2, and the subject's IRI as c3."""

    kind: str
    tag: str
    table: Table


class Annotations:
    """Reads `ont._frame`."""

    def __init__(self, db: Database, ontology: Ontology) -> None:
        self._db = db
        self._ontology = ontology
        self._frames = f"ont._frame WHERE edition = {ontology.edition}"
        self._kinds = cache(self._read_kinds)

    def declares(self, iri: str) -> bool:
        """Tell whether the ontology speaks of an IRI that is no term."""
        sql = f"SELECT true FROM {self._frames} AND node = -1 AND iri = $1 LIMIT 1"
        return bool(self._db.value(sql, iri))

    def properties_of(self, subject: Subject) -> list[str]:
        """Return properties, among which are all that annotate a subject."""
        sql = f"SELECT DISTINCT note ->> 0 FROM {self._notes(self._about(subject))} ORDER BY 1"
        names = sorted(self._properties) if subject == ANYTHING else self._db.column(sql)
        stated = list(map(expand, names))
        implied = [iri for iri in self._subs if not self._under(iri).isdisjoint(stated)]
        return list(dict.fromkeys(stated + implied))

    def notes(self, subject: Subject, iri: str, value: object) -> list[Notes] | None:
        """Return a property's annotations, or None if it annotates nothing. If the value is a
        literal, they need only be those that have it."""
        used = [p for p in map(abbreviate, sorted(self._under(iri))) if p in self._properties]
        found = [notes for each in used for notes in self._stated(subject, each, value)]
        is_used = found or any(self._kinds(each, "true", "LIMIT 1") for each in used)
        return found if is_used else None

    def _under(self, iri: str) -> set[str]:
        return reachable([iri], lambda above: self._subs.get(above, ()))

    @cached_property
    def _subs(self) -> dict[str, list[str]]:
        """The sub-properties by SKOS, and those that the ontology puts under one of SKOS."""
        sql = f"""SELECT iri, axioms FROM {self._frames}
            AND node = {THING_NODE} AND strpos(axioms, 'SubAnnotationPropertyOf') > 0"""
        stated: dict[str, list[str]] = {}
        for row in self._db.rows(sql):
            for axiom in Frame.of(row).axioms:
                if axiom[0] == "SubAnnotationPropertyOf":
                    stated.setdefault(axiom[2], []).append(axiom[1])
        of_skos = reachable(skos.TERMS, lambda above: stated.get(above, ()))
        subs = {iri: stated[iri] for iri in sorted(of_skos.intersection(stated))}
        for iri, below in skos.SUB_ANNOTATIONS.items():
            subs[iri] = [*below, *subs.get(iri, ())]
        return subs

    @cached_property
    def _properties(self) -> set[str]:
        sql = "SELECT name FROM ont._annotation_property WHERE edition = $1::int4"
        return set(self._db.column(sql, self._ontology.edition))

    def _about(self, subject: Subject) -> str:
        if subject in (ANYTHING, NON_TERMS):
            return "true" if subject == ANYTHING else "node = -1"
        if isinstance(subject, Individual) and subject.node is None:
            return f"node = -1 AND iri = {literal(subject.iri)}"
        test = f"iri = {literal(subject.iri)}" if isinstance(subject, Individual) else "kind = 'i'"
        terms = f"SELECT node FROM ont._term WHERE edition = {self._ontology.edition} AND {test}"
        return f"node = ANY (ARRAY({terms}))" if subject != INDIVIDUALS else f"node IN ({terms})"

    def _notes(self, frames: str) -> str:
        return (
            f"(SELECT node, iri, annotations FROM {self._frames} AND {frames}) frame,"
            " jsonb_array_elements(annotations::jsonb) note"
        )

    def _read_kinds(self, name: str, about: str, limit: str = "") -> list[tuple[str, str]]:
        """Return the kinds of subject and of value that a property is used with."""
        rows = self._db.rows(
            f"""SELECT DISTINCT * FROM (
                SELECT {_SUBJECT_KIND} AS kind, {_VALUE_KIND} AS tag
                FROM {self._notes(f"{about} AND {_holding(name)}")}
                WHERE note ->> 0 = {literal(name)} {limit}) used ORDER BY 1, 2"""
        )
        return [(row["kind"], row["tag"]) for row in rows]

    def _stated(self, subject: Subject, name: str, value: object) -> Iterator[Notes]:
        about, is_one = self._about(subject), isinstance(subject, Individual)
        # Searching the text first spares parsing most frames.
        texts = [name, *([value.text] if isinstance(value, Literal) and _is_text(value) else [])]
        frames = " AND ".join([about, *map(_holding, texts)])
        # Terms that share an IRI share their annotations.
        node = f"ont._node_of(iri, {literal(self._ontology.name)}, 'icp')" if is_one else "node"
        for kind, tag in (self._read_kinds if is_one else self._kinds)(name, about):
            has_tag = _VALUE_KIND if tag in (IRI_TAG, BLANK) else "coalesce(note ->> 2, '')"
            sql = (
                f"""(SELECT {node} AS c1, note ->> 1 AS c2, iri COLLATE "default" AS c3"""
                f" FROM {self._notes(f'{frames} AND {_SUBJECTS[kind]}')}"
                f" WHERE note ->> 0 = {literal(name)} AND {has_tag} = {literal(tag)})"
            )
            yield Notes(kind, tag, Table(sql))


def _is_text(value: Literal) -> bool:
    """Tell whether a literal is a string that JSON spells in one way only."""
    is_string = value.datatype == STRING or value.datatype.startswith("@")
    return is_string and json.dumps(value.text) == f'"{value.text}"'


def _holding(text: str) -> str:
    return f"strpos(annotations, {literal(text)}) > 0"

"""Labels, definitions and the other annotations of an ontology, as triples."""

import json
from collections.abc import Iterator
from functools import cached_property

from pgont.answering.atoms import Argument
from pgont.answering.branches import Branch, Table
from pgont.answering.producers import bind, by_position, text_as_value
from pgont.answering.program import Program
from pgont.answering.shapes import NODE_SHAPE, Term
from pgont.answering.sparql.values import OTHER_IRI
from pgont.mapping.sources import ROW
from pgont.model.document import IRI_TAG
from pgont.model.logic import Individual, Literal
from pgont.model.vocabulary import STRING
from pgont.store.abbreviations import abbreviate, expand
from pgont.store.quoting import literal


class Annotations:
    """Reads `ont._frame`."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._frames = f"ont._frame WHERE edition = {program.ontology.edition}"

    def declares(self, iri: str) -> bool:
        """Tell whether the ontology speaks of an IRI that is no term."""
        sql = f"SELECT true FROM {self._frames} AND node = -1 AND iri = $1 LIMIT 1"
        return bool(self._program.db.value(sql, iri))

    def properties_of(self, subject: Individual) -> list[str]:
        """Return the properties that annotate one thing."""
        sql = f"SELECT DISTINCT note ->> 0 FROM {self._notes(self._about(subject))} ORDER BY 1"
        return list(map(expand, self._program.db.column(sql)))

    def triples(self, subject: Argument, iri: str, target: Argument) -> list[Branch] | None:
        """Return the annotations with a property, or None if it annotates nothing."""
        about = self._about(subject) if isinstance(subject, Individual) else "true"
        iri = abbreviate(iri)
        if iri not in self._properties:
            return None
        kinds = self._kinds(iri, about)
        if not kinds:
            return [] if about != "true" and self._kinds(iri, "true", "LIMIT 1") else None
        # Searching the text first spares parsing most frames.
        texts = [iri, *([target.text] if isinstance(target, Literal) and _is_text(target) else [])]
        frames = " AND ".join([about, *map(_holding, texts)])
        found = (
            bind(branch.fresh(), (subject, target), self._program.comparer)
            for is_term, tag in kinds
            for branch in self._branches(frames, iri, tag, is_term=is_term)
        )
        return list(filter(None, found))

    @cached_property
    def _properties(self) -> set[str]:
        sql = "SELECT name FROM ont._annotation_property WHERE edition = $1::int4"
        return set(self._program.db.column(sql, self._program.ontology.edition))

    def _about(self, subject: Individual) -> str:
        if subject.node is None:
            return f"node = -1 AND iri = {literal(subject.iri)}"
        terms = f"ont._term WHERE edition = {self._program.ontology.edition}"
        return f"node = ANY (ARRAY(SELECT node FROM {terms} AND iri = {literal(subject.iri)}))"

    def _notes(self, frames: str) -> str:
        return (
            f"(SELECT node, iri, annotations FROM {self._frames} AND {frames}) frame,"
            " jsonb_array_elements(annotations::jsonb) note"
        )

    def _kinds(self, iri: str, about: str, limit: str = "") -> list[tuple[bool, str]]:
        """Return the kinds of subject and the tags that a property is used with."""
        key = "annotation kinds", iri, about, limit
        if key not in self._program.compiled:
            rows = self._program.db.rows(
                f"""SELECT DISTINCT * FROM (
                    SELECT node >= 0 AS is_term, coalesce(note ->> 2, '') AS tag
                    FROM {self._notes(f"{about} AND {_holding(iri)}")}
                    WHERE note ->> 0 = {literal(iri)} {limit}) used ORDER BY 1, 2"""
            )
            self._program.compiled[key] = [(row["is_term"], row["tag"]) for row in rows]
        kinds: list[tuple[bool, str]] = self._program.compiled[key]
        return kinds

    def _branches(self, frames: str, iri: str, tag: str, *, is_term: bool) -> Iterator[Branch]:
        notes = self._notes(f"{frames} AND node {'>=' if is_term else '<'} 0")
        name = literal(self._program.ontology.name)
        # Terms that share an IRI share their annotations.
        node = "node" if frames.startswith("true") else f"ont._node_of(iri, {name}, 'icp')"
        table = Table(
            f"""(SELECT {node} AS node, iri COLLATE "default" AS iri, note ->> 1 AS text"""
            f" FROM {notes}"
            f" WHERE note ->> 0 = {literal(iri)} AND coalesce(note ->> 2, '') = {literal(tag)})"
        )
        subject = (
            Term(NODE_SHAPE, (f"{ROW}.node",)) if is_term else Term(OTHER_IRI, (f"{ROW}.iri",))
        )
        text = f"{ROW}.text"
        if tag != IRI_TAG:
            value = text_as_value(text, tag or STRING)
            yield Branch({0: table}, by_position([subject, value]), present=frozenset(value.slots))
            return
        term = Term(NODE_SHAPE, (f"ont._node_of({text}, {name}, 'icp')",))
        yield Branch({0: table}, by_position([subject, term]), present=frozenset(term.slots))
        is_other = frozenset([f"{term.slots[0]} IS NULL"])
        yield Branch({0: table}, by_position([subject, Term(OTHER_IRI, (text,))]), is_other)


def _is_text(value: Literal) -> bool:
    """Tell whether a literal is a string that JSON spells in one way only."""
    is_string = value.datatype == STRING or value.datatype.startswith("@")
    return is_string and json.dumps(value.text) == f'"{value.text}"'


def _holding(text: str) -> str:
    return f"strpos(annotations, {literal(text)}) > 0"

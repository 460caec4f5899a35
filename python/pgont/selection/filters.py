"""ECL's filters on concepts, descriptions and the members of reference sets.

Each is one query on the rows of the release. An ontology that has none is filtered by what it does
have: its labels, synonyms and definitions, and which terms are retired.
"""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from pgont.model import snomed
from pgont.model import vocabulary as v
from pgont.model.errors import UndefinedError, UnsupportedError
from pgont.selection import inferred
from pgont.selection.filter_syntax import Condition, Constraint, Dates, Dialects, Words
from pgont.selection.graph import Graph
from pgont.selection.searches import Searches, fold
from pgont.store.abbreviations import abbreviate

_COLUMNS = {
    "active": "active::text",
    "moduleid": "module::text",
    "effectivetime": "effective_time::text",
    "definitionstatusid": "definition_status::text",
    "typeid": "type::text",
    "language": "split_part(language, '-', 1)",
    "id": "id",
    "term": "term",
}
_MEMBER_COLUMNS = {
    **{field: _COLUMNS[field] for field in ("active", "moduleid", "effectivetime")},
    "refsetid": "refset::text",
    "referencedcomponentid": """(
        SELECT id FROM ont._term WHERE edition = r.edition AND node = r.node)""",
}
_DEFINING = (v.DEFINITION, v.SKOS + "definition")
_NAMING = (v.LABEL, v.PREFERRED_LABEL, *v.EXACT_SYNONYMS, *v.LOOSE_SYNONYMS)


def _listed(iris: Sequence[str]) -> str:
    return ", ".join(f"'{abbreviate(iri)}'" for iri in iris)


#: For each kind of filter, the rows that stand in for a release's, and the fields that they have.
_STAND_INS = {
    "concept": ("(SELECT edition, node, NOT obsolete AS active FROM ont._term)", {"active"}),
    "description": (
        f"""(
        SELECT edition, node, true AS active, note ->> 1 AS term,
            CASE WHEN note ->> 2 LIKE '@%' THEN lower(substr(note ->> 2, 2)) ELSE '' END language,
            CASE WHEN note ->> 0 IN ({_listed(_DEFINING)}) THEN {snomed.DEFINITION}
                ELSE {snomed.SYNONYM} END AS type
        FROM ont._frame, json_array_elements(annotations::json) note
        WHERE note ->> 0 IN ({_listed(_DEFINING + _NAMING)}))""",
        {"active", "term", "language", "typeid"},
    ),
}
#: The schemes of alternate identifiers that are known by an alias which their names may lack.
_SCHEMES = {"loinc": ("705114005", "30051010000102")}
#: For more concepts than this, one pass over the rows is quicker than a lookup for each.
_FEW = 20_000
_IS_NUMBER = r"~ '^[+-]?[0-9]{1,100}(\.[0-9]{1,100})?$'"


class Filters:
    """`codes` gives the ids of the concepts that a constraint matches."""

    def __init__(self, graph: Graph, codes: Callable[[Constraint], list[str]]) -> None:
        self._graph = graph
        self._codes = codes

    @cached_property
    def has_release(self) -> bool:
        """Whether the ontology has the rows of a release."""
        sql = "SELECT EXISTS (SELECT FROM ont._rf2_concept WHERE edition = $1::int4)"
        return bool(self._graph.db.value(sql, self._graph.ontology.edition))

    @cached_property
    def unlisted(self) -> set[int]:
        """The terms that a release uses, though its concept files lack them."""
        sql = "SELECT node FROM ont._rf2_concept WHERE edition = $1::int4 AND active IS NULL"
        nodes = self._graph.db.column(sql, self._graph.ontology.edition)
        return self._graph.with_twins(set(nodes))

    def keep(self, kind: str, concepts: set[int], conditions: Sequence[Condition]) -> set[int]:
        """Return the concepts that pass a `concept` or a `description` filter."""
        stand_in, fields = _STAND_INS[kind]
        beyond = [condition.field for condition in conditions if condition.field not in fields]
        if kind == "description" and not self.has_release:
            beyond += [each.field for each in conditions if _is_beyond_labels(each)]
        if kind == "description":
            conditions = _active_by_default(conditions)
        if beyond:
            self._require_release(f"filters on {beyond[0]}")
        elif kind == "concept" or not self.has_release:
            return self._passing(stand_in, concepts, conditions)
        found = self._passing(f"ont._rf2_{kind}", concepts, conditions)
        added = (
            set()
            if beyond or inferred.is_stored(self._graph)
            else self._added_since(concepts - found)
        )
        return found | self._passing(stand_in, added, conditions)

    def _added_since(self, concepts: set[int]) -> set[int]:
        """Return those that an edit or another file has added to the release."""
        sql = """
            SELECT ARRAY(
                SELECT unnest($2::int4[]) EXCEPT
                SELECT node FROM ont._rf2_concept WHERE edition = $1::int4 AND node = ANY ($2))
        """
        graph = self._graph
        twins = {node for pair in graph.twins for node in pair}
        return set(graph.db.value(sql, graph.ontology.edition, sorted(concepts - twins)))

    def _passing(self, rows: str, concepts: set[int], conditions: Sequence[Condition]) -> set[int]:
        if not concepts:
            return concepts
        query = _Query(self._graph, self._codes)
        if len(concepts) <= _FEW:
            query.tests.append(f"node = ANY ({query.given(sorted(concepts), 'int4[]')})")
        for condition in conditions:
            query.add(_COLUMNS.get(condition.field, ""), condition)
        language = "language" if query.searches else "''"
        return concepts & self._graph.with_twins(set(query.values("node", rows, language)))

    def members(
        self, sets: list[str] | None, field: str, conditions: Sequence[Condition]
    ) -> set[str]:
        """Return a field of the members that pass, in some reference sets or in all."""
        self._require_release("member filters and fields")
        query = _Query(self._graph, self._codes)
        query.tests.append("refset > 0")
        if sets is not None:
            numbers = [code for code in sets if re.fullmatch(r"[0-9]{1,18}", code)]
            query.tests.append(f"refset = ANY ({query.given(numbers, 'int8[]')})")
        for name in {field, *(each.field for each in conditions)} - _MEMBER_COLUMNS.keys():
            query.require_field(name)
        for condition in _active_by_default(conditions):
            query.add(query.field(condition.field), condition)
        return set(query.values(query.field(field), "ont._rf2_member", "''")) - {None, ""}

    def identified(self, scheme: str, code: str) -> set[int]:
        """Look up an alternate identifier. An alias is a word of a scheme's name."""
        graph = self._graph
        sql = """
            SELECT m.node, (-refset)::text AS scheme, t.label FROM ont._rf2_member m
            LEFT JOIN ont._term t ON t.edition = m.edition AND t.id = (-refset)::text
            WHERE m.edition = $1::int4 AND refset < 0 AND active AND fields ->> $2 = $3
        """
        rows = graph.db.rows(sql, graph.ontology.edition, snomed.ALTERNATE_IDENTIFIER, code)
        alias = scheme.lower()
        return {
            row["node"]
            for row in rows
            if row["scheme"] in _SCHEMES.get(alias, ())
            or alias in re.findall(r"[\w-]+", (row["label"] or "").lower())
        }

    def _require_release(self, feature: str) -> None:
        if not self.has_release:
            raise UnsupportedError(
                f"ECL {feature} need the rows of a SNOMED CT release, which ontology "
                f'"{self._graph.ontology.name}" does not have',
                hint="If version 0.1.0 of ont loaded the release, load it again.",
            )


def _is_beyond_labels(condition: Condition) -> bool:
    """Labels do not say which is the fully specified name, and inactive ones are not kept."""
    field, comparison, value = condition
    if field == "active":
        return (comparison, value) not in (("=", ("true",)), ("!=", ("false",)))
    return field == "typeid" and not (isinstance(value, Words) and snomed.FULL_NAME not in value)


def _active_by_default(conditions: Sequence[Condition]) -> Sequence[Condition]:
    if any(condition.field == "active" for condition in conditions):
        return conditions
    return (*conditions, Condition("active", "=", Words(("true",))))


class _Query:
    """Conditions as SQL. That only narrows a search of text, which is finished here."""

    def __init__(self, graph: Graph, codes: Callable[[Constraint], list[str]]) -> None:
        self._db = graph.db
        self._codes = codes
        self._arguments: list[object] = [graph.ontology.edition]
        self.tests = ["edition = $1::int4"]
        self.searches: list[tuple[str, Callable[[str, str], bool], bool]] = []

    def given(self, value: object, type: str) -> str:
        self._arguments.append(value)
        return f"${len(self._arguments)}::{type}"

    def field(self, name: str) -> str:
        return _MEMBER_COLUMNS.get(name) or f"(fields ->> {self.given(name, 'text')})"

    def require_field(self, name: str) -> None:
        rows = f"SELECT FROM ont._rf2_member WHERE {' AND '.join(self.tests)}"
        last = len(self._arguments) + 1
        sql = f"SELECT EXISTS ({rows}) AND NOT EXISTS ({rows} AND fields ? ${last}::text)"
        if self._db.value(sql, *self._arguments, name):
            raise UndefinedError(f'the reference set has no field "{name}"')

    def add(self, column: str, condition: Condition) -> None:
        _, comparison, value = condition
        is_wanted = comparison != "!="
        if isinstance(value, Searches):
            self.searches.append((column, value.finder(), is_wanted))
            self.tests.append(self._narrowing(column, value) if is_wanted else "true")
        elif comparison in ("=", "!="):
            self.tests.append(f"({self._equal(column, condition)}) = {is_wanted}")
        else:
            # An unpublished row is neither before nor after a date.
            number = (
                f"nullif({_number(column)}, 0)" if isinstance(value, Dates) else _number(column)
            )
            self.tests.append(f"{number} {comparison} ANY ({self._numbers(value)})")

    def _equal(self, column: str, condition: Condition) -> str:
        value = condition.value
        if isinstance(value, Dialects):
            return " OR ".join(
                f"{standing}::text[] && {self.given(self._codes(dialect), 'text[]')}"
                for dialect, standings in value
                for standing in standings
            )
        if isinstance(value, Fraction | Dates):
            return f"{_number(column)} = ANY ({self._numbers(value)})"
        if isinstance(value, bool):
            column, value = f"lower({column})", Words(("1", "true") if value else ("0", "false"))
        words = list(value) if isinstance(value, Words) else self._codes(value)
        # A subquery is hashed, which a long array is not.
        return f"{column} IN (SELECT unnest({self.given(words, 'text[]')}))"

    def _numbers(self, value: Any) -> str:
        numbers = [Fraction(each) for each in (value if isinstance(value, Dates) else (value,))]
        spelt = [str(Decimal(each.numerator) / each.denominator) for each in numbers]
        return self.given(spelt, "text[]") + "::numeric[]"

    def _narrowing(self, column: str, searches: Searches) -> str:
        """Text that is all ASCII has to hold each piece of a search."""
        tests = []
        for search in searches:
            pieces = [fold(piece) for piece in search.pieces()]
            if all(map(str.isascii, pieces)):
                patterns = ["%" + re.sub(r"[\\%_]", r"\\\g<0>", piece) + "%" for piece in pieces]
                tests.append(
                    f'lower({column} COLLATE "C") LIKE ALL ({self.given(patterns, "text[]")})'
                )
        bytes_escaped = f"encode(convert_to({column}, 'SQL_ASCII'), 'escape')"
        return (
            f"({' OR '.join([*tests, f'octet_length({bytes_escaped}) > octet_length({column})'])})"
        )

    def values(self, column: str, rows: str, language: str) -> list[Any]:
        """Return a column of the rows that pass."""
        source = f"FROM {rows} r WHERE {' AND '.join(self.tests)}"
        if not self.searches:
            return list(self._db.value(f"SELECT ARRAY(SELECT {column} {source})", *self._arguments))
        texts = ", ".join(f"{text} AS text{n}" for n, (text, _, _) in enumerate(self.searches))
        found = []
        for row in self._db.stream(
            f"SELECT {column} AS value, {language} AS language, {texts} {source}", *self._arguments
        ):
            value, language, *cells = row.values()
            pairs = zip(cells, self.searches, strict=True)
            if all(
                t is not None and finds(t, language) == wanted for t, (_, finds, wanted) in pairs
            ):
                found.append(value)
        return found


def _number(column: str) -> str:
    return f"CASE WHEN {column} {_IS_NUMBER} THEN {column}::numeric END"

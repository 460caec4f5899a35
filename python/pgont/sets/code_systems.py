"""One code system within an ontology, and FHIR's filters on its concepts."""

import re
from functools import cached_property

from pgont.formats.fhir.value_sets import Filter
from pgont.model import fhir, omop, snomed
from pgont.model import vocabulary as v
from pgont.model.errors import ArgumentError, UnsupportedError
from pgont.selection import ecl
from pgont.sets.reading import Reading
from pgont.store.database import DatabaseError

_HIERARCHY = {"is-a": "<<", "descendent-of": "<", "generalizes": ">>", "child-of": "<!"}
#: Any CodeSystem may have these, whether or not it declares them.
_STANDARD = ("status", "notSelectable", "deprecated", "deprecationDate", "retirementDate")
_IS_OWN = "ont._system_uri(ont._system(t.iri, t.alternative_ids)) = ont._system_uri($2)"
#: The terms of the system $2, whose IRIs start with $3.
_TERMS = f"""ont._term t WHERE edition = $1::int4 AND node > 1
    AND iri >= $3 AND iri < left($3, -1) || chr(ascii(right($3, 1)) + 1) AND {_IS_OWN}"""
_CODE = "ont._code(t.iri, t.alternative_ids)"
_INVALID_PATTERN = "2201B"


class CodeSystem:
    """The terms of an ontology that `system|code` names. It may have none."""

    def __init__(self, reading: Reading, url: str) -> None:
        self._reading = reading
        self._db = reading.db
        self._given = reading.ontology.edition, url
        self.url = url

    @cached_property
    def _start(self) -> str | None:
        """How the IRIs of its terms start."""
        starts = [self.url + "#", self.url + "/"]
        if self.url == snomed.SYSTEM:
            starts.append(snomed.NAMESPACE)
        elif self.url.startswith(v.OBO) or "human-phenotype-ontology" in self.url:
            starts.append(v.OBO)
        if self._db.value("SELECT ont._vocabulary($1)", self.url):
            starts.append(omop.CONCEPTS)
        sql = f"SELECT true FROM {_TERMS} LIMIT 1"
        return next((start for start in starts if self._db.value(sql, *self._given, start)), None)

    def __bool__(self) -> bool:
        return self._start is not None

    @property
    def is_vocabulary(self) -> bool:
        """Whether this is OMOP's copy of it."""
        return self._start == omop.CONCEPTS

    @cached_property
    def concepts(self) -> set[int]:
        """All of them, active or not."""
        sql = f"SELECT ARRAY(SELECT node FROM {_TERMS})"
        return set(self._db.value(sql, *self._given, self._start)) - self._ecl.unlisted

    @cached_property
    def _ecl(self) -> ecl.Evaluator:
        return ecl.Evaluator(self._reading)

    def _facts(self, key: str) -> list[str]:
        sql = """
            SELECT note ->> 1 FROM ont._frame, json_array_elements(annotations::json) note
            WHERE edition = $1::int4 AND node = -1 AND iri = $2 AND note ->> 0 = $3
        """
        return self._db.column(sql, *self._given, key)

    @cached_property
    def versions(self) -> list[str]:
        """Those that were loaded as CodeSystems, the newest last."""
        return sorted(set(self._facts(fhir.VERSION)), key=fhir.version_order)

    def version_for(self, wanted: str) -> str | None:
        """Return the newest version that fits, "" if the system has none, or else None."""
        fitting = [each for each in self.versions if not wanted or fhir.fits(each, wanted)]
        return fitting[-1] if fitting else None if self.versions else ""

    def in_version(self, nodes: set[int], version: str) -> set[int]:
        """Return those of the concepts that a version has."""
        if len(self.versions) < 2:
            return nodes
        return nodes & self._annotated(fhir.IN_VERSION, "{} = ANY ($5::text[])", [version])

    def named(self, codes: tuple[str, ...] | list[str]) -> set[int]:
        """Return the concepts that have the codes."""
        return set().union(*self._reading.all_named(f"{self.url}|{c}" for c in codes).values())

    def passing(self, test: Filter) -> set[int]:
        """Return the concepts that pass a filter."""
        name, op, value = test
        is_snomed = self._start == snomed.NAMESPACE
        if is_snomed and (constraint := _as_ecl(test)):
            nodes, unknown = ecl.matching(self._reading, constraint)
            self._reading.unknown |= dict.fromkeys(unknown)
            return nodes
        if name in ("concept", "code") and op in (*_HIERARCHY, "is-not-a", "descendent-leaf"):
            return self._related(test, _HIERARCHY.get(op, op), self.named([value]))
        if name in ("parent", "child") and op in ("=", "in"):
            return self._related(test, "<!" if name == "parent" else ">!", self.named(_items(test)))
        if name in ("concept", "code") and op in ("=", "in", "not-in"):
            nodes = self.named(_items(test))
            return self.concepts - nodes if op == "not-in" else nodes
        if op in ("=", "in", "not-in", "regex") or (op == "exists" and value in ("true", "false")):
            nodes = self._with_value(test)
            is_negated = op == "not-in" or (op, value) == ("exists", "false")
            return self.concepts - nodes if is_negated else nodes
        raise self.refusal(test)

    def refusal(self, test: Filter, hint: str | None = None) -> UnsupportedError:
        """Make the error for a filter that is not supported."""
        name, op, value = test
        message = f'the filter "{name} {op} {value[:100]}" is not supported for {self.url}'
        return UnsupportedError(f'{message} in ontology "{self._reading.ontology.name}"', hint=hint)

    def _related(self, test: Filter, operator: str, nodes: set[int]) -> set[int]:
        if self._facts(fhir.HIERARCHY_MEANING):
            raise self.refusal(test, "The nesting of that CodeSystem means part-of, and not is-a.")
        apply = self._ecl.related
        if operator == "is-not-a":
            return self.concepts - apply("<<", nodes)
        if operator == "descendent-leaf":
            below = apply("<", nodes)
            return self._own(below - apply(">!", below))
        return self._own(apply(operator, nodes))

    def _own(self, nodes: set[int]) -> set[int]:
        if self._start == snomed.NAMESPACE or "concepts" in self.__dict__:
            return nodes & self.concepts
        sql = f"""SELECT ARRAY(SELECT n FROM unnest($3::int4[]) n, LATERAL (
            SELECT FROM ont._term t WHERE edition = $1::int4 AND node = n AND {_IS_OWN} OFFSET 0
        ) own)"""
        return set(self._db.value(sql, *self._given, sorted(nodes)))

    def _with_value(self, test: Filter) -> set[int]:
        """Return the concepts that have one of the values of a filter, or one that fits it."""
        condition, values = "{} = ANY ($5::text[])", _items(test)
        if test.op == "exists":
            condition = "{} IS NOT NULL AND $5::text[] IS NOT NULL"
        elif test.op == "regex":
            condition, values = """{} COLLATE "C" ~ ($5::text[])[1]""", [self._pattern(test)]
        columns = {
            "code": _CODE,
            "concept": _CODE,
            "display": "label",
            "inactive": "obsolete::text",
        }
        if column := columns.get(test.property):
            fits = condition.format(column).replace("$5", "$4")
            sql = f"SELECT ARRAY(SELECT node FROM {_TERMS} AND {fits})"
            return set(self._db.value(sql, *self._given, self._start, values))
        is_standard = test.property in _STANDARD and self._start == self.url + "#"
        if not is_standard and test.property not in self._facts(fhir.PROPERTY):
            raise self.refusal(test, f'Its concepts have no property "{test.property}".')
        return self._annotated(fhir.property_iri(test.property), condition, values)

    def _annotated(self, key: str, condition: str, values: list[str]) -> set[int]:
        sql = f"""SELECT ARRAY(SELECT node FROM {_TERMS} AND EXISTS (
            SELECT FROM ont._frame f, json_array_elements(f.annotations::json) note
            WHERE (f.edition, f.node) = (t.edition, t.node) AND note ->> 0 = $4
                AND {condition.format("(note ->> 1)")} OFFSET 0))"""
        return set(self._db.value(sql, *self._given, self._start, key, values))

    def _pattern(self, test: Filter) -> str:
        """PostgreSQL runs the expression, since no input makes its engine try for ever."""
        flags, body = (
            ("(?i)", test.value[4:]) if test.value.startswith("(?i)") else ("", test.value)
        )
        body = re.sub(r"\\.", lambda e: {r"\b": r"\y", r"\B": r"\Y"}.get(e[0], e[0]), body)
        try:
            self._db.value("""SELECT '' COLLATE "C" ~ $1""", f"{flags}(?:){body}")
        except DatabaseError as error:
            if error.sqlstate != _INVALID_PATTERN:
                raise
            raise ArgumentError(
                f'the filter "{" ".join(test)[:200]}" has an {error.message}'
            ) from None
        return f"{flags}^(?:{body})$"


def _items(test: Filter) -> list[str]:
    if test.op in ("in", "not-in"):
        return [item.strip() for item in test.value.split(",")]
    return [test.value]


def _as_ecl(test: Filter) -> str | None:
    """Return the ECL for a filter that only SNOMED CT has."""
    name, op, value = test
    are_ids = all(item.isdigit() for item in _items(test))
    if (name, op) in (("constraint", "="), ("expression", "=")):
        return value
    if (name, op, are_ids) == ("concept", "in", True):
        return f"^ ({' OR '.join(_items(test))})"
    if (name, op, value) == ("expressions", "=", "false"):
        return "* {{ C active = * }}"
    if (name, op, are_ids) == ("moduleId", "=", True):
        return f"* {{{{ C moduleId = {value}, active = * }}}}"
    if name.isdigit() and op in ("=", "in") and are_ids:
        return f"* : {name} = ({' OR '.join(_items(test))})"
    return None

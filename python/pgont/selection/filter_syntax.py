"""Parsing ECL's filters, `{{ D … }}`, `{{ C … }}` and `{{ M … }}`, and its concrete values."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from pgont.model import snomed
from pgont.selection.ecl_tokens import COMPARISONS, Tokens, is_name
from pgont.selection.searches import Search, Searches

Constraint: TypeAlias = tuple[Any, ...]

_EQUALITY = ("=", "!=")
_TYPES = {
    **dict.fromkeys(("syn", "synonym"), snomed.SYNONYM),
    **dict.fromkeys(("fsn", "fullyspecifiedname"), snomed.FULL_NAME),
    **dict.fromkeys(("def", "definition"), snomed.DEFINITION),
}
_STATUSES = {"primitive": snomed.PRIMITIVE, "defined": snomed.DEFINED}
_ACCEPTABILITIES = {
    **dict.fromkeys(("prefer", "preferred", snomed.PREFERRED), "preferred"),
    **dict.fromkeys(("accept", "acceptable", snomed.ACCEPTABLE), "acceptable"),
}
_STATES = {
    **dict.fromkeys(("1", "true"), ("true",)),
    **dict.fromkeys(("0", "false"), ("false",)),
    **dict.fromkeys(("*", '"*"'), ("true", "false")),
}
_SHARED = ("moduleId", "effectiveTime", "active")
_KEYWORDS = {
    "d": ("term", "language", "type", "typeId", "dialect", "dialectId", "id", *_SHARED),
    "c": ("definitionStatus", "definitionStatusId", *_SHARED),
}
#: The aliases that the specification lists for language reference sets.
_ALIASES = """
    da-dk=554461000005103 de=722130004 en-au=32570271000036106 en-ca=19491000087109
    en-gb=900000000000508004 en-gb-x-drug=999000681000001101 en-gb-x-ext=999001251000000103
    en-ie=21000220103 en-nz=271000210107 en-nz-x-pat=281000210109 en-us=900000000000509007
    en-gmdn=608771002 en-nhs-clinical=999001261000000100 en-nhs-dmd=999000671000001103
    en-nhs-pharmacy=999000691000001104 es=450828004 es-uy=5641000179103 et-ee=71000181105
    fr=722131000 fr-be=21000172104 fr-ca=20581000087109 ja=722129009 mi=291000210106
    nb-no=61000202103 nl-be=31000172101 nl-nl=31000146106 nn-no=91000202106
    sv-se=46011000052107 zh=722128001
"""
_DIALECTS = dict(pair.split("=") for pair in _ALIASES.split())


class Words(tuple[str, ...]):
    """Values, of which a field has one letter for letter."""


class Dates(tuple[int, ...]):
    """Dates as YYYYMMDD, or 0 for that of an unpublished row."""


class Dialects(tuple[tuple[Constraint, tuple[str, ...]], ...]):
    """Language reference sets, each with the acceptabilities that will do."""


class Condition(NamedTuple):
    """`field comparison value`. The field is in lower case."""

    field: str
    comparison: str
    value: Words | Dates | Dialects | Searches | Fraction | bool | Constraint


def concrete_value(tokens: Tokens, comparison: str) -> Fraction | Searches | bool | None:
    """Read a number, strings or a truth value, if that is what comes."""
    word = tokens.next
    if word[1:] and word[0] == "#":
        return Fraction(tokens.take()[1:])
    if comparison not in _EQUALITY:
        raise tokens.unexpected("a number, such as #5")
    if word.lower() in ("true", "false"):
        return tokens.take().lower() == "true"
    # In brackets, one quoted name may start a constraint.
    is_list = word == "(" and (
        _starts_search(tokens, 1) and (tokens.ahead(2) in (":", ")") or _starts_search(tokens, 2))
    )
    return _searches(tokens) if is_list or _starts_search(tokens, 0) else None


def _starts_search(tokens: Tokens, count: int) -> bool:
    word = tokens.ahead(count)
    is_typed = word.lower() in ("match", "wild") and tokens.ahead(count + 1) == ":"
    return is_typed or (len(word) > 1 and word[0] == '"')


def _searches(tokens: Tokens) -> Searches:
    def search() -> Search:
        kind = tokens.take().lower() if tokens.next.lower() in ("match", "wild") else ""
        if kind:
            tokens.expect(":")
        if len(tokens.next) < 2 or tokens.next[0] != '"':
            raise tokens.unexpected("text in double quotes")
        return Search(kind, tokens.take()[1:-1])

    return Searches(tokens.one_or_several(search))


class FilterParser:
    """Reads filters. `concept` reads one concept, and `simple` a constraint with no joints."""

    def __init__(
        self, tokens: Tokens, concept: Callable[[], Constraint], simple: Callable[[], Constraint]
    ) -> None:
        self._tokens = tokens
        self._concept = concept
        self._simple = simple

    def kind(self) -> str | None:
        """Return `d`, `c` or `m` if a filter comes next."""
        if self._tokens.next != "{{" or self._tokens.ahead(1) == "+":
            return None
        letter = self._tokens.ahead(1).lower()
        return letter if letter in ("c", "m") else "d"

    def read(self, kind: str) -> tuple[Condition, ...]:
        """Read a filter of that kind, with its brackets."""
        tokens = self._tokens
        tokens.expect("{{")
        tokens.accept(kind)

        def conditions() -> tuple[Condition, ...]:
            found = [self._condition(kind)]
            while tokens.accept("and"):
                found.append(self._condition(kind))
            return tuple(found)

        return tokens.nested(conditions, "}}")

    def _condition(self, kind: str) -> Condition:
        tokens = self._tokens
        field = tokens.next.lower()
        if kind in _KEYWORDS and field not in map(str.lower, _KEYWORDS[kind]):
            raise tokens.unexpected(f"one of {', '.join(_KEYWORDS[kind])}")
        if not field.isalnum():
            raise tokens.unexpected("the name of a field")
        tokens.take()
        is_common = field in map(str.lower, _KEYWORDS.get(kind, _SHARED))
        is_ordered = field == "effectivetime" or not is_common
        comparison = tokens.comparison(COMPARISONS if is_ordered else _EQUALITY)
        value = self._value(field) if is_common else self._field_value(comparison)
        named = field + "id" if field in ("type", "dialect", "definitionstatus") else field
        return Condition(named if is_common else field, comparison, value)

    def _value(self, field: str) -> Words | Dates | Dialects | Searches | Constraint:
        tokens = self._tokens
        match field:
            case "term":
                return _searches(tokens)
            case "language":
                return self._words(r"[a-z]{2,3}", "a language, such as en")
            case "id":
                return self._words(r"\d+", "the id of a description")
            case "type" | "definitionstatus":
                table = _TYPES if field == "type" else _STATUSES
                return Words(tokens.one_or_several(lambda: self._choice(table)))
            case "active":
                return Words(self._choice(_STATES))
            case "effectivetime":
                return self._dates()
            case "dialect" | "dialectid":
                return self._dialects(by_alias=field == "dialect")
        return self._concepts()

    def _field_value(self, comparison: str) -> Dates | Searches | Fraction | bool | Constraint:
        if comparison not in _EQUALITY and self._tokens.next[:1] in ('"', "("):
            return self._dates()
        value = concrete_value(self._tokens, comparison)
        return self._concepts() if value is None else value

    def _choice(self, table: Mapping[str, Any]) -> Any:
        if self._tokens.next.lower() not in table:
            raise self._tokens.unexpected(f"one of {', '.join(table)}")
        value = table[self._tokens.take().lower()]
        if self._tokens.next.startswith("|"):
            self._tokens.take()
        return value

    def _words(self, pattern: str, wanted: str) -> Words:
        def word() -> str:
            if not re.fullmatch(pattern, self._tokens.next.lower(), re.ASCII):
                raise self._tokens.unexpected(wanted)
            return self._tokens.take().lower()

        return Words(self._tokens.one_or_several(word))

    def _dates(self) -> Dates:
        pattern = r'"(?:[1-9]\d{3}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))?"'
        dates = self._words(pattern, 'a date, such as "20240131"')
        return Dates(int(date[1:-1] or 0) for date in dates)

    def _is_list(self) -> bool:
        """Tell a list of concepts, which has nothing between them, from a constraint."""
        ahead = self._tokens.ahead
        after = ahead(3) if ahead(2).startswith("|") else ahead(2)
        return ahead(0) == "(" and ahead(1).isdigit() and (is_name(after) or after == "(")

    def _concepts(self) -> Constraint:
        if self._is_list():
            return ("or", *self._tokens.one_or_several(self._concept))
        return self._simple()

    def _dialects(self, *, by_alias: bool) -> Dialects:
        tokens = self._tokens

        def acceptabilities() -> tuple[str, ...]:
            if tokens.next != "(":
                return ()
            return tokens.one_or_several(lambda: self._choice(_ACCEPTABILITIES))

        def item() -> tuple[Constraint, tuple[str, ...]]:
            return (self._alias() if by_alias else self._concept()), acceptabilities()

        is_list = by_alias or self._is_list()
        items = tokens.one_or_several(item) if is_list else ((self._simple(), ()),)
        usual = acceptabilities() or ("preferred", "acceptable")
        return Dialects((dialect, own or usual) for dialect, own in items)

    def _alias(self) -> Constraint:
        alias = self._tokens.next.lower().replace("en-x-", "en-")
        if alias not in _DIALECTS:
            hint = "Name its language reference set with dialectId."
            raise self._tokens.unexpected("a well-known dialect, such as en-gb", hint)
        self._tokens.take()
        return ("concept", _DIALECTS[alias])

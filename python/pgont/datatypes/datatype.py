"""What every datatype can say, and the datatypes that need little more."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pgont.relational import functions as f
from pgont.relational.conditions import when
from pgont.relational.expressions import TRUE, Constant, Expression, boolean, text

#: What may stand around the text of anything but a string.
BLANKS = " \t\r\n"


class Value(NamedTuple):
    """What a literal means. One that is ill-typed, or of an unknown datatype, has its text."""

    space: str
    content: Any
    language: str = ""
    #: None if it is not known what it means, and so whether it differs from another.
    datatype: "Datatype | None" = None

    @property
    def is_known(self) -> bool:
        return self.datatype is not None

    @property
    def canonical(self) -> str:
        """A text that is the same for identical values of a space."""
        return f"{self.content}@{self.language}"


class Typed(NamedTuple):
    """An SQL expression whose values have a datatype. Its SQL type is called its *sort*."""

    sql: Expression
    datatype: "Datatype"

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same in every row, so that converting it costs no index."""
        return not self.sql.reads


class Datatype:
    """As it stands, a datatype of which nothing is known: a value is its text."""

    #: Whether SPARQL's `<` applies.
    is_ordered = False

    def __init__(self, iri: str, base: "Datatype | None" = None) -> None:
        self.iri = iri
        #: The datatype that it restricts.
        self.base = base
        #: The widest datatype above it. No value is in two value spaces.
        self.space: str = base.space if base else iri
        #: Terms of one family are the same if their values are.
        self.family: str = base.family if base else iri

    def includes(self, other: "Datatype | None") -> bool:
        """Tell whether it is sure to have every value of another datatype."""
        return other is not None and (other.iri == self.iri or self.includes(other.base))

    # Python values.

    def parse(self, spelt: str) -> Any:
        """Return the content of a value of the space, or None if the text is no lexical form."""
        return spelt

    def holds(self, value: Value) -> bool:
        """Tell whether it has a value of its space."""
        return True

    def order(self, one: Any, other: Any) -> int | None:
        """Return -1, 0 or 1 for two contents, or None if they have no order."""
        return None

    # SQL expressions. Each is NULL for what is ill-typed.

    def constant(self, spelt: str) -> Expression:
        """Return a literal that is known to be well-typed."""
        return self.read(text(spelt))

    def read(self, spelt: Expression) -> Expression:
        """Return the value of a text."""
        return spelt

    def condition(self, value: Typed) -> Expression:
        """Return when it has a value of its space, as `holds` does."""
        return TRUE

    def convert(self, value: Typed) -> Expression | None:
        """Return XPath's cast of what is no string, or None if there is no such cast."""
        return value.sql if value.datatype.family == self.family else None

    def spell(self, sql: Expression) -> Expression:
        """Return a value's lexical form, whatever the connection's settings."""
        return f.cast(sql, "text")

    def identity(self, sql: Expression) -> Expression:
        """Return a text that identical values share. Stored facts have it, so it must stay."""
        return self.spell(sql)

    def unspell(self, spelt: Expression, sort: str) -> Expression:
        """Read back what `identity` has written."""
        return f.cast(spelt, sort)

    def keys(self, values: Sequence[Typed]) -> list[Expression]:
        """Return values of its family in one SQL type, which SQL compares and sorts rightly."""
        if len({value.sql.type for value in values}) == 1:
            return [value.sql for value in values]
        return [self.spell(value.sql) for value in values]

    def identical(self, one: Typed, other: Typed) -> Expression:
        """Return when two values of its family are the same, as a join needs."""
        return f.EQUALS(*self.keys((one, other)))

    def compare(self, operator: str, one: Typed, other: Typed) -> Expression:
        """Return when `=`, `<`, `<=`, `>` or `>=` holds. Where one is NULL it may be false."""
        return f.COMPARISONS[operator](*self.keys((one, other)))


def sign_of(one: Any, other: Any) -> int | None:
    """Return -1, 0 or 1, or None for NaN."""
    return 0 if one == other else -1 if one < other else 1 if one > other else None


class Boolean(Datatype):
    is_ordered = True

    def parse(self, spelt: str) -> bool | None:
        return {"true": True, "1": True, "false": False, "0": False}.get(spelt.strip(BLANKS))

    def order(self, one: bool, other: bool) -> int | None:
        return sign_of(one, other)

    def constant(self, spelt: str) -> Expression:
        return boolean(bool(self.parse(spelt)))

    def read(self, spelt: Expression) -> Expression:
        truths = Constant('{"true": true, "1": true, "false": false, "0": false}', "jsonb")
        return f.cast(f.JSON_FIELD(truths, f.TRIM(spelt, text(BLANKS))), "bool")

    def convert(self, value: Typed) -> Expression | None:
        if value.datatype.family != "number":
            return super().convert(value)
        sort = value.sql.type
        falsehoods = ("0",) if sort.startswith("int") else ("0", "NaN")
        return f.NOT(f.IN(value.sql, *(Constant(each, sort) for each in falsehoods)))


class HexBinary(Datatype):
    _FORM = "([0-9A-Fa-f][0-9A-Fa-f])*"

    def parse(self, spelt: str) -> str | None:
        spelt = spelt.strip(BLANKS)
        return spelt.upper() if re.fullmatch(self._FORM, spelt) else None

    def constant(self, spelt: str) -> Expression:
        return Constant(f"\\x{self.parse(spelt)}", "bytea")

    def read(self, spelt: Expression) -> Expression:
        digits = f.TRIM(spelt, text(BLANKS))
        return when(
            f.XPATH_MATCHES(digits, text(f"^{self._FORM}$"), text("")), f.UPPER_CASE(digits)
        )

    def spell(self, sql: Expression) -> Expression:
        return f.UPPER_CASE(f.TO_HEX(sql)) if sql.type == "bytea" else sql

    def unspell(self, spelt: Expression, sort: str) -> Expression:
        return f.FROM_HEX(spelt) if sort == "bytea" else spelt

    def keys(self, values: Sequence[Typed]) -> list[Expression]:
        return [self.unspell(v.sql, "bytea") if v.sql.type == "text" else v.sql for v in values]

"""A few values of each datatype, as tables, queries, axioms and answers spell them.

To the oracle, a value is `datatype#rank`, or its digits if it is an integer.
"""

from typing import NamedTuple


class Value(NamedTuple):
    #: As SQL reads it.
    cell: str
    #: As an answer shows it, in the time zone UTC.
    shown: object
    #: In a query, then in an axiom. They differ where the datatype has several spellings.
    literals: tuple


class Datatype(NamedTuple):
    #: Datatypes of one kind can be compared, so a case has only one of each kind.
    kind: str
    columns: tuple
    #: From the least to the greatest.
    values: tuple
    is_ordered: bool = True
    #: What follows the column in a mapping.
    tag: str = ""


def _typed(name, *rows):
    """Each row is a cell, what is shown, and the lexical forms unless they are what is shown."""
    return tuple(
        Value(cell, shown, tuple(f'"{form}"^^xsd:{name}' for form in forms or [shown]))
        for cell, shown, *forms in rows
    )


def _texts(tag, *texts):
    return tuple(Value(text, text, (f'"{text}"{tag}',)) for text in texts)


DATATYPES = {
    "integer": Datatype(
        "number",
        ("int", "int", "int8", "numeric(4, 1)", "float8"),
        tuple(Value(str(n), n, (str(n), f'"{n}"^^xsd:integer')) for n in (10, 11, 12)),
    ),
    "decimal": Datatype(
        "number",
        ("numeric", "numeric(9, 3)"),
        _typed(
            "decimal",
            ("-2.5", -2.5, "-2.5", "-02.50"),
            ("0.1", 0.1, "0.1", "+.1"),
            ("1000.125", 1000.125),
        ),
    ),
    "double": Datatype(
        "number",
        ("float8", "float4"),
        _typed(
            "double",
            ("-Infinity", "-Infinity", "-INF"),
            ("0.25", 0.25, "2.5E-1", "0.25"),
            ("Infinity", "Infinity", "INF"),
        ),
    ),
    "string": Datatype("text", ("text", "varchar(9)"), _texts("", "Ann", "O'Neil", "Zoë %_")),
    "langString": Datatype("tagged", ("text",), _texts("@fr", "chat", "chien"), False, "@fr"),
    "anyURI": Datatype(
        "uri", ("text",), _texts("^^xsd:anyURI", "urn:a", "urn:b"), False, "^^xsd:anyURI"
    ),
    "gYear": Datatype(
        "year", ("text",), _texts("^^xsd:gYear", "1999", "2020"), False, "^^xsd:gYear"
    ),
    "boolean": Datatype(
        "truth", ("bool",), _typed("boolean", ("f", False, "false", "0"), ("t", True, "true", "1"))
    ),
    "date": Datatype(
        "instant",
        ("date",),
        _typed("date", *((day, day) for day in ("0999-12-31", "2020-02-29", "2020-03-01"))),
    ),
    "dateTime": Datatype(
        "instant",
        ("timestamp", "timestamp(3)"),
        _typed(
            "dateTime",
            ("1969-12-31 23:59:59.5", "1969-12-31T23:59:59.5"),
            ("2020-03-01", "2020-03-01T00:00:00", "2020-03-01T00:00:00", "2020-02-29T24:00:00"),
            ("2020-03-01 10:00", "2020-03-01T10:00:00"),
        ),
    ),
    "dateTimeStamp": Datatype(
        "instant",
        ("timestamptz",),
        _typed(
            "dateTime",
            ("2020-03-01 12:00+05", "2020-03-01T07:00:00+00:00", "2020-03-01T12:00:00+05:00"),
            ("2020-03-01 08:00Z", "2020-03-01T08:00:00+00:00", "2020-03-01T08:00:00Z"),
            ("2020-03-01 09:00Z", "2020-03-01T09:00:00+00:00", "2020-03-01T01:00:00-08:00"),
        ),
    ),
    "time": Datatype(
        "time",
        ("time",),
        _typed("time", *((time, time) for time in ("00:00:00", "09:30:00.25", "23:59:59"))),
    ),
    "duration": Datatype(
        "duration",
        ("interval",),
        _typed(
            "duration",
            ("90 minutes", "01:30:00", "PT1H30M", "PT90M"),
            ("2 days", "2 days", "P2D"),
            ("10 days", "10 days", "P10D"),
        ),
    ),
    "hexBinary": Datatype(
        "bytes",
        ("bytea",),
        _typed("hexBinary", (r"\x00ff", r"\x00ff", "00FF", "00ff"), (r"\x0a", r"\x0a", "0A")),
        False,
    ),
}


def terms(datatype):
    """The oracle's terms for a datatype's values, in their order."""
    values = DATATYPES[datatype].values
    if datatype == "integer":
        return [value.cell for value in values]
    return [f"{datatype}#{rank}" for rank in range(len(values))]


VALUES = {
    term: value
    for name, datatype in DATATYPES.items()
    for term, value in zip(terms(name), datatype.values, strict=True)
}

_SHOWN_AS = {
    literal.split('"')[1]: value.shown
    for value in VALUES.values()
    for literal in value.literals
    if isinstance(value.shown, str)
}


def comparable(shown):
    """A value in an answer. One from an axiom may keep its spelling, and to Python true is 1."""
    return str(shown) if isinstance(shown, bool) else _SHOWN_AS.get(shown, shown)


def datatype_of(term):
    return term.partition("#")[0] if "#" in term else "integer"

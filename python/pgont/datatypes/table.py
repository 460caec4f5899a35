"""The datatypes, and the SQL types whose values have one by nature."""

from collections.abc import Iterable
from functools import lru_cache

from pgont.datatypes.datatype import Boolean, Datatype, HexBinary, Value
from pgont.datatypes.numbers import Decimal, Float, Integer, Real
from pgont.datatypes.strings import String
from pgont.datatypes.times import Duration, Moment
from pgont.model.vocabulary import OWL, RDF, XSD

BOOLEAN = XSD + "boolean"
#: After the datatype of a literal that is ill-typed. Such a literal equals only itself.
ILL_TYPED = "?"

#: The datatypes of OWL 2. A value of one is sure to be in no other value space of these.
IN_OWL = (
    real := Real(OWL + "real"),
    rational := Real(OWL + "rational", real),
    DECIMAL := Decimal(XSD + "decimal", rational),
    INTEGER := Integer(XSD + "integer", DECIMAL),
    Integer(XSD + "nonNegativeInteger", INTEGER, least=0),
    Integer(XSD + "positiveInteger", INTEGER, least=1),
    Integer(XSD + "nonPositiveInteger", INTEGER, most=0),
    Integer(XSD + "negativeInteger", INTEGER, most=-1),
    Integer(XSD + "long", INTEGER, -(2**63), 2**63 - 1),
    Integer(XSD + "int", INTEGER, -(2**31), 2**31 - 1),
    Integer(XSD + "short", INTEGER, -(2**15), 2**15 - 1),
    Integer(XSD + "byte", INTEGER, -(2**7), 2**7 - 1),
    Integer(XSD + "unsignedLong", INTEGER, 0, 2**64 - 1),
    Integer(XSD + "unsignedInt", INTEGER, 0, 2**32 - 1),
    Integer(XSD + "unsignedShort", INTEGER, 0, 2**16 - 1),
    Integer(XSD + "unsignedByte", INTEGER, 0, 2**8 - 1),
    DOUBLE := Float(XSD + "double", "float8"),
    FLOAT := Float(XSD + "float", "float4"),
    PLAIN := String(RDF + "PlainLiteral"),
    STRING := String(XSD + "string", PLAIN),
    normalized := String(XSD + "normalizedString", STRING, r"[^\t\n\r]*"),
    token := String(XSD + "token", normalized, r"(\S+( \S+)*)?"),
    name_token := String(XSD + "NMTOKEN", token, r"\c+"),
    name := String(XSD + "Name", name_token, r"\i\c*"),
    plain_name := String(XSD + "NCName", name, r"\i\c*", "[^:]*"),
    String(XSD + "language", plain_name, "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
    TRUTH := Boolean(BOOLEAN),
    Datatype(XSD + "anyURI"),
    hex_binary := HexBinary(XSD + "hexBinary"),
    DATE_TIME := Moment(XSD + "dateTime", "Y-M-DTt"),
    stamp := Moment(XSD + "dateTimeStamp", "Y-M-DTtZ", DATE_TIME),
)
BEYOND_OWL = (
    DATE := Moment(XSD + "date", "Y-M-D"),
    time := Moment(XSD + "time", "t"),
    Moment(XSD + "gYear", "Y"),
    Moment(XSD + "gYearMonth", "Y-M"),
    Moment(XSD + "gMonth", "--M"),
    Moment(XSD + "gMonthDay", "--M-D"),
    Moment(XSD + "gDay", "---D"),
    DURATION := Duration(XSD + "duration", "YD"),
    DAY_TIME := Duration(XSD + "dayTimeDuration", "D", DURATION),
    YEAR_MONTH := Duration(XSD + "yearMonthDuration", "Y", DURATION),
)
KNOWN = {datatype.iri: datatype for datatype in (*IN_OWL, *BEYOND_OWL)}
OWL_SPACES = frozenset(datatype.space for datatype in IN_OWL)

UUID = Datatype("urn:uuid")
#: What lies between two moments. Unlike any other dayTimeDuration, it compares with a number.
DAYS = Duration("urn:days", "D", DAY_TIME)
#: What RDF has for the datatypes that are narrower here.
IN_RDF = {UUID.iri: STRING.iri, DAYS.iri: DAY_TIME.iri, stamp.iri: DATE_TIME.iri}
#: The *sorts*: the SQL types that a value can have, each with the datatype of a column of it.
SORTS: dict[str, Datatype] = {
    **dict.fromkeys(("int2", "int4", "int8"), INTEGER),
    "numeric": DECIMAL,
    "float4": DOUBLE,
    "float8": DOUBLE,
    "text": STRING,
    "bool": TRUTH,
    "date": DATE,
    "time": time,
    "timestamp": DATE_TIME,
    "timestamptz": stamp,
    "interval": DURATION,
    "bytea": hex_binary,
    "uuid": UUID,
    "jsonb": Datatype(RDF + "JSON"),
}


@lru_cache(maxsize=1024)
def named(iri: str) -> Datatype:
    """Return the datatype that has an IRI, or that of the strings with `@` and a language."""
    if iri.startswith("@"):
        return String(iri, PLAIN)
    return KNOWN.get(iri) or (DAYS if iri == DAYS.iri else Datatype(iri))


def family_of(iri: str) -> str:
    """Return what a value of a datatype has in common with all that it can be the same as."""
    return named(iri).family


def widest(iris: Iterable[str]) -> str:
    """Return the narrowest datatype that has the values of several of one family."""
    given = list(map(named, iris))
    found: Datatype | None = given[0]
    while found and not all(map(found.includes, given)):
        found = found.base
    return (found or (DECIMAL if any(each.base for each in given) else DOUBLE)).iri


def of_sort(sort: str) -> str:
    """Return the datatype of a column's values."""
    return SORTS[sort].iri


@lru_cache(maxsize=1024)
def value_of(spelt: str, tag: str) -> Value:
    """Interpret a literal. Its tag is a datatype, `@` and a language, or empty for a string."""
    if tag == PLAIN.iri and "@" in spelt:
        spelt, _, language = spelt.rpartition("@")
        return Value(PLAIN.space, spelt, language.lower(), PLAIN)
    if tag.startswith("@"):
        return Value(PLAIN.space, spelt, tag[1:].lower(), PLAIN)
    if (datatype := KNOWN.get(tag or STRING.iri)) is None:
        return Value(tag, spelt)
    value = Value(datatype.space, datatype.parse(spelt), "", KNOWN[datatype.space])
    is_well_typed = value.content is not None and datatype.holds(value)
    return value if is_well_typed else Value(tag + ILL_TYPED, spelt)

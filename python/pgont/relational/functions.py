"""Every function, operator and piece of syntax that a tree can call."""

from functools import cache

from pgont.relational.expressions import (
    CONJUNCTION,
    DISJUNCTION,
    NEGATION,
    OPERATOR,
    POSTFIX,
    RETURNS_SET,
    VOLATILE,
    Expression,
    Function,
)
from pgont.relational.quoting import identifier


def operator(syntax: str, result: str | None = None, *, is_total: bool = False) -> Function:
    """Make an operator. A bare symbol stands between its two operands."""
    pattern = syntax if "{" in syntax else f"{{0}} {syntax} {{1}}"
    return Function(pattern, result, OPERATOR, is_total=is_total)


@cache
def cast_to(type: str) -> Function:
    """Return the cast to a type."""
    return Function("{0}::" + verbatim(type), type, POSTFIX, is_total=True)


def cast(expression: Expression, type: str) -> Expression:
    """Return an expression in a type."""
    return expression if expression.type == type else cast_to(type)(expression)


@cache
def collation(name: str) -> Function:
    """Return what gives a text a collation of PostgreSQL's own."""
    return operator("{0} COLLATE " + identifier(name), is_total=True)


def verbatim(sql: str) -> str:
    """Let SQL that the catalogs have printed be part of a function's syntax."""
    return sql.replace("{", "{{").replace("}", "}}")


# Logic. `conditions` builds these, and leaves out what is settled.

AND = Function("{rest}", "bool", CONJUNCTION, separator=" AND ")
OR = Function("{rest}", "bool", DISJUNCTION, separator=" OR ")
NOT = Function("NOT {0}", "bool", NEGATION)
IS_NULL, IS_NOT_NULL = operator("{0} IS NULL", "bool"), operator("{0} IS NOT NULL", "bool")
IS_NOT_TRUE = operator("{0} IS NOT TRUE", "bool")
COMPARISONS = {symbol: operator(symbol, "bool") for symbol in ("=", "<>", "<", "<=", ">", ">=")}
EQUALS, DIFFERS = COMPARISONS["="], COMPARISONS["<>"]
IN = operator("{0} IN ({rest})", "bool")
IN_ARRAY = operator("{0} = ANY ({1})", "bool")
IN_QUERY = operator("IN", "bool")
EXISTS = Function("EXISTS {0}", "bool")
#: Two equations that say the same. Each can use the indexes of one side; see `passes.links`.
LINK = Function("{1}", "bool", NEGATION)

IN_PARENTHESES = Function("({0})", is_total=True)
COALESCE, NULLIF = Function("coalesce"), Function("nullif")
LEAST, GREATEST = Function("least"), Function("greatest")
#: CASE takes some of WHEN, and then at most one of ELSE. Each has its result first.
CASE = Function("CASE {rest} END", separator=" ")
WHEN, ELSE = Function("WHEN {1} THEN {0}"), Function("ELSE {0}")
COLLATE_C, COLLATE_DEFAULT = collation("C"), collation("default")


def exact(type: str) -> Function:
    """Return what makes both halves of a recursive query have the very same type and collation."""
    return COLLATE_DEFAULT if type == "text" else cast_to(type)


# Rows, arrays and JSON.

ROW = Function("ROW", "record", is_total=True)
CONCAT = Function("{rest}", None, OPERATOR, separator=" || ", is_total=True)
CONTAINED_IN, OVERLAPS = operator("<@", "bool"), operator("&&", "bool")
ARRAY_REMOVE = Function("array_remove")
TO_JSONB = Function("to_jsonb", "jsonb", is_total=True)
JSON_OBJECT = Function("jsonb_build_object", "jsonb")
JSON_OBJECT_AGG = Function("jsonb_object_agg", "jsonb")
JSON_STRIP_NULLS = Function("jsonb_strip_nulls")
JSON_FIELD = operator("->>", "text")
JSON_TEXT = operator("{0} #>> '{{}}'", "text")
ASCII = Function("ascii", "int4")


@cache
def array_of(type: str) -> Function:
    """Return what makes an array of its arguments."""
    return Function(f"ARRAY[{{rest}}]::{type}[]", f"{type}[]", POSTFIX)


@cache
def array_of_query(type: str) -> Function:
    """Return what makes an array of a subquery's rows."""
    return Function("ARRAY{0}", f"{type}[]")


@cache
def element(type: str) -> Function:
    """Return what takes an array's element by its number."""
    return Function("({0})[{1}]", type)


@cache
def unnest(type: str) -> Function:
    """Return what gives a row for each element of an array."""
    return Function("unnest", type, traits=RETURNS_SET)


# Aggregates, windows and orders. DISTINCT, ORDERED, FILTERED and OVER wrap the parts of one.

COUNT_ROWS = Function("count(*){rest}", "int8")
COUNT, MIN, MAX = Function("count", "int8"), Function("min"), Function("max")
ARRAY_AGG = Function("array_agg", "anyarray")
BOOL_OR = Function("bool_or")
DISTINCT = Function("DISTINCT {0}")
ORDERED = Function("{0} ORDER BY {rest}")
FILTERED = Function("{0} FILTER (WHERE {1})")
#: A window's `Select` returns a row for each of its own, but a filter cannot be moved into it.
PLACE = Function("row_number() OVER (ORDER BY {rest})", "int8", traits=RETURNS_SET)
PLACE_WITHIN = Function(
    "row_number() OVER (PARTITION BY {0} ORDER BY {rest})", "int8", traits=RETURNS_SET
)
OVER = Function("{0} OVER (PARTITION BY {rest})", traits=RETURNS_SET)
#: NULL is lower than any value.
ASCENDING, DESCENDING = Function("{0} NULLS FIRST"), Function("{0} DESC NULLS LAST")

# Terms as text: sql/42-terms.sql. Unlike ||, ENCODE is leakproof, so it can reach the indexes of
# stored facts.

ENCODE = Function("ont._encode", "text", is_total=True)
ENCODE_NODE = Function("ont._encode_node", "text")
TEXT_IN, INTEGER_IN = Function("ont._text_in", "text"), Function("ont._integer_in", "int8")
IRI_SAFE = Function("ont._iri_safe", "text", is_total=True)
OUTPUT_TEXT = Function("ont._text", "text", is_total=True)

# The ontology's graph. The last argument of each is the ontology's name.

ID_OF, IRI_OF = Function("ont._id_of", "text"), Function("ont._iri_of", "text")
NAMED_UNDER, IS_UNDER = Function("ont._named_under", "bool"), Function("ont._is_under", "bool")
NAMES_UNDER, NAMES_OF = Function("ont._names_under", "text[]"), Function("ont._names_of", "text[]")
ABOVE, BELOW = Function("ont._above", "int4[]"), Function("ont._below", "int4[]")
CLASSES_OF = Function("ont._classes_of", "int4[]")
#: These three take the kinds of term after that name.
NODE_OF = Function("ont._node_of", "int4")
NODE_MEANT = Function("ont._node_meant", "int4")
NODES_OF = Function("ont._nodes_of", "int4", traits=RETURNS_SET)
#: For the several names in a jsonb. The last two take the kinds too.
NAMES_IN, NAME_IN = Function("ont._names_in", "text[]"), Function("ont._name_in", "text")
NODES_IN = Function("ont._nodes_in", "int4", traits=RETURNS_SET)

# The chase, views and rights.

CLASS_SET, CLASS_UNION = Function("ont._class_set", "int4[]"), Function("ont._class_union")
PULL, DERIVE = Function("ont._pull", "int4[]"), Function("ont._derive", "int4[]")
MAKE_NULL, NULL_DEPTH = Function("ont._null", "text"), Function("ont._null_depth", "int4")
GUARD, MUST_DERIVE = Function("ont._guard", "bool"), Function("ont._must_derive", "bool")
REQUIRE_RIGHTS = Function("ont._require_rights", "bool")


@cache
def decide(type: str) -> Function:
    """Return the lookup in a decision table whose results have a type."""
    return Function("ont._decide", type)


# Values. `pgont.datatypes` and `answering.expressions` say what they mean. Ours are in
# sql/69-values.sql and sql/70-sparql-functions.sql.

PLUS, MINUS, TIMES, DIVIDED_BY = (operator(symbol, is_total=True) for symbol in "+-*/")
NEGATIVE = operator("- {0}", is_total=True)
ABS, CEIL, FLOOR, TRUNC = Function("abs"), Function("ceil"), Function("floor"), Function("trunc")
TRIM_SCALE = Function("trim_scale", is_total=True)
NUMBER, DOUBLE = Function("ont._number", "numeric"), Function("ont._double", "float8")
SINGLE, ROUND_DOUBLE = Function("ont._single", "float4"), Function("ont._round")
#: These do not raise on overflow. ADD also adds to a date, a timestamp or an interval.
ADD, MULTIPLY, DIVIDE = Function("ont._add"), Function("ont._multiply"), Function("ont._divide")
SCIENTIFIC, SHORTEST = Function("ont._scientific", "text"), Function("ont._shortest", "text")

MOMENT, DURATION = Function("ont._moment", "timestamp"), Function("ont._duration", "interval")
SPELT, RESPELT = Function("ont._spelt", "text", is_total=True), Function("ont._respelt", "text")
MIDNIGHT = Function("ont._midnight", "timestamp")
IN_UTC = Function("ont._in_utc", "timestamp", is_total=True)
FROM_UTC = Function("ont._from_utc", "timestamptz", is_total=True)
SUBTRACT, SCALED = Function("ont._subtract", "interval"), Function("ont._scaled")
MONTHS, DURATION_ORDER = Function("ont._months", "int4"), Function("ont._duration_order", "int4")
EPOCH = Function("extract(epoch FROM {0})", "numeric", is_total=True)
IN_SECONDS = Function("ont._in_seconds", "text", is_total=True)
IS_FINITE, OFFSET = Function("isfinite", "bool"), Function("ont._offset", "text")

LENGTH, STRPOS = Function("length", "int4"), Function("strpos", "int4")
LEFT, SUBSTR, SUBSTRING = Function("left"), Function("substr"), Function("substring")
TRIM, REPLACE = Function("btrim"), Function("replace", is_total=True)
#: Raises if a text has more characters, where a cast would cut it short.
AT_MOST = Function('"varchar"({0}, {1} + 4, false)')
STARTS_WITH = Function("starts_with", "bool")
ENDS_WITH = Function("starts_with(reverse({0}), reverse({1}))", "bool")
UPPER_CASE, LOWER_CASE = Function("ont._upper", is_total=True), Function("ont._lower")
MATCHES, REGEXP_MATCH = operator("~", "bool"), Function("regexp_match", "text[]")
XPATH_MATCHES, XPATH_REPLACE = Function("ont._matches", "bool"), Function("ont._replaced")
REGEX_PROBLEM = Function("ont._regex_problem")
PERCENT_ENCODED = Function("ont._percent_encoded")
PERCENT_DECODED = Function("ont._percent_decoded")
TO_HEX = Function("encode({0}, 'hex')", "text", is_total=True)
FROM_HEX = Function("decode({0}, 'hex')", "bytea")
UTF8, MD5 = Function("convert_to({0}, 'UTF8')", "bytea"), Function("md5", "text")
DIGESTS = {f"SHA{bits}": Function(f"sha{bits}") for bits in (256, 384, 512)}
DIGESTS["SHA1"] = Function("ont._sha1")

#: What one of two arguments gives, by the third. It is NULL if that is.
IF = Function("CASE {2} WHEN true THEN {0} WHEN false THEN {1} END")
NOW = Function("statement_timestamp", "timestamptz")
RANDOM = Function("random", "float8", traits=VOLATILE)
NEW_UUID = Function("gen_random_uuid(){rest}::text", "text", traits=VOLATILE)

SUM, AVG = Function("sum", "numeric"), Function("avg", "numeric")
SUM_OF_INTERVALS, AVG_OF_INTERVALS = Function("sum"), Function("avg")
SUM_OF_DOUBLES, STRING_AGG = Function("ont._sum"), Function("string_agg")
FIRST = Function("(array_agg({0}))[1]")


@cache
def extract(field: str) -> Function:
    """Return what takes a field of a timestamp."""
    return Function(f"extract({field} FROM {{0}})", "numeric")


@cache
def input_of(type: str) -> Function:
    """Return what reads a text as PostgreSQL does, or gives NULL. It also takes the type's NULL."""
    return Function("ont._input", type)

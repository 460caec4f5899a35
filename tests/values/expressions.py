"""Random SPARQL expressions over the columns of one table.

Where pyoxigraph and the specification differ, or the specification leaves a choice, the forms keep
clear. `test_expressions.SETTLED` has each such case.
"""

COLUMNS = """i int, n numeric, f float8, s text, l text, b boolean, d date, t timestamp,
    u timestamptz, z text, p interval"""
TERMS = {name: f"{{{name}}}" for name in "infsbdtu"} | {
    "l": "{l}@en",
    "z": "{z}^^xsd:dateTime",
    "p": "{p}^^xsd:dayTimeDuration",
}
DATATYPES = {"i": "integer", "n": "decimal", "f": "double", "b": "boolean", "d": "date"}
DATATYPES |= {"t": "dateTime", "u": "dateTime", "z": "dateTime", "p": "dayTimeDuration"}
#: By column, in lexical forms that PostgreSQL reads too. Each has a NULL somewhere.
CELLS = {
    "i": ["0", "-7", "2147483647", None, "3"],
    "n": ["2.5", "-0.5", "100", "0", None],
    "f": ["NaN", "-INF", "1e308", None, "0.25"],
    "s": ["straße", "", None, "12", "a-b c"],
    "l": ["Ann", None, "a-b", "É", ""],
    "b": ["true", "false", None, "true", "false"],
    "d": ["2020-02-29", "1999-12-31", None, "2020-01-31", "2020-03-01"],
    "t": [
        None,
        "2020-01-31T23:59:59.5",
        "2021-06-15T00:00:00",
        "1970-05-05T12:30:00",
        "2021-06-15T00:00:00",
    ],
    "u": [
        "2020-01-02T01:04:05Z",
        None,
        "1999-12-31T23:00:00Z",
        "2020-01-02T01:04:05Z",
        "2024-02-29T00:00:00Z",
    ],
    "z": [
        "2020-01-02T03:04:05+02:00",
        "2020-01-02T01:04:05Z",
        "2000-01-01T00:00:00-05:30",
        None,
        "2024-02-29T12:00:00+14:00",
    ],
    "p": ["PT9H", "PT10H", "P30D", "PT0.5S", None],
}


def typed(datatype, *texts):
    return [f'"{text}"^^xsd:{datatype}' for text in texts]


LEAVES = {
    "whole": ["?i", "0", "1", "2", "-3", '"5"^^xsd:byte'],
    "exact": ["?n", "?i", "1.5", "-2.5", "0.0", "10"],
    "float": ["?f", "?f", "1e308", "0e0", "-1.5e0", *typed("double", "NaN", "INF")],
    "large": ["1e308", "-1.5e0", *typed("double", "INF")],
    "simple": ["?s", "?s", '""', '"a"', '"-"', '"Ab"', '"1.5"', '"true"', '"ǆé😀"'],
    "string": ["?l", "?s", '"a"@en', '"b"@de', '"-"'],
    "truth": ["?b", "true", "false"],
    "date": ["?d", *typed("date", "2020-02-29", "2000-01-01", "-0043-03-15")],
    "local": ["?t", *typed("dateTime", "2021-06-15T00:00:00", "2020-01-30T24:00:00")],
    "zoned": ["?u", "?z", *typed("dateTime", "2020-01-02T01:04:05Z", "2020-01-01T20:04:05-05:00")],
    "days": ["?p", *typed("dayTimeDuration", "PT10H", "-P1DT1S", "P30D", "PT0S")],
    "months": typed("yearMonthDuration", "P1M", "-P1Y", "P13M"),
    "wrong": ["?none", "<http://e/a>", '"x"^^xsd:integer', '"x"^^<http://e/type>'],
}
ORDERS = ["=", "!=", "<", "<=", ">", ">="]
FORMS = {
    "whole": [
        "STRLEN({string})",
        "xsd:integer({simple})",
        "xsd:integer({truth})",
        *(f"{field}({{moment}})" for field in ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES")),
    ],
    "exact": [
        "{whole}",
        "({exact} + {exact})",
        "({exact} - {exact})",
        "({exact} * {whole})",
        "({exact} / 4)",
        "({exact} / 0)",
        "SECONDS({moment})",
        "xsd:integer({exact})",
        "xsd:decimal({simple})",
        *(f"{function}({{exact}})" for function in ("ABS", "CEIL", "FLOOR", "ROUND", "-")),
    ],
    "float": [
        *(f"({{float}} {operator} {{number}})" for operator in "+-*/"),
        "({number} / {float})",
        "xsd:double({number})",
        "xsd:double({simple})",
        "(xsd:float({exact}) * 0.5)",
        *(f"{function}({{float}})" for function in ("ABS", "CEIL", "FLOOR", "ROUND")),
    ],
    "large": ["({exact} * 1e308)", "xsd:double({exact})"],
    "simple": [
        "STR({string})",
        "STR({exact})",
        "STR({moment})",
        "STR({days})",
        "LANG({any})",
        "STR(DATATYPE({string}))",
        "TZ({moment})",
        "ENCODE_FOR_URI({string})",
        "xsd:string({truth})",
        *(f"{digest}({{simple}})" for digest in ("MD5", "SHA1", "SHA256")),
    ],
    "string": [
        "{simple}",
        "UCASE({string})",
        "LCASE({string})",
        "CONCAT({string}, {string})",
        "CONCAT({string}, {simple}, {string})",
        "SUBSTR({string}, 2)",
        "SUBSTR({string}, 0, 3)",
        "STRBEFORE({string}, {string})",
        "STRAFTER({string}, {string})",
        'REPLACE({string}, "(a|a-)(.?)", "$2$1")',
        'REPLACE({string}, "[^a-m]+?", "_", "i")',
        'STRLANG({simple}, "en")',
    ],
    "truth": [
        *(
            f"({{{kind}}} {operator} {{{kind}}})"
            for kind in ("real", "real", "simple", "date", "local", "zoned", "days", "months")
            for operator in ORDERS
        ),
        *["({test} && {test})", "({test} || {test})", "(!{test})"] * 3,
        "({number} = {number})",
        "({number} != {number})",
        "({number} IN ({number}, {number}))",
        "({zoned} NOT IN ({zoned}, {zoned}))",
        "({simple} < {number})",
        "xsd:boolean({number})",
        "xsd:boolean({simple})",
        "sameTerm({string}, {string})",
        "sameTerm({zoned}, {zoned})",
        'REGEX({string}, "^a|ß.$", "i")',
        'REGEX({string}, CONCAT("^", {simple}))',
        'LANGMATCHES(LANG({string}), "EN")',
        *(f"{test}({{string}}, {{string}})" for test in ("CONTAINS", "STRSTARTS", "STRENDS")),
        *(f"{test}({{any}})" for test in ("isNumeric", "isLiteral", "isIRI")),
    ],
    "date": ["({date} - {days})", "({date} - {months})", "xsd:date({local})"],
    "local": ["({local} - {days})", "({local} - {months})", "xsd:dateTime({date})"],
    "zoned": ["({zoned} - {days})", "({zoned} - {months})", "xsd:dateTime(STR({zoned}))"],
    "days": [
        "({date} - {date})",
        "({local} - {local})",
        "({zoned} - {zoned})",
        "({days} + {days})",
        "({days} - {days})",
        "TIMEZONE({moment})",
    ],
    "months": ["({months} + {months})", "({months} - {months})"],
}
UNIONS = {
    "number": ["exact", "float"],
    "real": ["exact", "large"],
    "moment": ["local", "zoned"],
    "test": ["truth", "truth", "truth", "number", "simple"],
    "any": [*FORMS, "truth", "truth", "wrong"],
}


class Generator:
    def __init__(self, chance):
        self.chance = chance
        self.depth = 0

    def __getitem__(self, kind):
        """Make an expression of a kind."""
        pick, luck = self.chance.choice, self.chance.random()
        if kind in UNIONS:
            return self[pick(UNIONS[kind])]
        if kind == "wrong" or luck < self.depth * 0.34:
            return "?none" if luck < 0.01 else pick(LEAVES[kind])
        choices = [f"COALESCE({{{kind}}}, {{{kind}}})", f"IF({{test}}, {{{kind}}}, {{{kind}}})"]
        self.depth += 1
        expression = pick(choices if luck > 0.9 else FORMS[kind]).format_map(self)
        self.depth -= 1
        return expression

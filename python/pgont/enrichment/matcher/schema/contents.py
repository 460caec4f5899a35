"""What a column holds, from its type and some of its values, and what a property's range takes."""

import re
from collections.abc import Collection, Iterable

from pgont.enrichment.matcher.words import Words, words

TEXT, NUMBER, DATE, TIME, BOOLEAN, BINARY = "text", "number", "date", "time", "boolean", "binary"
#: A property whose values are things, and not one of the above.
THING = "thing"
_TYPES = {
    **dict.fromkeys(("int2", "int4", "int8", "numeric", "float4", "float8", "money"), NUMBER),
    **dict.fromkeys(("date", "timestamp", "timestamptz"), DATE),
    **dict.fromkeys(("time", "timetz"), TIME),
    "interval": NUMBER,
    "bool": BOOLEAN,
    "bytea": BINARY,
}
#: The last words of the names of datatypes, and of the classes that serve as such.
_RANGES = {
    **dict.fromkeys(words("string text literal url uri token"), TEXT),
    **dict.fromkeys(words("number integer int long short decimal float double year"), NUMBER),
    **dict.fromkeys(words("quantity amount duration value rating specification"), NUMBER),
    "date": DATE,
    "stamp": DATE,
    "time": TIME,
    "boolean": BOOLEAN,
    "binary": BINARY,
}
#: What goes without saying in the name of a column of each sort.
IMPLIED = {DATE: ("date", "time"), TIME: ("time",), NUMBER: ("number", "count", "num", "value")}

_CURRENCIES = (
    "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR|SGD|HKD|KRW"
)
_COUNTRIES = (
    "US|USA|GB|GBR|UK|DE|DEU|FR|FRA|ES|ESP|IT|ITA|NL|NLD|PT|BR|BRA|CA|CAN|MX|MEX|AU|AUS|JP|JPN|CN"
    "|CHN|IN|IND|SE|SWE|NO|DK|FI|PL|CH|CHE|AT|BE|IE|NZ|ZA|KR|SG|United States|United Kingdom"
    "|Germany|France|Spain|Italy|Netherlands|Portugal|Brazil|Canada|Mexico|Australia|Japan|China"
    "|India|Sweden|Norway|Denmark|Finland|Poland|Switzerland|Austria|Belgium|Ireland|Argentina"
)
#: Each kind of text: what a user would call it, how it looks, and the names of its properties.
_PATTERNS = {
    "email addresses": (r"[^@\s]+@[^@\s]+\.\w+", "email, mail, mbox"),
    "images": (r"(?i)\S+\.(?:jpe?g|png|gif|svg|webp|bmp)", "image, logo, thumbnail, photo"),
    "web addresses": (
        r"(?!.*\.(?:jpe?g|png|gif|svg|webp|bmp)$)(?:https?://|www\.)\S+",
        "url, homepage, website",
    ),
    "telephone numbers": (
        r"(?=(?:\D*\d){7,15}\D*$)(?!\d{4}-\d\d-\d\d|\d{5}-\d{3,4}$|\d{4}-\d{3}$|\d\d-\d{7}$)"
        r"(?:\+\d+|[+(]*\d+\)?(?:[ .()-]+\d+)+)",
        "telephone, phone, fax",
    ),
    "postal codes": (
        r"\d{5}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? \d[A-Z]{2}|[A-Z]\d[A-Z] \d[A-Z]\d"
        r"|\d{4} ?[A-Z]{2}",
        "postal code, postcode, zip",
    ),
    "street addresses": (
        r"\d+\w?,? .*\b(?:St|Street|Rd|Road|Ave|Avenue|Blvd|Lane|Ln|Dr|Drive|Way|Sq|Place)\b.*",
        "street, address",
    ),
    "currency codes": (_CURRENCIES, "currency"),
    "countries": (_COUNTRIES, "country, nationality"),
    "language codes": (
        r"(?:en|de|fr|es|it|pt|nl|sv|da|fi|pl|ru|zh|ja|ko|ar|hi|tr)(?:[-_][A-Z]{2})?",
        "language",
    ),
    "genders": (r"(?i)[mf]|male|female", "gender, sex"),
    "media types": (r"(?:text|image|audio|video|application)/[\w.+-]+", "format, media type"),
    "ISBNs": (r"97[89](?:-?\d){10}", "isbn"),
    "dates": (r"\d{4}-\d\d-\d\d(?:[ T].*)?|\d\d?[/.]\d\d?[/.]\d{4}", "date"),
    "amounts": (r"[$€£]\s?[\d,]+(?:\.\d\d)?|-?\d+\.\d\d", "price, amount, cost, payment, salary"),
    "prose": (r"(?s)(?:\S+\s+){5,}.*", "description, text, body, abstract, comment"),
}
_LOOKS = {kind: re.compile(pattern) for kind, (pattern, _) in _PATTERNS.items()}
NAMES: dict[str, list[Words]] = {
    kind: [words(name) for name in names.split(", ")] for kind, (_, names) in _PATTERNS.items()
}
_SAMPLE = 100
_MOST = 0.6


def of_values(type: str | None, values: Iterable[str]) -> frozenset[str]:
    """Return the kinds that most of a column's commonest values are of."""
    sample = [value.strip() for value, _ in zip(values, range(_SAMPLE), strict=False)]
    kinds = ["amounts"] if _TYPES.get(type or "") == NUMBER else _LOOKS
    return frozenset(
        kind
        for kind in kinds
        if sum(1 for value in sample if _LOOKS[kind].fullmatch(value)) > _MOST * len(sample)
    )


def sort_of_column(type: str | None, contents: Collection[str]) -> str:
    """Return whether it holds text, numbers, dates and so on."""
    if "dates" in contents:
        return DATE
    return NUMBER if "amounts" in contents else _TYPES.get(type or "", TEXT)


def sorts_of_range(name: Words) -> set[str]:
    """Return what a datatype or a class of that name takes."""
    if name[-2:] == ("date", "time"):
        return {DATE, TIME}
    return {_RANGES.get(name[-1], THING)} if name else {THING}

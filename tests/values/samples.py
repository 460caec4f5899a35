"""Texts for each datatype. Adding a datatype to the table needs a row here."""

from pgont.model.vocabulary import XSD

_WHOLE = "0 +7 -1 007 127 128 -129 255 65536 2147483648 9223372036854775808 18446744073709551616"
_FLOATS = "0 -0 1.5 .1 1e2 -1E-3 16777217 1e39 1e400 1e-400 INF -INF NaN"
_WORDS = "a en-GB a:b 1a é a.- a_b"

#: Well-typed texts, and ill-typed ones. `_` is a space. A row's widest datatype has all the first.
ROWS = [
    (
        "integer nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger long int"
        " short byte unsignedLong unsignedInt unsignedShort unsignedByte",
        _WHOLE + " _12_",
        "1.0 1e1 2_00 ٣ - INF",
    ),
    ("decimal", _WHOLE + " 1.50 -.5 5. 100.0", "1e1 . NaN INF 1/2"),
    ("double float", _FLOATS, "sNaN nan 1e 0x10 1_0 -NaN"),
    ("boolean", "true false 1 0 _true", "TRUE t yes 2"),
    ("string normalizedString token NMTOKEN Name NCName language", _WORDS + " _a a__b a\tb", ""),
    ("anyURI", "http://e/a a", ""),
    ("hexBinary", "0aFF 0AFF 00", "0 0g"),
    (
        "dateTime dateTimeStamp",
        "2020-01-02T03:04:05 2020-01-02T03:04:05Z 2020-01-02T05:04:05+02:00 2020-01-02_05:04:05+02"
        " 2020-01-01T24:00:00 2020-01-02 2020-01-02T00:00:00.1234567-00:30 -0043-03-15T12:00:00"
        " 0000-02-29T00:00:00Z 12020-01-01T00:00:00",
        "2021-02-29T00:00:00 2020-01-02T24:00:01 2020-01-02T03:04 2020-01-02T03:04:05+14:01"
        " 2020-01-02T03:04:60 infinity now 02020-01-01T00:00:00 2020-01-02T03:04:05.",
    ),
    (
        "date",
        "2020-01-02 2020-01-02Z 2020-01-02+00:00 2020-01-02-05:00 2020-01-02T10:00:00 -0043-03-15",
        "2020-1-2 2020-13-01 2020-00-01 20200102 2020-01-02+02 infinity 0044-03-15_BC",
    ),
    ("time", "03:04:05 03:04:05.50 04:04:05+01:00 03:04:05Z 24:00:00 00:00:00", "3:04:05 25:00:00"),
    ("gYear", "2020 2020Z 1999-05:00 -0001", "20 2020-01"),
    ("gYearMonth", "2020-01 2020-02 2020-02Z", "2020 2020-13"),
    ("gMonth", "--01 --12Z", "--13 01"),
    ("gMonthDay", "--02-29 --03-01", "--02-30"),
    ("gDay", "---01 ---31", "---32 ---00"),
    (
        "duration dayTimeDuration yearMonthDuration",
        "P1M P30D P27D P32D P1Y P12M P364D P365D P367D -P1M -PT5S PT9H PT10H PT24H P1D PT0.5S PT0S"
        " P1Y2M3DT4H5M6.7S",
        "P PT P1DT P1H P-1D 1_day P1.5D P1D1M P1W",
    ),
]


def _texts(listed):
    return [text.replace("_", " ") for text in listed.split(" ") if text]


#: By datatype: the widest of its row, and the two lists.
SAMPLES = {
    XSD + name: (XSD + names.split()[0], _texts(good), _texts(bad))
    for names, good, bad in ROWS
    for name in names.split()
}

"""The functions on values raise no error, whatever they are given and in any encoding."""

import random

import psycopg
import pytest

from tests.values.samples import SAMPLES

CALLS = [
    "ont._number(t, true)",
    "ont._number(ont._single(ont._double(t)))",
    "ont._respelt(t, 'Y-M-DTt', 'Y-M-DTt', true)",
    "ont._spelt(ont._add(ont._moment(t, 'Y-M-D', true), ont._duration(u, 'YD-')), 'Y-M-DTtZ')",
    "ont._subtract(ont._moment(t, 'Y', true), ont._moment(u, 'Y', false))::text",
    "ont._in_seconds(ont._scaled(ont._duration(t, 'YD-'), ont._double(u), 0.001))",
    "ont._duration_order(ont._duration(t, 'YD'), ont._duration(u, 'YD'))",
    "ont._input(t, NULL::timestamptz)::text",
    "ont._input(t, NULL::interval)::text",
    "ont._percent_decoded(t)",
    "ont._replaced(t || u, t, u, 'ix')",
]
EXTREMES = (
    "294275 -4712 294275-12-31 P178000000Y -P2147483646D PT999999999999999H %00 %C3 %E2%82%AC"
)
PATTERNS = r"(a|b)*?\1 [^\p{L}-[\d]]{2,} (?=a)(?!b)\b (?i)^\P{IsGreek}+$ $1\$"


def test_damaged_texts(module_db):
    chance = random.Random(1)
    texts = [text for _, good, bad in SAMPLES.values() for text in (*good, *bad)]
    texts = sorted({*texts}) + f"{EXTREMES} {PATTERNS}".split() * 5

    def damaged():
        text, other = chance.choices(texts, k=2)
        cut = chance.randint(0, len(text))
        return chance.choice([text, text, text[:cut], text[:cut] + other[cut:]])

    counts = ", ".join(f"count({call})" for call in CALLS)
    query = f"SELECT {counts} FROM unnest(%s::text[], %s::text[]) AS texts (t, u)"
    columns = [[damaged() for _ in range(30_000)] for _ in "tu"]
    assert all(0 < count < 30_000 for count in module_db.execute(query, columns).fetchone())


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_other_encodings(cluster, db, encoding):
    name = f"values_{encoding.lower()}"
    db.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding} LOCALE 'C'")
    with psycopg.connect(cluster.conninfo(name), client_encoding="UTF8") as other:
        other.execute("CREATE EXTENSION ont CASCADE")
        row = other.execute(r"""SELECT ont._upper('éßÿ'), ont._replaced('aÉb', '-', '^.é', 'i'),
            ont._iri_safe('é '), ont._percent_decoded('%E2%82%AC')""").fetchone()
    db.execute(f"DROP DATABASE {name} WITH (FORCE)")
    # LATIN1 has no capital ÿ, and no sign for the euro.
    beyond = ("ÿ", None) if encoding == "LATIN1" else ("Ÿ", "€")
    assert row == ("ÉSS" + beyond[0], "-b", "é%20", beyond[1])

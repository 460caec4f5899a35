"""Regular expressions and case mapping, against Python's, which also take the first alternative."""

import random
import re

import psycopg
import pytest

from pgont.datatypes import strings

ATOMS = ["a", "b", "k", "é", "B", ".", "[ab]", "[^a]", "[a-c]", r"\d", r"\.", r"\s", "_"]
QUANTIFIERS = ["", "", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?"]


def pattern(chance, depth=2):
    def piece():
        is_group = depth and chance.random() < 0.3
        atom = chance.choice(["({})", "({})", "(?:{})"] if is_group else ATOMS)
        return (atom.format(pattern(chance, depth - 1)) if is_group else atom) + chance.choice(
            QUANTIFIERS
        )

    def branch():
        pieces = "".join(piece() for _ in range(chance.randint(1, 3)))
        return "^" * (chance.random() < 0.2) + pieces + "$" * (chance.random() < 0.2)

    return "|".join(branch() for _ in range(chance.choice([1, 1, 2])))


def test_random_patterns(module_db):
    chance = random.Random(1)
    cases = []
    for _ in range(3000):
        source, flags = pattern(chance, chance.randint(0, 2)), chance.choice(["", "", "i"])
        subject = "".join(chance.choices("aabbkKéÉ1B. _", k=chance.randint(0, 7)))
        cases.append((subject, source, flags, strings.for_postgres(source, flags)))
    rows = module_db.execute(
        """SELECT ont._matches(s, p, f), ont._replaced(s, '<$0>', p, f), s ~ plain
        FROM unnest(%s::text[], %s::text[], %s::text[], %s::text[]) AS t (s, p, f, plain)""",
        list(map(list, zip(*cases, strict=True))),
    ).fetchall()
    for (subject, source, flags, plain), row in zip(cases, rows, strict=True):
        regex = re.compile(source, re.IGNORECASE if flags else 0)
        matches = bool(regex.search(subject))
        replaced = None if regex.search("") else regex.sub(r"<\g<0>>", subject)
        assert row == (matches, replaced, None if plain is None else matches), (subject, source)
    assert sum(plain is not None for *_, plain in cases) > 300


@pytest.mark.parametrize(
    ("subject", "source", "flags", "expected"),
    [
        ("a\rb", "a.b", "", False),
        ("a\n", "a$", "", False),
        ("a\n", "^$", "m", False),
        ("a b", "a [ ] b", "x", True),
        ("e", "[a-z-[aeiou]]", "", False),
        ("é", r"[\p{L}-[a-z]]", "", True),
        ("λ", r"^\p{IsGreek}$", "", True),
        ("a", r"\p{Lu}", "i", False),
        ("\N{KELVIN SIGN}", "[a-z]", "i", True),
        ("q", "[^Q]", "i", False),
        ("٣", r"^\d$", "", True),
        ("Mum", r"([md])[aeiou]\1", "i", True),
        ("ab", "^(?!ab)", "", False),
        ("a" * 100_000, "(a*)*b", "", False),
        *(("a", wrong, "", None) for wrong in ("(", ")", "[]", "[b-a]", "a**", "a{2,1}", r"\1")),
        *(
            ("a", wrong, "", None)
            for wrong in ("\\", r"\y", r"\p{X}", "(" * 9999, "(a{9999}){999}")
        ),
        ("a", "a", "g", None),
    ],
    ids=lambda part: str(part)[:20],
)
def test_what_xpath_has_of_its_own(module_db, subject, source, flags, expected):
    query = "SELECT ont._matches(%s, %s, %s)"
    assert module_db.execute(query, (subject, source, flags)).fetchone() == (expected,)


@pytest.mark.parametrize(
    ("new", "flags", "expected"),
    [("$1$2$10", "", "aa0b"), (r"\$\\", "", "$\\b"), ("$", "", None), (r"\n", "", None)],
)
def test_replacements(module_db, new, flags, expected):
    query = "SELECT ont._replaced('ab', %s, '(a)', %s)"
    assert module_db.execute(query, (new, flags)).fetchone() == (expected,)


def test_a_search_without_end_obeys_a_cancel(db):
    db.execute("SET statement_timeout = 100")
    with pytest.raises(psycopg.errors.QueryCanceled):
        db.execute(r"SELECT ont._matches(repeat('a', 100), '(a*)*\1b', '')")


def test_case_mapping(module_db):
    # Letters that every version of Unicode since 5 maps alike.
    codes = (*range(1, 0x190), *range(0x386, 0x3CF))
    letters = " ".join(map(chr, codes)) + " ΟΔΟΣ ΟΔΟΣ'Α ﬁ 𐐀"
    row = module_db.execute("SELECT ont._upper(%(s)s), ont._lower(%(s)s)", {"s": letters})
    assert row.fetchone() == (letters.upper(), letters.lower())

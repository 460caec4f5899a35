"""ECL over invented RF2 releases."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgont.model import snomed
from pgont.selection.ecl_syntax import is_ecl
from tests.formats.releases import Release
from tests.formats.samples import zipped

SITE, DIRECT_SITE, SHAPE, STRENGTH, LATERALITY = 20, 21, 22, 23, 272741003


def load(db, name, release):
    release.concept(snomed.OBJECT_ATTRIBUTE, snomed.ATTRIBUTE)
    for attribute in (SITE, SHAPE, LATERALITY):
        release.concept(attribute, snomed.OBJECT_ATTRIBUTE)
    release.concept(DIRECT_SITE, SITE)
    load_as_it_is(db, name, release)


def load_as_it_is(db, name, release):
    db.execute("SELECT ont_load(%s, %s)", [name, zipped(release.files())])


def select(db, expression, name="sct"):
    return {int(code) for (code,) in db.execute("SELECT ont_select(%s, %s)", [expression, name])}


@pytest.fixture(scope="module")
def sct(module_db):
    """Disorders 1-6, sites 10-12 and shapes 15-16."""
    release = Release()
    for code, *parents in ((1,), (2, 1), (3, 2, 1), (4, 1), (5, 1), (10,), (11, 10), (12, 10)):
        release.concept(code, *parents, name=f"concept {code}")
    for code in (15, 16, 90):
        release.concept(code)
    release.concept(6, 1, defined=True)
    release.concept(STRENGTH, snomed.DATA_ATTRIBUTE)
    for row in (
        *((2, SITE, 10, 1), (3, SITE, 11, 1), (3, SHAPE, 15, 1)),
        *((4, SITE, 11, 0), (4, SHAPE, 15, 0), (6, SHAPE, 15, 1)),
        *((5, DIRECT_SITE, 12, 1), (5, SHAPE, 16, 1), (5, SITE, 11, 2), (12, LATERALITY, 16, 0)),
    ):
        release.relate(*row)
    release.concept(7)
    release.add(
        "OWLExpression", "a", 0, 7, f'SubClassOf(:7 DataHasValue(:{STRENGTH} "500"^^xsd:integer))'
    )
    for code, refset in ((31, snomed.SAME_AS), (32, snomed.REPLACED_BY), (33, 900000000000523009)):
        release.concept(code, active=False)
        release.add("Association", code, refset, code, 3)
    release.add("Simple", "m2", 90, 2)
    release.add("Simple", "m4", 90, 4)
    release.add("Simple", "m5", 90, 5, active=False)
    load(module_db, "sct", release)
    return module_db


EXAMPLES = {
    "2": {2},
    "2 |some disorder| OR /* only */ 4": {2, 4},
    "< 1": {2, 3, 4, 5, 6},
    "descendantOrSelfOf 2": {2, 3},
    "<! 1": {2, 5, 6},
    "<<! 6": {3, 4, 6},
    "> 3": {1, 2, 6},
    ">! 3": {2, 6},
    "> (1 OR 2 OR 3)": {1, 2, 6},
    "!!> (2 OR 3 OR 5)": {2, 5},
    "!!< (2 OR 3 OR 5)": {3, 5},
    "< 410662002": {762705008, SITE, DIRECT_SITE, SHAPE, LATERALITY},
    "> 21": {SITE, 762705008, 410662002},
    "<! 762705008": {SITE, SHAPE, LATERALITY},
    "^ 90": {2, 4},
    "<< ^ 90": {2, 3, 4},
    "< 1 MINUS ^ 90": {3, 5, 6},
    "< 2, < 6": {3},
    "* : 20 = << 10": {2, 3, 4, 5},
    "* : 20 = 10": {2},
    "* : 20 = 12": set(),
    "* : << 20 = 12": {5},
    "* : * = 16": {5, 12},
    "< 1 : 20 != 11": {2},
    "< 1 : 20 = 11, 22 = 15": {3, 4},
    "< 1 : { 20 = 11, 22 = 15 }": {3},
    "< 1 : { 20 = 11 }, { 22 = 16 }": {5},
    "< 1 : (20 = 10 OR 22 = 16) AND [0..0] 22 = 15": {2, 5},
    "< 1 : [2..*] << 20 = *": {5},
    "< 1 : [1..1] { * = * }": {2, 3, 6},
    "< 1 : << 20 = (< 10 : 272741003 = 16)": {5},
    "* : 116680003 = 2": {3},
    "3 . 116680003": {2, 6},
    "< 1 : [2..2] 116680003 = *": {3},
    "top (< 1)": {2, 5, 6},
    "< 1 {{ C definitionStatus = defined }}": {6},
    "* : R 20 = < 2": {11},
    "* : [3..3] R20 = *": {11},
    "< 1 . 20": {10, 11},
    "5 . << 20 . 272741003": {16},
    "* : 23 >= #500": {7},
    "* : 23 < #499.5": set(),
    "<< 2 {{ + HISTORY-MIN }}": {2, 3, 31},
    "<< 2 {{ + HISTORY-MOD }}": {2, 3, 31, 32},
    "<< 2 {{ + HISTORY }}": {2, 3, 31, 32, 33},
    "3 {{ +HISTORY (900000000000523009) }}": {3, 33},
    "* AND (3 {{ + HISTORY-MAX }})": {3},
}


@pytest.mark.parametrize("expression", EXAMPLES)
def test_examples(sct, expression):
    assert select(sct, expression) == EXAMPLES[expression]


def test_ecl_and_manchester_agree_on_group_zero(sct):
    assert (
        select(sct, "20 some 11 and 22 some 15") == select(sct, "*: <<20 = <<11, 22 = 15") == {3, 4}
    )
    grouped = "609096000 some (20 some 11 and 22 some 15)"
    assert select(sct, grouped) == select(sct, "*: {<<20 = <<11, 22 = 15}") == {3}


def test_an_unknown_concept_is_a_warning(sct):
    messages = []
    sct.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    assert select(sct, "2 OR << 999") == {2}
    assert messages == ['ontology "sct" has no term "999"']


def test_the_examples_of_the_specification(sct, shared):
    paths = sorted((shared / "data/suites/snomed-ecl/examples").rglob("*.txt"))
    for path in paths:
        text = path.read_text(encoding="utf-8-sig")
        assert is_ecl(text), path
        select(sct, text)
    assert len(paths) == 121


# Random releases, against the definitions of the specification. Concepts 1-4 are disorders, and
# 5-8 their values. All are primitive, so the hierarchy is as stated.

pairs = st.tuples(st.sampled_from([SITE, DIRECT_SITE, SHAPE]), st.integers(5, 8))
role_groups = st.lists(st.frozensets(pairs, min_size=1, max_size=2), max_size=2)
is_a = st.sets(
    st.sampled_from([(a, b) for s in (1, 5) for a in range(s, s + 4) for b in range(s, a)])
)
bounds = st.sampled_from([(1, math.inf), (1, math.inf), (0, 0), (1, 1), (2, math.inf), (0, 1)])
operators = st.sampled_from(["<<", "<<", "", "<", ">>"])
attributes = st.tuples(bounds, operators, operators, pairs, st.sampled_from(["=", "=", "!="]))
conjunctions = st.lists(attributes, min_size=1, max_size=2)


class Oracle:
    def __init__(self, edges, groups):
        self.edges, self.stated = edges | {(DIRECT_SITE, SITE)}, groups

    def above(self, code):
        return {code}.union(*(self.above(b) for a, b in self.edges if a == code))

    def fits(self, code, operator, other):
        if operator == ">>":
            return code in self.above(other)
        return (code == other and operator != "<") or (
            operator and other in self.above(code) - {code}
        )

    def implies(self, one, other):
        return all(any(r in self.above(s) and a in self.above(b) for s, b in one) for r, a in other)

    def groups(self, code):
        groups = {
            frozenset(p for p in group if not self.implies(group - {p}, {p}))
            for holder in self.above(code)
            for group in self.stated[holder - 1]
        }
        return [g for g in groups if not any(self.implies(h, g) for h in groups - {g})]

    def holds(self, rows, conjunction):
        return all(
            least
            <= sum(
                bool(
                    self.fits(r, of_name, name)
                    and bool(self.fits(a, of_value, value)) == (sign == "=")
                )
                for r, a in rows
            )
            <= most
            for (least, most), of_name, of_value, (name, value), sign in conjunction
        )


def cardinality(bound):
    return "[{}..{}]".format(*bound).replace("inf", "*")


@settings(max_examples=60)
@given(
    is_a,
    st.lists(role_groups, min_size=4, max_size=4),
    st.lists(st.tuples(bounds, conjunctions), min_size=3, max_size=3),
)
def test_refinements_against_the_definitions(module_db, edges, groups, questions):
    release, oracle = Release(), Oracle(edges, groups)
    for code in range(1, 9):
        release.concept(code, *(b for a, b in edges if a == code))
    for code, own in enumerate(groups, 1):
        for number, group in enumerate(own, 1):
            for pair in sorted(group):
                release.relate(code, *pair, number)
    load(module_db, "stated", release)
    for code in range(1, 5):
        for number, group in enumerate(oracle.groups(code), 1):
            for pair in sorted(group):
                release.relate(code, *pair, number, table="Relationship")
    rows = release.rows["StatedRelationship"]
    release.rows.setdefault("Relationship", []).extend(r for r in rows if snomed.IS_A in r)
    load_as_it_is(module_db, "inferred", release)
    for bound, conjunction in questions:
        text = ", ".join(
            f"{cardinality(b)} {of_name} {name} {sign} {of_value} {value}"
            for b, of_name, of_value, (name, value), sign in conjunction
        )
        loose, grouped = set(), set()
        for code in range(1, 5):
            own = oracle.groups(code)
            if oracle.holds([pair for group in own for pair in group], conjunction):
                loose.add(code)
            if bound[0] <= sum(oracle.holds(group, conjunction) for group in own) <= bound[1]:
                grouped.add(code)
        for name in ("stated", "inferred"):
            focus = "(1 OR 2 OR 3 OR 4) :"
            assert select(module_db, f"{focus} {text}", name) == loose
            assert select(module_db, f"{focus} {cardinality(bound)} {{ {text} }}", name) == grouped

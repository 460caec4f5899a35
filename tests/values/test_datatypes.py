"""Every datatype means the same in Python, for the reasoner, and in SQL."""

from itertools import product

import pytest

from pgont.datatypes import Typed, data_ranges, named, operations, table, value_of
from pgont.model.vocabulary import OWL, RDF, XSD
from pgont.relational import functions as f
from pgont.relational.conditions import is_present
from pgont.relational.expressions import NULL, text
from pgont.relational.printer import sql_of
from pgont.relational.relations import Select
from tests.values.samples import SAMPLES

each_datatype = pytest.mark.parametrize("iri", SAMPLES, ids=lambda iri: iri.removeprefix(XSD))


@pytest.fixture(scope="module")
def run(module_db):
    module_db.execute("""SET DateStyle = 'German, DMY'; SET TimeZone = 'Asia/Kathmandu';
        SET IntervalStyle = sql_standard; SET extra_float_digits = -5""")

    def run(expressions):
        """Evaluate the values of a dictionary."""
        pairs = list(expressions.items())
        found = {}
        for start in range(0, len(pairs), 1000):
            keys, outputs = zip(*pairs[start : start + 1000], strict=True)
            row = module_db.execute(sql_of(Select(outputs))).fetchone()
            found.update(zip(keys, row, strict=True))
        return found

    return run


def well_typed(iri):
    return [spelt for spelt in SAMPLES[iri][1] if value_of(spelt, iri).is_known]


def readings(iri):
    """Each sample as a constant of a query, and as the text of a column."""
    datatype = named(iri)
    return {
        (spelt, way): Typed(sql, datatype)
        for spelt in well_typed(iri)
        for way, sql in enumerate((datatype.constant(spelt), datatype.read(text(spelt))))
    }


def test_every_datatype_has_samples():
    others = {OWL + "real", OWL + "rational", RDF + "PlainLiteral"}
    assert SAMPLES.keys() == table.KNOWN.keys() - others


@each_datatype
def test_lexical_forms(run, iri):
    widest, good, bad = SAMPLES[iri]
    python = {spelt: value_of(spelt, iri).is_known for spelt in (*good, *bad, "")}
    assert run({spelt: is_present(named(iri).read(text(spelt))) for spelt in python}) == python
    assert not any(python[spelt] for spelt in bad)
    assert (all if iri == widest else any)(python[spelt] for spelt in good)


@each_datatype
def test_a_spelling_reads_back(run, iri):
    datatype, values = named(iri), readings(iri)
    for (spelt, _), back in run({k: datatype.spell(v.sql) for k, v in values.items()}).items():
        assert value_of(back, iri) == value_of(spelt, iri)
    texts = {key: datatype.identity(value.sql) for key, value in values.items()}
    again = {
        k: datatype.identity(datatype.unspell(texts[k], v.sql.type)) for k, v in values.items()
    }
    assert run(again) == run(texts)


@each_datatype
def test_identity(run, iri):
    encoded = run({key: named(iri).identity(value.sql) for key, value in readings(iri).items()})
    for (one, ours), (other, theirs) in product(encoded.items(), repeat=2):
        assert (ours == theirs) == (value_of(one[0], iri) == value_of(other[0], iri)), (one, other)


@pytest.mark.parametrize("iri", sorted({row[0] for row in SAMPLES.values()} | {XSD + "float"}))
def test_order(run, iri):
    datatype, values = named(iri), readings(iri)
    if iri == XSD + "string":
        values = {key: value._replace(sql=f.COLLATE_C(value.sql)) for key, value in values.items()}
    signs = {"<": (-1,), ">=": (0, 1)} if datatype.is_ordered else {}
    cases = [(op, a, b) for op, a, b in product(signs, values, values) if a[1] <= b[1]]
    sql = run({(op, a, b): operations.compare(op, values[a], values[b]) for op, a, b in cases})
    for (operator, one, other), holds in sql.items():
        order = datatype.order(value_of(one[0], iri).content, value_of(other[0], iri).content)
        assert bool(holds) == (order in signs[operator]), (operator, one, other)


def restriction(base, facet, bound, tag=None):
    literal = ("Literal", bound, XSD + (tag or base))
    return ("DatatypeRestriction", XSD + base, XSD + facet, literal)


RANGES = [
    *table.KNOWN,
    ("DataComplementOf", XSD + "int"),
    ("DataComplementOf", restriction("double", "minInclusive", "1")),
    restriction("integer", "maxExclusive", "128"),
    restriction("decimal", "minExclusive", "1.5"),
    restriction("double", "minInclusive", "100", "integer"),
    restriction("float", "maxInclusive", "0.1"),
    restriction("string", "maxLength", "2", "integer"),
    restriction("string", "pattern", r"\d?[a-c]\S*"),
    restriction("string", "pattern", r"\p{L}"),
    restriction("dateTime", "maxInclusive", "2020-01-02T03:04:05Z"),
    restriction("date", "minExclusive", "2020-01-02"),
    restriction("date", "minExclusive", "no date"),
    restriction("duration", "minInclusive", "P1M"),
]


@pytest.mark.parametrize("iri", sorted({row[0] for row in SAMPLES.values()} | {XSD + "float"}))
def test_data_ranges(run, iri):
    values = {spelt: value for (spelt, is_read), value in readings(iri).items() if is_read}
    pairs = list(product(RANGES, values))
    conditions = {(r, spelt): data_ranges.condition(r, values[spelt]) for r, spelt in pairs}
    sql = dict.fromkeys(pairs) | run({k: c for k, c in conditions.items() if c != NULL})
    assert sql == {(r, spelt): data_ranges.contains(r, value_of(spelt, iri)) for r, spelt in pairs}
    assert True in sql.values()

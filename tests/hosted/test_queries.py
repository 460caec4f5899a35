"""What users' queries meet: warnings, plans and SQLAlchemy."""

import psycopg
import pytest
import sqlalchemy as sa

from pgont.client import Ontology
from pgont.client import sqlalchemy as ont
from tests.hosted.conftest import connect, conninfo_of, med, messages, one

NAMES = "ont_names('is_a', 'HeartDisease', 'med')"


@pytest.fixture(scope="module")
def visits(module_hosted):
    same = [f'AnnotationAssertion(rdfs:label :{organ} "Organ")' for organ in ("Heart", "Lung")]
    Ontology(module_hosted, "med").load_text(med(*same), relations=["affects"])
    module_hosted.execute("""
        CREATE TABLE visit WITH (parallel_workers = 2) AS
            SELECT CASE WHEN n % 100 = 0 THEN 'Angina' ELSE 'Code ' || n END AS code
            FROM generate_series(1, 500) n;
        CREATE INDEX ON visit (code); ANALYZE visit""")
    return module_hosted


@pytest.fixture
def db(visits):
    with connect(visits) as connection:
        # Each worker would warn, and remember, for itself.
        connection.execute("SET max_parallel_workers_per_gather = 0")
        yield connection


@pytest.mark.parametrize(
    ("condition", "warnings"),
    [
        ("ont_related(code, 'is_a', 'HeartDisease', 'med')", []),
        ("ont_related(code, 'is_a', 'Hart', 'med')", ['"Hart" names no term of ontology "med"']),
        ("ont_related('Hart', 'is_a', 'Heart', 'med')", ['"Hart" names no term of ontology "med"']),
        (
            "code = ANY (ont_names('is_a', 'Hart', 'med'))",
            ['"Hart" names no term of ontology "med"'],
        ),
        (
            "ont_related(code, 'affects', 'Organ', 'med')",
            ['"Organ" names several terms of ontology "med": Heart, Lung'],
        ),
    ],
)
def test_a_constant_is_warned_of_once_and_a_column_s_value_never(db, condition, warnings):
    heard = messages(db)
    for _ in range(2):
        db.execute(f"SELECT count(*) FROM visit WHERE {condition}")
    assert [message for _, message, _ in heard] == warnings * 2


def test_warnings_are_few_and_leave_few_cursors(db):
    heard = messages(db)
    with db.transaction():
        for term in ("Angina", "Asthma"):
            db.execute(f"SELECT FROM visit WHERE ont_related('{term}', 'is_a', code, 'med')")
        assert (len(heard), one(db, "SELECT count(*) FROM pg_cursors")) == (20, 10)


def test_in_parallel_and_in_a_read_only_transaction(db):
    db.execute("RESET ALL; SET parallel_setup_cost = 0; SET default_transaction_read_only = on")
    query = """SELECT count(*) FROM visit
        WHERE ont_related(code, 'is_a', ARRAY['HeartDisease'], 'med')
            OR ont_related(code, 'is_a', 'Hart', 'med')"""
    assert "Gather" in str(db.execute(f"EXPLAIN {query}").fetchall())
    assert one(db, query) == 5


@pytest.mark.parametrize(
    "query",
    [
        f"SELECT count(*) FROM visit WHERE code = ANY ((SELECT {NAMES})::text[])",
        f"SELECT count(*) FROM visit WHERE code = ANY ({NAMES})",
        """SELECT count(*) FROM visit JOIN ont.closure ON term1 = code
            WHERE ontology = 'med' AND relation = 'is_a' AND term2 = 'HeartDisease'""",
    ],
)
def test_the_user_s_index_serves(db, query):
    db.execute("SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_seqscan = off")
    assert "Index Cond: (code = " in str(db.execute(f"EXPLAIN {query}").fetchall())
    assert one(db, query) == 5


def test_a_long_scan_works_the_names_out_once(db):
    db.execute("SET enable_indexscan = off; SET enable_bitmapscan = off")
    query = f"""SELECT count(*) FROM (SELECT pg_sleep(0.1) OFFSET 0) pause,
        LATERAL (SELECT pause, code FROM visit OFFSET 0) v WHERE code = ANY ({NAMES})"""
    with db.transaction(force_rollback=True):
        assert one(db, query) == 5
        scans = """SELECT sum(pg_stat_get_xact_numscans(oid)) FROM pg_class
            WHERE relnamespace = 'ont'::regnamespace AND relname ~ '^_pair'"""
        # The planner calls it too.
        assert 0 < one(db, scans) < 20


def test_a_reader_s_cursor_is_not_taken_for_the_names(db):
    """Or it would decide what a policy lets through."""
    query = f"SELECT {NAMES} FROM (SELECT pg_sleep(0.1) OFFSET 0) pause"
    key = """SELECT concat(c.id, ARRAY[t.node], true) FROM ont._closure c, ont._term t
        WHERE c.spelling = 'is_a' AND t.id = 'HeartDisease'"""
    name = "SELECT concat('ont set ', hashtext(%s), ' ', left(encode(sha256(%s), 'hex'), 32))"
    note = one(db, name, [query, one(db, key).encode()])
    with db.transaction():
        names = one(db, query)
        assert one(db, "SELECT name FROM pg_cursors") == note
    with connect(db, "reader") as reader, reader.transaction():
        reader.execute(f"""DECLARE "{note}" SCROLL CURSOR FOR SELECT ARRAY['Asthma']""")
        assert one(reader, query) == names


def test_sqlalchemy(visits):
    engine = sa.create_engine(
        "postgresql+psycopg://", creator=lambda: psycopg.connect(conninfo_of(visits))
    )
    code = sa.table("visit", sa.column("code", sa.Text)).c.code
    query = sa.select(ont.label(code, "med"), ont.path(code, "affects", ["Heart", "Lung"], "med"))
    with engine.connect() as connection:
        found = connection.execute(query.where(ont.related(code, "is_a", "HeartDisease", "med")))
        assert found.all() == [("Angína", ["Angina", "Heart"])] * 5
    engine.dispose()

"""The tour gives the same answers under any settings, in any encoding, and under a publication."""

from contextlib import contextmanager

import psycopg
import pytest
from psycopg import errors

from tests import tour
from tests.production.ward import one
from tests.support import ROOT
from tests.support.postgres import fresh_database

#: Each is far from the default, and several can hold at once.
SETTINGS = {
    "dialect": """standard_conforming_strings=off backslash_quote=off array_nulls=off
        transform_null_equals=on quote_all_identifiers=on""",
    "output": """DateStyle=German,DMY IntervalStyle=sql_standard bytea_output=escape
        xmlbinary=hex xmloption=document""",
    "checks": """plpgsql.extra_errors=all plpgsql.variable_conflict=use_column
        check_function_bodies=off default_transaction_isolation=serializable""",
    "planner": """work_mem=64kB maintenance_work_mem=1MB enable_hashjoin=off enable_hashagg=off
        enable_indexscan=off join_collapse_limit=1 from_collapse_limit=1 constraint_exclusion=on
        plan_cache_mode=force_generic_plan session_replication_role=replica""",
    "parallel": """parallel_setup_cost=0 parallel_tuple_cost=0 min_parallel_table_scan_size=0
        min_parallel_index_scan_size=0 max_parallel_workers_per_gather=1""",
}
WORDS = {
    "LATIN1": "Fièvre",
    "KOI8R": "Fжар",
    "WIN1250": "Fčř",
    "EUC_JP": "F熱病",
    "SQL_ASCII": "Fièvre",
}


def take(db, word=tour.WORD):
    """The answers before and after the tour's changes, and the warnings that it met."""
    warnings = set()
    db.add_notice_handler(lambda n: n.severity == "WARNING" and warnings.add(n.message_primary))
    tour.fill(db, word)
    first = tour.answers(db, word)
    tour.go_on(db, word)
    return first, tour.answers(db, word), warnings


@pytest.fixture(scope="module")
def usual(cluster):
    with fresh_database(cluster) as conninfo, psycopg.connect(conninfo, autocommit=True) as db:
        return take(db)


def compare(found, usual):
    for ours, theirs in zip(found, usual, strict=True):
        assert ours == theirs


@pytest.mark.parametrize("name", SETTINGS)
def test_settings(usual, conninfo, name):
    options = " ".join(f"-c {setting}" for setting in SETTINGS[name].split())
    with psycopg.connect(conninfo, autocommit=True, options=options) as db:
        db.execute("DROP EXTENSION ont; CREATE EXTENSION ont")
        compare(take(db), usual)


def test_what_is_compiled_under_one_dialect_runs_under_another(db):
    db.execute(r"CREATE TABLE t (id, path, day) AS VALUES (1, 'a\b', '2020-02-01'::date)")
    db.execute("SET standard_conforming_strings = off; SET DateStyle = 'SQL, DMY'")
    source = r"SELECT id FROM t WHERE path = 'a\\b' AND day = '01/02/2020'"
    mapping = "SELECT ont_map('o', %s, 'A({id})')"
    db.execute("SELECT ont_create('o')")
    assert one(db, mapping, source) == one(db, mapping, source) == 1
    text = one(db, "SELECT ont_sql('q(x) :- A(x)')")
    for _ in range(2):
        assert one(db, "SELECT ont_answer('q(x) :- A(x)')") == {"x": 1}
        assert one(db, text) == 1
        db.execute("RESET ALL")
    assert one(db, "SELECT ont_answer('q(y) :- A(y)')") == {"y": 1}


def test_floats_keep_their_digits(db):
    db.execute("""CREATE TABLE t AS SELECT 1 AS id; SET extra_float_digits = -10;
        SELECT ont_create('o'), ont_map('o', $$SELECT id FROM t
            WHERE 1.23456789::float8 = '1.23456789'::float8 * id$$, 'A({id})')""")
    assert one(db, "SELECT ont_answer('q(x) :- A(x)')") == {"x": 1}


def test_a_publication_of_all_tables(usual, db):
    db.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    compare(take(db)[:2], usual[:2])
    for name in ("ward", "clinical", "pharmacy", "wine", "cohort", "visits"):
        db.execute("SELECT ont_drop(%s, cascade => true)", [name])
    assert one(db, "SELECT count(*) FROM ont.mappings") == 2


def test_default_privileges_do_not_apply_to_the_extension(db):
    rights = """SELECT oid::regprocedure::text, proacl::text FROM pg_proc WHERE proname ~ '^(ont)?_'
        UNION SELECT relname, relacl::text FROM pg_class WHERE relnamespace = 'ont'::regnamespace
        UNION SELECT nspname, nspacl::text FROM pg_namespace WHERE nspname = 'ont' ORDER BY 1"""
    usual = db.execute(rights).fetchall()
    db.execute("""DROP EXTENSION ont; CREATE ROLE app;
        ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC""")
    for kind in ("FUNCTIONS", "TABLES", "SEQUENCES", "SCHEMAS"):
        db.execute(f"ALTER DEFAULT PRIVILEGES GRANT ALL ON {kind} TO app")
    db.execute("CREATE EXTENSION ont; CREATE TABLE later ()")
    assert db.execute(rights).fetchall() == usual
    assert one(db, "SELECT has_table_privilege('app', 'later', 'INSERT')")


@contextmanager
def database_in(cluster, encoding):
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE encoded TEMPLATE template0 ENCODING '{encoding}'")
        try:
            options = {"autocommit": True, "client_encoding": "UTF8"}
            with psycopg.connect(cluster.conninfo("encoded"), **options) as db:
                db.execute("CREATE EXTENSION ont CASCADE")
                yield db
        finally:
            admin.execute("DROP DATABASE encoded WITH (FORCE)")
            admin.execute("DROP ROLE IF EXISTS tour_curator, tour_reader")


@pytest.mark.parametrize("encoding", WORDS)
def test_encodings(usual, cluster, encoding):
    word = WORDS[encoding]
    with database_in(cluster, encoding) as db:
        compare(take(db, word), usual)
        for _ in range(3):
            with pytest.raises(errors.UndefinedTable, match=f'"{word}" does not exist'):
                db.execute("SELECT ont_map('ward', %s, 'A({id})')", [f'"{word}"'])
        with pytest.raises(errors.UndefinedObject, match=f'"{word}" does not exist'):
            db.execute("SELECT ont_drop(%s)", [word])


def test_a_character_that_the_database_cannot_hold(cluster):
    document = "[Term]\nid: X:1\nname: α-helix\n".encode()
    with database_in(cluster, "LATIN1") as db:
        with pytest.raises(errors.UntranslatableCharacter, match=r"(?s)0xce 0xb1.*'UTF8'"):
            db.execute("SELECT ont_load('o', %s)", [document])
        with pytest.raises(errors.DataException, match=r"<U\+03B1>é"):
            db.execute("SELECT ont_load('o', %s)", ["Ontology(αé)".encode()])
        assert one(db, "SELECT count(*) FROM ont.ontologies") == 0


def test_a_message_with_a_character_that_the_client_lacks(db):
    db.execute("SET client_encoding = LATIN1")
    with pytest.raises(errors.DataException, match=r"<U\+03B1>é"):
        db.execute("SELECT ont_load('o', %s)", ["Ontology(αé)".encode()])


def test_the_scripts_are_in_ascii():
    scripts = [*(ROOT / "sql").rglob("*.sql")]
    assert len(scripts) > 30
    assert [script.name for script in scripts if not script.read_bytes().isascii()] == []


def test_text_that_looks_like_an_escape_stays_as_it_is(db):
    db.execute("CREATE TABLE exported (code) AS VALUES ('<U+03B1>')")
    with pytest.raises(errors.InvalidTextRepresentation, match=r'"<U\+03B1>"'):
        db.execute("SELECT ont_load_edges('codes', 'SELECT code::int, 1 FROM exported')")

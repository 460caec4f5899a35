"""Restores of the schema alone, and of tables whose constraints call ont."""

import subprocess

import pytest
from psycopg import errors

from tests import tour
from tests.production import ward
from tests.production.ward import one
from tests.support.postgres import restored

CHECKS = [
    "ont_related(code, 'is_a', 'Disease', 'ward')",
    "NOT ont_related(code, 'is_a', 'Flu', 'ward') AND code <> 'Stone'",
    "ont_related(code, 'is_a', 'Disease', ontology => 'ward') = 1",
    "ont_distance(code, 'is_a', 'Disease', 'ward') <= 2 AND code <> 'Stone'",
    "cardinality(ont_path(code, 'is_a', 'Disease', 'ward')) = 3 AND code <> 'Stone'",
    "code = ANY (ont_names('is_a', 'Disease', 'ward'))",
    "ont_term(code, 'ward') IS NOT NULL",
    "ont_label(code, 'ward') IS NOT NULL",
    "app.is_disease(code)",
]


@pytest.mark.parametrize("options", [{}, {"jobs": 4}, {"dump": ["--inserts"]}], ids=str)
def test_constraints_that_call_ont(db, cluster, options):
    ward.load(db, 'AnnotationAssertion(rdfs:label :Angina "angina")')
    db.execute("""CREATE SCHEMA app;
        CREATE FUNCTION app.is_disease(code text) RETURNS boolean STABLE
        RETURN ont_related(code, 'is_a', 'Disease', 'ward')""")
    tables = []
    for number, check in enumerate(CHECKS):
        db.execute(f"CREATE DOMAIN d{number} AS text CHECK ({check.replace('code', 'VALUE')})")
        for table, column in {
            f"app.t{number}": f"text CHECK ({check})",
            f"public.t{number}": f"text CHECK ({check})",
            f"app.u{number}": f"d{number}",
        }.items():
            db.execute(
                f"CREATE TABLE {table} (code {column}); INSERT INTO {table} VALUES ('Angina')"
            )
            tables.append(table)
    with restored(cluster, db, **options) as copy:
        for table in tables:
            assert copy.execute(f"TABLE {table}").fetchall() == [("Angina",)]
            with pytest.raises(errors.CheckViolation):
                copy.execute(f"INSERT INTO {table} VALUES ('Stone')")


AS_IN_A_RESTORE = """SELECT set_config('search_path', '', false);
    SET check_function_bodies = off; SET row_security = off"""


def test_only_a_constraint_whose_ontology_is_missing_is_spared(db):
    db.execute("""CREATE DOMAIN disease AS text
            CHECK (ont_related(VALUE, 'is_a', 'Disease', 'ward'));
        CREATE TABLE t (code disease)""")
    db.execute(AS_IN_A_RESTORE)
    db.execute("INSERT INTO public.t VALUES ('Stone')")
    with pytest.raises(errors.UndefinedObject, match="then the data of the schema ont"):
        db.execute("SELECT public.ont_related('Flu', 'is_a', 'Disease', 'ward')")
    db.execute("RESET ALL")
    with pytest.raises(errors.UndefinedObject):
        db.execute("INSERT INTO t VALUES ('Stone')")
    ward.load(db)
    db.execute(AS_IN_A_RESTORE)
    with pytest.raises(errors.CheckViolation):
        db.execute("INSERT INTO public.t VALUES ('Stone')")


def test_the_schema_alone_can_be_set_up_again(db, cluster):
    ward.set_up(db)
    views = f"""SELECT ont_create_view('heart', '{ward.STORED}'),
        ont_virtual_view('patient_plus', 'patient', '{{id}}', '{{"known": "Patient"}}')"""
    db.execute(views)
    db.execute("CREATE VIEW hearts AS SELECT count(*) FROM heart")
    db.execute("CREATE INDEX ON diagnosis USING ont (code) WITH (ontology = 'ward')")
    with restored(cluster, db, dump=["--schema-only"]) as copy:
        copy.execute(ward.ROWS)
        with pytest.raises(errors.UndefinedObject):
            copy.execute("TABLE heart")
        copy.execute("SELECT ont_create('another')")
        for view in ("heart", "patient_plus"):
            with pytest.raises(errors.ObjectNotInPrerequisiteState, match="again"):
                copy.execute(f"TABLE {view}")
        copy.execute("ALTER TABLE diagnosis ALTER id TYPE int8; UPDATE patient SET name = 'X'")
        assert one(copy, "SELECT count(*) FROM ont._change") == 0

        ward.load(copy)
        ward.map_tables(copy)
        copy.execute(views)
        copy.execute("INSERT INTO diagnosis VALUES (3, 3, 'Angina'); CALL chase()")
        assert one(copy, "TABLE hearts") == 2
        assert one(copy, "SELECT count(*) FROM patient_plus WHERE known") == 3
        with pytest.raises(errors.DuplicateTable):
            copy.execute(views)
        copy.execute("SELECT ont_drop('ward', cascade => true); DROP TABLE patient, diagnosis")
        assert one(copy, "SELECT count(*) FROM pg_proc WHERE proname LIKE 'view %'") == 0


def test_the_schema_and_the_data_can_be_restored_apart(db, cluster, conninfo):
    tour.fill(db)
    data = subprocess.check_output([cluster.programs / "pg_dump", "-Fc", "-a", conninfo])
    with restored(cluster, db, dump=["--schema-only"]) as copy:
        target = cluster.conninfo(copy.info.dbname)
        subprocess.run([cluster.programs / "pg_restore", "-ed", target], input=data, check=True)
        copy.execute("REFRESH MATERIALIZED VIEW app.counted")
        for each in (db, copy):
            each.execute("CALL chase('ward', 'report'); CALL chase('pair'); CALL chase('wine')")
            each.execute("CALL chase('cohort')")
        assert tour.answers(copy) == tour.answers(db)
        for each in (db, copy):
            tour.go_on(each)
        assert tour.answers(copy) == tour.answers(db)


def test_a_dump_needs_pg_read_all_data_and_no_more(db, cluster):
    tour.fill(db)
    db.execute("CREATE ROLE keeper LOGIN; ALTER TABLE app.sale DISABLE ROW LEVEL SECURITY")

    def dump(user):
        command = [cluster.programs / "pg_dump", "-a", cluster.conninfo(db.info.dbname, user)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        lines = [line for line in done.stdout.splitlines() if not line.startswith("\\")]
        return done.stderr, lines

    assert "permission denied" in dump("keeper")[0]
    db.execute("GRANT pg_read_all_data TO keeper")
    assert dump("keeper") == dump("postgres")


def test_a_dump_restores_over_the_database_that_it_is_of(db, cluster, conninfo):
    tour.fill(db)
    answers = tour.answers(db)
    dump = subprocess.check_output([cluster.programs / "pg_dump", "-Fc", conninfo])
    command = [cluster.programs / "pg_restore", "--clean", "--if-exists", "-ed", conninfo]
    subprocess.run(command, input=dump, check=True)
    assert tour.answers(db) == answers


def test_two_loads_may_be_the_first_after_the_schema_alone(db, cluster, conninfo, overlap):
    ward.load(db)
    dump = subprocess.check_output([cluster.programs / "pg_dump", "-Fc", "-s", conninfo])
    db.execute("DROP EXTENSION ont CASCADE")
    subprocess.run([cluster.programs / "pg_restore", "-ed", conninfo], input=dump, check=True)
    overlap("SELECT ont_create('one')", "SELECT ont_create('two')")
    owned = db.execute("SELECT ontology, owner FROM ont.ontologies ORDER BY 1")
    assert owned.fetchall() == [("one", "postgres"), ("two", "postgres")]


def test_a_materialized_view_of_stored_facts(db, cluster):
    db.execute("""CREATE ROLE curator IN ROLE ont_admin; GRANT CREATE ON SCHEMA public TO curator;
        SET ROLE curator; CREATE TABLE e (a, b) AS VALUES (1, 2), (2, 3);
        SELECT ont_create('o'), ont_map('o', 'e', 'r({a}, {b})');
        SELECT ont_rule('o', 'boss(x, y) :- r(x, y). boss(x, z) :- boss(x, y), boss(y, z)');
        CALL chase(); SELECT ont_create_view('v', 'q(x, y) :- boss(x, y)');
        CREATE MATERIALIZED VIEW m AS TABLE v; RESET ROLE""")
    with restored(cluster, db) as copy:
        assert one(copy, "SELECT count(*) FROM m") == 3

"""Installing, upgrading and removing, with a user's rights."""

import re
import shutil
import subprocess

import psycopg
import pytest

from pgont.client import Ontology, _building, errors
from pgont.client._hosted import installing
from tests.hosted.conftest import below, connect, conninfo_of, database, install, med, one
from tests.support import ROOT
from tests.support.postgres import psql

FIRST_VERSION = "0.2.0"
OBJECTS = """
    SELECT count(*) FROM pg_depend, pg_identify_object(classid, objid, 0)
    WHERE refclassid = 'pg_namespace'::regclass AND schema IN ('public', 'ont')
"""
SIGNATURES = """
    SELECT DISTINCT proname, proargnames, pronargdefaults FROM pg_proc
    WHERE pronamespace = 'public'::regnamespace AND proname ~ '^(ont_|chase$)'
    UNION ALL
    SELECT relname, array_agg(attname || ' ' || atttypid::regtype ORDER BY attnum), 0
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace::regnamespace::text IN ('public', 'ont') AND relkind IN ('v', 'c')
        AND relname !~ '^_'
    GROUP BY 1 ORDER BY 1, 2
"""


def test_the_owner_of_a_database_needs_nothing_else(bare, pgont, tmp_path):
    assert not one(bare, "SELECT rolsuper OR rolcreaterole FROM pg_roles WHERE rolname = user")
    assert "pgont install --hosted" in pgont(bare, "list", code=3).stderr
    assert "pgont install --hosted" in pgont(bare, "doctor", code=1).stdout
    assert "in the schema public" in pgont(bare, "install", "--hosted").stdout
    again = pgont(bare, "install", "--hosted")
    assert ("already" in again.stdout, again.stderr) == (True, "")
    assert one(bare, "SELECT array_agg(extname::text) FROM pg_extension") == ["plpgsql"]

    (tmp_path / "med.ofn").write_text(med(), "utf-8")
    loaded = pgont(bare, "load", "med", tmp_path / "med.ofn", "--relation", "affects")
    assert loaded.stdout == "Loaded med: 6 terms, 4 relationships.\n"
    assert pgont(bare, "list", "--csv").stdout.splitlines()[1].startswith("med,6,0,0,")
    assert "med has is_a, affects" in pgont(bare, "doctor").stdout
    bare.execute("CREATE TABLE visit (code) AS VALUES ('Angina'), ('Angína'), ('Flu'), (NULL)")
    tree = pgont(bare, "tree", "med", "-c", "visit.code")
    assert tree.stdout.splitlines()[:2] == ["2  HeartDisease", "2  └─ Angína (Angina)"]
    assert tree.stderr == ""
    assert "└─ Angína" in pgont(bare, "tree", "med", "heartdisease").stdout
    assert "names no term" in pgont(bare, "tree", "med", "Flu", code=4).stderr
    assert "needs the extension ont" in pgont(bare, "search", "med", "heart", code=4).stderr

    pgont(bare, "drop", "med")
    pgont(bare, "drop", "med", code=4)
    tables = "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'ont'::regnamespace"
    for (table,) in bare.execute(f"{tables} AND relkind = 'r'").fetchall():
        assert one(bare, f"SELECT count(*) FROM {table}") == 0, table


def test_create_on_the_database_is_enough(service, pgont):
    with database(service, "") as db:
        name = db.info.dbname
        assert "permission denied" in pgont(db, "install", "--hosted", code=6).stderr
        with connect(db, "postgres") as admin:
            admin.execute(f"REVOKE TEMP ON DATABASE {name} FROM PUBLIC")
            admin.execute(f"GRANT CREATE ON DATABASE {name} TO app")
        assert "ont was added" in pgont(db, "install", "--hosted").stdout
        Ontology(db, "med").load_text(med())
        with connect(db) as later:
            assert one(later, "SHOW search_path") == '"$user", public, ont'
            assert below(later) == ["Angina"]
        assert "Add ont to search_path" in pgont(f"{conninfo_of(db)} user=reader", "doctor").stdout
        pgont(db, "install", "--hosted", "--remove")
        assert one(db, OBJECTS) == 0


def test_the_functions_go_to_the_first_schema_on_the_path(bare):
    bare.execute('CREATE SCHEMA "My %s app"; SET search_path = missing, "My %s app", public')
    assert install(bare).schema == "My %s app"
    assert Ontology(bare, "med").load_text(med()).terms == 6
    assert Ontology(bare, "med").distance("Angina", "is_a", "HeartDisease") == 1


@pytest.mark.parametrize(
    "theirs",
    [
        "CREATE SCHEMA ont; CREATE TABLE ont.notes ()",
        "CREATE FUNCTION ont_term(name text, ontology text) RETURNS text RETURN 'mine'",
        "CREATE TYPE ont_pair AS (mine int)",
    ],
)
def test_nothing_of_the_user_s_is_replaced(bare, pgont, theirs):
    bare.execute(theirs)
    before = one(bare, OBJECTS)
    assert "exists" in pgont(bare, "install", "--hosted", code=4).stderr
    assert one(bare, OBJECTS) == before


def test_a_database_with_the_extension_is_refused(db, pgont):
    assert "has the extension" in pgont(db, "install", "--hosted", code=4).stderr
    assert "does not have the hosted form" in pgont(db, "install", "--from-hosted", code=4).stderr
    pgont(db, "install", "--remove", code=2)


def test_everyone_reads_and_only_the_owner_writes(bare, pgont):
    bare.execute("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO reader")
    bare.execute("ALTER DEFAULT PRIVILEGES REVOKE ALL ON FUNCTIONS FROM PUBLIC")
    install(bare)
    Ontology(bare, "med").load_text(med())
    with connect(bare, "reader") as reader:
        assert below(reader) == ["Angina"]
        assert one(reader, "SELECT count(*) FROM ont.closure") == 6
        for name in ("med", "other"):
            with pytest.raises(errors.PermissionDeniedError):
                Ontology(reader, name).load_text(med())
        with pytest.raises(errors.PermissionDeniedError):
            Ontology(reader, "med").drop()
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.execute("DELETE FROM ont._pair")
        pgont(reader, "install", "--hosted", code=6)
        assert "may read ontologies, but not create" in pgont(reader, "doctor").stdout


def test_every_public_name_is_there_as_in_the_extension(module_hosted, db):
    assert module_hosted.execute(SIGNATURES).fetchall() == db.execute(SIGNATURES).fetchall()


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT terms FROM ont_load('o', 'text')",
        "SELECT * FROM ont_answer('q(x) :- A(x)', reasoning => false)",
        "SELECT * FROM ont_query('q(x) :- A(x)') AS t (x text)",
        "SELECT ont_path_all(7, 'is_a', 'B'::varchar, 'med')",
        "SELECT total FROM unnest((SELECT ont_rollup('A', 7, 'is_a', 'med')))",
        "CALL chase()",
        "SELECT count(*) FROM ont.mappings WHERE ontology = 'med'",
        "SELECT * FROM ont_expand('Angina', 'is_a', NULL, 'med', all_paths => true)",
        "SELECT ont_related('Angina', 'is_a AND affects', 'Heart', 'med')",
        "SELECT ont_related('Angina', '^is_a', 'Heart', 'med')",
        "SELECT ont_names('affects', 'Heart', 'med')",
    ],
)
def test_anything_else_names_the_extension(module_hosted, statement):
    Ontology(module_hosted, "med").load_text(med())
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="the extension ont"):
        module_hosted.execute(statement)


def test_removing_leaves_nothing_and_takes_nothing_of_the_user_s(hosted, pgont):
    Ontology(hosted, "med").load_text(med())
    hosted.execute("CREATE VIEW heart AS SELECT ont_names('is_a', 'HeartDisease', 'med')")
    hosted.execute("CREATE FUNCTION ont_term(int) RETURNS int RETURN 1")
    refusal = pgont(hosted, "install", "--hosted", "--remove", code=6).stderr
    assert "view public.heart depends on it" in refusal
    assert below(hosted) == ["Angina"]
    hosted.execute("DROP VIEW heart")
    pgont(hosted, "install", "--hosted", "--remove")
    assert one(hosted, OBJECTS) == one(hosted, "SELECT ont_term(7)") == 1
    assert one(hosted, "SELECT count(*) FROM pg_namespace WHERE nspname ~ '^ont'") == 0


def test_the_first_version_can_be_upgraded():
    assert installing._steps(FIRST_VERSION) is not None


def schema_dump(service, db):
    command = [service.programs / "pg_dump", "--schema-only", conninfo_of(db)]
    return re.sub(r"(?m)^\\.*", "", subprocess.check_output(command, text=True))


@pytest.fixture
def later_source(tmp_path):
    """The SQL of a version two steps on, which has a column, an attribute and a function more."""
    version = _building.version()
    shutil.copytree(ROOT / "sql", tmp_path / "sql")
    (tmp_path / "ont.control").write_text("default_version = 'later'")
    tables = tmp_path / "sql/hosted/tables.sql"
    tables.write_text(tables.read_text() + "ALTER TABLE ont._pair ADD weight int4 DEFAULT 1;")
    (tmp_path / f"sql/hosted/{version}--next.sql").write_text("ALTER TABLE ont._pair ADD w int4;")
    (tmp_path / "sql/hosted/next--later.sql").write_text(
        "ALTER TABLE ont._pair RENAME w TO weight; ALTER TABLE ont._pair ALTER weight SET DEFAULT 1"
    )
    (tmp_path / "sql/surface/later.txt").write_text(
        (ROOT / f"sql/surface/{version}.txt").read_text()
        + "public column ont_hit.more #9 text\npublic function ont_more(x text) SETOF ont_hit\n"
    )
    return tmp_path


def test_an_upgrade_keeps_the_data_and_users_views(
    service, hosted, bare, pgont, later_source, monkeypatch
):
    ontology = Ontology(hosted, "med")
    ontology.load_text(med())
    view = "CREATE VIEW pairs AS SELECT * FROM ont_expand(NULL, 'is_a', 'HeartDisease', 'med')"
    hosted.execute(view)
    with monkeypatch.context() as patch:
        patch.setattr(_building, "SOURCE", later_source)
        with pytest.raises(errors.StaleError, match="Run pgont install --hosted"):
            ontology.load_text(med())
        assert "Run pgont install --hosted" in pgont(hosted, "doctor", code=1).stdout
        assert "Upgraded from" in pgont(hosted, "install", "--hosted").stdout
        assert one(hosted, "SELECT count(*) FROM pairs") == 2
        install(bare)
        bare.execute(view)
        ontology.drop()
        assert schema_dump(service, hosted) == schema_dump(service, bare)
    for command in (["drop", "med"], ["install", "--hosted"]):
        assert "Install pg-ont==later" in pgont(hosted, *command, code=8).stderr


@pytest.mark.parametrize("options", [[], ["--schema-only"]])
def test_a_dump_restores(service, hosted, bare, options):
    Ontology(hosted, "med").load_text(med(), relations=["affects"])
    # Its schema comes before ont, so its rows are checked before there is an ontology.
    hosted.execute("""
        CREATE SCHEMA app;
        CREATE TABLE app.visit (code text CHECK (ont_related(code, 'affects', 'Heart', 'med'))
            CHECK (ont_term(code, 'med') = code) CHECK (ont_label(code, 'med') IS NOT NULL));
        INSERT INTO app.visit VALUES ('Angina');
        CREATE MATERIALIZED VIEW app.far AS
            SELECT ont_distance(code, 'is_a', 'HeartDisease', 'med') FROM app.visit""")
    dump = subprocess.check_output([service.programs / "pg_dump", *options, conninfo_of(hosted)])
    done = psql(service, conninfo_of(bare), input=dump.decode())
    assert (done.returncode, done.stderr) == (0, "")
    if not options:
        assert one(bare, "TABLE app.far") == 1
        with pytest.raises(psycopg.errors.CheckViolation):
            bare.execute("INSERT INTO app.visit VALUES ('Asthma')")
    Ontology(bare, "med").load_text(med("SubClassOf(:Infarct :HeartDisease)"))
    assert below(bare) == ["Angina", "Infarct"]

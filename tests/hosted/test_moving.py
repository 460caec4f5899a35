"""Moving from the hosted form to the extension."""

import subprocess

import psycopg
import pytest

from pgont.client import Ontology
from tests.hosted.conftest import below, connect, conninfo_of, database, install, med, one
from tests.support.postgres import psql

USES = """
    CREATE TABLE visit (code text CHECK (ont_related(code, 'is_a', 'owl:Thing', 'med')));
    INSERT INTO visit VALUES ('Angina'), ('Asthma');
    CREATE INDEX ON visit (code);
    CREATE VIEW heart AS SELECT * FROM visit WHERE ont_related(code, 'is_a', 'HeartDisease', 'med');
    CREATE VIEW pairs AS
        SELECT term1, path, ont_related(7, 'is_a', term1, 'med')
        FROM ont_expand(NULL, 'is_a', 'HeartDisease', 'med');
    CREATE VIEW listed AS SELECT term, distance FROM ont.terms JOIN ont.closure ON term1 = term"""
VIEWS = "heart", "pairs", "listed", "ont.terms", "ont.relationships", "ont.ontologies"


def contents(db):
    return [sorted(db.execute(f"TABLE {view}"), key=repr) for view in VIEWS]


@pytest.fixture
def able(cluster):
    """An ordinary role's database on a server that has the extension's files."""
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute("CREATE ROLE app LOGIN")
        with database(cluster, "OWNER app") as db:
            yield db
        admin.execute("DROP ROLE app")


def test_to_another_server_with_all_that_uses_it(service, hosted, cluster, able, pgont):
    Ontology(hosted, "med").load_text(med(), relations=["affects"])
    hosted.execute(USES)
    dump = subprocess.check_output([service.programs / "pg_dump", conninfo_of(hosted)], text=True)
    assert psql(cluster, conninfo_of(able), input=dump).returncode == 0
    ontology = Ontology(able, "med")
    assert ontology.related("Angina", "affects", "Heart")
    with connect(able, "postgres") as admin:
        with pytest.raises(psycopg.errors.DuplicateObject, match="--from-hosted"):
            admin.execute("CREATE EXTENSION ont CASCADE")
        pgont(able, "install", "--from-hosted", code=6)
        said = pgont(admin, "install", "--from-hosted").stdout
    assert said.splitlines()[2:] == [
        "  constraint visit_code_check on table public.visit",
        *(f"  view public.{name}" for name in ("heart", "listed", "pairs")),
    ]
    assert contents(able) == contents(hosted)
    assert one(able, "SELECT to_regclass('ont_hosted._pair')") is None
    able.execute("SET enable_seqscan = off")
    assert "Index Cond" in str(able.execute("EXPLAIN TABLE heart").fetchall())

    ontology.add("SubClassOf(:Asthma :HeartDisease)")
    assert one(able, "SELECT count(*) FROM heart") == 2
    ontology.map("visit", "{code}(<visit/{code}>)")
    assert len(list(ontology.answer("q(v) :- affects(v, o), Heart(o)"))) == 2
    Ontology(able, "other").load_text(med())
    ontology.load_text(med("SubClassOf(:Infarct :HeartDisease)"))
    assert (below(able), below(able, ontology="other")) == (["Angina", "Infarct"], ["Angina"])


@pytest.mark.parametrize("path", ["public", "missing"])
def test_in_place_and_nothing_stays(able, pgont, path):
    able.execute(f"SET search_path = {path}")
    schema = install(able).schema
    Ontology(able, "med").load_text(med())
    with connect(able, "postgres") as admin:
        pgont(admin, "install", "--from-hosted")
    assert one(able, "SELECT to_regnamespace('ont_hosted')") is None
    assert one(able, f"SELECT {schema}.ont_related('Heart', '^affects', 'Angina', 'med')")


def test_a_server_without_the_files_changes_nothing(hosted, pgont):
    if one(hosted, "SELECT count(*) FROM pg_available_extensions WHERE name = 'ont'"):
        pytest.skip("the system's PostgreSQL has ont")
    Ontology(hosted, "med").load_text(med())
    assert "does not have the files" in pgont(hosted, "install", "--from-hosted", code=8).stderr
    assert below(hosted) == ["Angina"]

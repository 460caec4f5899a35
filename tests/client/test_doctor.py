import json
import shutil
import subprocess

import psycopg

from pgont.client import Ontology
from pgont.client._cluster import Cluster


def findings(pgont, db, status, code):
    results = json.loads(pgont(db, "doctor", "--json", code=code).stdout)
    return " ".join(f"{r['finding']}: {r['remedy']}" for r in results if r["status"] == status)


def test_a_sound_installation_is_left_alone(clinic, pgont):
    assert findings(pgont, clinic.connection, "warning", 0) == ""
    assert clinic.connection.execute("SELECT count(*) FROM ont.ontologies").fetchone() == (1,)


def test_konclude(db, pgont):
    assert "Konclude" in findings(pgont, db, "ok", 0)
    db.execute(f"ALTER DATABASE {db.info.dbname} SET ont.konclude = '/nowhere'")
    assert "has no Konclude" in findings(pgont, db, "ok", 0)
    Ontology(db, "o").create()
    db.execute("""UPDATE ont._ontology SET settings = '{"reasoner": "dl"}'""")
    assert "the package konclude" in findings(pgont, db, "warning", 0)


def test_no_server(pgont):
    assert "PGHOST" in findings(pgont, "host=/nonexistent", "error", 1)


def test_no_extension(db, pgont):
    db.execute("DROP EXTENSION ont")
    assert "CREATE EXTENSION ont CASCADE" in findings(pgont, db, "error", 1)
    assert "pgont doctor" in pgont(db, "list", code=3).stderr


def test_an_old_version(db, pgont):
    db.execute("UPDATE pg_extension SET extversion = '0.0.1' WHERE extname = 'ont'")
    assert "ALTER EXTENSION ont UPDATE" in findings(pgont, db, "error", 1)


def test_warnings(db, cluster, pgont):
    graph = Ontology(db, "graph")
    graph.create()
    db.execute("CREATE TABLE edge (a int, b int); CREATE ROLE guest LOGIN")
    graph.map("edge", "to({a}, {b})")
    graph.rule("to(x, z) :- to(x, y), to(y, z).")
    graph.chase()
    db.execute("INSERT INTO edge VALUES (1, 2); ALTER ROLE guest SET search_path = ''")
    db.execute("CREATE INDEX lost ON edge USING ont (a) WITH (ontology = 'graph')")
    db.execute("UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'lost'::regclass")
    found = findings(pgont, cluster.conninfo(db.info.dbname, "guest"), "warning", 0)
    for expected in ("search path", "ont_admin", "graph are behind", "lost is invalid"):
        assert expected in found


def test_missing_files(programs, readable_path, pgont):
    """On a copy of the installation that loses first a dependency, then the extension."""
    root = next(folder for folder in programs.parents if folder.name.startswith("ont-"))
    copy = shutil.copytree(root, readable_path / "root", symlinks=True)
    cluster = Cluster.create(copy / programs.relative_to(root), readable_path / "pg")
    cluster.start()
    try:
        with psycopg.connect(cluster.conninfo()) as db:
            db.execute("CREATE EXTENSION ont CASCADE")
        shutil.rmtree(next(copy.rglob("ont/*/pyoxigraph")))
        assert "pyoxigraph" in findings(pgont, cluster.conninfo(), "error", 1)
        next(copy.rglob("ont.control")).unlink()
        assert "pgont install" in findings(pgont, cluster.conninfo(), "error", 1)
        next(copy.rglob("plpython3u.control")).unlink()
        assert "postgresql-plpython3" in findings(pgont, cluster.conninfo(), "error", 1)
    finally:
        cluster.stop("immediate")


def test_it_names_the_role_that_a_dump_needs(db, cluster, pgont):
    db.execute(f"""
        CREATE ROLE "the owner"; CREATE ROLE visitor LOGIN;
        GRANT ont_admin TO "the owner", visitor;
        ALTER DATABASE {db.info.dbname} OWNER TO "the owner"
    """)
    visitor = cluster.conninfo(db.info.dbname, "visitor")
    dump = [cluster.programs / "pg_dump", visitor]
    assert subprocess.run(dump, capture_output=True, check=False).returncode
    assert findings(pgont, visitor, "warning", 0).count("needs pg_read_all_data") == 2
    db.execute("GRANT pg_read_all_data TO visitor")
    subprocess.run(dump, capture_output=True, check=True)
    assert findings(pgont, visitor, "warning", 0).count("needs pg_read_all_data") == 1
    assert 'GRANT pg_read_all_data TO "the owner".' in findings(pgont, db, "warning", 0)
    db.execute('GRANT pg_read_all_data TO "the owner"')
    assert findings(pgont, visitor, "warning", 0) == ""

"""What a release has stored gives the same answers after an upgrade, and after a restore."""

import re
import subprocess
from types import SimpleNamespace

import psycopg
import pytest

from tests import tour
from tests.selection import test_releases
from tests.support.postgres import psql, running
from tests.upgrade import kept_sql

SCHEMAS = {"plain": "public", "own": "ont", "quoted": '"My Tools"'}
DUMPED = """SELECT member::regclass::text FROM pg_extension, unnest(extconfig) member
    WHERE extname = 'ont' ORDER BY 1"""

RETYPED = """SELECT (SUM(?v) AS ?sum) ("2020-01-01T02:00:00+02:00"^^xsd:dateTime AS ?at)
    ("INF"^^xsd:double AS ?far) { ?x :v ?v }"""

#: The release stored that 1 is a Grazer, and missed that 2 is one.
INFERRING = """
    SELECT ont_load('o', 'Prefix(:=<http://e/>) Ontology(
        SubClassOf(ObjectSomeValuesFrom(:eats :Plant) :Grazer) SubClassOf(:Cow ObjectIntersectionOf(
            ObjectSomeValuesFrom(:eats :Food) ObjectAllValuesFrom(:eats :Plant))))');
    CREATE TABLE t (id, code, food) AS VALUES (1, NULL, 3), (2, 'Cow', NULL), (3, 'Plant', NULL);
    SELECT ont_map('o', 't', '{code}({id}), eats({id}, {food})');
    SELECT ont_create_view('v', 'q(x) :- Grazer(x)');
    SELECT ont_virtual_view('plus', 't', '{id}', '{"grazes": "Grazer"}');
    CALL chase();
"""


def connect(cluster, database="postgres"):
    return psycopg.connect(cluster.conninfo(database), autocommit=True)


def create(cluster, database, schema=None):
    with connect(cluster) as db:
        db.execute(f"CREATE DATABASE {database}")
    if schema:
        with connect(cluster, database) as db:
            db.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
            db.execute(f"CREATE EXTENSION plpython3u; CREATE EXTENSION ont SCHEMA {schema}")


def update(cluster, database):
    with connect(cluster, database) as db:
        db.execute("ALTER EXTENSION ont UPDATE")


@pytest.fixture(scope="module")
def old(released, programs, tmp_path_factory):
    """Databases, dumps and answers that the release made, on a server with today's files."""
    dumps = tmp_path_factory.mktemp("dumps")
    with running(released) as cluster:
        for name, schema in SCHEMAS.items():
            create(cluster, f"empty_{name}", schema)
        create(cluster, "toured", "public")
        with connect(cluster, "toured") as db:
            tour.fill(db)
            answers = tour.answers(db)
            tables = db.execute(DUMPED).fetchall()
            empty = [name for (name,) in tables if not db.execute(f"TABLE {name}").fetchone()]
        for form in ("plain", "custom"):
            command = [released / "pg_dump", "-F", form, "-f", dumps / form]
            subprocess.run([*command, cluster.conninfo("toured")], check=True)
        with connect(cluster) as db:
            db.execute("CREATE DATABASE continued TEMPLATE toured")
            db.execute("CREATE DATABASE edited TEMPLATE toured")
            db.execute("CREATE DATABASE described TEMPLATE toured")
        with connect(cluster, "continued") as db:
            tour.go_on(db)
            later = tour.answers(db)
        create(cluster, "clinical", "public")
        with connect(cluster, "clinical") as db:
            test_releases.load(db, "sct")
        create(cluster, "orphaned", "public")
        with connect(cluster, "orphaned") as db:
            db.execute("CREATE ROLE leaver IN ROLE ont_admin; SET ROLE leaver")
            db.execute("SELECT ont_load_edges('left', 'VALUES (2, 1)'); RESET ROLE")
            db.execute("DROP OWNED BY leaver; DROP ROLE leaver")
        create(cluster, "retyped", "public")
        with connect(cluster, "retyped") as db:
            db.execute("""CREATE TABLE t AS SELECT 1 AS i, 0.5::float8 AS f;
                SELECT ont_create('o'), ont_map('o', 't', 'v({i}, {i}), v({i}, {f})')""")
            db.execute("SELECT ont_create_view('v', %s)", [RETYPED])
        create(cluster, "labelled", "public")
        with connect(cluster, "labelled") as db:
            db.execute("SELECT ont_load_edges('o', $$VALUES (2, 'is_a', 1, 'Dairy')$$)")
            db.execute("""CREATE TABLE t (id, code) AS VALUES (7, 2);
                SELECT ont_map('o', 't', '{code}({id})');
                SELECT ont_create_view('v', 'q(x) :- Dairy(x)')""")
        command = [released / "pg_dump", "-f", dumps / "labelled", cluster.conninfo("labelled")]
        subprocess.run(command, check=True)
        create(cluster, "inferring", "public")
        with connect(cluster, "inferring") as db:
            db.execute(INFERRING)
        create(cluster, "generous")
        with connect(cluster, "generous") as db:
            db.execute("""CREATE ROLE app; ALTER DEFAULT PRIVILEGES GRANT ALL ON FUNCTIONS TO app;
                ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO app""")
            db.execute("CREATE EXTENSION ont CASCADE")
        create(cluster, "written", "public")
        with connect(cluster, "written") as db:
            texts = kept_sql.texts_of(db)
            with db.transaction(force_rollback=True):
                kept = texts, list(kept_sql.history(db, texts))
        cluster.stop()
        cluster.programs = programs
        cluster.start()
        yield SimpleNamespace(
            cluster=cluster, dumps=dumps, answers=answers, later=later, empty=empty, kept=kept
        )


def check(old, database):
    with connect(old.cluster, database) as db:
        assert tour.answers(db) == old.answers
        db.execute("SET enable_seqscan = off")
        assert tour.answers(db) == old.answers
        tour.go_on(db)
        assert tour.answers(db) == old.later


def test_the_tour_fills_every_table(old):
    assert old.empty == []
    assert old.answers != old.later


def test_an_update_keeps_every_answer(old):
    update(old.cluster, "toured")
    check(old, "toured")


def test_the_text_of_ont_sql_holds_through_an_update_and_later_chases(old):
    texts, expected = old.kept
    assert all(map(all, expected))
    update(old.cluster, "written")
    with connect(old.cluster, "written") as db:
        db.execute("SELECT ont_create_view('v', 'q(x) :- Part(x)')")
        assert list(kept_sql.history(db, texts)) == expected


@pytest.mark.parametrize("jobs", [1, 4])
def test_a_dump_of_the_release_restores(old, jobs):
    create(old.cluster, name := f"restored_{jobs}")
    command = [old.cluster.programs / "pg_restore", "--exit-on-error", f"-j{jobs}"]
    subprocess.run([*command, "-d", old.cluster.conninfo(name), old.dumps / "custom"], check=True)
    check(old, name)


def test_a_plain_dump_of_the_release_restores(old):
    create(old.cluster, "replayed")
    done = psql(old.cluster, old.cluster.conninfo("replayed"), "-qf", old.dumps / "plain")
    assert done.returncode == 0, done.stderr
    check(old, "replayed")


def test_an_ontology_that_lost_its_owner_can_be_changed_by_a_superuser(old):
    update(old.cluster, "orphaned")
    with connect(old.cluster, "orphaned") as db:
        db.execute("SELECT ont_load_edges('left', 'VALUES (3, 1)'); CALL chase()")
        assert db.execute("SELECT ont_related(3, 'is_a', 1, 'left')").fetchone() == (True,)
        db.execute("SELECT ont_drop('left')")
        assert db.execute("TABLE ont.ontologies").fetchall() == []


def test_a_view_keeps_the_column_types_of_the_release(old):
    update(old.cluster, "retyped")
    with connect(old.cluster, "retyped") as db:
        before = db.execute("TABLE v").fetchall()
        db.execute("SELECT ont_add('o', 'SubClassOf(<A> <B>)')")
        assert db.execute("TABLE v").fetchall() == before


@pytest.mark.parametrize("name", ["labelled", "from_a_dump"])
def test_a_view_of_the_release_follows_a_new_label_and_a_wider_column(old, name):
    if name == "labelled":
        update(old.cluster, name)
    else:
        create(old.cluster, name)
        done = psql(old.cluster, old.cluster.conninfo(name), "-qf", old.dumps / "labelled")
        assert done.returncode == 0, done.stderr
    with connect(old.cluster, name) as db:
        edges = "VALUES (2, 'is_a', 1, 'Milk'), (3, 'is_a', 1, 'Dairy')"
        db.execute("SELECT ont_load_edges('o', %s)", [edges])
        db.execute("ALTER TABLE t ALTER id TYPE bigint; ALTER TABLE t RENAME TO u")
        sql = "SELECT x, source::regclass::text FROM v, ont.mappings"
        assert db.execute(sql).fetchall() == [(7, "u")]


def test_a_rebuild_compiles_the_views_of_the_release_again(old):
    update(old.cluster, "inferring")
    with connect(old.cluster, "inferring") as db:
        db.execute("CALL ont_rebuild()")
        for sql in ("TABLE v", "SELECT id FROM plus WHERE grazes"):
            assert sorted(db.execute(sql)) == [(1,), (2,)]


def test_a_stored_ontology_takes_a_closure_table(old):
    update(old.cluster, "edited")
    with connect(old.cluster, "edited") as db, db.transaction(force_rollback=True):
        db.execute("SELECT ont_create_closure('pairs', 'shop', type => 'int')")
        db.execute("SELECT ont_add('shop', 'SubClassOf(:999 :4)')")
        above = db.execute("SELECT term2 FROM pairs WHERE term1 = 999 ORDER BY distance")
        assert above.fetchall() == [(999,), (4,), (2,), (1,)]
        db.execute("DROP TABLE pairs")
        assert db.execute("TABLE ont._closure").fetchall() == []


def test_a_thesaurus_gains_what_skos_entails_with_its_next_link(old):
    update(old.cluster, "edited")
    with connect(old.cluster, "edited") as db:
        db.execute("SELECT ont_remove('foods', ':dairy skos:narrower :cheese .')")
        assert db.execute("SELECT ont_label('cheese', 'foods')").fetchone() == ("Cheese",)
        db.execute("SELECT ont_add('foods', ':brie skos:broader :dairy .')")
        sql = "SELECT term2 FROM ont_expand('food', 'skos:narrowerTransitive', NULL, 'foods')"
        assert sorted(db.execute(sql)) == [("brie",), ("dairy",)]


def test_stored_terms_gain_descriptions_successors_and_translations(old):
    update(old.cluster, "described")
    sql = """SELECT definition, namespace, xrefs, ont_current('GE:3', 'genes'),
                 (SELECT term FROM ont_translate(7, 'codes'))
             FROM ont.terms WHERE ontology = 'genes' AND term = 'GE:2'"""
    with connect(old.cluster, "described") as db:
        assert db.execute(sql).fetchall() == [
            ("Getting bigger.", "process", ["MESH:1"], "GE:2", "8")
        ]


def test_a_snomed_release_answers_from_its_axioms_until_it_is_loaded_again(old):
    update(old.cluster, "clinical")
    select = test_releases.select
    with connect(old.cluster, "clinical") as db:
        assert select(db, "< 2") == {6}
        assert select(db, "< 1 : 20 = << 10") == {4}
        assert select(db, "^ 90") == {2, 31}
        assert select(db, "3 {{ + HISTORY }}") == {3, 31, 32, 33}
        assert select(db, '* {{ term = "heart", language = en }}') == {2}
        related = "SELECT ont_related('http://snomed.info/sct|2', 'is_a', 1, 'sct')"
        assert db.execute(related).fetchone() == (True,)
        for text in ("^ 90 {{ M active = 0 }}", "* {{ type = fsn }}", "* {{ D active = 0 }}"):
            with pytest.raises(psycopg.errors.FeatureNotSupported, match="rows of a SNOMED CT"):
                select(db, text)
        test_releases.load(db, "sct")
        assert {text: select(db, text) for text in test_releases.EXAMPLES} == test_releases.EXAMPLES


def test_an_update_closes_what_default_privileges_opened(old):
    opened = """SELECT proname FROM pg_proc WHERE pronamespace = 'ont'::regnamespace
            AND has_function_privilege('app', oid, 'EXECUTE')
            AND NOT has_function_privilege('public', oid, 'EXECUTE')
        UNION SELECT relname FROM pg_class WHERE relnamespace = 'ont'::regnamespace
            AND relkind = 'r' AND has_table_privilege('app', oid, 'INSERT, DELETE, TRIGGER')"""
    with connect(old.cluster, "generous") as db:
        assert {("_execute_as",), ("_mapping",)} < set(db.execute(opened))
        db.execute("ALTER EXTENSION ont UPDATE")
        assert db.execute(opened).fetchall() == []


def in_order(members):
    """pg_dump sorts those of an operator family only by their numbers."""
    return "".join(sorted(f"{line.rstrip(' ,;')}\n" for line in members[0].splitlines()))


def catalog(cluster, database):
    """The definition of every member of the extension, which only this mode of pg_dump prints."""
    command = [cluster.programs / "pg_dump", "--binary-upgrade", "--schema-only"]
    text = subprocess.check_output([*command, cluster.conninfo(database)], text=True)
    text = re.sub(r"(?m)(^    (OPERATOR|FUNCTION) \d.*\n)+", in_order, text)
    numbered = r"(?m)^(.*binary_upgrade_(set_next|create_empty)|SET relfrozen|WHERE oid|\\).*\n"
    with connect(cluster, database) as db:
        return re.sub(numbered, "", text).splitlines(), db.execute(DUMPED).fetchall()


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_updated_catalog_equals_a_fresh_one(old, name):
    update(old.cluster, f"empty_{name}")
    create(old.cluster, f"fresh_{name}", SCHEMAS[name])
    updated, fresh = (catalog(old.cluster, f"{kind}_{name}") for kind in ("empty", "fresh"))
    assert "CREATE ACCESS METHOD ont TYPE INDEX HANDLER ont._index_handler;" in fresh[0]
    assert updated[0] == fresh[0]
    assert updated[1] == fresh[1]

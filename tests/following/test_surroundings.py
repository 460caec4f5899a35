"""Following a table in an ordinary database: roles, migrations, partitions, dumps."""

import pytest
from psycopg import errors

from tests.following import shop
from tests.following.shop import value
from tests.support.postgres import restored

TRIGGERS = "SELECT count(*) FROM pg_trigger WHERE tgname LIKE 'ont_follow%'"


def test_warnings(db):
    shop.create(db)
    said = shop.messages(db)
    db.execute("UPDATE category SET parent = 9 WHERE id = 2")
    db.execute("UPDATE category SET name = 'renamed' WHERE id = 4")
    db.execute("SELECT ont_load_edges('copy', 'SELECT id, parent FROM category')")
    db.execute("TRUNCATE category")
    db.execute("SELECT ont_load_edges('copy', 'SELECT id, parent FROM category')")
    db.execute("SELECT ont_load_edges('new', 'SELECT id, parent FROM category')")
    shop.follow(db, f"{shop.EDGES} WHERE now() > '2000-01-01'")
    assert [each[9:] for each in said if each.startswith("WARNING")] == [
        'the is_a edges of ontology "shop" have a cycle: 2 -> 9 -> 4 -> 2',
        'the is_a edges of ontology "copy" have a cycle: 2 -> 9 -> 4 -> 2',
        'the query returns no rows, which empties ontology "shop"',
        'the query returns no rows, which empties ontology "copy"',
        'the query that ontology "shop" follows can change with no write to see',
    ]


def test_a_bad_row_or_query_changes_nothing(db):
    shop.create(db, query="SELECT name, parent FROM category")
    with pytest.raises(errors.InvalidParameterValue, match=r'"shop" cannot follow.*child'):
        db.execute("INSERT INTO category VALUES (99)")
    for query in (None, "SELECT 1", "DELETE FROM category", "SELECT NULL, 1", "TABLE nothing"):
        with pytest.raises((errors.DataError, errors.ProgrammingError)):
            shop.follow(db, query)
    db.execute("DELETE FROM category WHERE id = 15")
    shop.check(db, "SELECT name, parent FROM category")


def test_the_query_runs_as_the_owner_and_restricted(db):
    shop.create(db, query=None)
    db.execute("""
        CREATE ROLE owner IN ROLE ont_admin; CREATE ROLE editor;
        GRANT SELECT, TRIGGER ON category TO owner; GRANT INSERT ON category TO editor;
        CREATE FUNCTION who(name text) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
            IF name = 'temp' THEN CREATE TEMP TABLE left_behind (); END IF;
            RETURN current_user; END $$;
        SET ROLE owner""")
    shop.follow(db, "SELECT id, 'is_a', parent, who(name) FROM category")
    db.execute("SET ROLE editor; INSERT INTO category VALUES (99, 1)")
    assert value(db, "SELECT ont_label(99, 'shop')") == "owner"
    for call in ("ont_unfollow('shop')", "ont_follow('shop', 'VALUES (1, 2)')"):
        with pytest.raises(errors.InsufficientPrivilege, match="must be owner"):
            db.execute(f"SELECT {call}")
    db.execute("RESET ROLE")
    with pytest.raises(errors.InsufficientPrivilege, match="security-restricted"):
        db.execute("INSERT INTO category VALUES (100, 1, 'temp')")


def test_an_owner_without_a_say_over_the_table_cannot_stop_its_writers(db):
    shop.create(db, query=None)
    db.execute("CREATE ROLE owner IN ROLE ont_admin; SET ROLE owner")
    with pytest.raises(errors.InsufficientPrivilege):
        shop.follow(db)
    db.execute("RESET ROLE; GRANT SELECT ON category TO owner; SET ROLE owner")
    shop.follow(db)
    said = shop.messages(db)
    db.execute(
        "RESET ROLE; REVOKE SELECT ON category FROM owner; DELETE FROM category WHERE id > 9"
    )
    assert said[0].startswith('WARNING: ontology "shop" cannot follow the change: permission')
    db.execute("GRANT SELECT ON category TO owner; DELETE FROM category WHERE id > 8")
    shop.check(db)
    db.execute("DROP OWNED BY owner; DELETE FROM category")
    assert value(db, TRIGGERS) == 0


def test_row_level_security_is_refused_then_and_later(db):
    shop.create(db)
    with pytest.raises(errors.FeatureNotSupported, match="row-level security"):
        db.execute("ALTER TABLE category ENABLE ROW LEVEL SECURITY")
    db.execute("SELECT ont_unfollow('shop'); ALTER TABLE category ENABLE ROW LEVEL SECURITY")
    db.execute("CREATE VIEW behind AS SELECT id, parent FROM category")
    for query in (shop.EDGES, "TABLE behind"):
        with pytest.raises(errors.FeatureNotSupported, match="row-level security"):
            shop.follow(db, query)


def test_what_is_added_stays_and_what_the_rows_state_cannot_go(db):
    shop.create(db)
    synonym = """'AnnotationAssertion(skos:altLabel :15 "last")'"""
    db.execute(f"SELECT ont_add('shop', {synonym}); UPDATE category SET name = 'x' WHERE id = 15")
    assert value(db, "SELECT label FROM ont_suggest('la', 'shop')") == "x"
    for call in (
        "ont_remove('shop', 'SubClassOf(:2 :1)')",
        "ont_load_edges('shop', 'VALUES (1, 2)')",
    ):
        with pytest.raises(errors.ObjectNotInPrerequisiteState, match="follows a query"):
            db.execute(f"SELECT {call}")
    db.execute(f"SELECT ont_remove('shop', {synonym}); SELECT ont_add('shop', {synonym})")
    db.execute("DELETE FROM category WHERE id = 15")
    shop.check(db)


def test_sets_closures_and_importers_follow_and_snapshots_stay(db):
    shop.create(db)
    db.execute("""
        SELECT ont_define_set('left', 'c2', 'shop', 'manchester');
        SELECT ont_create_closure('pairs', 'shop');
        SELECT ont_snapshot('shop', 'old'), ont_load('more', 'Ontology(<urn:more> Import(<shop>))');
        CREATE ROLE editor; GRANT INSERT ON category TO editor; SET ROLE editor;
        INSERT INTO category VALUES (99, 4, 'new'); RESET ROLE""")
    assert value(db, "SELECT ont_in(99, 'left') AND ont_related(99, 'is_a', 2, 'more')")
    assert value(db, "SELECT distance FROM pairs WHERE (term1, term2) = ('99', '1')") == 3
    assert value(db, "SELECT ont_term('new', 'shop@old')") is None


@pytest.mark.parametrize("inferences", ["store", None])
def test_views_and_mappings_follow_an_editor_without_rights(db, inferences):
    shop.create(db, query=None)
    db.execute("""CREATE TABLE product AS SELECT 1 AS id, 99 AS category;
        CREATE ROLE owner IN ROLE ont_admin; CREATE ROLE editor;
        GRANT ALL ON category, product TO owner; GRANT CREATE ON SCHEMA public TO owner;
        GRANT INSERT ON category TO editor; SET ROLE owner""")
    shop.follow(db)
    db.execute(
        "SELECT ont_configure('shop', jsonb_build_object('inferences', %s::text))", [inferences]
    )
    db.execute("""
        SELECT ont_map('shop', 'product', '{category}(<p/{id}>)');
        SELECT ont_map('shop', 'category', 'up({id}, {parent})');
        SELECT ont_rule('shop', 'over(x, y) :- up(x, y). over(x, z) :- over(x, y), up(y, z)');
        SELECT ont_create_view('lefts', 'q(p) :- c2(p)', 'shop');
        SELECT ont_create_view('overs', 'q(y) :- over(99, y)', 'shop');
        SELECT ont_virtual_view('plus', 'product', '<p/{id}>', '{"is_left": "c2"}', 'shop');
        SET ROLE editor; INSERT INTO category VALUES (99, 4, 'new'); RESET ROLE""")
    assert value(db, "SELECT p FROM lefts") == "p/1"
    assert value(db, "SELECT is_left FROM plus")
    assert value(db, "SELECT count(*) FROM overs") == 3


def test_a_deferred_key_with_rows_to_check(db):
    shop.create(db, query=None)
    db.execute(
        "ALTER TABLE category ADD FOREIGN KEY (parent) REFERENCES category INITIALLY DEFERRED"
    )
    with db.transaction():
        db.execute("INSERT INTO category VALUES (20, 21)")
        shop.follow(db)
        db.execute("INSERT INTO category VALUES (21, 1)")
    shop.check(db)


def test_a_bulk_change_with_the_triggers_off(db):
    shop.create(db)
    for end in (
        "ALTER TABLE category ENABLE TRIGGER ALL",
        f"SELECT ont_follow('shop', $${shop.EDGES}$$)",
    ):
        db.execute("ALTER TABLE category DISABLE TRIGGER ALL")
        db.execute(f"UPDATE category SET name = name || '!'; {end}")
        shop.check(db)
        assert value(db, f"{TRIGGERS} AND tgenabled = 'A'") == 2


def test_triggers_cascades_copy_and_replicas(db):
    shop.create(db)
    db.execute(
        "ALTER TABLE category ADD FOREIGN KEY (parent) REFERENCES category ON DELETE CASCADE"
    )
    with db.cursor().copy("COPY category (id, parent) FROM STDIN") as copy:
        copy.write("20\t3\n21\t20\n")
    for statement in (
        "DELETE FROM category WHERE id = 2",
        """CREATE FUNCTION rename() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN NEW.name = NEW.stock; RETURN NEW; END';
        CREATE TRIGGER rename BEFORE UPDATE ON category FOR EACH ROW EXECUTE FUNCTION rename();
        UPDATE category SET stock = 77 WHERE id = 3""",
        "SET session_replication_role = replica; DELETE FROM category WHERE id = 21",
        """MERGE INTO category USING (VALUES (20), (30)) v (n) ON id = n
        WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (n, 1)""",
    ):
        db.execute(statement)
        shop.check(db)


def test_partitions_and_views_that_come_and_go(db):
    db.execute("""
        CREATE TABLE category (id int, parent int) PARTITION BY LIST (parent);
        CREATE VIEW edge AS TABLE category; CREATE TABLE loose AS SELECT 7 AS id, 2 AS parent""")
    shop.follow(db, "TABLE edge")
    for statement in (
        "CREATE TABLE one PARTITION OF category FOR VALUES IN (1); INSERT INTO one VALUES (2, 1)",
        "ALTER TABLE category ATTACH PARTITION loose FOR VALUES IN (2)",
        "UPDATE loose SET id = 8",
        "DROP TABLE one",
        "ALTER TABLE category DETACH PARTITION loose",
        "CREATE OR REPLACE VIEW edge AS TABLE loose",
        "INSERT INTO loose VALUES (9, 8)",
    ):
        db.execute(statement)
        shop.check(db, "TABLE edge")
    assert value(db, TRIGGERS) == 2


def test_migrations(db):
    shop.create(db)
    for statement in (
        "ALTER TABLE category ADD note text, DROP stock",
        "CREATE INDEX ON category (parent); CLUSTER category USING category_pkey",
        "ALTER TABLE category ALTER id TYPE bigint, ALTER name TYPE varchar(9) USING upper(name)",
        "ALTER TABLE category RENAME name TO title; UPDATE category SET title = 'new' WHERE id = 1",
        "ALTER TABLE category RENAME title TO name; DELETE FROM category WHERE id = 9",
    ):
        db.execute(statement)
        shop.check(db, "SELECT id, 'is_a', parent, n FROM category c (id, parent, n)")


@pytest.mark.parametrize(
    "end",
    [
        "SELECT ont_unfollow('shop')",
        "ALTER TABLE category DROP name CASCADE",
        "SELECT ont_drop('shop')",
    ],
)
def test_nothing_is_left_at_the_end(db, end):
    shop.create(db)
    db.execute(f"{end}; DELETE FROM category")
    assert value(db, TRIGGERS) == value(db, "SELECT count(*) FROM ont._followed_edge") == 0
    assert value(db, "SELECT max(terms) FROM ont.ontologies") == (None if "drop(" in end else 15)
    db.execute("DROP TABLE category")


def test_a_role_that_leaves_takes_its_triggers_off_the_table_of_another(db):
    shop.create(db, query=None)
    db.execute(
        "CREATE ROLE goer IN ROLE ont_admin; GRANT SELECT ON category TO goer; SET ROLE goer"
    )
    shop.follow(db, shop.EDGES)
    db.execute("RESET ROLE; DROP OWNED BY goer; DROP ROLE goer; DELETE FROM category")
    assert value(db, TRIGGERS) == value(db, "SELECT count(*) FROM ont._followed_edge") == 0


def test_dumps(db, cluster):
    shop.create(db)
    with restored(cluster, db, jobs=2) as copy:
        copy.execute("UPDATE category SET parent = 3 WHERE id = 2")
        shop.check(copy)
        copy.execute("DROP EXTENSION ont CASCADE; DELETE FROM category")
    with restored(cluster, db, dump=["--schema-only"]) as copy:
        copy.execute("INSERT INTO category VALUES (1)")
        shop.follow(copy)
        copy.execute("INSERT INTO category VALUES (2, 1)")
        shop.check(copy)


@pytest.mark.parametrize(
    ("swap", "name"),
    [
        ("RENAME TO old; CREATE TABLE category AS TABLE old", "table public.category"),
        ("RENAME name TO old; ALTER TABLE category ADD name text", "column public.category.name"),
    ],
)
def test_a_swap_is_noticed(db, swap, name):
    shop.create(db)
    found = "SELECT message FROM ont_check('shop') WHERE kind = 'renamed source'"
    db.execute(f"ALTER TABLE category {swap}")
    assert value(db, found).startswith(f"the followed query does not read {name},")
    shop.follow(db)
    assert db.execute(found).fetchall() == []

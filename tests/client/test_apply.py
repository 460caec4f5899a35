import json

import pytest

AXIOMS = (
    "Prefix(:=<http://example.org/>) Ontology(SubClassOf(:Milk :Dairy) SubClassOf(:Plum :Fruit))"
)
FILE = """\
project = "shop"

[ontologies.shop]
files = ["shop.ofn"]
settings = {ignore = ["case"], unsatisfiable = "include"}

[ontologies.shop.mappings.item]
source = "item"
target = '''
    {kind}({id}),
    price({id}, {price})'''

[ontologies.shop.rules]
cheap = "Cheap(x) :- price(x, p), p < 2"

[ontologies.shop.sets]
dairy = "<< Dairy"

[ontologies.shop.views]
cheap = "q(x) :- Cheap(x)"
prices = {query = "q(p) :- price(x, p)", rights = "owner"}
plus = {source = "item", subject = "{id}", columns = {dairy = "Dairy"}}
"""
CREATED = [
    *("ontology shop", "setting ignore", "set dairy", "mapping item", "rules cheap"),
    *("view cheap", "view prices", "view plus"),
]
VERSIONS = """SELECT ARRAY(
    SELECT xmin::text FROM ont._ontology UNION ALL SELECT xmin::text FROM ont._mapping
    UNION ALL SELECT xmin::text FROM ont._project UNION ALL SELECT xmin::text FROM ont._view
    UNION ALL SELECT xmin::text FROM pg_proc WHERE proname ~ '^view ' ORDER BY 1)"""
ALL = """SELECT name FROM ont._ontology UNION ALL SELECT name FROM ont._project
    UNION ALL SELECT name FROM ont.views UNION ALL SELECT name FROM ont.sets"""


def column(db, query):
    return sorted(row[0] for row in db.execute(query))


@pytest.fixture
def apply(db, pgont, tmp_path):
    """Apply a text, and return its changes, or else what it says is wrong."""
    db.execute("""CREATE TABLE item (id int PRIMARY KEY, kind text, price int);
        INSERT INTO item VALUES (1, 'milk', 1), (2, 'Plum', 3)""")
    (tmp_path / "shop.ofn").write_text(AXIOMS)

    def run(text, *options, code=0, encoding="utf-8"):
        (tmp_path / "ont.toml").write_text(text, encoding)
        result = pgont(db, "apply", tmp_path / "ont.toml", "--json", *options, code=code)
        if code:
            return result.stderr.replace(f"{tmp_path}/", "")
        return [f"{c['action']} {c['kind']} {c['name']}" for c in json.loads(result.stdout)]

    return run


def test_from_nothing_and_back(db, apply):
    created = [f"create {each}" for each in CREATED]
    assert (apply(FILE, "--dry-run"), column(db, ALL)) == (created, [])
    assert apply(FILE) == created
    assert column(db, "TABLE cheap") == column(db, "SELECT id FROM plus WHERE dairy") == [1]
    versions = column(db, VERSIONS)
    assert apply("# A comment\n" + FILE.replace("\n", "\r\n"), encoding="utf-16") == []
    assert column(db, VERSIONS) == versions
    assert sorted(apply('project = "shop"')) == sorted(f"remove {each}" for each in CREATED)
    assert column(db, ALL) == ["shop"]


def test_edits_and_drift(db, apply, tmp_path):
    apply(FILE)
    db.execute("GRANT SELECT ON prices, plus TO PUBLIC")
    db.execute("SELECT ont_create_view('by_hand', 'q(x) :- Dairy(x)')")
    (tmp_path / "shop.ofn").write_text(AXIOMS.replace(":Fruit", ":Dairy"))
    edited = FILE.replace(
        'source = "item"\n', 'source = "SELECT id, kind, price / 2.0 price FROM item"\n'
    )
    edited = edited.replace("{dairy =", "{milky =")
    updated = ["ontology shop", "mapping item", "view prices", "view plus"]
    assert apply(edited) == [f"update {each}" for each in updated]
    assert column(db, "TABLE cheap") == column(db, "TABLE by_hand") == [1, 2]
    assert column(db, "TABLE prices") == [0.5, 1.5]
    granted = "has_table_privilege('public', name, 'SELECT')"
    assert column(db, f"SELECT name FROM ont.views WHERE {granted}") == ["plus", "prices"]

    db.execute("""SELECT ont_add('shop', 'SubClassOf(:Dairy :Food)'); DROP VIEW cheap;
        SELECT ont_drop_rule(id) FROM ont.rules; SELECT ont_drop_set('dairy')""")
    created = ["create set dairy", "create rules cheap", "create view cheap"]
    assert apply(edited) == ["update ontology shop", *created]
    assert (column(db, "SELECT ont_term('Food', 'shop')"), apply(edited)) == ([None], [])


def test_a_swapped_table_is_mapped_again(db, apply):
    text = FILE[: FILE.index("plus =")]
    apply(text)
    db.execute("""ALTER TABLE item RENAME TO old;
        CREATE TABLE item AS SELECT 7 AS id, 'Milk' AS kind, 1 AS price""")
    assert (apply(text), column(db, "TABLE cheap")) == (["update mapping item"], [7])


def test_it_removes_only_what_it_made(db, apply):
    db.execute("SELECT ont_create('taken'); SELECT ont_define_set('dairy', '*', 'taken')")
    apply('project = "other"\n[ontologies.other]')
    apply(FILE + "[ontologies.taken]")
    db.execute("DROP VIEW cheap; SELECT ont_create_view('cheap', 'q(x) :- Milk(x)', 'shop')")
    db.execute("SELECT ont_map('shop', 'item', 'Item({id})')")
    assert "has what no apply made: mapping" in apply('project = "shop"', code=6)
    apply('project = "shop"\n[ontologies.shop]')
    assert column(db, "SELECT name FROM ont._ontology") == ["other", "shop", "taken"]
    assert column(db, "SELECT name FROM ont.views") == ["cheap"]
    assert column(db, "SELECT target FROM ont.mappings") == ["Item({id})"]


def test_tables_matches_and_documents(db, apply, tmp_path):
    db.execute("CREATE TABLE tree (id, parent) AS VALUES (2, 1)")
    header = "subject_id\tpredicate_id\tobject_id\tmapping_justification\n"
    (tmp_path / "m.tsv").write_text(
        header + "item\tskos:broadMatch\tMilk\tsemapv:ManualMappingCuration\n"
    )
    obda = "[PrefixDeclaration]\n: http://example.org/\n[MappingDeclaration] @collection [[\n"
    obda += "mappingId m\ntarget :i/{id} a :Plum .\nsource SELECT id FROM item WHERE id = 1\n]]\n"
    (tmp_path / "m.obda").write_text(obda)
    text = """project = "p"
        [ontologies.own]
        bootstrap = {schema = "public", tables = ["item"]}
        matches.shop = "m.tsv"
        views.dairy = "q(x) :- Dairy(x)"
        [ontologies.shop]
        files = "shop.ofn"
        mappings.legacy.file = "m.obda"
        views.fruit = "q(x) :- Fruit(x)"
        [ontologies.tree]
        edges = "TABLE tree"
    """
    assert len(apply(text)) == 8
    assert column(db, "TABLE dairy") == ["item/1", "item/2"]
    versions = column(db, VERSIONS)
    assert (apply(text), column(db, VERSIONS)) == ([], versions)

    db.execute("INSERT INTO tree VALUES (3, 2); ALTER TABLE item ADD size int")
    (tmp_path / "m.tsv").write_text(
        header + "item\tskos:broadMatch\tPlum\tsemapv:ManualMappingCuration\n"
    )
    (tmp_path / "m.obda").write_text(obda.replace("id = 1", "id = 2"))
    updated = ["ontology own", "ontology tree", "matches shop", "mappings legacy"]
    assert apply(text) == [f"update {each}" for each in updated]
    assert (column(db, "TABLE dairy"), column(db, "TABLE fruit")) == (
        [],
        ["http://example.org/i/2"],
    )
    assert (len(apply('project = "p"')), column(db, ALL)) == (8, ["p"])


def test_following_begins_and_ends(db, apply):
    db.execute("CREATE TABLE tree (id, parent) AS VALUES (2, 1)")
    text = 'project = "p"\n[ontologies.tree]\nfollow = "TABLE tree"'
    assert apply(text) == ["create ontology tree"]
    db.execute("INSERT INTO tree VALUES (3, 2)")
    assert apply(text) == []
    assert apply(text.replace("follow", "edges")) == ["update ontology tree"]
    db.execute("INSERT INTO tree VALUES (4, 3)")
    assert column(db, "SELECT term FROM ont.terms") == ["1", "2", "3"]


def test_rules_rest_on_each_other_in_any_order(db, apply):
    rules = """wanted = "Wanted(x) :- Offer(x)"\noffer = "Offer(x) :- Cheap(x), Dairy(x)"
        cheap = "Cheap(x) :- Wanted(x). Cheap(x) :-"""
    apply(FILE.replace('cheap = "Cheap(x) :-', rules) + 'wanted = "q(x) :- Wanted(x)"')
    assert column(db, "TABLE wanted") == [1]


def test_what_a_new_database_would_refuse_is_refused(db, apply):
    apply(FILE)
    no_rule = FILE.replace('cheap = "Cheap(x) :- price(x, p), p < 2"', "")
    assert 'line 20: predicate "Cheap" does not exist' in apply(no_rule, code=4)
    no_price = FILE.replace("price({id}", "cost({id}").replace("q(p) :- price", "q(p) :- cost")
    assert 'a rule needs predicate "price"' in apply(no_price, code=6)
    db.execute("SELECT ont_create_view('by_hand', 'q(x) :- Cheap(x)')")
    renamed = FILE.replace("Cheap", "Bargain")
    assert "would break view public.by_hand" in apply(renamed, code=6)
    db.execute("DROP VIEW by_hand")
    assert apply(renamed) == ["update rules cheap", "update view cheap"]


def test_an_editor_s_new_label_does_not_stop_an_apply(db, apply, pgont, tmp_path):
    db.execute("CREATE TABLE tree (id, name) AS VALUES (1, 'Dairy'), (2, 'Offer')")
    text = """project = "p"
        [ontologies.tree]
        follow = "SELECT id, 'is_a', NULL, name FROM tree"
        mappings.item = {source = "SELECT id FROM item WHERE id = 1", target = "Dairy({id})"}
        rules.offer = "Offer(x) :- Dairy(x)"
        views.offers = "q(x) :- Offer(x)"
        views.plus = {source = "item", subject = "{id}", columns = {dairy = "Dairy"}}
    """
    apply(text)
    db.execute("UPDATE tree SET name = 'New ' || name")
    assert apply(text.replace("id = 1", "id = 2")) == ["update mapping item"]
    assert column(db, "TABLE offers") == column(db, "SELECT id FROM plus WHERE dairy") == [2]
    assert column(db, "SELECT id FROM ont._predicate") == []
    again = pgont(db, "apply", tmp_path / "ont.toml")
    assert (again.stdout, again.stderr) == ("Nothing to change.\n", "")


def test_a_view_is_not_compiled_for_each_mapping(db, apply):
    apply(FILE)
    db.execute("""CREATE TABLE made (); CREATE FUNCTION note() RETURNS event_trigger
            LANGUAGE plpgsql AS 'BEGIN INSERT INTO public.made DEFAULT VALUES; END';
        CREATE EVENT TRIGGER note ON ddl_command_end WHEN TAG IN ('CREATE FUNCTION')
            EXECUTE FUNCTION note()""")
    mapping = '[ontologies.shop.mappings.m%d]\nsource = "item"\ntarget = "A({id})"\n'
    assert len(apply(FILE + "".join(mapping % n for n in range(10)))) == 10
    assert column(db, "SELECT count(*) FROM made") == [2 * FILE.count("q(") + 2]


WRONG = [
    ('project = "shop"', "", 1, 'begin with project = "NAME"'),
    ('["shop.ofn"]', '["shop.ofn"', 5, "unclosed array"),
    ('["shop.ofn"]', '["gone.ofn"]', 4, "gone.ofn does not exist"),
    ('["shop.ofn"]', "[1]", 4, '"files" must be an array of one or more strings'),
    ('["shop.ofn"]', '["ont.toml"]', 3, ""),
    ("settings =", 'edges = "x"\nsettings =', 5, '"files" and "edges" exclude each other'),
    ('["case"]', '["colour"]', 5, ""),
    ('["case"]', "2020-01-01", 5, '"ignore" must be an array'),
    ('source = "item"\n', 'sorce = "item"\n', 8, 'unknown key "sorce"; did you mean "source"?'),
    ('source = "item"\n', "", 7, '"source" is missing'),
    ('source = "item"\n', 'source = "gone"\n', 7, 'relation "gone" does not exist'),
    ("{price})'''", "{price})", 9, "expected"),
    ("p < 2", "p <", 14, ""),
    ('"<< Dairy"', "3", 17, '"dairy" must be a table'),
    ('"<< Dairy"', '"\\u0000"', 17, ""),
    ("q(x) :- Cheap", "q(x) :- Chaep", 20, 'predicate "Chaep" does not exist'),
    ('"owner"', '"all"', 21, 'the option "rights" cannot be "all"'),
]


def test_a_wrong_file_is_refused_with_its_line(db, apply, subtests):
    for old, new, line, message in WRONG:
        with subtests.test(new):
            assert f"error: ont.toml, line {line}: {message}" in apply(
                FILE.replace(old, new), code=4
            )
    assert column(db, ALL) == []


def test_a_project_is_its_owner_s(db, apply, pgont, tmp_path):
    apply(FILE)
    role = f"deployer_{db.info.backend_pid}"
    db.execute(f"CREATE ROLE {role} IN ROLE ont_admin")
    refusal = pgont(f"{db.info.dsn} options=-crole={role}", "apply", tmp_path / "ont.toml", code=6)
    assert 'must be owner of project "shop"' in refusal.stderr

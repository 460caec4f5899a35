"""A load of what the ontology already states keeps its edition. Any other makes a new one."""

import pytest

from tests.fhir.resources import RESOURCES, as_json, bundle
from tests.following import shop
from tests.formats.releases import Release
from tests.formats.samples import TURTLE_PREFIXES, ZOO, zipped
from tests.vocabularies.omop import generated


def version(db, name="o"):
    return shop.value(db, f"SELECT (edition, token) FROM ont._ontology WHERE name = '{name}'")


def is_kept(db, call, *arguments, name="o"):
    before = version(db, name)
    db.execute(f"SELECT {call}", arguments or None)
    return version(db, name) == before


def rf2(synonym):
    release = Release()
    release.concept("138875005", name="Root")
    release.concept("100005", "138875005", name="Child")
    release.describe("100005", synonym, active=False)
    return zipped(release.files())


DOCUMENTS = {
    **ZOO,
    "rf2": rf2("Kid"),
    "fhir": as_json(bundle(*RESOURCES)),
    "omop": generated(1).as_files(),
    "table": "A > B\nA > C\n",
}


@pytest.mark.parametrize("format", DOCUMENTS)
def test_each_format(module_db, format):
    module_db.execute("SELECT ont_load('o', %s)", [DOCUMENTS[format]])
    sets = module_db.execute("TABLE ont.sets ORDER BY name").fetchall()
    assert is_kept(module_db, "ont_load('o', %s)", DOCUMENTS[format])
    assert module_db.execute("TABLE ont.sets ORDER BY name").fetchall() == sets


def test_a_row_of_a_release_that_is_no_axiom(module_db):
    module_db.execute("SELECT ont_load('o', %s)", [rf2("Kid")])
    assert not is_kept(module_db, "ont_load('o', %s)", rf2("Infant"))


def test_edges_in_any_order_and_what_rests_on_them(db):
    shop.create(db, 2000, None)
    load = "ont_load_edges('o', %s)"
    db.execute(f"SELECT {load}", [shop.EDGES])
    db.execute("""
        SELECT ont_create_closure('pairs', 'o');
        SELECT ont_define_set('s', 'c2', 'o', 'manchester');
        SELECT ont_load('more', 'Ontology(<urn:more> Import(<o>))')""")
    importer, said = version(db, "more"), shop.messages(db)
    written = "SELECT sum(n_tup_ins + n_tup_upd + n_tup_del) FROM pg_stat_xact_user_tables"
    with db.transaction():
        before = shop.value(db, written)
        assert is_kept(db, load, f"{shop.EDGES} ORDER BY name DESC")
        assert shop.value(db, written) - before < 10
    assert said == ['NOTICE: new version of "o": the same terms and relationships']
    assert version(db, "more") == importer
    assert not is_kept(db, load, f"{shop.EDGES} WHERE id <> 7")


def test_following_again(db):
    shop.create(db, 300)
    rows = "SELECT array_agg(ctid) FROM ont._followed_edge"
    before = shop.value(db, rows)
    assert is_kept(db, "ont_follow('shop', %s)", shop.EDGES, name="shop")
    assert shop.value(db, rows) == before
    shop.follow(db, query := f"{shop.EDGES} WHERE id < 9")
    db.execute("DELETE FROM category WHERE id IN (4, 8)")
    shop.check(db, query)


def test_a_load_undoes_an_edit_and_finds_an_import(db):
    load = "ont_load('o', 'Ontology(<urn:o> Import(<urn:base>) SubClassOf(<urn:a> <urn:b>))')"
    db.execute(f"SELECT {load}; SELECT ont_add('o', 'SubClassOf(<urn:c> <urn:b>)')")
    assert not is_kept(db, load)
    db.execute("""CREATE ROLE other IN ROLE ont_admin; SET ROLE other;
        SELECT ont_load('base', 'Ontology(<urn:base> SubClassOf(<urn:b> <urn:top>))');
        RESET ROLE""")
    assert not is_kept(db, load)
    assert shop.value(db, "SELECT ont_distance('urn:a', 'is_a', 'urn:top', 'o')") == 2
    assert is_kept(db, load)


def test_warnings_are_given_again(db):
    text = TURTLE_PREFIXES + ":a a skos:Concept ; skos:broader :b ; skos:related :b ."
    said = shop.messages(db)
    db.execute("SELECT ont_load('o', %s)", [text])
    assert is_kept(db, "ont_load('o', %s)", text)
    assert ["SKOS" in each for each in said] == [True, True, False]


def test_omop_tables(db):
    generated(1).create_tables(db)
    db.execute("SELECT ont_load_omop('o')")
    assert is_kept(db, "ont_load_omop('o')")
    code = shop.value(db, "UPDATE concept SET concept_name = 'new' RETURNING concept_id")
    assert not is_kept(db, "ont_load_omop('o')")
    assert shop.value(db, f"SELECT ont_label({code}, 'o')") == "new"
    assert is_kept(db, "ont_load_omop('o')")

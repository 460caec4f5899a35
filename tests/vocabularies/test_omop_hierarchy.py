"""`is_a` is exactly CONCEPT_ANCESTOR, and mappings are not inherited, wherever either is read."""

import csv
import gzip

import pytest

from pgont.formats.omop.ancestors import Hierarchy
from tests.support.postgres import restored
from tests.vocabularies.omop import closed, composed, generated, painkillers

EDIT = "SubClassOf(:4 :mine) AnnotationAssertion(rdfs:comment :3 'x') SubClassOf(:3 :yours)"


def load(db, vocabulary, name="omop"):
    db.execute("SELECT ont_load(%s, %s)", [name, vocabulary.as_files()])


def numbers(db, sql, *arguments):
    rows = db.execute(sql, arguments or None).fetchall()
    return {tuple(map(int, row)) if len(row) > 1 else int(row[0]) for row in rows}


def related(db, relation, name="omop"):
    sql = """SELECT term1, term2 FROM ont_expand(NULL, %s, NULL, %s)
             WHERE term1 ~ '^[0-9]+$' AND term2 ~ '^[0-9]+$'"""
    return numbers(db, sql, relation, name)


def test_the_edges_give_the_table_and_no_more():
    has_edges_alone = 0
    for seed in range(400):
        vocabulary, hierarchy = generated(seed), Hierarchy()
        rows = vocabulary.concept_ancestor
        for concept in {row[1] for row in rows}:
            own = [row for row in rows if row[1] == concept]
            hierarchy.add(concept, [row[0] for row in own], [row[0] for row in own if row[2] < 2])
        is_a = vocabulary.pairs("Is a")
        for concept in {child for child, _ in is_a}:
            hierarchy.add_is_a(concept, [parent for child, parent in is_a if child == concept])
        hierarchy.finish()
        plain, alone = (
            {(child, parent) for child, parents in edges.items() for parent in parents}
            for edges in (hierarchy.parents, hierarchy.alone)
        )
        same = {(row[0], row[0]) for row in vocabulary.concept}
        assert composed(alone | same, closed(plain) | same) == vocabulary.is_a(), seed
        has_edges_alone += bool(alone)
    assert 100 < has_edges_alone < 400


PAIRS = "FROM concept a, concept b, LATERAL (SELECT a.concept_id, b.concept_id) p (x, y)"
WAYS = [
    "SELECT term1, term2 FROM ont.closure WHERE ontology = 'omop' AND relation = 'is_a'"
    " AND term1 ~ '^[0-9]+$'",
    f"SELECT x, y {PAIRS} WHERE ont_related(x, 'is_a', y, 'omop')",
    f"SELECT x, y {PAIRS} WHERE ont_related(y, '^is_a', x, 'omop')",
    f"SELECT x, y {PAIRS} WHERE ont_related(x, 'is_a OR (replaced_by OR is_a)', y, 'omop')",
    f"SELECT x, y {PAIRS} WHERE ont_related(x, 'is_a AND subClassOf', y, 'omop')",
    f"SELECT x, y {PAIRS} WHERE ont_distance(x, 'is_a', y, 'omop') IS NOT NULL",
    f"SELECT x, y {PAIRS}, ont_path_all(x, 'is_a', y, 'omop')",
    "SELECT unnest(ont_codes('is_a', concept_id, 'omop')), concept_id FROM concept",
    "SELECT ont_select('owl:Thing and :' || concept_id, 'omop'), concept_id FROM concept",
    "SELECT ont_select('<< ' || concept_id, 'omop'), concept_id FROM concept",
    "SELECT concept_id, ont_select('>> ' || concept_id, 'omop') FROM concept",
]


@pytest.mark.parametrize("seed", range(6))
def test_every_function_follows_the_table(module_db, seed):
    db, vocabulary = module_db, generated(seed)
    load(db, vocabulary)
    vocabulary.create_tables(db)
    is_a, maps = vocabulary.is_a(), vocabulary.pairs("Maps to")
    for way in WAYS:
        assert numbers(db, way) == is_a, way
    assert related(db, "Maps to") == maps
    assert related(db, '^"Maps to"') == {(b, a) for a, b in maps}
    assert related(db, "Has part") == composed(composed(is_a, vocabulary.pairs("Has part")), is_a)
    onwards = closed(composed({(a, b) for a, b in maps if a != b}, is_a))
    for relation in ('is_a OR "Maps to"', 'NOT "Has part"'):
        assert related(db, relation) == is_a | composed(is_a, onwards), relation


def test_a_mapping_to_itself_does_not_bring_the_gel_back(db):
    load(db, painkillers())
    sql = "SELECT term1 FROM ont_expand(NULL, %s, '1', 'omop')"
    assert numbers(db, sql, "is_a") == {1, 2, 3, 4}
    assert numbers(db, sql, 'is_a OR "Maps to"') == {1, 2, 3, 4, 6}
    assert numbers(db, "SELECT ont_select(%s, 'omop')", "'Maps to' some 1") == {3, 4, 6}
    assert numbers(db, "SELECT ont_select(%s, 'omop')", "'Mapped from' some 3") == {3, 4, 5}


def test_queries_and_indexes_follow_the_table(db):
    load(db, painkillers())
    db.execute(
        "CREATE TABLE drug AS SELECT n AS id, n % 7 + 1 AS code FROM generate_series(0, 699) n"
    )
    db.execute("SELECT ont_map('omop', 'SELECT id, code FROM drug', '{code}(<drug/{id}>)')")
    ask = "SELECT count(*) FROM ont_answer(%s, 'omop')"
    assert numbers(db, ask, "q(x) :- :1(x)") == {400}
    assert numbers(db, ask, "q(x) :- :1(x), :3(x)") == {200}
    db.execute("CREATE INDEX ON drug (code); SET enable_seqscan = off")
    sql = "SELECT DISTINCT code FROM drug WHERE ont_related(code, 'is_a', 1, 'omop')"
    assert numbers(db, sql) == {1, 2, 3, 4}


def test_reasons_cite_the_rows(db):
    vocabulary = painkillers()
    vocabulary.relate(2, "Has part", 7)
    vocabulary.relate(6, "Has part", 3)
    load(db, vocabulary)

    def why(*question):
        return {row[0] for row in db.execute("SELECT ont_why(%s, %s, %s, 'omop')", question)}

    alone = "AnnotationAssertion(omop:ancestor_concept_id :3 :2)"
    assert why("3", "is_a", "2") == {alone}
    assert why("5", "is_a", "2") == set()
    assert why("6", "Maps to", "4") == {"AnnotationAssertion(omop:Maps_to :6 :4)"}
    part = "SubClassOf(:{} ObjectSomeValuesFrom(omop:Has_part :{}))".format
    assert why("3", "Has part", "7") == {alone, part(2, 7)}
    assert why("6", "Has part", "2") == {alone, part(6, 3)}


def test_edits_and_exports_keep_the_edges(db):
    vocabulary = painkillers()
    for filler in range(100, 320):
        vocabulary.add(filler)
    load(db, vocabulary)
    edition = "SELECT edition FROM ont._ontology WHERE name = 'omop'"
    before = numbers(db, edition)
    db.execute("SELECT ont_add('omop', %s)", [EDIT.replace("'", '"')])
    assert numbers(db, edition) == before
    names = ["omop", "turtle", "functional", "rdfxml"]
    for format in names[1:]:
        db.execute("SELECT ont_load(%s, ont_export('omop', %s))", [format, format])
    for name in names:
        assert related(db, "is_a", name) == vocabulary.is_a()
        assert related(db, "Maps to", name) == vocabulary.pairs("Maps to")
    db.execute("SELECT ont_remove('omop', 'AnnotationAssertion(omop:Maps_to :6 :4)')")
    db.execute("SELECT ont_add('omop', ':6 omop:Maps_to :5 .', 'turtle')")
    assert related(db, "Maps to") == vocabulary.pairs("Maps to") ^ {(6, 4), (6, 5)}
    counts = """SELECT relationships, count(*) FROM ont.ontologies JOIN ont.relationships
                USING (ontology) WHERE ontology = 'omop' GROUP BY 1"""
    assert numbers(db, counts) == {(19, 19)}


def test_a_module_keeps_the_ancestors_and_mappings_of_its_terms(db):
    load(db, painkillers())
    db.execute("SELECT ont_module('omop', '{3,6,4,1}', 'part', 'bottom')")
    assert related(db, "is_a", "part") == {p for p in painkillers().is_a() if not {5, 7} & {*p}}
    assert related(db, "Maps to", "part") == {(3, 3), (4, 4), (6, 4)}
    assert numbers(db, "SELECT count(*) FROM ont.terms WHERE label IS NULL") == {0}


def test_a_restore_keeps_the_edges(db, cluster):
    load(db, painkillers())
    with restored(cluster, db) as copy:
        assert related(copy, "is_a") == painkillers().is_a()
        assert numbers(copy, "SELECT term FROM ont_translate(6, 'omop')") == {4}


def test_a_closure_table_follows_the_table(db):
    load(db, painkillers())
    db.execute("SELECT ont_create_closure('under', 'omop', type => 'int')")
    for seed in range(3):
        load(db, generated(seed))
        assert numbers(db, "SELECT term1, term2 FROM under") == generated(seed).is_a()


def test_eunomia(db, shared):
    folder = shared / "data/ontologies/omop/eunomia"
    db.execute("SELECT ont_load_file('omop', %s)", [str(folder)])
    with gzip.open(folder / "CONCEPT_ANCESTOR.csv.gz", "rt") as file:
        table = {(int(row[1]), int(row[0])) for row in list(csv.reader(file))[1:]}
    covered = {id for pair in table for id in pair}
    found = {pair for pair in related(db, "is_a") if covered.issuperset(pair)}
    assert found == table | {(id, id) for id in covered}

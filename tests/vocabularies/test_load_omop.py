"""`ont_load_omop`. What the tables give is compared with what their files do."""

import psycopg
import pytest

from pgont.client import Ontology
from tests.vocabularies.omop import Vocabulary, generated, painkillers

QUESTIONS = [
    "SELECT version, terms, relationships, ignored FROM ont.ontologies WHERE ontology = %s",
    "SELECT to_jsonb(t) - 'ontology' FROM ont.terms t WHERE ontology = %s",
    "SELECT term1, relation, term2 FROM ont.relationships WHERE ontology = %s",
    "SELECT term, property, value FROM ont.annotations WHERE ontology = %s",
    "SELECT term, property, filler FROM ont.restrictions WHERE ontology = %s",
]


def content(db, name):
    return [sorted(db.execute(question, [name]), key=repr) for question in QUESTIONS]


def as_from_files(db, vocabulary):
    db.execute("SELECT ont_load('files', %s)", [vocabulary.as_files()])
    return content(db, "files")


@pytest.fixture
def warnings(db):
    found = []
    db.add_notice_handler(lambda n: n.severity == "WARNING" and found.append(n.message_primary))
    return found


@pytest.mark.parametrize("seed", range(5))
def test_tables_give_what_files_do(module_db, seed):
    db, vocabulary = module_db, generated(seed, 20)
    vocabulary.add(200, invalid="U")
    vocabulary.relate(200, "Concept replaced by", vocabulary.concept[-2][0])
    vocabulary.concept = vocabulary.concept[seed:] + vocabulary.concept[-1:]
    vocabulary.concept_synonym = [
        row for row in vocabulary.concept_synonym if row[0] in {c[0] for c in vocabulary.concept}
    ]
    vocabulary.create_tables(db)
    db.execute("SELECT ont_load_omop('tables')")
    assert content(db, "tables") == as_from_files(db, vocabulary)
    # An edit makes the next version from the stored statements, in volumes. An export has none.
    first, second, third = (row[0] for row in vocabulary.concept[:3])
    edit = f"""TransitiveObjectProperty(omop:Has_part) FunctionalObjectProperty(omop:Has_form)
        SubClassOf(:{first} ObjectSomeValuesFrom(omop:Has_form :{second}))
        EquivalentClasses(:mine ObjectIntersectionOf(:{first} :{second}))
        SubClassOf(:{second} owl:DeprecatedClass) AnnotationAssertion(rdfs:label :{third} "x"@de)"""
    db.execute("SELECT ont_add('tables', %s)", [edit])
    db.execute("SELECT ont_load('whole', ont_export('tables', 'functional'))")
    assert content(db, "tables") == content(db, "whole")


def test_concepts_refer_across_volumes(db):
    vocabulary, last = Vocabulary(), 10_002
    for id in range(1, last + 1):
        vocabulary.add(id, invalid="U" if id == 1 else None)
    for first, second in ((1, last), (last, 2)):
        for name in ("Is a", "Maps to", "Concept replaced by"):
            vocabulary.relate(first, name, second)
    vocabulary.relate(last, "Has part", 3)
    vocabulary.create_tables(db)
    db.execute("SELECT ont_load_omop('tables')")
    assert db.execute(QUESTIONS[0], ["tables"]).fetchone() == (None, last + 2, 7, 0)
    sql = """SELECT ont_path(1, 'Has part', 3, 'tables'), ont_current(1, 'tables'), label
             FROM ont_translate(1, 'tables')"""
    assert db.execute(sql).fetchall() == [(["1", str(last), "3"], str(last), f"name {last}")]


def test_some_vocabularies(db, warnings):
    vocabulary = generated(3, 30)
    vocabulary.create_tables(db, "cdm")
    Ontology(db, "some").load_omop("cdm", ("RxNorm", "ATC", "it's not"))
    assert warnings == ['the table cdm.concept has no concept of "it\'s not"']
    kept = {row[0] for row in vocabulary.concept if row[3] != "NDC"}
    for table, ids in (("", 1), ("_synonym", 1), ("_ancestor", 2), ("_relationship", 2)):
        rows = getattr(vocabulary, f"concept{table}")
        rows[:] = [row for row in rows if kept.issuperset(row[:ids])]
    assert content(db, "some") == as_from_files(db, vocabulary)


def test_tables_as_loaders_leave_them(db):
    painkillers().create_tables(db, "raw")
    db.execute("""
        CREATE SCHEMA "My CDM";
        CREATE VIEW "My CDM"."CONCEPT" AS SELECT concept_id::text AS "CONCEPT_ID", concept_name,
            domain_id, vocabulary_id::char(20), concept_class_id, standard_concept, concept_code,
            '' AS invalid_reason FROM raw.concept;
        CREATE TABLE "My CDM".concept_ancestor AS SELECT ancestor_concept_id::numeric,
            descendant_concept_id::int8, min_levels_of_separation::text FROM raw.concept_ancestor;
        CREATE TABLE "My CDM".concept_relationship AS TABLE raw.concept_relationship;
        UPDATE "My CDM".concept_relationship SET invalid_reason = ' ';
        CREATE TABLE "My CDM".vocabulary (vocabulary_id, vocabulary_version)
            AS VALUES ('None', 'v5'), ('ATC', 'v1');
        CREATE FUNCTION public.btrim(text) RETURNS text LANGUAGE sql RETURN 'caught';
        SET search_path = public, pg_catalog;
        SELECT ont_load_omop('tables', 'My CDM')""")
    (summary,), *rest = content(db, "tables")
    assert summary[0] == "v5"
    assert rest == as_from_files(db, painkillers())[1:]


def test_what_is_missing_is_named(db, warnings):
    db.execute("CREATE TABLE concept (concept_id, concept_name) AS VALUES (1, 'a')")
    db.execute("""CREATE TABLE concept_relationship (concept_id_1, concept_id_2, relationship_id)
        AS VALUES (1, 2, 'Is a')""")
    assert db.execute("SELECT terms FROM ont_load_omop('o')").fetchone() == (2,)
    expected = ["concept lacks invalid_reason, domain_id", "no table concept_ancestor"]
    expected += ["lacks invalid_reason", "1 concept is in other tables but without a name"]
    assert all(part in text for part, text in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("damage", "arguments", "state", "message"),
    [
        ("", "'elsewhere'", "42704", 'schema "elsewhere" has no table concept'),
        ("", "NULL", "22023", "must not be null"),
        ("", "'public', '{}'", "22023", "one or more names"),
        ("", "'public', '{ATC,NULL}'", "22023", "one or more names"),
        ("", "'public', '{atc}'", "22000", 'has no concept of "atc"'),
        ("TRUNCATE concept", "'public'", "22000", "has no concept"),
        ("ALTER TABLE concept DROP concept_name", "'public'", "22023", "column concept_name"),
        ("INSERT INTO concept_ancestor VALUES (NULL, 1)", "'public'", "22000", "NULL"),
        ("INSERT INTO concept VALUES (NULL, 'a')", "'public'", "22000", "NULL"),
        ("INSERT INTO concept_relationship VALUES (1, NULL, 'x')", "'public'", "22000", "NULL"),
        ("REVOKE ALL ON concept_ancestor FROM PUBLIC", "'public'", "42501", "concept_ancestor"),
    ],
)
def test_a_refusal_keeps_the_earlier_version(module_db, damage, arguments, state, message):
    db = module_db
    with db.transaction(force_rollback=True):
        painkillers().create_tables(db)
        db.execute("""GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC;
            CREATE ROLE omop_loader IN ROLE ont_admin; SET ROLE omop_loader;
            SELECT ont_load_omop('kept')""")
        before = content(db, "kept")
        db.execute(f"RESET ROLE; {damage}; SET ROLE omop_loader")
        with pytest.raises(psycopg.Error, match=message) as caught, db.transaction():
            db.execute(f"SELECT ont_load_omop('kept', {arguments})")
        assert caught.value.sqlstate == state
        assert content(db, "kept") == before


def test_an_enriched_vocabulary_keeps_its_matches_and_ids(db):
    painkillers().create_tables(db)
    db.execute("""SELECT ont_load_omop('omop'), ont_load_edges('kinds', 'VALUES (3, 9), (8, 3)');
        SELECT ont_add_match('omop', '4', 'kinds', '8', 'skos:broadMatch');
        SELECT ont_enrich('omop', 'kinds')""")
    before = content(db, "omop")
    db.execute("SELECT ont_load_omop('omop')")
    assert content(db, "omop") == before
    sql = "SELECT ont_related(4, 'is_a', 9, 'omop'), ont_label(3, 'omop')"
    assert db.execute(sql).fetchone() == (True, "name 3")

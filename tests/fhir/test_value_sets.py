"""ValueSets as named sets."""

import psycopg
import pytest
from psycopg.types.json import Jsonb

from pgont.client import Ontology
from pgont.model import snomed
from tests.fhir.resources import (
    BASE,
    FOOD,
    FOOD_CODES,
    PET_CODES,
    PETS,
    RESOURCES,
    as_json,
    as_xml,
    bundle,
    code_system,
    concept,
    filtered,
    listed,
    nested,
    value_set,
)
from tests.formats.damage.samples.releases import OMOP
from tests.formats.samples import zipped
from tests.selection.test_releases import load as load_release
from tests.support.postgres import restored

SCT = snomed.SYSTEM
ALL = "a/b é, cat, dog, hen, mammal, manx, wolf"


def load(db, name, *resources):
    db.execute("SELECT ont_load(%s, %s)", [name, as_json(bundle(*resources))])


def define(db, resource, ontology=None, name="s"):
    db.execute("SELECT ont_define_set(%s, %s, %s)", [name, as_json(resource), ontology])
    return codes(db, name)


def codes(db, name):
    return ", ".join(sorted(c for (c,) in db.execute("SELECT code FROM ont_members(%s)", [name])))


def warnings_of(db):
    messages = []
    db.add_notice_handler(
        lambda notice: notice.severity == "WARNING" and messages.append(notice.message_primary)
    )
    return messages


@pytest.fixture(scope="module")
def pets(module_db):
    load(module_db, "pets", *RESOURCES)
    load_release(module_db, "sct")
    return module_db


def test_code_systems_are_terms(pets):
    def value(sql):
        return pets.execute("SELECT " + sql).fetchone()[0]

    assert value("ont_path('manx', 'is_a', 'mammal', 'pets')") == ["manx", "cat", "mammal"]
    assert value(f"ont_related('{PETS}|a/b é', 'is_a', '{PETS}|hen', 'pets')")
    assert not value(f"ont_related('a/b é', 'is_a', '{FOOD}|hen', 'pets')")
    assert value("ARRAY[ont_label('wolf', 'pets'), ont_label('wolf', 'pets', 'fr')]") == [
        "Wolf",
        "loup",
    ]
    assert value("ont_current('dog', 'pets')") == "wolf"
    assert value(f"definition FROM ont.terms WHERE iri = '{PETS}#hen'") == "A bird."


def test_value_sets_are_sets(pets):
    members = pets.execute("SELECT system, code, label FROM ont_members(%s)", [BASE + "kept"])
    assert set(members) == {
        (PETS, "cat", "Cat, domestic"),
        (PETS, "dog", "Dog"),
        (PETS, "manx", "Manx"),
        (FOOD, "hen", "Chicken"),
    }
    for system, is_in in ((FOOD, True), (PETS, False), (BASE, False)):
        for code in (f"{system}|hen", Jsonb({"coding": [{"system": system, "code": "hen"}]})):
            assert (
                pets.execute("SELECT ont_in(%s, %s)", [code, BASE + "kept"]).fetchone()[0] == is_in
            )


def test_concept_maps_translate(pets):
    query = "SELECT term, code, system, label, relation FROM ont_translate(%s, 'pets')"
    assert pets.execute(query, [f"{PETS}|hen"]).fetchall() == [
        ("egg", "egg", FOOD, "Egg", "related-to"),
        (None, "soup", FOOD, "Soup", "wider"),
    ]
    assert pets.execute(query, [f"{FOOD}|hen"]).fetchall() == []


@pytest.mark.parametrize(
    ("include", "expected"),
    [
        ({"system": PETS}, ALL),
        (listed(PETS, "cat", "egg", "Cat, domestic"), "cat"),
        (filtered(PETS, "concept is-a cat"), "cat, manx"),
        (filtered(PETS, "concept is-not-a mammal"), "a/b é, hen"),
        (filtered(PETS, "concept generalizes manx"), "cat, mammal, manx"),
        (filtered(PETS, "concept child-of mammal"), "cat, dog, wolf"),
        (filtered(PETS, "concept descendent-leaf mammal"), "dog, manx, wolf"),
        (filtered(PETS, "concept in cat, hen"), "cat, hen"),
        (filtered(PETS, "code not-in cat,hen,dog,mammal"), "a/b é, manx, wolf"),
        (filtered(PETS, "parent = cat"), "manx"),
        (filtered(PETS, "child = wolf"), "mammal"),
        (filtered(PETS, "legs = four", "concept is-a cat"), "cat, manx"),
        (filtered(PETS, "legs not-in four,two"), "a/b é, mammal, wolf"),
        (filtered(PETS, "legs exists false", "notSelectable exists false"), "a/b é, wolf"),
        (filtered(PETS, "legs regex t.o|x"), "hen"),
        (filtered(PETS, r"code regex \w{3}|a/.*"), "a/b é, cat, dog, hen"),
        (filtered(PETS, r"display regex (?i)cat\b.*"), "cat"),
        (filtered(PETS, "inactive = true"), "dog"),
        (nested("mammals", "kept") | filtered(PETS, "legs = four"), "cat, dog, manx"),
        (filtered(SCT, "concept is-a 2"), "2, 3"),
        (filtered(SCT, "concept in 90"), "2, 31"),
        (filtered(SCT, "20 = 11"), "3, 4"),
        (filtered(SCT, 'constraint = < 1 {{ term = "heart" }}', version="any"), "2"),
        (nested(SCT + "?fhir_vs=ecl/%3C%3C2", SCT + "?fhir_vs=refset/90"), "2"),
    ],
    ids=str,
)
def test_clauses(pets, include, expected):
    assert define(pets, value_set("s", include)) == expected


def test_other_forms_of_value_set(pets):
    active = value_set("s", filtered(PETS, "legs = four"))
    active["compose"]["inactive"] = False
    assert define(pets, active) == "cat, manx"
    pets.execute("SELECT ont_define_set('s', %s)", [as_xml(active)])
    assert codes(pets, "s") == "cat, manx"
    inner = [value_set("x", listed(PETS, "cat"), id="a"), value_set("y", nested("#a"), id="b")]
    assert define(pets, value_set("s", nested("#b"), listed(SCT, "3"), contained=inner)) == "3, cat"
    contains = [{"abstract": True, "contains": [{"system": FOOD, "code": "egg"}]}]
    assert define(pets, {"resourceType": "ValueSet", "expansion": {"contains": contains}}) == "egg"
    assert define(pets, value_set("s", listed(PETS, "cat"), listed(SCT, "3")), "sct") == "3"


@pytest.mark.parametrize(
    ("include", "sqlstate", "cause"),
    [
        (filtered(PETS, "colour = red"), "0A000", '"colour = red" is not supported'),
        (filtered(PETS, "legs is-a four"), "0A000", '"legs is-a four" is not supported'),
        (filtered(PETS, "constraint = << cat"), "0A000", "constraint = << cat"),
        (filtered("urn:absent", "concept like cat"), "0A000", "concept like cat"),
        (filtered(SCT, "expressions = true"), "0A000", "expressions = true"),
        (filtered(SCT, "constraint = << ("), "42601", "ECL"),
        (filtered(PETS, "code regex a)|(b"), "22023", "invalid regular expression"),
        ({"system": PETS, "filter": [{"property": "code", "op": "="}]}, "22000", "has no value"),
        ({"system": PETS, "filters": []}, "22000", '"filters"'),
        ({"concept": [{"code": "cat"}]}, "22000", "has no system"),
        ({"system": PETS, "version": "2"}, "42704", "version 2 of"),
        (nested("absent"), "42704", "absent is not defined"),
        (nested("s"), "22023", "refers to itself"),
    ],
    ids=str,
)
def test_what_cannot_be_read_is_refused(pets, include, sqlstate, cause):
    with pytest.raises(psycopg.Error, match=cause) as error:
        define(pets, value_set("s", include))
    assert error.value.sqlstate == sqlstate


def test_sets_are_dumped_and_restored(cluster, pets):
    with restored(cluster, pets) as copy:
        load(copy, "pets", *RESOURCES[1:], code_system(PETS, concept("mammal", concept("rat"))))
        assert codes(copy, BASE + "kept") == "hen, rat"


def test_members_follow_the_loads_of_their_systems(db):
    messages = warnings_of(db)
    load(db, "sets", *RESOURCES[2:4], value_set("bad", filtered(PETS, "a ~ b")))
    assert codes(db, BASE + "kept") == ""
    assert 'bad" was not loaded: the filter "a ~ b"' in messages[0]
    assert [PETS in message for message in messages[1:]] == [True]
    load(db, "pets", PET_CODES)
    load(db, "food", FOOD_CODES)
    assert codes(db, BASE + "kept") == "cat, dog, hen, manx"
    db.execute("SELECT ont_add('pets', 'SubClassOf(:rat :mammal)')")
    assert codes(db, BASE + "kept") == "cat, dog, hen, manx, rat"
    # Its own systems come first.
    load(db, "sets", *RESOURCES[2:4], code_system(PETS, concept("mammal", concept("ox"))))
    assert codes(db, BASE + "kept") == "hen, ox"
    db.execute("SELECT ont_load_edges('sets', 'VALUES (1, 2)')")
    assert db.execute("SELECT FROM ont.sets").fetchall() == []


def test_a_nested_set_may_be_redefined_and_be_of_any_format(db):
    load(db, "pets", PET_CODES)
    define(db, value_set("inner", listed(PETS, "cat")), name="by another name")
    db.execute("SELECT ont_define_set('urn:birds', '<< hen', 'pets')")
    assert define(db, value_set("s", nested("inner"), nested("urn:birds"))) == "a/b é, cat, hen"
    define(db, value_set("inner", listed(PETS, "dog")), name="by another name")
    assert codes(db, "s") == "a/b é, dog, hen"
    define(db, value_set("inner", listed(PETS, "wolf")) | {"version": "2"}, name="a newer one")
    assert codes(db, "s") == "a/b é, hen, wolf"


def test_a_nested_set_does_not_go_unnoticed(db):
    load(db, "pets", PET_CODES)
    load(db, "food", FOOD_CODES, value_set("inner", listed(PETS, "cat")))
    assert define(db, value_set("s", nested("inner"), listed(PETS, "dog"))) == "cat, dog"
    with pytest.raises(psycopg.errors.DependentObjectsStillExist, match='break set "s"'):
        db.execute("SELECT ont_drop_set(%s)", [BASE + "inner"])
    heard = warnings_of(db)
    db.execute("SELECT ont_drop('food')")
    assert heard == ['the change leaves set "s" with no members']


def test_versions(db):
    newer = code_system(PETS + "|1.10", concept("cat", display="Puss"), concept("ox"))
    sets = [value_set("v", {"system": PETS, "version": v}, version=v) for v in ("1.9", "1.x")]
    load(db, "pets", newer, PET_CODES, *sets, value_set("pinned", nested("v|1.9")))
    assert codes(db, BASE + "v|1.9") == codes(db, BASE + "pinned") == ALL
    assert codes(db, BASE + "v|1.x") == define(db, value_set("s", {"system": PETS})) == "cat, ox"
    assert db.execute("SELECT ont_label('cat', 'pets')").fetchone() == ("Puss",)
    with pytest.raises(psycopg.errors.FeatureNotSupported):
        define(db, value_set("s", filtered(PETS, "concept is-a cat", version="1.9")))


def test_a_system_is_found_in_omop(db):
    db.execute("SELECT ont_load('omop', %s)", [zipped(OMOP)])
    assert define(db, value_set("s", filtered(SCT, "concept is-a 22"))) == "22"
    by_constraint = value_set("s", filtered(SCT, "constraint = < 2"))
    with pytest.raises(psycopg.errors.FeatureNotSupported):
        define(db, by_constraint)
    load_release(db, "sct")
    messages = warnings_of(db)
    assert define(db, by_constraint) == "3"
    assert "has no OMOP concepts" in messages[0]


def test_a_partonomy_is_no_hierarchy(db):
    load(
        db,
        "body",
        code_system(PETS, concept("a", concept("b", concept("c"))), hierarchyMeaning="part-of"),
    )
    query = "SELECT ont_related('c', 'part_of', 'a', 'body'), ont_related('c', 'is_a', 'a', 'body')"
    assert db.execute(query).fetchone() == (True, False)
    with pytest.raises(psycopg.errors.FeatureNotSupported):
        define(db, value_set("s", filtered(PETS, "concept is-a a")))


@pytest.mark.parametrize("ignore", [[], ["dots"]], ids=str)
def test_only_a_system_that_says_so_ignores_case(db, ignore):
    db.execute("SELECT ont_create('o')")
    db.execute("SELECT ont_configure('o', %s)", [Jsonb({"ignore": ignore})])
    both = value_set("both", {"system": PETS}, {"system": FOOD})
    load(db, "o", PET_CODES, FOOD_CODES, both)
    fitting = ["cat", "CAT", f"{PETS}|Cat", f"{PETS}|HEN", "Manx", "egg"]
    others = ["EGG", f"{FOOD}|HEN", f"{FOOD}|CAT", f"{PETS.upper()}|cat"]
    db.execute(
        "CREATE TABLE t AS SELECT unnest(%s::text[]) c FROM generate_series(1, 50)",
        [fitting + others],
    )
    db.execute("CREATE INDEX ON t (c); SET enable_seqscan = off")
    query = f"SELECT array_agg(DISTINCT c) FROM t WHERE ont_in(c, '{BASE}both')"
    assert set(db.execute(query, prepare=True).fetchone()[0]) == {"cat", "Manx", "egg"}
    load(db, "o", PET_CODES | {"caseSensitive": False}, FOOD_CODES, both)
    assert set(db.execute(query, prepare=True).fetchone()[0]) == set(fitting)
    db.execute("DROP INDEX t_c_idx")
    assert set(db.execute(query).fetchone()[0]) == set(fitting)


def test_the_client_takes_a_coding_as_a_dict(pets):
    ontology, cat = Ontology(pets, "pets"), {"system": PETS, "code": "cat"}
    assert ontology.related({"coding": [{"code": "x"}, cat]}, "is_a", "mammal")
    assert not ontology.related({"text": "cat"}, "is_a", "mammal")
    assert ontology.label(cat) == "Cat, domestic"


def test_two_packages_may_be_loaded_at_once(db, other, overlap):
    packages = {
        name: as_json(bundle(system, value_set(name, {"system": PETS}, {"system": FOOD})))
        for name, system in (("pets", PET_CODES), ("food", FOOD_CODES))
    }
    overlap(*(f"SELECT ont_load('{name}', $${text}$$)" for name, text in packages.items()))
    assert (
        codes(db, BASE + "pets")
        == codes(db, BASE + "food")
        == "a/b é, cat, dog, egg, hen, hen, mammal, manx, wolf"
    )

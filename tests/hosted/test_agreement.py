"""The hosted form against the extension, on random ontologies and on real ones."""

import itertools
import json
import os
import random
import re

import psycopg
import pytest

from pgont.client import Ontology
from pgont.formats.rendering import render
from pgont.model.vocabulary import NOTHING, THING
from tests.hosted.conftest import messages
from tests.support import ROOT

SCALE = int(os.environ.get("ONT_TEST_SCALE", "1"))
NS = "http://example.org/"
CLASSES = [NS + name for name in "ABCDEFG"]
THINGS = [NS + name for name in "abcA"]
ROLES = [NS + name for name in "rstu"]
RELATIONS = ["r", "s", "t", "u", "replaced_by", "is_a OR r", "s OR t OR replaced_by"]
VIEWS = {
    "ont.terms": "*",
    "ont.relationships": "*",
    "ont.ignored": "*",
    "ont.ontologies o": "to_jsonb(o) - 'loaded_at' - 'owner'",
}
# The server reports progress and offers its other reasoner. The client reports lost relations.
ONE_SIDED = re.compile(r"\(\d+ s\)$|may be incomplete$|leaves out")


class Both:
    """The two forms, which must say the same."""

    def __init__(self, hosted, extension):
        self.hosted, self.extension = self.both = hosted, extension

    def load(self, *sources, relations=()):
        results = []
        for db in self.both:
            heard = messages(db)
            loaded = Ontology(db, "o").load(*sources, relations=relations)
            results.append((loaded, [m[:2] for m in heard if not ONE_SIDED.search(m[1])]))
        assert results[0] == results[1]
        for view, columns in VIEWS.items():
            self.same(f"SELECT {columns} FROM {view}")
        return results[0][0]

    def same(self, query, arguments=None, ordered=False):
        found = [db.execute(query, arguments).fetchall() for db in self.both]
        ours, theirs = found if ordered else (sorted(rows, key=repr) for rows in found)
        assert ours == theirs, (query, arguments)
        return ours

    def closure(self, relations):
        query = "SELECT * FROM ont.closure WHERE relation = %s"
        return sum(len(self.same(query, [relation])) for relation in relations)

    def paths_are_shortest(self, relation):
        """Of several shortest paths, the two forms may choose different ones."""
        query = "SELECT path, distance FROM ont_expand(NULL, %s, NULL, 'o')"
        ours, theirs = (db.execute(query, [relation]).fetchall() for db in self.both)
        for path, distance in ours:
            assert len(path) == distance + 1
            # The extension lists no path that repeats a term.
            if (path, distance) not in theirs and len(set(path)) == len(path):
                among = "SELECT %s::text[] IN (SELECT ont_path_all(%s, %s, %s, 'o'))"
                arguments = [path, path[0], relation, path[-1]]
                assert self.extension.execute(among, arguments).fetchone()[0], (relation, path)


@pytest.fixture(scope="module")
def both(module_hosted, module_db):
    return Both(module_hosted, module_db)


def random_axiom(rng):
    def role():
        return rng.choice(ROLES)

    def named():
        return rng.choice(CLASSES * 6 + [THING])

    def expression(depth=0):
        kind = rng.randrange(8 + 8 * depth)
        if kind < 3:
            return ("ObjectSomeValuesFrom", role(), expression(depth + 1))
        if kind < 4:
            return ("ObjectIntersectionOf", named(), expression(depth + 1))
        return ("ObjectHasValue", role(), rng.choice(THINGS)) if kind < 5 else named()

    return rng.choice(
        [("SubClassOf", rng.choice(CLASSES), named())] * 8
        + [("SubClassOf", rng.choice(CLASSES), expression())] * 8
        + [("EquivalentClasses", rng.choice(CLASSES), expression())] * 2
        + [("ObjectPropertyAssertion", role(), *rng.choices([*THINGS, "_:x"], k=2))] * 5
        + [("ClassAssertion", expression(), rng.choice(THINGS))] * 2
        + [("SubObjectPropertyOf", role(), role()), ("TransitiveObjectProperty", role())] * 2
        + [
            ("SubObjectPropertyOf", ("ObjectPropertyChain", role(), role()), role()),
            ("InverseObjectProperties", role(), role()),
            (rng.choice(["Reflexive", "Symmetric", "Functional"]) + "ObjectProperty", role()),
            ("SameIndividual", *rng.sample(THINGS, 2)),
            rng.choice(
                [("DisjointClasses", *rng.sample(CLASSES, 2)), ("SubClassOf", CLASSES[0], NOTHING)]
            ),
        ]
    )


def random_logic(rng):
    lines = [f"Declaration(ObjectProperty(<{role}>))" for role in ROLES]
    lines += [render(random_axiom(rng), {"": NS}) for _ in range(rng.randint(4, 18))]
    for link in ("obo:IAO_0100001", "skos:broader") * rng.randint(0, 2):
        one, other = rng.sample(CLASSES, 2)
        lines.append(f"Declaration(Class(<{one}>)) Declaration(Class(<{other}>))")
        lines.append(f"AnnotationAssertion({link} <{one}> <{other}>)")
    return document(lines)


def document(lines):
    prefixes = {
        "": NS,
        "ex": "urn:other:",
        "obo": "http://purl.obolibrary.org/obo/",
        "oio": "http://www.geneontology.org/formats/oboInOwl#",
        "skos": "http://www.w3.org/2004/02/skos/core#",
    }
    head = " ".join(f"Prefix({prefix}:=<{iri}>)" for prefix, iri in prefixes.items())
    return f"{head} Ontology({chr(10).join(lines)})".encode()


def agree_on_relation(both, relation, terms):
    arguments = {"r": relation, "terms": terms}
    pair = "term1, relation, term2, distance, label1, label2"
    each = "unnest(%(terms)s::text[])"
    both.same(f"SELECT {pair} FROM ont_expand(NULL, %(r)s, NULL, 'o')", arguments)
    for query in (
        f"SELECT t, {pair} FROM {each} t, ont_expand(t, %(r)s, NULL, 'o')",
        f"SELECT t, {pair} FROM {each} t, ont_expand(NULL, %(r)s, t, 'o')",
        f"SELECT {pair} FROM ont_expand(%(terms)s::text[], %(r)s, (%(terms)s::text[])[:3], 'o')",
        f"""SELECT t, ont_names(%(r)s, t, 'o'), ont_codes(%(r)s, t, 'o'),
            ont_ancestors(t, %(r)s, 'o') FROM {each} t""",
        f"""SELECT a, b, ont_related(a, %(r)s, b, 'o')::boolean, ont_distance(a, %(r)s, b, 'o'),
            cardinality(ont_path(a, %(r)s, b, 'o'))
        FROM {each} a, unnest((%(terms)s::text[])[:5]) b""",
    ):
        both.same(query, arguments)


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_every_kind_of_relation(both, seed):
    rng = random.Random(seed)
    both.load(random_logic(rng), relations=RELATIONS)
    assert both.closure(["is_a", *RELATIONS[:5]])
    for relation in RELATIONS[5:]:
        # The extension's view has no expressions.
        pairs = "SELECT term1, term2, distance FROM"
        ours = both.hosted.execute(f"{pairs} ont.closure WHERE relation = %s", [relation])
        theirs = both.extension.execute(f"{pairs} ont_expand(NULL, %s, NULL, 'o')", [relation])
        assert sorted(ours) == sorted(theirs)
    for relation in ("is_a", *rng.sample(RELATIONS, 3)):
        terms = [*"ABCDEFGabc", "owl:Thing", "owl:Nothing", "r"]
        rng.shuffle(terms)
        agree_on_relation(both, relation, terms)
        both.paths_are_shortest(relation)


WORDS = ["7", "007", "-3", "1.5", "12", "9" * 19, "A", "a", "B", "Été", "ÉTÉ", "e\u0301te\u0301"]
WORDS += ["Σος", "is_a", "r", "it's", "a b", "<urn:x>", "urn:x", "x|y", "ex:A", "HP:0000001"]
IRIS = [NS + local for local in ("A", "B", "7", "12", "sub#A", "sub#a%20b", "is_a")]
IRIS += ["urn:other:A", "http://purl.obolibrary.org/obo/HP_0000001", "http://snomed.info/id/12"]
IRIS += ["http://hl7.org/fhir/sid/icd-10-cm#E11.9"]
NAMINGS = ["rdfs:label", "rdfs:label", "skos:prefLabel", "oio:hasAlternativeId", "skos:notation"]
NAMINGS += ["oio:hasExactSynonym", "oio:hasRelatedSynonym", "skos:altLabel", "oio:id"]
CODINGS = [
    ("http://example.org", "A"),
    ("http://example.org/", "A"),
    ("http://example.org/sub", "A"),
    ("http://example.org", "sub#A"),
    ("http://example.org/sub", "a b"),
    ("http://example.org/sub", "a%20b"),
    ("http://snomed.info/sct", "12"),
    ("http://snomed.info/id", "12"),
    ("SNOMED", "12"),
    *(("ICD10CM", code) for code in ("E11.9", "E119", "E1.19", "12")),
    ("http://hl7.org/fhir/sid/icd-10-cm", "E119"),
    ("http://purl.obolibrary.org/obo/hp.owl", "HP:0000001"),
    ("http://purl.obolibrary.org/obo/go.owl", "HP:0000001"),
    ("http://purl.obolibrary.org/obo", "HP_0000001"),
    ("http://human-phenotype-ontology.org", "HP:0000001"),
    ("http://www.w3.org/2002/07/owl", "Thing"),
]


def random_names(rng):
    """Few terms, which compete for few names."""
    lines = [f"Declaration(Class(<{iri}>))" for iri in IRIS[:-4] + IRIS[-3:]]
    lines += [f"SubClassOf(<{rng.choice(IRIS[:4])}> <{iri}>)" for iri in rng.sample(IRIS[-3:], 2)]
    lines += [f"SubClassOf(:B ObjectSomeValuesFrom({p} :7))" for p in (":r", "ex:r")]
    lines += rng.sample(
        ["Declaration(NamedIndividual(:A))", "Declaration(ObjectProperty(:is_a))"], 1
    )
    for _ in range(24):
        subject, tag = rng.choice([*IRIS, NS + "r"]), rng.choice(["", "", "@en", "@de", "@de-CH"])
        naming, word = rng.choice(NAMINGS), rng.choice(WORDS)
        # A term whose stated id is another's CURIE can leave the two with one id.
        if naming != "oio:id" or ":" not in word:
            lines.append(f'AnnotationAssertion({naming} <{subject}> "{word}"{tag})')
    for iri in rng.sample(IRIS, 2):
        lines.append(f'AnnotationAssertion(owl:deprecated <{iri}> "true"^^xsd:boolean)')
    return document(lines)


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_every_way_to_name_a_term(both, seed):
    both.load(random_names(random.Random(seed)), relations=[NS + "r", "r"])
    names = [*WORDS, *IRIS, *map("|".join, CODINGS), "", "|", "<>", "nothing", None]
    names += [f"<{name}>" for name in (*IRIS, "A", "ex:A", "urn:x")]
    names += [case(name) for name in (*WORDS, *IRIS[:2]) for case in (str.upper, str.lower)]
    found = both.same(
        """SELECT n, ont_term(n, 'o'), ont_label(n, 'o'), ont_label(n, 'o', 'de-CH'),
            ont_ancestors(n, 'is_a', 'o'), ont_names('subClassOf', n, 'o'),
            ont_codes('IS_A', n, 'o'),
            ont_distance(n, 'r', '7', 'o'), ont_related('B', '<http://example.org/r>', n, 'o')::bool
        FROM unnest(%s::text[]) n""",
        [names],
    )
    assert sum(row[1] is not None for row in found) > 30
    both.closure(["is_a"])


TYPED = [
    *("7::int2", "7", "7::int8", "7.00", "7.5", "'7'::varchar", "'7'::char(4)", "'7'::name"),
    *("'7'::code", "7::number", "'Seven'::digit", "'7' COLLATE \"POSIX\"", "NULL::int", "NULL"),
    *("ARRAY[5, 7]", "ARRAY[[7.0], [NULL::numeric]]", "ARRAY['x', '7']::char(3)[]", "'{}'::text[]"),
    *("ARRAY['Seven']::digit[]", "ARRAY[7::number]", "'7'::jsonb", "'[\"x\", 7.0]'::jsonb"),
    *(f"'{json.dumps(value)}'::jsonb" for value in ({"code": "7"}, True, None)),
    "'" + json.dumps({"coding": [{"system": "http://example.org", "code": "7"}]}) + "'::jsonb",
]


def test_every_type_of_value(both):
    labels = 'AnnotationAssertion(rdfs:label :7 "Seven")'
    both.load(document(["SubClassOf(:7 :12) SubClassOf(:5 :7)", labels]))
    for db in both.both:
        db.execute("CREATE DOMAIN code AS text; CREATE DOMAIN number AS int")
        db.execute("CREATE TYPE digit AS ENUM ('Seven')")
    for value in TYPED:
        both.same(f"""
            SELECT ont_related({value}, 'is_a', 12, 'o')::bool, ont_path('5', 'is_a', {value}, 'o'),
                ont_distance(5::int8, 'is_a', {value}, 'o'), ont_names('is_a', {value}, 'o'),
                ont_codes('is_a', {value}, 'o'), ont_ancestors({value}, 'is_a', 'o'),
                ARRAY(SELECT e::text FROM ont_expand({value}, 'is_a', 12.0, 'o') e ORDER BY 1)""")
    assert both.same("SELECT ont_label(7, 'o'), ont_label(NULL, 'o'), ont_label('7', NULL)") == [
        ("Seven", None, None)
    ]


@pytest.mark.parametrize(
    "call",
    [
        "ont_related('A', 'is_a', 'B', 'missing')",
        "ont_term('A', 'missing')",
        "ont_label('A', 'missing')",
        "ont_expand(NULL, NULL, NULL, 'missing')",
        "ont_names('part of', 'B', 'o')",
        "ont_names('is_a OR nothing', 'B', 'o')",
        "ont_names('is_a or replaced_by', 'B', 'o')",
        "ont_names('is_a OR', 'B', 'o')",
        "ont_names('is_a OR \"open', 'B', 'o')",
        "ont_names('', 'B', 'o')",
        "ont_related(1.5::float8, 'is_a', 'B', 'o')",
    ],
)
def test_the_same_errors(both, call):
    both.load(document(["SubClassOf(:A :B)"]))
    states = []
    for db in both.both:
        with pytest.raises(psycopg.Error) as error:
            db.execute(f"SELECT {call}")
        states.append(error.value.sqlstate)
    assert states[0] == states[1]


@pytest.mark.parametrize("name", [":is_a", ":kind"])
def test_a_property_that_is_called_is_a(both, name):
    label = f'AnnotationAssertion(rdfs:label {name} "is_a")'
    axioms = f"SubClassOf(:A :B) SubClassOf(:B ObjectSomeValuesFrom({name} :C))"
    both.load(document([label, axioms]), relations=[name, "replaced_by"])
    assert both.closure(["is_a"]) == 2
    both.same("TABLE ont.closure")
    both.same("SELECT * FROM ont_expand(NULL, NULL, NULL, 'o')")


def test_many_equivalent_terms_and_many_sub_properties(both):
    """The graph has a hub for the first, and no automaton for the second."""
    alike = " ".join(f":{n}" for n in range(40))
    subs = [f"SubObjectPropertyOf(:p{n} :r)" for n in range(70)]
    edges = "SubClassOf(:X :1) SubClassOf(:2 ObjectSomeValuesFrom(:p9 :Y))"
    both.load(document([f"EquivalentClasses({alike})", edges, *subs]), relations=["r"])
    assert both.closure(["is_a", "r"]) > 1600
    agree_on_relation(both, "r", ["X", "Y", "7", "owl:Thing"])
    agree_on_relation(both, "is_a", ["X", "owl:Thing", "7"])


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_omop_whose_hierarchy_is_not_transitive(both, tmp_path, seed):
    rng, ids = random.Random(seed), range(1, 9)
    source = (ROOT / "extension/graph/codings.c").read_text()
    systems = dict(re.findall(r'\{"(\w+)", "(http[^"]+)"\}', source))
    assert len(systems) > 10
    vocabularies = dict(zip(range(1, 99), systems, strict=False))
    above = sorted({(b, a) for a, b in itertools.combinations(ids, 2) if rng.random() < 0.4})
    tables = {
        "CONCEPT": [
            "concept_id,concept_name,domain_id,vocabulary_id,concept_class_id,standard_concept,"
            "concept_code,valid_start_date,valid_end_date,invalid_reason",
            *(f"{n},N{n},Drug,{v},X,S,c{n},19700101,20991231," for n, v in vocabularies.items()),
        ],
        "CONCEPT_ANCESTOR": [
            "ancestor_concept_id,descendant_concept_id,min_levels_of_separation,"
            "max_levels_of_separation",
            *(f"{a},{b},1,1" for a, b in above),
        ],
        "CONCEPT_RELATIONSHIP": [
            "concept_id_1,concept_id_2,relationship_id,valid_start_date,valid_end_date,invalid_reason",
            *(f"{n},{rng.choice([n, *ids])},Maps to,19700101,20991231," for n in ids),
        ],
    }
    for name, lines in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines) + "\n")
    relations = ["Maps to", 'is_a OR "Maps to"']
    both.load(tmp_path, relations=relations)
    for relation in ("is_a", *relations):
        agree_on_relation(both, relation, list(map(str, ids)))
        both.paths_are_shortest(relation)
    codings = [f"{s}|c{n}" for n, v in vocabularies.items() for s in (v, systems[v])]
    assert (None,) not in both.same("SELECT ont_term(unnest(%s::text[]), 'o')", [codings])


def test_pgont_tree_counts_the_same(both, pgont):
    both.load(
        document(["SubClassOf(:7 :12) SubClassOf(:5 :7) SubClassOf(:5 :6) SubClassOf(:6 :12)"])
    )
    trees = []
    for db in both.both:
        db.execute("""CREATE TABLE seen (one, several, other) AS VALUES
            (5, ARRAY['5', '7'], 5.0::float8), (5, '{x}', 7), (7, NULL, NULL), (NULL, '{6}', 0)""")
        columns = [f"--column=seen.{name}" for name in ("one", "several", "other")]
        trees.append(pgont(db, "tree", "o", *columns).output)
    assert trees[0] == trees[1]
    assert trees[0].startswith("7  12\n")


@pytest.mark.parametrize(
    ("path", "relations"),
    [
        ("classics/wine.rdf", ["locatedIn", "hasMaker"]),
        ("syntaxes/go-nucleus.obo", ["part of", "is_a OR BFO:0000050"]),
        ("skos/soil-profile.nt", []),
        ("rf2/mini", ["replaced_by"]),
    ],
)
def test_real_ontologies(both, shared, path, relations):
    both.load(shared / "data/ontologies" / path, relations=relations)
    assert both.closure(["is_a"])
    terms = [term for (term,) in both.same("SELECT DISTINCT term FROM ont.terms")]
    for relation in ("is_a", *relations):
        agree_on_relation(both, relation, random.Random(0).sample(terms, 6))

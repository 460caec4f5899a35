"""A small database with an ontology and mappings, and the triples that they entail."""

import random
from urllib.parse import quote

EX = "http://example.org/"
PROLOGUE = f"PREFIX : <{EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"

ONTOLOGY = f"""
@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Agent a owl:Class . :Person a owl:Class ; rdfs:subClassOf :Agent .
:Firm a owl:Class ; rdfs:subClassOf :Agent . :Chief a owl:Class ; rdfs:subClassOf :Person .
:knows a owl:ObjectProperty . :employs a owl:ObjectProperty .
:boss a owl:ObjectProperty ; rdfs:subPropertyOf :knows ; rdfs:range :Chief .
:worksFor a owl:ObjectProperty ; owl:inverseOf :employs .
:name a owl:DatatypeProperty . :size a owl:DatatypeProperty .
:zed a :Person ; :name "Zed"@en ; :size 30 ; :knows :yan, <{EX}firm/acme> .
:Firm rdfs:subClassOf [ owl:onProperty :knows ; owl:hasValue :yan ] .
:Chief rdfs:subClassOf [ owl:onProperty :size ; owl:hasValue 41 ] .
[ owl:onProperty :worksFor ; owl:hasValue <{EX}firm/acme> ] rdfs:subClassOf :Local .
:yan a :Agent ; :knows :zed . <{EX}firm/acme> a :Firm .
"""
#: A value of each further datatype: its column's type, its cell, its tag in a mapping, its literal.
NOTES = [
    ("int2", "-7", "", "-7"),
    ("float4", "0.25", "", "0.25e0"),
    ("timestamp", "2020-03-01 10:00", "", '"2020-03-01T10:00:00"^^xsd:dateTime'),
    ("timestamptz", "1999-03-01 12:00+05", "", '"1999-03-01T07:00:00Z"^^xsd:dateTime'),
    ("time", "09:30", "", '"09:30:00"^^xsd:time'),
    ("interval", "45 seconds", "", '"PT45S"^^xsd:duration'),
    ("bytea", r"\x00ff", "", '"00FF"^^xsd:hexBinary'),
    ("text", "urn:a", "^^xsd:anyURI", '"urn:a"^^xsd:anyURI'),
    ("int", "1999", "^^xsd:gYear", '"1999"^^xsd:gYear'),
]
SCHEMA = f"""
CREATE TABLE firm (code text PRIMARY KEY, name varchar(20), size numeric);
CREATE TABLE person (id int PRIMARY KEY, name text, size int, born date, boss int8,
    firm text REFERENCES firm, active bool);
CREATE TABLE knows (a int, b int);
CREATE TABLE tag (person int, tag text, weight float8);
CREATE TABLE note (id int, {", ".join(f"c{n} {type}" for n, (type, *_) in enumerate(NOTES))})
"""
PERSON, FIRM = f"<{EX}person/{{id}}>", f"iri('{EX}firm/{{code}}')"
MAPPINGS = [
    ("firm", f"Firm({FIRM}), name({FIRM}, {{name}}@en), size({FIRM}, {{size}})"),
    (
        "person",
        f"Person({PERSON}), name({PERSON}, {{name}}), size({PERSON}, {{size}}),"
        f" born({PERSON}, {{born}}), boss({PERSON}, <{EX}person/{{boss}}>),"
        f" worksFor({PERSON}, iri('{EX}firm/{{firm}}')), active({PERSON}, {{active}})",
    ),
    ("SELECT id FROM person WHERE size < 25", f"Young({PERSON})"),
    ("knows", f"knows(<{EX}person/{{a}}>, <{EX}person/{{b}}>)"),
    (
        "SELECT person AS id, tag, weight FROM tag",
        f"tag({PERSON}, {{tag}}), tag({PERSON}, {{weight}})",
    ),
    ("note", ", ".join(f"note({PERSON}, {{c{n}}}{note[2]})" for n, note in enumerate(NOTES))),
]


def rows():
    chance = random.Random(1)

    def maybe(*options):
        return chance.choice([*options, None])

    codes = ["acme", "a b", "é/1"]
    return {
        "firm": list(zip(codes, ["Acme", "Ann", None], [2.5, None, 35], strict=True)),
        "person": [
            (
                number,
                maybe("Ann", "Bob", "anna", "", "O'Neil"),
                maybe(0, 20, 30, 41),
                maybe("1990-01-05", "2001-12-31"),
                maybe(1, 2, 3, 9),
                maybe(*codes),
                maybe(True, False),
            )
            for number in range(1, 8)
        ],
        "knows": [(1, 2), (1, 2), (2, 3), (3, 1), (4, 4), (5, 6), (6, None), (8, 1)],
        "tag": [(1, "x", 0.5), (1, "x", None), (1, "Ann", 1.5), (2, None, 0.5), (5, "20", None)],
        "note": [
            (number, *(note[1] if n % 5 + 1 == number else None for n, note in enumerate(NOTES)))
            for number in range(1, 6)
        ],
    }


def create(db):
    db.execute(SCHEMA)
    for table, tuples in rows().items():
        marks = ", ".join(["%s"] * len(tuples[0]))
        db.cursor().executemany(f"INSERT INTO {table} VALUES ({marks})", tuples)
    db.execute("SELECT ont_load('world', %s)", (ONTOLOGY,))
    for mapping in MAPPINGS:
        db.execute("SELECT ont_map('world', %s, %s)", mapping)


def turtle():
    """The entailed triples, worked out with no help from the extension."""
    data = rows()

    def person(number):
        return number and f"<{EX}person/{number}>"

    def firm(code):
        return code and f"<{EX}firm/{''.join(quote(c, '') if c.isascii() else c for c in code)}>"

    def spelt(pattern, value):
        return None if value is None else pattern.format(value)

    facts = [
        (":zed", "a", ":Person"),
        (":zed", ":name", '"Zed"@en'),
        (":zed", ":size", "30"),
        (":zed", ":knows", ":yan"),
        (":zed", ":knows", firm("acme")),
        (":yan", "a", ":Agent"),
        (":yan", ":knows", ":zed"),
    ]
    for code, name, size in data["firm"]:
        said = {"a": ":Firm", ":name": spelt('"{}"@en', name), ":size": spelt("{:.1f}", size)}
        facts += [(firm(code), *pair) for pair in said.items()]
    for number, name, size, born, boss, code, active in data["person"]:
        said = {
            "a": ":Person",
            ":name": spelt('"{}"', name),
            ":size": spelt("{}", size),
            ":born": spelt('"{}"^^xsd:date', born),
            ":boss": person(boss),
            ":worksFor": firm(code),
            ":active": None if active is None else str(active).lower(),
        }
        facts += [(person(number), *pair) for pair in said.items()]
        facts += [(person(number), "a", ":Young")] * (size is not None and size < 25)
    facts += [(person(a), ":knows", person(b)) for a, b in data["knows"]]
    for number, tag, weight in data["tag"]:
        facts += [(person(number), ":tag", v) for v in (spelt('"{}"', tag), spelt("{}e0", weight))]
    facts += [(person(n % 5 + 1), ":note", note[3]) for n, note in enumerate(NOTES)]
    facts = [fact for fact in facts if None not in fact]
    above = {":Chief": ":Person", ":Person": ":Agent", ":Firm": ":Agent"}
    has_value = {":Firm": (":knows", ":yan"), ":Chief": (":size", "41")}
    for subject, predicate, target in facts:
        if predicate == ":boss":
            facts += [(subject, ":knows", target), (target, "a", ":Chief")]
        elif predicate == ":worksFor":
            facts.append((target, ":employs", subject))
            facts += [(subject, "a", ":Local")] * (target == firm("acme"))
        elif target in above:
            facts.append((subject, "a", above[target]))
            facts += [(subject, *has_value[target])] if target in has_value else []
    return PROLOGUE + "".join(" ".join(fact) + " .\n" for fact in facts)

"""R2RML and .obda as they are written for Ontop, and the slips that must not pass in silence."""

import psycopg
import pytest

RR = "@prefix rr: <http://www.w3.org/ns/r2rml#> . "


@pytest.fixture(scope="module")
def load(module_db):
    """Load a document, and return the pairs of the property `p` and the warnings."""
    db, warnings = module_db, []
    db.execute("""
        CREATE TABLE pet (id int, name text, owner int); INSERT INTO pet VALUES (7, 'Tom', 1);
        CREATE TABLE owner (id int, name text); INSERT INTO owner VALUES (1, 'Ann');
        SELECT ont_load('o', 'Declaration(Class(<urn:x:Pet>))');
        SET client_min_messages = warning""")
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))

    def load(document):
        warnings.clear()
        with db.transaction(force_rollback=True):
            db.execute("SELECT ont_map_load('o', %s::text)", [document])
            query = "SELECT * FROM ont_query('q(x, y) :- <urn:x:p>(x, y)', 'o') t(x text, y text)"
            return sorted(db.execute(query)), list(warnings)

    return load


def obda(target, source="SELECT * FROM pet", rest=""):
    return (
        "[PrefixDeclaration]\n: urn:x:\n\n[MappingDeclaration] @collection [[\n"
        f"mappingId m\ntarget {target}\nsource {source}\n{rest}]]\n"
    )


def r2rml(objects='rr:column "name"', table='rr:tableName "pet"', more=""):
    return f"""{RR}
        <urn:m> rr:logicalTable [ {table} ] ; rr:subjectMap [ rr:template "urn:x:{{id}}" ] ; {more}
            rr:predicateObjectMap [ rr:predicate <urn:x:p> ; rr:objectMap [ {objects} ] ] ."""


JOIN = "FROM pet p JOIN owner o ON p.owner = o.id"


@pytest.mark.parametrize(
    ("document", "value"),
    [
        (obda(":{pid} :p {owner} .", f"SELECT *, p.id AS pid {JOIN}; -- all"), "1"),
        (obda(":{p.id} :p {O.Name} .", f"SELECT * {JOIN}"), "Ann"),
        (obda(":{p.id} :p {o.id} .", f"SELECT p.id AS x, 'a,', ARRAY[1, 2], o.id {JOIN}"), "1"),
        (obda(":{id} :p {NAME} .", "SELECT *, id FROM pet"), "Tom"),
        (obda(":{id} :p {pet.name} ."), "Tom"),
        (obda(":{id} a :Pet\n  ; :p {name} .\n; a comment"), "Tom"),
        (obda('GRAPH :g { :{id} :p "\\u00e9{name}"^^rdfs:Literal . } .'), "éTom"),
        (obda(":{id} :p {source} .", "SELECT id,\nsource FROM pet p(id, source)"), "Tom"),
        (obda(":{id} :p {name} .").replace(" @collection [[", "\n@collection\n[["), "Tom"),
        (r2rml('rr:column "owner"', 'rr:sqlQuery "SELECT *, 1, 2, name FROM pet;"'), "1"),
        (r2rml('rr:constant "a" ; rr:termType rr:Literal'), "a"),
        (r2rml('rr:template "t/{id}:0"').replace(RR, RR + "@base <http://e/> ."), "http://e/t/7:0"),
    ],
)
def test_habits(load, document, value):
    assert load(document) == ([("urn:x:7", value)], [])


@pytest.mark.parametrize(
    ("document", "warning"),
    [
        (r2rml().replace(RR, ""), 'line 2: the prefix "rr:" is not declared'),
        (r2rml('rr:column "name" ; rr:datatype xsd:string'), 'line 3: the prefix "xsd:"'),
        (r2rml('rr:column "name" ; rr:langauge "en"'), "<urn:m> (line 2): rr:langauge has no"),
        (r2rml(more="rr:class <urn:x:Pet> ;"), "rr:class has no meaning where it stands"),
        (r2rml(more="<https://www.w3.org/ns/r2rml#graph> <urn:g> ;"), "r2rml#graph> has no"),
        (r2rml(more="rr:predicateObjectMaps [] ;"), "rr:predicateObjectMaps has no"),
        (obda(":{id} :p {name} ; foaf:name {name} ."), 'line 6: the prefix "foaf:"'),
        (obda(':{id} :p {name} ; :q "{name" .'), 'line 6: "{name" has a brace'),
        (obda(":{o.id} :p {n} .", f"SELECT p.id, p.name n, o.name {JOIN}"), "no column o.id"),
        (obda(":{id} :p {name} ; :Pet 1 ."), '"m" (line 5): "urn:x:Pet" takes 1 argument'),
        (obda(":{id} a :p ; :p {name} ."), "a second predicate of that name is declared"),
        ("My pets\n" + obda(":{id} :p {name} ."), "line 1: text outside any section"),
        ("[ClassDeclaration]\nPet\n" + obda(":{id} :p {name} ."), "[ClassDeclaration] is not"),
        ("[PrefixDeclaration]\n: urn:y:\n" + obda(":{id} :p {name} ."), "is declared again"),
    ],
)
def test_warnings(load, document, warning):
    pairs, warnings = load(document)
    assert pairs == [("urn:x:7", "Tom")]
    assert len(warnings) == 1
    assert warning in warnings[0]


@pytest.mark.parametrize(
    ("document", "error"),
    [
        (obda(":{id} :p 1 .", f"SELECT * {JOIN}"), '"m" .line 5.: the source has two columns'),
        (obda("<urn:{ id}> :p 1 ."), 'line 6: .* has a brace .* in mapping "m"'),
        (obda(""), 'line 5: mapping "m" has no target'),
        (obda(":a :p 1 .").replace("target", "targte"), "line 6: expected target or source"),
        (obda(":a :p 1 .", rest="\ntarget :b :p 2 .\n"), "line 9: this target has no mappingId"),
        (obda(":a :p 1 .", rest="]]\nmappingId n\n"), "line 9: this mapping is outside"),
        (obda(":a :p 1 .").replace("[[\n", "[[ junk\n"), "line 4: expected mappingId"),
        (r2rml('rr:column "nome"'), '<urn:m> .line 2.: the source has no column "nome"'),
        (r2rml() + "\n<urn:n> a rr:TriplesMap .", "<urn:n> .line 4.: rr:logicalTable is missing"),
        (r2rml('<http://w3id.org/rml/reference> "name"'), "RML is not supported"),
        (r2rml(more="ex:note 1 ;"), "line 2: The prefix ex: has not been declared"),
    ],
)
def test_errors(load, document, error):
    with pytest.raises(psycopg.Error, match=error):
        load(document)


def test_a_join_of_wide_tables(module_db, load):
    columns = ", ".join(f"{n} AS c{n}" for n in range(1_599))
    module_db.execute(f"CREATE TABLE wide AS SELECT 7 AS id, {columns}")
    join = 'rr:parentTriplesMap <urn:m> ; rr:joinCondition [ rr:child "c7" ; rr:parent "id" ]'
    assert load(r2rml(join, 'rr:tableName "wide"')) == ([("urn:x:7", "urn:x:7")], [])


@pytest.mark.parametrize("query", ["q(n) :- :called(p, n)", "SELECT ?n { ?p :called ?n }"])
def test_a_declared_predicate_goes_by_its_local_name(module_db, load, query):
    with module_db.transaction(force_rollback=True):
        document = r2rml().replace("urn:x:p", "http://e/called")
        module_db.execute("SELECT ont_create('new'), ont_map_load('new', %s::text)", [document])
        answers = module_db.execute("SELECT ont_answer(%s, 'new')", [query])
        assert answers.fetchall() == [({"n": "Tom"},)]

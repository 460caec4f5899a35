import asyncio
import datetime
import gzip
import inspect
import io
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple

import psycopg
import pytest
from psycopg.rows import dict_row

from pgont.client import AsyncOntology, Individual, Loaded, Ontology, _documents, errors
from pgont.model import errors as server_errors
from tests.client.clinic import CARDIAC, FOLDER

PREFIX = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . "


def turtle(namespace, child, parent):
    return f"{PREFIX} <{namespace}{child}> rdfs:subClassOf <{namespace}{parent}> ."


def names(answers):
    return sorted(answer["n"] for answer in answers)


def test_files_are_sent_from_the_client(scratch, tmp_path):
    tmp_path.chmod(0o700)
    file = tmp_path / "one.ttl.gz"
    file.write_bytes(gzip.compress(turtle("urn:x#", "Crème", "Food").encode("utf-16")))
    food = Ontology(scratch.connection, "food")
    assert food.load(file) == Loaded("food", terms=2, relationships=1, ignored=0)
    assert food.related("Crème", "is_a", "Food")


def test_several_sources_keep_their_order(scratch, tmp_path):
    (tmp_path / "z.ttl").write_text(turtle("http://z.example/o#", "A", "B"))
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/a.ttl").write_text(turtle("http://a.example/o#", "A", "C"))
    both = Ontology(scratch.connection, "both")
    more = turtle("http://z.example/o#", "B", "D").encode()
    assert both.load(str(tmp_path / "z.ttl"), tmp_path / "folder", more).terms == 5
    assert both.path("A", "is_a", "D") == ["A", "B", "D"]


def test_a_missing_file_is_named(clinic):
    with pytest.raises(FileNotFoundError, match=r"nowhere\.obo"):
        clinic.load("nowhere.obo")


def test_an_argument_of_the_wrong_type_is_named(scratch):
    with pytest.raises(TypeError, match="not StringIO"):
        scratch.load(io.StringIO("Ontology()"))
    with pytest.raises(TypeError, match="not one string"):
        scratch.bootstrap(tables="patient")
    with pytest.raises(errors.ArgumentError, match="no table"):
        scratch.bootstrap(tables=())


def test_large_bytes_are_packed(scratch, monkeypatch):
    monkeypatch.setattr(_documents, "_PACK_FROM_BYTES", 10)
    content = turtle("urn:x#", "A", "B").encode()
    assert _documents.document([content]).startswith(b"PK")
    assert Ontology(scratch.connection, "packed").load(content).terms == 2


def test_matching(clinic):
    assert clinic.term("heart DISEASE") == "HeartDisease"
    assert clinic.label("Infarction") == "Myocardial infarction"
    assert clinic.search("pnemonia", 1)[0].term == "Pneumonia"
    assert clinic.related("Asthma", "is_a", "HeartDisease") is False
    assert clinic.distance("AcuteInfarction", "is_a", "HeartDisease") == 2
    assert sorted(clinic.select("Infection and affects some Heart")) == ["Myocarditis"]
    assert len(clinic.why("Consultant", "is_a", "Person")) == 2
    pairs = clinic.expand(relation="is_a", term2="Doctor")
    assert sorted((p.term1, p.path) for p in pairs) == [
        ("Consultant", ["Consultant", "Doctor"]),
        ("Doctor", ["Doctor"]),
    ]


def test_a_collection_of_terms_is_an_array(scratch):
    codes = Ontology(scratch.connection, "codes")
    codes.load_edges("VALUES ('11', '1'), ('21', '2'), ('31', '3'), ('None', '3')")
    assert codes.related(11, "is_a", ["1", "2"]) is True
    assert codes.related({11, 21}, "is_a", (3,)) is False
    assert codes.related([], "is_a", 3) is False
    assert codes.related(None, "is_a", 3) is None
    assert codes.distance(Decimal("21.0"), "is_a", range(3)) == 1
    assert codes.path([31, 21], "is_a", 2) == ["21", "2"]
    assert {pair.term1 for pair in codes.expand(None, "is_a", [1, 2])} == {"1", "11", "2", "21"}
    with pytest.raises(TypeError, match="one name, not a list"):
        codes.why(11, "is_a", [1])


def test_in_a_pipeline(clinic):
    with psycopg.connect(clinic.connection.info.dsn) as db, db.pipeline():
        piped = Ontology(db, "clinic")
        piped.chase()
        assert piped.label("HeartDisease") == "Heart disease"
        assert names(piped.answer(CARDIAC)) == ["Ann", "Cem"]
        with pytest.raises(errors.UndefinedError):
            Ontology(db, "nowhere").export()


def test_editing(scratch):
    scratch.add("SubClassOf(:Croup :Infection)")
    assert "Croup" in scratch.export("functional")
    scratch.remove("SubClassOf(:Croup :Infection)")
    assert "Croup" not in scratch.export()
    edges = Ontology(scratch.connection, "edges")
    edges.load_edges("VALUES (2, 1), (3, 2)")
    assert edges.related(3, "is_a", 1)
    edges.drop()
    edges.create()
    assert list(edges.expand()) == []


def test_mappings_and_rules(scratch):
    mapping = scratch.map("SELECT id FROM patient WHERE name LIKE 'B%'", "Vip(<patient/{id}>)")
    (rule,) = scratch.rule("Vip(p) :- hasDiagnosis(p, d), MitralStenosis(d).")
    scratch.chase()
    vips = "q(n) :- Vip(p), name(p, n)"
    assert names(scratch.answer(vips)) == ["Bob", "Cem"]
    assert names(scratch.answer(vips, reasoning=False)) == ["Bob"]
    scratch.unmap(mapping)
    assert names(scratch.answer(vips)) == ["Cem"]
    scratch.drop_rule(rule)
    assert scratch.connection.execute("TABLE ont.rules").fetchall() == []


def test_views_sql_and_proofs(scratch):
    db = scratch.connection
    scratch.create_view("cardiac", CARDIAC)
    assert sorted(db.execute("TABLE cardiac")) == [("Ann",), ("Cem",)]
    assert sorted(db.execute(scratch.sql(CARDIAC))) == [("Ann",), ("Cem",)]
    proof = scratch.explain(f"{CARDIAC}, n != $but", {"n": "Cem"}, {"but": "Ann"})
    assert any("MitralStenosis" in step.fact for step in proof)
    db.execute("INSERT INTO diagnosis VALUES (1, 'Hiccup')")
    assert any("Hiccup" in finding.message for finding in scratch.check())


def test_values_keep_their_types(scratch):
    exact = Decimal("0.1234567890123456789012345")
    scratch.map(
        f"SELECT id, born, {exact} * id AS dose FROM patient", "visit({id}, {born}, {dose})"
    )

    @dataclass
    class Visit:
        id: int
        born: datetime.date | None
        dose: Decimal

    class Brief(NamedTuple):
        id: Annotated[float, "float4"]

    query, params = "q(i, b, d) :- visit(i, b, d), d = $dose", {"dose": exact}
    assert list(scratch.answer(query, params)) == [{"i": 1, "b": "1952-03-01", "d": exact}]
    assert list(scratch.query(query, Visit, params)) == [Visit(1, datetime.date(1952, 3, 1), exact)]
    young = {"day": datetime.date(2000, 1, 1)}
    assert list(scratch.query("q(i) :- visit(i, b, d), b > $day", Brief, young)) == [Brief(4.0)]


def test_an_individual_is_not_its_text(clinic):
    query = "q(n) :- name($who, n)"
    assert names(clinic.answer(query, {"who": Individual("patient/2")})) == ["Bob"]
    assert names(clinic.answer(query, {"who": "patient/2"})) == []


def test_answers_stream_and_leave_the_connection_usable(scratch):
    db = scratch.connection
    scratch.map("SELECT n FROM generate_series(1, 5000) n", "Number({n})")
    answers = scratch.answer("q(n) :- Number(n)")
    next(answers)
    assert db.execute("SELECT count(*) FROM pg_cursors WHERE name <> ''").fetchone() == (1,)
    assert sum(1 for _ in answers) == 4999
    assert db.execute("SELECT count(*) FROM pg_cursors WHERE name <> ''").fetchone() == (0,)


def test_a_stream_catches_up_in_autocommit(db):
    graph = Ontology(db, "graph")
    graph.create()
    db.execute("CREATE TABLE edge AS SELECT 1 AS a, 2 AS b")
    graph.map("edge", "reaches({a}, {b})")
    graph.rule("reaches(x, z) :- reaches(x, y), reaches(y, z).")
    db.execute("INSERT INTO edge VALUES (2, 3)")
    assert names(graph.answer("q(n) :- reaches(1, n)")) == [2, 3]


def test_each_error_of_the_server_has_a_class():
    def states(base):
        return {(each.__name__, each.sqlstate) for each in base.__subclasses__()}

    assert states(server_errors.OntError) <= states(errors.OntError)


@pytest.mark.parametrize(
    ("call", "ours", "psycopgs"),
    [
        (lambda o: list(o.answer("q(x) :- Patint(x)")), errors.UndefinedError, "UndefinedObject"),
        (lambda o: list(o.answer("q(x) :- ")), errors.ParseError, "SyntaxError"),
        (lambda o: o.load(b"no ontology"), errors.DocumentError, "DataException"),
        (lambda o: o.drop(), errors.DependencyError, "DependentObjectsStillExist"),
        (lambda o: o.create(), errors.DuplicateError, "DuplicateObject"),
    ],
)
def test_errors(clinic, call, ours, psycopgs):
    with pytest.raises(ours) as caught:
        call(clinic)
    assert isinstance(caught.value, getattr(psycopg.errors, psycopgs))
    assert caught.value.message == caught.value.diag.message_primary
    assert psycopg.errors.lookup(caught.value.sqlstate) is getattr(psycopg.errors, psycopgs)


def test_an_error_has_its_hint(clinic):
    with pytest.raises(errors.UndefinedError) as caught:
        Ontology(clinic.connection, "clinik").export()
    assert "clinic" in caught.value.hint


def test_any_schema_and_any_row_factory(conninfo):
    with psycopg.connect(conninfo, row_factory=dict_row) as db:
        db.execute("DROP EXTENSION ont")
        with pytest.raises(errors.NotInstalledError):
            Ontology(db, "o").create()
        db.execute('CREATE SCHEMA "My %s"; CREATE EXTENSION ont SCHEMA "My %s"')
        ontology = Ontology(db, "o")
        ontology.load_edges("VALUES ('b', 'a')")
        assert ontology.distance("b", "is_a", "a") == 1


def test_async(conninfo):
    async def work():
        async with await psycopg.AsyncConnection.connect(conninfo, autocommit=True) as db:
            clinic = AsyncOntology(db, "clinic")
            await clinic.load(FOLDER / "clinic.ofn")
            await clinic.map("SELECT 'Eva' AS n", "Consultant({n})")
            await clinic.chase()
            with pytest.raises(errors.ParseError):
                [answer async for answer in clinic.answer("q(")]
            with pytest.raises(errors.DuplicateError):
                await clinic.create()
            return [answer async for answer in clinic.answer("q(n) :- treats(n, p), Patient(p)")]

    assert asyncio.run(work()) == [{"n": "Eva"}]


def test_both_clients_have_the_same_calls():
    def calls(client):
        public = {
            name: each
            for name, each in vars(client).items()
            if name[0] != "_" and name != "connection"
        }
        return {name: inspect.unwrap(method) for name, method in public.items()}

    assert calls(Ontology) == calls(AsyncOntology)

"""The endpoint: the protocol, its formats, real clients, and its limits."""

import csv
import http.client
import io
import json
import re
import time
from collections import Counter

import pyoxigraph as ox
import pytest
import rdflib
import SPARQLWrapper
from psycopg.conninfo import make_conninfo
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from tests.client.serving import path_of, served
from tests.sparql import w3c
from tests.sparql.test_suites import exceptions

EX = "http://shop.example/"
NOTES = ['a "b", <c> & \\d', "two\r\nlines\tapart\u2028", "é😀", "", " ]]> "]
TABLES = f"""
    CREATE TABLE item (id int PRIMARY KEY, note text, price numeric, weight float8);
    CREATE TABLE many AS SELECT generate_series(1, 3000) AS n;
    CREATE VIEW slow AS SELECT 1 AS n FROM pg_sleep(100);
    CREATE SEQUENCE visits;
    CREATE FUNCTION visit() RETURNS int8 STABLE LANGUAGE plpgsql
        AS 'BEGIN RETURN nextval(''public.visits''); END';
    SELECT ont_load('shop', 'Prefix(:=<{EX}>) Ontology(SubClassOf(:Apple :Fruit))'),
        ont_create('odd');
    SELECT ont_map('shop', 'item', 'Apple(<{EX}{{id}}>), note(<{EX}{{id}}>, {{note}}),
            name(<{EX}{{id}}>, {{note}}@de), price(<{EX}{{id}}>, {{price}}),
            weight(blank("a #{{id}}"), {{weight}})'),
        ont_map('odd', 'many', 'n(<a b/{{n}}>, {{n}})'), ont_map('odd', 'slow', 'Slow({{n}})'),
        ont_map('odd', 'SELECT visit()', 'Visit({{visit}})')"""
SLOW = "SELECT * { ?n a :Slow }"
#: Its result is more than the sockets' buffers hold.
LONG = f'SELECT ?n ("{"x" * 8000}" AS ?x) {{ [] :n ?n }}'
SLEEPING = """SELECT count(*) FROM pg_stat_activity
    WHERE wait_event = 'PgSleep' AND datname = current_database()"""
BUSY = """SELECT count(*) FROM pg_stat_activity
    WHERE application_name = 'pgont' AND state <> 'idle' AND datname = current_database()"""


@pytest.fixture(scope="module")
def endpoint(module_db):
    module_db.execute(TABLES)
    rows = [(n, note, n / 2, n / 4) for n, note in enumerate(NOTES)]
    module_db.cursor().executemany("INSERT INTO item VALUES (%s, %s, %s, %s)", rows)
    with served(module_db.info.dsn) as endpoint:
        yield endpoint


def until(db, count, wanted):
    deadline = time.monotonic() + 30
    while db.execute(count).fetchone() != (wanted,):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def everything(db):
    rows = db.execute("SELECT to_jsonb(t) FROM ont_graph('CONSTRUCT WHERE {?s ?p ?o}', 'shop') t")
    return w3c.of_bindings(row for (row,) in rows)


@pytest.mark.parametrize("syntax", ["JSON", "XML", "TSV"])
def test_results_read_back(endpoint, module_db, syntax):
    syntax = getattr(ox.QueryResultsFormat, syntax)
    media_type = syntax.media_type.partition(";")[0]
    reply = endpoint.get(
        "SELECT ?subject ?none ?predicate ?object { ?subject ?predicate ?object }", media_type
    )
    assert reply[:2] == (200, media_type)
    variables = ox.parse_query_results(reply.text, syntax).variables
    assert [each.value for each in variables] == ["subject", "none", "predicate", "object"]
    assert w3c.agree(w3c.read_results(reply.text, syntax), everything(module_db))
    for query, count in (("ASK {}", 1), ("ASK { ?x a :Pear }", 0), ("SELECT ?x { ?x a :Pear }", 0)):
        assert len(w3c.read_results(endpoint.get(query, media_type).text, syntax)) == count


def test_csv(endpoint):
    reply = endpoint.get("SELECT ?note { ?x :note ?note } ORDER BY ?x", "text/csv")
    assert list(csv.reader(io.StringIO(reply.text, ""))) == [[each] for each in ("note", *NOTES)]


@pytest.mark.parametrize(
    "syntax", [ox.RdfFormat.TURTLE, ox.RdfFormat.N_TRIPLES, ox.RdfFormat.RDF_XML]
)
def test_graphs_read_back(endpoint, module_db, syntax):
    reply = endpoint.get("CONSTRUCT WHERE { ?s ?p ?o }", syntax.media_type)
    triples = w3c.of_triples(quad.triple for quad in ox.parse(reply.text, syntax))
    assert w3c.agree(triples, everything(module_db))
    relative = endpoint.get("CONSTRUCT WHERE { ?s :n ?n }", syntax.media_type, "odd")
    subjects = {quad.subject.value for quad in ox.parse(relative.text, syntax)}
    assert subjects == {f"http://127.0.0.1:{endpoint.port}/odd/a%20b/{n + 1}" for n in range(3000)}


@pytest.mark.parametrize("count", [999, 1000, 1001, 2000])
def test_a_result_comes_in_parts(endpoint, count):
    reply = endpoint.get(f"SELECT ?n {{ ?s :n ?n }} ORDER BY ?n LIMIT {count}", ontology="odd")
    bindings = json.loads(reply.text)["results"]["bindings"]
    assert [int(each["n"]["value"]) for each in bindings] == list(range(1, count + 1))


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("", "application/sparql-results+json"),
        ("text/*", "text/csv"),
        ("*/*, text/tab-separated-values", "text/tab-separated-values"),
        ("text/csv;q=0.5, Application/SPARQL-results+XML; q=0.6", "application/sparql-results+xml"),
        ("text/csv;q=0, text/*", "text/tab-separated-values"),
        ("text/html, *; q=.2, */*; q=.2", "application/sparql-results+json"),
    ],
)
def test_negotiation(endpoint, accept, chosen):
    assert endpoint.get("SELECT * {}", accept).type == chosen


def test_refusals(endpoint):
    direct = {"Content-Type": "application/sparql-query"}
    for reply, status, words in [
        (endpoint.get("SELECT * {\n ?x :note }"), 400, "line 2"),
        (endpoint.get("q(x) :- Apple(x)"), 400, "expected SELECT"),
        (endpoint.get(""), 400, "expected SELECT"),
        (endpoint.get("ASK { FILTER('\0') }"), 400, "NUL"),
        (endpoint.get("DELETE WHERE { ?s ?p ?o }"), 400, "Update"),
        (endpoint.get("ASK { SERVICE <x> {} }"), 400, "SERVICE"),
        (endpoint.get("ASK {}", ontology="no'ne"), 404, "no'ne"),
        (endpoint.get("ASK {}", "image/png"), 406, "text/csv"),
        (endpoint.get("CONSTRUCT { <a> <urn:1:2> 1 } {}", "application/rdf+xml"), 406, "urn:1:2"),
        (endpoint.get("SELECT * { ?n a :Visit }", ontology="odd"), 403, "read-only"),
        (endpoint.send("GET", "/"), 404, "/ONTOLOGY/sparql"),
        (endpoint.send("GET", "/none/sparql"), 404, "none"),
        (endpoint.send("GET", "/shop/sparql?query=%FF"), 400, "UTF-8"),
        (endpoint.send("POST", "/shop/sparql", b"ASK {}" + b" " * 2**21, direct), 413, "at most"),
    ]:
        assert (reply.status, reply.type) == (status, "text/plain")
        assert words in reply.text


def test_stale_inferences_are_derived_and_not_written(endpoint, module_db):
    module_db.execute(
        """CREATE TABLE road AS SELECT 1 AS a, 2 AS b;
        SELECT ont_create('roads'), ont_map('roads', 'road', 'near(<{a}>, <{b}>)');
        SELECT ont_rule('roads', 'near(x, z) :- near(x, y), near(y, z).');
        SELECT ont_configure('roads', '{"inferences": "store"}');
        CALL chase('roads');
        INSERT INTO road VALUES (2, 3)"""
    )
    reply = endpoint.get("SELECT ?x { ?x :near [] } ORDER BY ?x", "text/csv", "roads")
    assert reply.text.split() == ["x", "1", "1", "2"]
    fresh = module_db.execute("SELECT fresh FROM ont.status WHERE ontology = 'roads'")
    assert fresh.fetchone() == (False,)


def test_a_query_stays_text(endpoint):
    reply = endpoint.get(r"""SELECT ("'); %s {0} $1 \\" AS ?x) {}""", "text/csv")
    assert reply.text == "x\r\n'); %s {0} $1 \\\r\n"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("LocalHost:1", 200),
        ("[::1]:80", 200),
        ("127.0.0.1", 200),
        ("shop.example", 400),
        ("localhost.shop.example", 400),
        ("127.0.0.1.shop.example:80", 400),
    ],
)
def test_only_local_names_are_served(endpoint, host, status):
    assert endpoint.get("ASK {}", Host=host).status == status


def test_the_service_describes_itself(endpoint):
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    graph = rdflib.Graph().parse(endpoint.url())
    service = graph.value(None, sd.endpoint, rdflib.URIRef(endpoint.url()))
    assert graph.value(service, sd.supportedLanguage) == sd.SPARQL11Query


@pytest.mark.parametrize(
    ("method", "body"), [("GET", "urlencoded"), ("POST", "urlencoded"), ("POST", "postdirectly")]
)
def test_sparqlwrapper(endpoint, method, body):
    client = SPARQLWrapper.SPARQLWrapper(endpoint.url())
    client.setMethod(method)
    client.setRequestMethod(body)
    client.setQuery('CONSTRUCT { ?x a :Found } { ?x :note "é😀" }')
    assert set(client.queryAndConvert().subjects()) == {rdflib.URIRef(EX + "2")}
    client.setReturnFormat(SPARQLWrapper.JSON)
    client.setQuery("SELECT ?c { [] :note [] ; a ?c }")
    rows = client.queryAndConvert()["results"]["bindings"]
    assert Counter(row["c"]["value"] for row in rows) == {EX + "Apple": 5, EX + "Fruit": 5}
    client.setQuery("SELECT ?c {")
    with pytest.raises(SPARQLWrapper.SPARQLExceptions.QueryBadFormed, match="the query ends"):
        client.query()


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
def test_rdflib(endpoint, module_db, method):
    graph, shop = rdflib.Graph(SPARQLStore(endpoint.url(), method=method)), rdflib.Namespace(EX)
    assert len(graph) == len(everything(module_db))
    assert sorted(map(str, graph.objects(None, shop.note))) == sorted(NOTES)
    assert (shop["1"], rdflib.RDF.type, shop.Fruit) in graph
    assert len(graph.query(f"DESCRIBE <{EX}1>").graph) == 5
    service = f"SELECT ?p {{ SERVICE <{endpoint.url()}> {{ <{EX}1> <{EX}price> ?p }} }}"
    assert [float(price) for (price,) in rdflib.Graph().query(service)] == [0.5]


def test_a_client_that_goes_away_takes_its_query_along(endpoint, module_db):
    with endpoint.connect() as connection:
        connection.request("GET", path_of(SLOW, "odd"))
        until(module_db, SLEEPING, 1)
        assert endpoint.get("ASK {}").status == 200
    until(module_db, BUSY, 0)
    with endpoint.connect() as connection:
        connection.request("GET", path_of(LONG, "odd"))
        assert connection.getresponse().getheader("Transfer-Encoding") == "chunked"
    until(module_db, BUSY, 0)


def test_it_outlives_its_connections(endpoint, module_db):
    ending = BUSY.replace("count(*)", "pg_terminate_backend(pid, 9000)").replace("<>", "=")
    assert module_db.execute(ending).fetchall()
    assert endpoint.get("ASK {}").status == 200


def test_a_result_that_is_cut_short_does_not_end(endpoint, module_db):
    with endpoint.connect() as connection:
        connection.request("GET", path_of(LONG, "odd"))
        response = connection.getresponse()
        module_db.execute(BUSY.replace("count(*)", "pg_terminate_backend(pid)"))
        with pytest.raises(http.client.IncompleteRead):
            response.read()


def test_rows_are_sent_before_the_last_is_found(endpoint, module_db):
    module_db.execute(
        """CREATE VIEW late AS SELECT n FROM many
            WHERE n < 3000 OR pg_advisory_xact_lock_shared(16)::text = '';
        SELECT ont_create('late'), ont_map('late', 'late', 'Late({n})')"""
    )
    with endpoint.connect() as connection:
        with module_db.transaction():
            module_db.execute("SELECT pg_advisory_xact_lock(16)")
            connection.request("GET", path_of("SELECT * { ?n a :Late } LIMIT 9999", "late"))
            response = connection.getresponse()
            start = response.read(1000)
            module_db.execute("DELETE FROM many WHERE n = 2999; INSERT INTO many VALUES (3001)")
        rows = json.loads(start + response.read())["results"]["bindings"]
    module_db.execute("UPDATE many SET n = 2999 WHERE n = 3001")
    assert sorted(int(row["n"]["value"]) for row in rows) == list(range(1, 3001))


def test_a_streamed_result_has_a_limit_too(endpoint, module_db):
    pairs = "SELECT ?a { ?a :n [] { SELECT ?b { ?b :n [] } } } LIMIT "
    with served(module_db.info.dsn, "--max-rows", "100000") as limited:
        assert limited.get(pairs + "100000", ontology="odd").text.count('"a": ') == 100_000
        with pytest.raises(http.client.IncompleteRead):
            limited.get(pairs + "100001", ontology="odd")


def test_limits_and_rights(endpoint, module_db):
    module_db.execute("CREATE ROLE visitor LOGIN; GRANT SELECT ON many, slow TO visitor")
    conninfo = make_conninfo(module_db.info.dsn, user="visitor")
    with served(conninfo, "--timeout", "3", "--max-rows", "2000", "--connections", "1") as limited:
        reply = limited.get(SLOW, ontology="odd")
        assert (reply.status, reply.text) == (503, "error: the query took more than 3 s\n")
        until(module_db, SLEEPING, 0)
        endless = "SELECT * { ?a :n [] . { SELECT ?b { ?b :n [] } } { SELECT ?c { ?c :n [] } } }"
        assert limited.get(endless + " LIMIT 2000", ontology="odd").status == 200
        reply = limited.get(endless, ontology="odd")
        assert (reply.status, reply.text[:42]) == (
            400,
            "error: the result has more than 2000 rows\n",
        )
        assert limited.get("ASK { ?x a :Apple }").status == 403


def test_a_query_does_not_outlive_the_endpoint(endpoint, module_db):
    with served(module_db.info.dsn) as doomed, doomed.connect() as connection:
        connection.request("GET", path_of(SLOW, "odd"))
        until(module_db, SLEEPING, 1)
        doomed.process.kill()
        until(module_db, SLEEPING, 0)


# The W3C's cases.

HT, CNT = "http://www.w3.org/2011/http#", "http://www.w3.org/2011/content#"
KINDS = {"boolean": "sparql-results", "tabular": "sparql-results", "RDF": "turtle"}


def passes(endpoint, manifest, request):
    def value(subject, predicate):
        return getattr(manifest.one(subject, predicate), "value", None)

    body, response = manifest.one(request, HT + "body"), manifest.one(request, HT + "resp")
    reply = endpoint.send(
        value(request, HT + "methodName"),
        "/shop" + value(request, HT + "absolutePath"),
        body and value(body, CNT + "chars").encode(value(body, CNT + "characterEncoding")),
        {
            value(each, HT + "fieldName"): value(each, HT + "fieldValue")
            for each in manifest.list(request, HT + "headers")
        },
    )
    statuses = [each.value[-3] for each in manifest.all(response, w3c.MF + "expectedStatus")]
    boolean = value(response, w3c.MF + "expectedBoolean")
    return (
        str(reply.status)[0] in statuses
        and KINDS.get(value(response, w3c.MF + "expectedFormat"), "") in reply.type
        and (boolean is None or json.loads(reply.text)["boolean"] == json.loads(boolean))
    )


def test_the_w3c_s_protocol_cases(endpoint, shared, tmp_path):
    manifest = w3c.Document(w3c.unpacked(shared, tmp_path) / "sparql11/protocol/manifest.ttl")
    verdicts = {
        entry.value.rpartition("#")[2]: all(
            passes(endpoint, manifest, request)
            for request in manifest.list(manifest.one(entry, w3c.MF + "action"), HT + "requests")
        )
        for entry in manifest.list(None, w3c.MF + "entries")
    }
    failed = {name for name, verdict in verdicts.items() if not verdict}
    updates = {name for name in verdicts if name.startswith("update_")}
    assert failed == updates | exceptions("sparql.md", "The protocol")
    assert (len(verdicts), len(updates)) == (34, 7)


def test_the_w3c_s_csv_cases(endpoint, module_db, shared, tmp_path):
    cases = w3c.cases(w3c.unpacked(shared, tmp_path) / "sparql11/csv-tsv-res")
    failed = set()
    for case in (each for each in cases if each.kind == "CSVResultFormatTest"):
        w3c.map_data(module_db, case.name, case.data)
        ours, theirs = endpoint.get(case.text, "text/csv", case.name).text, case.result.read_text()
        if re.sub(r"_:\w+", "_:a", ours).splitlines() != theirs.splitlines():
            failed.add(case.name)
    assert failed == {name for name in exceptions("sparql.md", "Queries") if "csv" in name}

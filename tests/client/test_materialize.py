"""`pgont materialize`, and the client's `graph`."""

import gzip

import pyoxigraph as ox
import pytest

from pgont.client import Ontology
from tests.sparql import w3c, world
from tests.sparql.test_random import oxigraph


@pytest.fixture(scope="module")
def facts(module_db):
    world.create(module_db)
    return w3c.of_triples(quad.triple for quad in oxigraph())


def read(content, syntax):
    triples = [quad.triple for quad in ox.parse(content, syntax)]
    assert len(triples) == len(set(triples))
    return w3c.of_triples(triples)


def test_it_writes_the_entailed_triples(pgont, module_db, facts, tmp_path):
    lines = pgont(module_db, "materialize", "world").stdout
    assert w3c.agree(read(lines, ox.RdfFormat.N_TRIPLES), facts)
    pgont(module_db, "materialize", "world", "-o", file := tmp_path / "facts.ttl.gz")
    assert w3c.agree(read(turtle := gzip.decompress(file.read_bytes()), ox.RdfFormat.TURTLE), facts)
    assert b" ;\n" in turtle
    stated = pgont(module_db, "materialize", "world", "--no-reasoning").stdout
    assert set(stated.splitlines()) < set(lines.splitlines())
    assert "/worksFor>" in stated
    assert "/employs>" not in stated


def test_relative_iris_get_a_base(pgont, db):
    db.execute("SELECT ont_create('a'), ont_map('a', $$SELECT 'x <%' AS k$$, 'p(<r/{k}>, {k})')")
    written = '<{0}r/x%20%3C%25> <urn:ont:a#p> "x <%" .\n'.format
    assert pgont(db, "materialize", "a").stdout == written("http://localhost/a/")
    assert pgont(db, "materialize", "a", "--base", "urn:a:").stdout == written("urn:a:")
    pgont(db, "materialize", "a", "--base", "a/", code=2)


def test_it_says_that_a_value_is_no_subject(pgont, db):
    db.execute("SELECT ont_create('a'), ont_map('a', 'SELECT 1 AS k', 'p(<r/{k}>, {k})')")
    assert pgont(db, "materialize", "a").stderr == ""
    db.execute("SELECT ont_map('a', 'SELECT 1 AS k', 'size({k}, {k})')")
    result = pgont(db, "materialize", "a")
    assert len(result.stdout.splitlines()) == 1
    assert "left out, such as those of <urn:ont:a#size>" in result.stderr


def test_a_failure_leaves_the_earlier_file(pgont, module_db, tmp_path):
    (file := tmp_path / "facts.nt").write_text("earlier")
    assert "none" in pgont(module_db, "materialize", "none", "-o", file, code=4).output
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "earlier")


def test_the_client_gives_triples(module_db, facts):
    triples = Ontology(module_db, "world").graph("CONSTRUCT { :a :b $n } {}", {"n": "é"})
    a, b = ({"type": "uri", "value": world.EX + name} for name in "ab")
    assert list(triples) == [(a, b, {"type": "literal", "value": "é"})]

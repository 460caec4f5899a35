"""How each kind of sample is read: by the parser alone, and through a server."""

from collections.abc import Callable
from contextlib import contextmanager
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from pgont.answering.syntax import queries
from pgont.client import chasebench
from pgont.enrichment.alignments import read_alignment
from pgont.formats import grammar, rules
from pgont.formats.fhir import value_sets
from pgont.formats.mapping_documents import obda, r2rml
from pgont.formats.reading import read_axioms, read_document
from pgont.formats.source import Source
from pgont.model.errors import LimitError
from pgont.selection import ecl_syntax
from tests.formats.damage import mutations
from tests.formats.samples import EX, TEXT_FORMATS, zipped
from tests.selection import test_releases

#: What the samples of mappings, matches and queries refer to.
WORLD = f"""
CREATE TABLE keeper (id int PRIMARY KEY, name text, page text);
CREATE TABLE animal (id int PRIMARY KEY, name text, kind text, born date, keeper int);
INSERT INTO keeper VALUES (1, 'Ann', 'http://example.org/ann'), (2, NULL, NULL);
INSERT INTO animal VALUES (1, 'Tom', 'Cat', '2020-02-29', 1), (2, 'Jerry', 'Mouse', NULL, NULL);
SELECT ont_load('zoo', 'Prefix(:=<{EX}>) Ontology(<http://example.org/zoo>
    SubClassOf(:Cat :Animal) SubClassOf(:Mouse :Animal) Declaration(Class(:Keeper))
    SubClassOf(:Cat ObjectSomeValuesFrom(:eats :Mouse)) TransitiveObjectProperty(:eats)
    InverseObjectProperties(:keeps :keptBy) ClassAssertion(:Cat :felix)
    Declaration(DataProperty(:name)) Declaration(DataProperty(:born))
    AnnotationAssertion(rdfs:label :Cat "house cat"@en))');
SELECT ont_map('zoo', 'animal', '{{kind}}(iri("{EX}a{{id}}")), born(iri("{EX}a{{id}}"), {{born}})');
SELECT ont_map('zoo', 'keeper', 'name(iri("{EX}k{{id}}"), {{name}})');
SELECT ont_load('pets', 'Prefix(:=<http://example.org/pets#>) Ontology(
    SubClassOf(:Feline :Pet) SubClassOf(:Rodent :Pet) Declaration(ObjectProperty(:hunts)))');
SELECT ont_load('codes', 'Prefix(:=<http://snomed.info/id/>) Ontology(
    SubClassOf(:100002 :100001) SubClassOf(:100004 :100003)
    SubClassOf(:100002 ObjectSomeValuesFrom(:609096000 ObjectSomeValuesFrom(:100005 :100004)))
    SubClassOf(:100002 DataHasValue(:100006 "7"^^xsd:integer)))');
SELECT ont_load('sct', decode('{zipped(test_releases.files()).hex()}', 'hex'));
"""

#: The SQLSTATEs, or their starts, of clear errors.
_OF_DOCUMENTS = ("22000", "54000", "0A000")
_OF_QUERIES = ("42601", "42P19", "42704", "22023", "54000", "0A000")
#: A fault in a mapping's SQL has PostgreSQL's own code.
_OF_MAPPINGS = ("22", "42", "3F000", "54", "0A000")


class Reader(NamedTuple):
    """Both functions take the content and its format. `serve` takes a connection first."""

    parse: Callable | None
    serve: Callable
    errors: tuple[str, ...]
    takes_bytes: bool = False
    #: Makes an archive of a sample that has several files.
    pack: Callable = mutations.packed


def _parse_ontology(content, format):
    document = read_document(content, format)
    for axiom in document.axioms:
        _check(axiom)
    assert all(type(part) is str for note in document.annotations for part in note)


def _check(construct):
    if isinstance(construct, tuple) and construct[0] not in ("Literal", "HasKey"):
        grammar.build(construct[0], list(construct[1:]))
        for part in construct[1:]:
            _check(part)


def _serve_ontology(db, content, format):
    cast = "text" if isinstance(content, str) else "bytea"
    db.execute(f"SELECT ont_load('mutant', %s::{cast}, %s)", [content, format])
    db.execute("SELECT ont_export('mutant', %s)", [TEXT_FORMATS[len(content) % len(TEXT_FORMATS)]])


def _parse_mappings(content, _):
    source = Source("the document", content if isinstance(content, str) else lambda: [content])
    (obda if obda.is_obda(source) else r2rml).read(source)


def _serve_mappings(db, content, _):
    cast = "text" if isinstance(content, str) else "bytea"
    db.execute(f"SELECT ont_map_load('zoo', %s::{cast})", [content])
    db.execute("SELECT ont_sparql('SELECT * { ?s ?p ?o }', 'zoo')")


@contextmanager
def _saved(content):
    with NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        yield file.name


def _parse_scenario(content, _):
    with _saved(content) as path:
        chasebench.read(path)


def _serve_scenario(db, content, _):
    with _saved(content) as path:
        chasebench.run(db, path)


def _serve_edit(db, text, format):
    db.execute("SELECT ont_add('zoo', %s, %s)", [text, format])
    db.execute(_ANSWER)
    db.execute("SELECT ont_remove('zoo', %s, %s)", [text, format])


def _parse_sparql(text, _):
    try:
        queries.parse(text, lambda prefix: None, lambda name: name)
    except RecursionError:
        # This parser has no bound on depth but Python's, which the server reports as a limit.
        raise LimitError("nested too deeply") from None


def _parse_ecl(text, _):
    ecl_syntax.is_ecl(text)
    ecl_syntax.parse(text)


def _running(statement, *afterwards):
    def serve(db, text, _):
        db.execute(statement, [text])
        for later in afterwards:
            db.execute(later)

    return serve


_ANSWER = "SELECT ont_answer('q(x) :- Animal(x)', 'zoo')"

READERS = {
    "ontology": Reader(_parse_ontology, _serve_ontology, _OF_DOCUMENTS, takes_bytes=True),
    "package": Reader(
        _parse_ontology, _serve_ontology, _OF_DOCUMENTS, takes_bytes=True, pack=mutations.tarred
    ),
    "value set": Reader(
        lambda text, _: value_sets.parse(text),
        _running("SELECT ont_define_set('mutant', %s, NULL, 'fhir')"),
        (*_OF_QUERIES, "22000"),
    ),
    "edit": Reader(
        lambda text, format: read_axioms(text, format, {"": EX}, lambda iri: None),
        _serve_edit,
        _OF_DOCUMENTS,
    ),
    "chasebench": Reader(
        _parse_scenario, _serve_scenario, (*_OF_MAPPINGS, "23000"), pack=mutations.tarred
    ),
    "mappings": Reader(_parse_mappings, _serve_mappings, _OF_MAPPINGS, takes_bytes=True),
    "matches": Reader(
        lambda text, _: read_alignment(text),
        _running("SELECT ont_matches_load('zoo', 'pets', %s)", "SELECT ont_matches_export('zoo')"),
        _OF_DOCUMENTS,
    ),
    "target": Reader(
        lambda text, _: rules.parse_target(text),
        _running("SELECT ont_map('zoo', 'animal', %s)", _ANSWER),
        _OF_MAPPINGS,
    ),
    "rules": Reader(
        lambda text, _: rules.parse_rules(text),
        _running("SELECT ont_rule('zoo', %s)", _ANSWER),
        (*_OF_QUERIES, "23000"),
    ),
    "query": Reader(
        lambda text, _: rules.parse_rules(text),
        _running("""SELECT ont_answer(%s, 'zoo', '{"day": "2020-01-01"}')"""),
        _OF_QUERIES,
    ),
    "sparql": Reader(
        _parse_sparql,
        _running("SELECT ont_sparql(%s, 'zoo')"),
        _OF_QUERIES,
    ),
    "ecl": Reader(_parse_ecl, _running("SELECT ont_select(%s, 'codes')"), _OF_QUERIES),
    "ecl of a release": Reader(_parse_ecl, _running("SELECT ont_select(%s, 'sct')"), _OF_QUERIES),
    "class": Reader(None, _running("SELECT ont_select(%s, 'zoo')"), _OF_QUERIES),
    "relation": Reader(None, _running("SELECT ont_expand(NULL, %s, NULL, 'zoo')"), _OF_QUERIES),
}

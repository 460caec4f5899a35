"""The parser alone: what SPARQL 1.1's grammar says is the same, and what it rules out."""

import re

import pytest
from pyparsing import ParseBaseException
from rdflib.plugins.sparql.parser import parseQuery

from pgont.answering.syntax.queries import parse
from pgont.model.errors import LimitError, ParseError

PROLOGUE = """PREFIX : <http://x/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> """


def algebra(text):
    """With the blank nodes numbered in order of appearance."""
    numbers = {}
    found = repr(parse(PROLOGUE + text, lambda name: None, lambda name: name))
    return re.sub(
        r"'_:[^']*'", lambda blank: str(numbers.setdefault(blank[0], len(numbers))), found
    )


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("?s a :C", "$s rdf:type <http://x/C> ."),
        ("?s :p ?a, ?b ;; :q ?c ;", "?s :p ?a . ?s :p ?b . ?s :q ?c"),
        ("?s :p [ :q [] ]", "?s :p _:a . _:a :q _:b.1."),
        ("[ :p ?a ] :q ?b . [ :r ?c ]", "_:x :p ?a ; :q ?b . _:y :r ?c"),
        ("?s :p (1 ())", "?s :p [ rdf:first 1 ; rdf:rest [ rdf:first rdf:nil ; rdf:rest () ] ]"),
        ("?s :p 1, -2.5, +1E3.", '?s :p "1"^^xsd:integer, "-2.5"^^xsd:decimal, "+1E3"^^xsd:double'),
        ("?s :p TRUE.", '?s :p "true"^^xsd:boolean'),
        ("?s :p '''a'b''\n#c''', ''", r'''?s :p "a'b''\n#c", """"""'''),
        (r"?s :p '\u00e9\t\\n'@EN-gb", '?s :p "é\t\\\\n"@en-GB'),
        (r":a\.b%20c.d :1:é :.", "<http://x/a.b%20c.d> <http://x/1:é> <http://x/>"),
        ("?s:p?o#comment\r", "?s :p ?o"),
        ("?s :p? ?o . ?s :p+ +1", "?s (:p)??o . ?s (:p)+ +1"),
        ("?s :p+1", "?s :p +1"),
        ("?s ^:p*/:q|:r ?o", "?s ((^(:p*))/:q)|:r ?o"),
        ("?s !(a|^:q|:r) ?o", "?s !(a|:r)|^!:q ?o"),
        ("?s :p ?a FILTER(?a) ?s :q ?b", "?s :p ?a ; :q ?b . FILTER(?a) ."),
        ("FILTER(?a<?b&&?c>?d||!?e)", "FILTER(((?a < ?b) && (?c > ?d)) || (!(?e)))"),
        ("FILTER(?a-1*2-3 >= ?b/2/3)", "FILTER(((?a - (1 * 2)) - 3) >= ((?b / 2) / 3))"),
        ("filter(?a not in (1, 2))", "FILTER(!(?a IN (1, 2)))"),
        ("FILTER NOT EXISTS {}", "FILTER(!EXISTS {})"),
        ("VALUES ?a { 1 UNDEF }", "VALUES (?a) { (1) (UNDEF) }"),
        ("SELECT * {} OFFSET 1 LIMIT 02", "SELECT REDUCED * WHERE {} LIMIT 2 OFFSET 1"),
        ("SELECT * {} LIMIT " + "9" * 5000, f"SELECT * {{}} LIMIT {2**63 - 1}"),
        ("SELECT * {} ORDER BY ?a STR(?b)", "SELECT * {} ORDER BY ASC(?a) (STR(?b))"),
    ],
    ids=lambda text: text[:30],
)
def test_two_spellings(short, long):
    assert algebra(f"SELECT * {{ {short} }}") == algebra(f"SELECT * {{ {long} }}")


def test_relative_iris():
    relative = "BASE <http://x/a/b> PREFIX r: <../c#> ASK { <d> r:e <#> }"
    assert algebra(relative) == algebra("ASK { <http://x/a/d> <http://x/c#e> <http://x/a/b#> }")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("ASK { ?s :p ?o ?s :p ?o }", 'expected "." or "}", but found "?s"'),
        ("ASK { ?s :p ?o . . }", 'found "."'),
        ("ASK { ?s A :C }", "expected a property"),
        ("ASK { [] }", "expected a property"),
        ("ASK { ?s :p (1 ", "the query ends"),
        ("ASK { ?s :p 'a\nb' }", "expected a variable or a term"),
        (r"ASK { ?s :p '\x' }", "expected a variable or a term"),
        ("ASK { ?s :p 'a'^^1 }", "expected a datatype"),
        ("ASK { FILTER ?a }", "expected a call"),
        ("ASK { FILTER(1 < 2 < 3) }", 'expected ")"'),
        ("ASK { FILTER(STR(1, 2)) }", "STR takes 1 argument, not 2"),
        ("ASK { FILTER(BOUND(1)) }", "expected a variable"),
        ("ASK { VALUES ?a { ?b } }", "expected a term or UNDEF"),
        ("ASK {} {}", "expected the end of the query"),
        ("PREFIX a:b <c> ASK {}", "ends in a colon"),
        ("SELECT {}", "expected a variable"),
        ("SELECT (SUM(*) AS ?n) {}", "expected an expression"),
        ("SELECT * {} LIMIT 1 LIMIT 2", "expected the end of the query"),
        ("SELECT * {} LIMIT -1", "expected a whole number"),
        ("SELECT * {} ORDER BY DESC ?a", 'expected "("'),
    ],
)
def test_what_rdflib_refuses_too(text, problem):
    with pytest.raises(ParseError, match=re.escape(problem)):
        algebra(text)
    with pytest.raises(ParseBaseException):
        parseQuery(PROLOGUE + text)


def test_a_query_that_is_too_long():
    with pytest.raises(LimitError):
        algebra("ASK {}" + " " * 500_000)

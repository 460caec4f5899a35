"""Small cases in which rewriting or the chase is easily wrong, each held against the oracle."""

import re
from dataclasses import replace

import pytest

from tests.certain.case import Case, Change, Mapping, Query, Row, Table
from tests.certain.compare import RESET, fault
from tests.certain.values import DATATYPES, VALUES, datatype_of, terms

SHORT = {
    "sub": "SubClassOf",
    "subrole": "SubObjectPropertyOf",
    "some": "ObjectSomeValuesFrom",
    "all": "ObjectAllValuesFrom",
    "and": "ObjectIntersectionOf",
    "value": "ObjectHasValue",
    "inverse": "ObjectInverseOf",
    "chain": "ObjectPropertyChain",
    "functional": "FunctionalObjectProperty",
    "transitive": "TransitiveObjectProperty",
}
X, Y = "<p/{id}>", "<p/{a}>"


def nested(text):
    """Read `f(a g(b)) c` as `(("f", "a", ("g", "b")), "c")`."""
    stack = [[]]
    for word in re.findall(r"term\(\{who\}\)|[^\s(),]*\(|[^\s(),]+|\)", text):
        if word == ")":
            stack[-2].append(tuple(stack.pop()))
        elif word.endswith("("):
            stack.append([SHORT.get(word[:-1], word[:-1])])
        else:
            is_count = stack[-1][:1] == ["ObjectMaxCardinality"] and word.isdigit()
            stack[-1].append(int(word) if is_count else word)
    return tuple(stack[0])


def case(axioms="", target="", rows=(), query="q(?x) A(?x)", rules=(), changes=(), keyed=False):
    """One table, whose rows are (id, a, b, code, who, v). The query's first atom is its head."""
    head, *body = nested(query)
    return Case(
        axioms=nested(axioms),
        rules=tuple(tuple(map(nested, rule.split("->"))) for rule in rules),
        tables=(Table("t0", keyed=keyed),),
        rows=tuple(("t0", Row(*row)) for row in rows),
        mappings=tuple(Mapping("t0", "table", nested(t)) for t in target.split(";") if t),
        queries=(Query(head[1:], (tuple(body),)),),
        batches=tuple((Change("t0", *(row and Row(*row) for row in pair)),) for pair in changes),
        stores=bool(changes),
    )


CASES = {
    "a class gives the loops that lead to it": case(
        "sub(some(inverse(s) D) D) sub(D ObjectHasSelf(inverse(s))) sub(some(s D) C)",
        f"s({X} {Y}); {{code}}({X})",
        [(1, 2, None, "D"), (3, 4)],
        "q(?x ?y) C(?x) s(?x ?y)",
    ),
    "the two domains of one edge meet": case(
        "ObjectPropertyDomain(r A) ObjectPropertyDomain(r B) sub(and(A B) C)",
        f"r({X} <q/{{a}}>)",
        [(1, 2)],
        "q(?x) C(?x)",
        keyed=True,
    ),
    "a recursion that only ever concludes one constant": case(
        "sub(B some(inverse(t) A))", f"t({X} ?w)", [(1,)], "q(?x) B(?x)", ["t(?x ?y) -> B(<p/2>)"]
    ),
    "a null is merged with a row, and brings its class": case(
        target=f"B({X}) t({X} {Y})",
        rows=[(1, 2)],
        rules=["B(?x) -> t(?x ?n) C(?n)", "t(?x ?y) t(?x ?z) -> =(?y ?z)"],
        query="q(?x) C(?x)",
    ),
    "a tree whose paths go up and down among unknowns": case(
        "transitive(r) SymmetricObjectProperty(r) subrole(t r) sub(A some(t B)) sub(B some(t C))",
        f"r({X} {Y}) A({Y}); {{code}}({X})",
        [(1, 2, None, "D"), (3, 4, None, "E")],
        "q(?x) r(?x ?a) C(?a) r(?b ?a) t(?b ?c) B(?c) r(?c ?d) D(?d) r(?e ?d) t(?e ?f) C(?f)",
    ),
    "a loop of a row's class starts a chain": case(
        "sub(A ObjectHasSelf(f)) subrole(chain(f s) r) sub(some(r B) C)",
        f"A({X}) s({X} {Y}) B({Y})",
        [(1, 2)],
        "q(?x ?y) C(?x) r(?x ?y)",
    ),
    "a successor gets a class from each of its parent's": case(
        "sub(A some(r owl:Thing)) sub(B all(r D)) sub(C all(r E))",
        f"{{code}}({X})",
        [(n, None, None, code) for n, codes in enumerate(("ABC", "AB", "BC"), 1) for code in codes],
        "q(?x) r(?x ?y) D(?y) E(?y)",
    ),
    "a successor gives its parent a class, because of another": case(
        "sub(A some(r owl:Thing)) sub(B all(r D)) sub(some(r D) C)",
        f"A({X}); B({Y})",
        [(1, 2), (2, 3)],
        "q(?x) C(?x)",
    ),
    "two successors are one, by both of their roles": case(
        "sub(A some(r D)) sub(B some(s E)) subrole(r f) subrole(s f) functional(f)",
        f"A({X}); B({Y})",
        [(1, 2), (2, 3)],
        "q(?x) r(?x ?y) s(?x ?y) D(?y) E(?y)",
    ),
    "a successor is a row": case(
        "sub(A some(r D)) subrole(r f) functional(f)",
        f"A({X}) f({X} {Y})",
        [(1, 2)],
        "q(?x ?y) r(?x ?y) D(?y)",
    ),
    "a successor's successor is the row": case(
        "sub(A some(inverse(f) B)) sub(B some(s C)) subrole(s f) functional(f)",
        f"A({X})",
        [(1,)],
        "q(?x) C(?x) s(?y ?x)",
    ),
    "two paths meet far beneath a row": case(
        "transitive(r) sub(A some(r B)) sub(B some(r C))",
        f"r({X} {Y}) A({Y})",
        [(1, 3), (2, 3), (4, 4)],
        "q(?x ?z) r(?x ?y) r(?z ?y) C(?y)",
    ),
    "a path goes down to an unknown and comes back": case(
        "subrole(chain(s inverse(s) t) r) sub(A some(s B))",
        f"A({X}) t({X} {Y})",
        [(1, 2)],
        "q(?x ?y) r(?x ?y)",
    ),
    "a rule speaks of an axiom's unknown, and an axiom of what it says": case(
        "sub(A some(r B)) sub(B some(s C)) sub(some(r some(s D)) E)",
        f"A({X})",
        [(1,)],
        "q(?x) E(?x)",
        ["s(?x ?y) -> D(?y)"],
        [(None, (2,)), ((1,), None)],
    ),
    "an ontology that contradicts itself, with no rows": case(
        "NegativeObjectPropertyAssertion(r :j :k) ObjectPropertyAssertion(r :j :k)"
    ),
    "a long self-join over mappings of several shapes": case(
        target="p3(term({who}) {id} {a}) s(term({who}) <q/{b}>); p3({id} {a} {b})",
        rows=[(1, 1, 1, None, "j")],
        rules=["B(?x) -> p3(?x ?x ?x)", "p3(?x ?x ?x) -> B(?x)"],
        query="q(?d ?e ?f ?g) p3(?a ?b ?c) p3(?c ?d ?e) p3(?a ?b ?e) p3(?f ?e ?d) s(?f ?g)",
    ),
    "an unknown merged with a row brings its existentials along": case(
        "functional(f) sub(A some(r B))",
        f"f({X} ?u) A(?u); f({X} {Y})",
        [(1, 2)],
        "q(?x) r(?x ?y) B(?y)",
    ),
    "merged unknowns share their successor": case(
        "functional(f) sub(A some(r B))",
        f"f({X} ?u) A(?u) s({Y} ?u); f({X} ?u) t(<q/{{a}}> ?u)",
        [(1, 2)],
        "q(?x ?z) s(?x ?u) r(?u ?y) r(?v ?y) t(?z ?v)",
    ),
    "individuals that are the same share their successor": case(
        "SameIndividual(:i :j) sub(A some(r B))",
        "A(term({who}))",
        [(1, 1, 1, None, "i")],
        "q(?x ?z) r(?x ?y) r(?z ?y)",
    ),
    "individuals that a functional property merges share their successor": case(
        "functional(f) sub(A some(r B)) ClassAssertion(A :i)",
        f"f({X} term({{who}})) f({X} :j)",
        [(1, 1, 1, None, "i")],
        "q(?x ?z) r(?x ?y) r(?z ?y)",
    ),
    "two constants that are the same share their successor": case(
        "SameIndividual(:i :j) sub(A some(r B)) ClassAssertion(A :i)",
        query="q() r(:i ?y) r(:j ?y)",
    ),
    "rows make different individuals the same": case(
        "functional(f) DifferentIndividuals(:i :j)",
        f"f({X} term({{who}}))",
        [(1, 1, 1, None, "i"), (1, 1, 1, None, "j")],
    ),
    "a row equates an individual with two others' keys": case(
        "functional(f)", f"f({X} {Y}) f({X} :i)", [(1, 3), (2, 4)]
    ),
    "a key settles what a functional property would refuse": case(
        "functional(f) HasKey(A () (d))",
        f"f({X} {Y}) A({Y}) d({Y} {{v}})",
        [(1, 2, 1, None, None, 10), (1, 3, 1, None, None, 10)],
        "q(?x ?y) f(?x ?y)",
        changes=[((1, 3, 1, None, None, 10), (1, 3, 1, None, None, 11))],
    ),
    "one key sets off another": case(
        "HasKey(A () (d)) HasKey(B (r) ())",
        f"B({X}) r({X} {Y}) A({Y}) d({Y} {{v}}) s({X} <q/{{id}}>)",
        [(1, 3, 1, None, None, 10), (2, 4, 1, None, None, 10)],
        "q(?x ?y) s(?x ?y)",
    ),
    "a merge closes a loop that must not be": case(
        "IrreflexiveObjectProperty(r)", f"r({X} {Y}) owl:sameAs({X} {Y})", [(1, 2)]
    ),
    "a merge joins two halves of a path": case(
        "transitive(r) SameIndividual(:i :j)",
        f"r({X} :i) r(:j {Y})",
        [(1, 2)],
        "q(?x ?y) r(?x ?y)",
    ),
    "a row breaks a negative assertion through a path": case(
        "transitive(r) NegativeObjectPropertyAssertion(r :i :j)", f"r(:i {X}) r({X} :j)", [(1,)]
    ),
    "a given value meets a functional property": case(
        "functional(f) sub(A value(f :i)) ClassAssertion(B :i)",
        f"A({X}) f({X} {Y})",
        [(1, 2)],
        "q(?x) B(?x)",
    ),
    "a given data value contradicts a row's": case(
        "FunctionalDataProperty(d) sub(A DataHasValue(d 11))",
        f"A({X}) d({X} {{v}})",
        [(1, 1, 1, None, None, 10)],
    ),
    "a row types an individual through its value, until it is deleted": case(
        "sub(A value(r :i)) sub(A all(r B)) sub(some(s B) C) ObjectPropertyAssertion(s :j :i)",
        f"A({X})",
        [(1,)],
        "q(?x) C(?x)",
        changes=[((1,), None), (None, (2,))],
    ),
    "a range reaches an individual through a given value, and goes on from there": case(
        "sub(A value(r :i)) ObjectPropertyRange(r B) sub(and(B C) D) ClassAssertion(C :i)",
        f"A({X})",
        [(1,)],
        "q(?x) D(?x)",
    ),
    "a given value sets off a key between individuals": case(
        "sub(A value(r :i)) ObjectPropertyRange(r B) HasKey(B () (d)) ClassAssertion(and(B C) :j)"
        " DataPropertyAssertion(d :i 10) DataPropertyAssertion(d :j 10)",
        f"A({X})",
        [(1,)],
        "q(?x) C(?x)",
    ),
    "a given value passes a class to another through a merge": case(
        "functional(f) sub(A value(f :i)) sub(A value(f :j)) sub(some(s C) D)"
        " ClassAssertion(C :i) ObjectPropertyAssertion(s :k :j)",
        f"A({X})",
        [(1,)],
        "q(?x) D(?x)",
    ),
    "a given value contradicts what is said of the individual": case(
        "sub(A value(r :i)) sub(A all(r B)) sub(B all(s C)) DisjointClasses(C D)"
        " ObjectPropertyAssertion(s :i :j) ClassAssertion(D :j)",
        f"A({X})",
        [(1,)],
    ),
    "a rule's constant is the same as a row": case(
        "functional(f)",
        f"f({X} :i) f({X} {Y}) A({Y})",
        [(1, 2)],
        "q(?x) B(?x)",
        rules=["A(:i) f(?x ?y) -> B(?x)"],
    ),
    "a cycle of rows does not support itself": case(
        "sub(some(r A) A)",
        f"r({X} {Y}) {{code}}({X})",
        [(1, 2, 1, "A"), (2, 3), (3, 1)],
        changes=[((1, 2, 1, "A"), (1, 2, 1, "B"))],
    ),
    "a cycle of derived facts does not support itself": case(
        target=f"r({X} {Y}) {{code}}({X})",
        rows=[(1, 2, 1, "A"), (2, 3), (3, 1)],
        rules=["A(?x) r(?x ?y) -> A(?y)"],
        changes=[((1, 2, 1, "A"), (1, 2, 1, "B"))],
    ),
    "a deleted witness is replaced by an unknown": case(
        target=f"A({X}) r({X} {Y})",
        rows=[(1, 2)],
        rules=["A(?x) -> r(?x ?m)"],
        query="q(?x) r(?x ?y)",
        changes=[((1, 2), (1,))],
    ),
    "a range and a filler meet on the successor": case(
        "sub(A some(r B)) subrole(r s) ObjectPropertyRange(s C) sub(and(B C) some(t D))",
        f"A({X})",
        [(1,)],
        "q(?x) s(?x ?y) t(?y ?z) D(?z)",
    ),
    "a path leaves the rows and goes on among unknowns": case(
        "transitive(r) subrole(chain(r s) r) sub(A some(s B)) sub(B some(r C)) sub(C some(s D))",
        f"r({X} {Y}) {{code}}({X})",
        [(1, 2), (2, 3), (3, None, 1, "A")],
        "q(?x) r(?x ?y) C(?y) s(?y ?z) D(?z)",
    ),
    "a query goes down to an unknown and up again": case(
        "sub(A some(r B)) sub(B some(inverse(s) C)) subrole(s inverse(t))"
        " ReflexiveObjectProperty(r)",
        f"A({X})",
        [(1,), (2,)],
        "q(?x ?w) r(?x ?y) s(?z ?y) r(?z ?z) t(?v ?z) r(?w ?v) B(?v)",
    ),
    "an edge to an unknown runs both ways of an asymmetric property": case(
        "sub(A some(r B)) subrole(r s) subrole(r inverse(s)) AsymmetricObjectProperty(s)",
        f"A({X})",
        [(1,)],
    ),
    "disjoint properties meet on an unknown": case(
        "sub(A some(inverse(r) B)) subrole(r s) subrole(r t) DisjointObjectProperties(s t)",
        "{code}(?u)",
        [(1, 1, 1, "A")],
    ),
    "something exists even with no rows": case(
        "sub(owl:Thing some(r A))", query="q() r(?x ?y) A(?y)"
    ),
    "an equality rule merges a null with a value, and then fires again": case(
        target="p2({id} {a})",
        rows=[(1, 2), (2, 3)],
        rules=[
            "p2(?x ?y) -> u2(?x ?m) p3(?m ?m ?n) u2(?y ?n)",
            "u2(?x ?y) u2(?x ?z) -> =(?y ?z)",
            "u2(?x ?y) p2(?x 3) -> =(?x ?y)",
        ],
        query="q(?x ?y) u2(?x ?z) p3(?z ?z ?y)",
        changes=[((2, 3), None), (None, (2, 3))],
    ),
    "an individual has a successor that no class gives it": case(
        "ClassAssertion(some(r B) :k)", query="q(?x) r(?x ?y) B(?y)"
    ),
    "an edge puts a row in an unnamed class that can have no members": case(
        "DisjointClasses(B D) sub(some(r A) some(t and(B D)))", f"r({X} {Y}) A({Y})", [(1, 2)]
    ),
    "a plain subject beside the individual that hasValue gives": case(
        "ObjectPropertyDomain(f value(f :j)) SymmetricObjectProperty(f)",
        "f(?u {id})",
        [(4,)],
        "q(?x ?y) f(?x ?y)",
    ),
    "a key on what a rule makes does not keep it from ending": case(
        target="{code}({id})",
        rows=[(1, None, None, "B")],
        rules=["B(?z) -> s(?n ?z)", "s(?x ?z) s(?y ?z) -> =(?x ?y)"],
        query="q(?z) s(?x ?z)",
    ),
    "rules that are not weakly acyclic and yet end": case(
        target=f"A({X})",
        rows=[(1,)],
        rules=["A(?x) -> r(?x ?m)", "B(?x) -> r(?x ?m) A(?m)", "r(?x ?y) A(?y) -> B(?x)"],
        query="q(?x) r(?x ?y)",
    ),
}


#: These must have all their answers too, though `SameIndividual` beside existentials is a gap.
WARNED = {
    "individuals that are the same share their successor",
    "two constants that are the same share their successor",
}


@pytest.mark.parametrize("name", CASES)
def test_corner(module_db, name):
    if found := fault(module_db, "warned" if name in WARNED else "complete", CASES[name]):
        pytest.fail("{}: {}\n{}".format(*found), pytrace=False)


def test_a_term_that_is_found_in_several_ways_is_given_once(module_db):
    axioms = """sub(B value(s :i)) sub(B value(r :i)) sub(some(s owl:Thing) B)
        sub(B and(A some(s A))) SymmetricObjectProperty(s)"""
    module_db.execute(";".join([RESET, *case(axioms, f"s({X} {Y})", [(3, 3)]).set_up()]).encode())
    asked = "SELECT ont_sparql('SELECT ?y { { ?x :s ?y } }', 'o') #>> '{y,value}' ORDER BY 1"
    assert module_db.execute(asked).fetchall() == [("http://example.org/i",), ("p/3",)]


@pytest.mark.parametrize("term", VALUES)
def test_a_value_from_a_row_and_from_an_axiom_is_one_answer(module_db, term):
    datatype = datatype_of(term)
    row = (1, None, None, None, None, 10 + terms(datatype).index(term))
    both = case(f"DataPropertyAssertion(d :i {term})", f"d({X} {{v}})", [row], "q(?v) d(?x ?v)")
    table = Table("t0", value_type=DATATYPES[datatype].columns[0], datatype=datatype)
    assert fault(module_db, "complete", replace(both, tables=(table,))) is None

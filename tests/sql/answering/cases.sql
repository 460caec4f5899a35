-- Small inputs that other tools have got wrong.
\ir _helpers.sql

CREATE TABLE one (x text);
CREATE TABLE two (x text, y text);
INSERT INTO one VALUES ('a');
INSERT INTO two VALUES ('a', 'c');

CALL axioms('busy', 'EquivalentClasses(:Busy ObjectIntersectionOf(:Doctor ObjectSomeValuesFrom(:treats :Patient)))');
CALL map('busy', 'one', 'Doctor({x})', 'two', 'treats({x}, {y}), Patient({y})');
SELECT is(ask('q(x) :- Busy(x)', 'busy'), 'a', 'a definition is met by three rows');

CALL axioms('some', 'SubClassOf(:A ObjectSomeValuesFrom(:r :B))');
CALL map('some', 'one', 'A({x})', 'two', 'r({x}, {y})');
SELECT is(ask('q(x) :- B(x)', 'some'), '', 'a known successor need not be the promised one');

CALL axioms('fork', 'SubClassOf(:A ObjectSomeValuesFrom(:r :B))');
CALL map('fork', 'SELECT n FROM generate_series(1, 2) n', 'A({n})');
SELECT is(ask('q(x, z) :- r(x, y), r(z, y)', 'fork'), '1,1 2,2', 'no two share an unknown successor');

CALL axioms('cycle', 'SubClassOf(:Person ObjectSomeValuesFrom(:hasParent :Person))');
CALL map('cycle', 'one', 'Person({x})');
SELECT is(ask('q(x) :- hasParent(x, a), hasParent(a, b), hasParent(b, c)', 'cycle'), 'a',
    'a cyclic ontology gives a parent''s parent''s parent');
SELECT is(ask('q(x) :- hasParent(x, a), hasParent(a, b), hasParent(c, b), hasParent(c, d)', 'cycle'),
    'a', 'a variable with no parent in the query can be unknown too');
SELECT is(ask('q() :- hasParent(x, x)', 'cycle'), '', 'but nobody is their own parent');
SELECT lives_ok($$ CALL chase('cycle') $$, 'and its chase ends');

CREATE VIEW gaps AS SELECT * FROM (VALUES (1, 'x', 'y'), (2, NULL, 'z'), (NULL, 'w', 'v')) t (id, p, q);
SELECT ont_create('gaps') \gset
CALL map('gaps', 'gaps', 'p(<row/{id}>, {p}), q(<row/{id}>, {q}), Seen({q})');
SELECT is(ask('q(x, y) :- p(x, y)', 'gaps'), 'row/1,x', 'a NULL drops the atoms that use it');
SELECT is(ask('q(x, y) :- q(x, y)', 'gaps'), 'row/1,y row/2,z', 'and no others');
SELECT is(ask('q(x) :- Seen(x)', 'gaps'), 'v y z', 'even when it is the key');

SELECT ont_create('boss') \gset
CALL map('boss', 'two', 'Boss({x}), Firm({y})');
CALL rules('boss', 'Boss(y) :- Firm(x)');
CALL chase('boss');
SELECT is((SELECT stored_facts FROM ont.status WHERE ontology = 'boss'), 0::int8,
    'a head that holds makes no unknown');

SELECT ont_create('forwards'), ont_create('backwards') \gset
CALL map('forwards', 'two', 'e({x}, {y})');
CALL map('backwards', 'two', 'e({x}, {y})');
CALL rules('forwards', 'f(y, z) :- e(x, y). G(y) :- f(y, z). h(x, y) :- e(x, y), G(y).');
CALL rules('backwards', 'h(x, y) :- e(x, y), G(y). G(y) :- f(y, z). f(y, z) :- e(x, y).');
SELECT is(ask('q(x, y) :- h(x, y)', o), 'a,c', 'the order of rules does not matter')
FROM unnest('{forwards,backwards}'::text[]) o;

CALL axioms('red', 'EquivalentClasses(:AB ObjectIntersectionOf(:A :B)) FunctionalObjectProperty(:color)
    SubClassOf(:A ObjectHasValue(:color :Red))');
CALL map('red', 'SELECT 1 AS id', 'A({id}), B({id})');
SELECT results_eq(format($$ SELECT * FROM ont_answer(%L, 'red') $$, query), $$ VALUES (jsonb '{"x": 1}') $$,
    'no answer is null: ' || query)
FROM unnest(ARRAY['q(x) :- A(x)', 'q(x) :- AB(x)', 'SELECT (COUNT(*) AS ?x) { ?y a :A }']) query;
CALL axioms('range', 'SubClassOf(:D ObjectHasValue(:s :I)) SubClassOf(:E ObjectAllValuesFrom(:s :B)) ObjectPropertyRange(:s :E)');
CALL map('range', 'one', 'D({x})', 'two', 's({x}, {y})');
SELECT results_eq($$ SELECT answer ->> 'x' FROM ont_answer('q(x) :- E(x)', 'range') ORDER BY answer ->> 'x' COLLATE "C" $$,
    $$ VALUES ('I'), ('c') $$, 'nor where a plain value meets an individual');

CALL axioms('title', 'DataPropertyRange(:title xsd:string)');
CALL map('title', 'two', 'title(<c/{x}>, {y}), next(<c/{x}>, <c/{y}>)');
SELECT is(ask('SELECT ?s { ?s a owl:Thing }', 'title'), 'c/a', 'a literal is no owl:Thing');
SELECT is(ask(query, 'title'), '', 'a path of no steps matches only terms of the graph')
FROM unnest(ARRAY['SELECT ?v { VALUES ?v { 4711 } ?v :next? ?v }', 'SELECT * { VALUES ?v { <c/z> } ?v :next* ?u }']) query;

SELECT FROM ont_load('cell', E'[Term]\nid: EX:1\nname: nucleus\n\n[Term]\nid: EX:2\nname: envelope\nrelationship: part_of EX:1\n', 'obo');
SELECT is(ask('SELECT ?p ?o { ?s rdfs:label "nucleus" ; ?p ?o }', 'cell'), ask('SELECT * { EX:1 ?p ?o }', 'cell'),
    'a subject that is a variable has the triples that it has as a constant');

\ir _shop.sql

\set cities 'SELECT ?city { ?c :city ?city }'
SELECT is(listed(:'cities'), 'Oslo', 'by default an answer comes once');
SELECT FROM ont_create_view('once', :'cities');
SELECT ont_sql(:'cities') AS kept_once \gset

SET ont.sparql = standard;
SELECT bag_eq(:'kept_once', ARRAY['Oslo'], 'the text of ont_sql keeps its meaning');
SELECT is(listed(query), expected, query) FROM (VALUES
    (:'cities', 'Oslo, Oslo'),
    ('SELECT DISTINCT ?city { ?c :city ?city }', 'Oslo'),
    ('SELECT ?city { ?c :city ?city } OFFSET 1', 'Oslo'),
    ('SELECT * { {} UNION {} }', '(), ()'),
    (E'ASK # any?\n{ ?c :city ?city }', '()'),
    ('q(city) :- city(c, city)', 'Oslo'),
    -- A triple counts once, however many rows or axioms give it, and so does an existential.
    ('SELECT ?c { ?c a :Client } ORDER BY ?c', 'c/1, c/2, c/3'),
    ('SELECT ?c { ?c :hasAccount [] } ORDER BY ?c', 'c/1, c/2, c/3'),
    ('SELECT ?c { ?c :bought [ a :Fruit ] } ORDER BY ?c', 'c/1, c/1, c/2'),

    ('SELECT ?c { ?c :unheardOf ?x }', ''),
    ('SELECT ?c { ?c a :Unheard }', ''),
    ('SELECT ?n { <c/1> :name ?n OPTIONAL { <c/1> :unheardOf ?x } }', 'Ann'),
    ('SELECT ?c { ?c owl:onProperty ?x }', ''),
    ('SELECT ?c { GRAPH ?g { ?c :name ?n } }', ''),

    -- Patterns match terms, and operators compare values.
    ('SELECT ?c { ?c :bought/:price 2 }', ''),
    ('SELECT ?c { ?c :bought/:price 2.0 }', 'c/1, c/1'),
    ('SELECT ?c { ?c :bought/:price ?x FILTER(?x = 2) }', 'c/1, c/1'),
    ('SELECT ?c { ?c :bought/:price ?x VALUES ?x { 2 3.5 } }', 'c/2'),
    ('SELECT ?x { VALUES ?x { 1 2.0 } VALUES ?x { 1.0 2.0 3 } }', '2'),
    ('SELECT (COUNT(DISTINCT ?x) AS ?n) { VALUES ?x { 1 1.0 1e0 1 } }', '3'),
    ('SELECT (SUM(DISTINCT ?x) AS ?n) { VALUES ?x { 1 1.0 1.5 1 } }', '3.5'),
    ('SELECT (AVG(DISTINCT ?x) AS ?n) { VALUES ?x { 1 1.0 1e0 1 5 } }', '2'),
    ('SELECT (AVG(DISTINCT ?x) AS ?n) { VALUES ?x { 1 1.0 } FILTER(?x > 1) }', '0'),
    ('SELECT ?c { ?c :since "2020-02-29" }', ''),
    ('SELECT ?c { ?c :since ?d FILTER(?d < "2021-01-01") }', ''),
    ('ASK { FILTER("a"^^<urn:odd> != "b"^^<urn:odd>) }', ''),
    ('ASK { FILTER("a"^^<urn:odd> != "a"@en) }', '()'),
    ('SELECT (SUM(?x) AS ?n) { VALUES ?x { 1 UNDEF } }', '()')
) AS cases (query, expected);
SELECT refused('q(c) :- Unheard(c)', '42704', 'Unheard');
SELECT refused('ASK { _:a :name ?n OPTIONAL { _:a :city ?t } }', '42601', '_:a is in two');
SELECT refused('ASK { ?c foaf:name ?n }', '42601', 'prefix');
SELECT is(ont_sparql('SELECT (SUM(?x) AS ?n) { ?c :price ?x FILTER(?x < 0) }', 'shop')->'n'->>'datatype',
    'http://www.w3.org/2001/XMLSchema#integer', 'the sum of nothing');
SELECT refused('ASK { ?c', '42601', 'the query ends');
SELECT refused('ASK FROM <g> {}', '0A000', 'FROM');

CREATE TABLE badge (id uuid, spelt text);
INSERT INTO badge SELECT id::uuid, id FROM (VALUES ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')) v (id);
SELECT FROM ont_map('shop', 'badge', 'badge(<b/1>, {id}), spelt(<b/1>, {spelt})');
SELECT is(listed(query), 'b/1', 'a uuid is a string: ' || query) FROM (VALUES
    ('SELECT ?b { ?b :badge "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11" }'),
    ('SELECT ?b { ?b :badge ?x ; :spelt ?x }'),
    ('SELECT ?b { ?b :badge ?x FILTER(?x = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11" && ?x < "b") }')
) AS cases (query);

CREATE VIEW endless AS SELECT generate_series(1, 1e15::int8) / 2 AS n;
SELECT ont_map('shop', 'endless', 'follows(<n/{n}>, {n}), tens(<n/{n}>, 10)') AS endless \gset
SET statement_timeout = '1min';
SELECT is(listed(query), expected, 'LIMIT stops reading: ' || query) FROM (VALUES
    ('SELECT * { ?x :follows ?n } LIMIT 2', '0 n/0, 1 n/1'),
    ('SELECT ?n { [] :tens ?n } LIMIT 2', '10, 10')
) AS cases (query, expected);
SELECT FROM ont_unmap(:endless);

-- What is kept has the meaning that it was made with.
SELECT FROM ont_create_view('twice', :'cities');
SELECT bag_eq(ont_sql(:'cities'), ARRAY['Oslo', 'Oslo'], 'ont_sql');
SELECT FROM ont_add('shop', 'SubClassOf(:Plum :Fruit)');
SELECT is((SELECT count(*) FROM once), 1::int8, 'a view is compiled again in its own mode');
RESET ont.sparql;
SELECT is(listed(:'cities'), 'Oslo', 'a kept plan is for one mode');
SELECT FROM ont_add('shop', 'SubClassOf(:Fig :Fruit)');
SELECT is((SELECT count(*) FROM twice), 2::int8, 'so is a standard view');

SELECT FROM ont_rule('shop', 'near(x, y) :- knows(x, y). near(x, z) :- near(x, y), near(y, z).');
SELECT FROM ont_create_view('near_once', 'SELECT ?x { ?x :near [] }');
SET ont.sparql = standard;
SELECT FROM ont_create_view('near_twice', 'SELECT ?x { ?x :near [] }');
SET ont.on_stale = derive;
SELECT bag_eq('TABLE near_once', ARRAY['c/2', 'c/3'], 'a view derives in its own mode');
RESET ont.sparql;
SELECT bag_eq('TABLE near_twice', ARRAY['c/2', 'c/3', 'c/3'], 'whatever the setting is');

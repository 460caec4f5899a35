\ir _helpers.sql

CALL axioms('wine', $$
    TransitiveObjectProperty(:locatedIn)
    ObjectPropertyAssertion(:locatedIn :Napa :California)
    ObjectPropertyAssertion(:locatedIn :California :USA)
    ClassAssertion(:Region :Napa)
    DataPropertyAssertion(:area :Napa "2040"^^xsd:integer)
    SubClassOf(:Zinfandel :Wine)
    SubClassOf(:Zinfandel ObjectHasValue(:color :Red))
    AnnotationAssertion(rdfs:label :Napa "Napa Valley")
$$);
CREATE TYPE grape AS ENUM ('Zinfandel', 'Wine');
CREATE DOMAIN price AS numeric CHECK (VALUE > 0);
CREATE TABLE "My Wines" ("Id" int PRIMARY KEY, type grape, origin varchar(20), price price, tags text[],
    note text);
INSERT INTO "My Wines" VALUES (1, 'Zinfandel', 'Napa Valley', 12.50, '{dry}'), (2, 'Wine', 'Mars', 8, NULL);

SELECT ont_map('wine', '"My Wines"',
    '{type}({Id}), locatedIn({Id}, term({origin})), price({Id}, {PRICE}), tags({Id}, {tags})') AS id \gset
SELECT is(ont_map('wine', 'public."My Wines"',
    '{type}({Id}),locatedIn({Id},term({origin})),price({Id},{PRICE}),tags({Id},{tags})'), :id,
    'saying the same mapping twice adds nothing');
SELECT is((SELECT array_agg(term ORDER BY term) FROM ont.terms WHERE term IN ('price', 'tags')),
    '{price,tags}', 'it declares what the ontology lacks');

SET ont.on_stale = error;
SELECT is(ask('q(w, x) :- Wine(w), locatedIn(w, x)'), '1,California 1,Napa 1,USA',
    'a path goes from a row into the ontology');
SELECT is(ask('q(w) :- locatedIn(w, :USA)'), '1 California Napa', 'and can be followed backwards');
SELECT is(ask('q(w, x) :- color(w, x)'), '1,Red', 'hasValue gives an edge');
SELECT is(ask('q(w) :- color(w, :Red)'), '1', 'which can be matched');
SELECT is(ask('q(x, y) :- Region(x), area(x, y), y > 2000'), 'Napa,2040', 'the ontology''s own facts');
SELECT is(ask('q(w) :- price(w, 12.5)'), '1', 'numbers compare by value');
SELECT is(ask($$ q(w) :- price(w, '8') $$), '', 'and never equal strings');
SELECT is((SELECT answer FROM ont_answer('q(t) :- tags(1, t)')), '{"t": ["dry"]}', 'an array is JSON');
SELECT matches(failure($$ SELECT ask('q(w) :- locatedIn(w, Napa)') $$), '^42601.*:Napa',
    'an individual does not become a variable unnoticed');

SELECT matches(failure($$ SELECT ont_map('wine', 'nowhere', 'Wine({id})') $$), '^42P01', 'no such table');
SELECT matches(failure($$ SELECT ont_map('wine', '"My Wines"', 'Wine({id})') $$), '^42703.*"Id"',
    'no such column');
SELECT matches(failure($$ SELECT ont_map('wine', 'DELETE FROM "My Wines" RETURNING 1 AS x', 'Wine({x})') $$),
    '^42601.*only reads', 'a source that writes');
SELECT matches(failure($$ SELECT ont_map('wine', '"My Wines"', 'New({Id}), Wine({Id}, {Id})') $$),
    '^42601.*takes 1', 'the wrong arity');
SELECT is((SELECT count(*) FROM ont.mappings) + (SELECT count(*) FROM ont.terms WHERE term = 'New'),
    1::int8, 'failed calls change nothing');

ALTER TABLE "My Wines" RENAME TO wines;
ALTER TABLE wines RENAME origin TO region;
ALTER TABLE wines DROP note;
SELECT is(ask('q(w) :- Wine(w), locatedIn(w, :Napa)'), '1', 'a mapping follows renames');
SELECT throws_ok('DROP TABLE wines', '2BP01', NULL, 'a mapped table is not dropped by accident');
DROP TABLE wines CASCADE;
SELECT is_empty('TABLE ont.mappings', 'with CASCADE its mappings go');

CREATE TABLE pairs (a text, b text);
INSERT INTO pairs VALUES ('x-', 'y'), ('x', '-y'), ('a b', 'c/d');
CALL map('wine', 'pairs', 'Joined(<{a}-{b}>), Safe(iri("http://example.org/{a}/{b}"))');
SELECT is(ask('q(x) :- Joined(x)', 'wine'), 'a b-c/d x--y', 'two rows that spell one individual are one');
SELECT is(ask('q() :- Safe(<http://example.org/a%20b/c%2Fd>)', 'wine'), 'yes', 'iri() escapes');
SELECT ont_unmap(id) FROM ont.mappings \gset
SELECT is(ask('q(x) :- Joined(x)', 'wine'), '', 'a mapping can be removed');
SELECT throws_ok('SELECT ont_unmap(999)', '42704');

SELECT throws_ok('SELECT ont_unmap(NULL)', '22023', 'the id of a mapping must not be null');

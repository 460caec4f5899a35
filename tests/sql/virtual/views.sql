\ir ../answering/_helpers.sql

CALL axioms('tea', $$
    TransitiveObjectProperty(:grownIn) FunctionalObjectProperty(:hasColour) FunctionalDataProperty(:minutes)
    ObjectPropertyAssertion(:grownIn :Uji :Kyoto) ObjectPropertyAssertion(:grownIn :Kyoto :Japan)
    ObjectPropertyAssertion(:grownIn :Assam :India)
    SubClassOf(:GreenTea ObjectHasValue(:hasColour :Green)) SubClassOf(:GreenTea DataHasValue(:minutes "2"^^xsd:integer))
    SubClassOf(:Sencha :GreenTea) SubClassOf(:Sencha ObjectHasValue(:grownIn :Japan)) SubClassOf(:GreenTea :Tea)
    EquivalentClasses(:IndianTea ObjectIntersectionOf(:Tea ObjectHasValue(:grownIn :India)))
    SubClassOf(:IndianTea ObjectHasValue(:hasColour :Black))
    EquivalentClasses(:Dear DataSomeValuesFrom(:price DatatypeRestriction(xsd:integer xsd:minInclusive "10"^^xsd:integer)))
    Declaration(ObjectProperty(:soldBy)) TransitiveObjectProperty(:blendOf)
$$);
CREATE TABLE teas (id int PRIMARY KEY, type varchar(20), origin text COLLATE "C", price int);
CREATE INDEX by_type ON teas (type);
CREATE INDEX by_origin ON teas (origin);
INSERT INTO teas VALUES (1, 'Sencha', 'Uji', 12), (2, 'Tea', 'Assam', 3), (3, 'Sencha', NULL, NULL),
    (4, 'Coffee', 'Assam', 4), (5, NULL, 'Mars', 20);
CALL map('tea', 'teas', '{type}({id}), grownIn({id}, term({origin})), price({id}, {price})');

CREATE FUNCTION plan_of(query text) RETURNS text LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN plan;
END
$$;
CREATE FUNCTION ids(condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    found text;
BEGIN
    EXECUTE 'SELECT string_agg(id::text, '' '' ORDER BY id) FROM v WHERE ' || condition INTO found;
    RETURN found;
END
$$;

SELECT is(ont_virtual_view('v', 'teas', '{id}',
    '{"grown_in": "grownIn", "colour": "hasColour", "minutes": "minutes", "dear": "Dear"}')::text, 'v');
SELECT results_eq('SELECT id, grown_in, colour, minutes, dear FROM v ORDER BY id', $$ VALUES
    (1, '{Uji,Kyoto,Japan}'::text[], 'Green', 2::numeric, true), (2, '{Assam,India}', 'Black', NULL, false),
    (3, '{Japan}', 'Green', 2, false), (4, '{Assam,India}', NULL, NULL, false), (5, '{}', NULL, NULL, true) $$,
    'values by class, by path, and by a definition that needs two columns');
SELECT is_empty('TABLE ont._fact', 'nothing is stored');

SELECT is(ids(condition), expected, condition) FROM (VALUES
    ($$colour = 'Green'$$, '1 3'), ($$colour = 'Black'$$, '2'), ($$colour = 'Pink'$$, NULL),
    ($$colour <> 'Green'$$, '2'), ($$colour IS NULL$$, '4 5'), ($$colour IN ('Green', 'Black')$$, '1 2 3'),
    ($$colour IS DISTINCT FROM 'Green'$$, '2 4 5'), ($$colour LIKE 'B%' OR price = 20$$, '2 5'),
    ($$grown_in @> '{Japan}'$$, '1 3'), ($$NOT grown_in @> '{Japan}'$$, '2 4 5'), ($$grown_in = '{}'$$, '5'),
    ($$'India' = ANY (grown_in) AND colour IS NULL$$, '4'), ($$grown_in && '{Kyoto,Assam}'$$, '1 2 4'),
    ($$minutes < 3$$, '1 3'), ($$dear$$, '1 5'), ($$NOT dear$$, '2 3 4')
) cases (condition, expected);
SELECT doesnt_match(plan_of('SELECT id FROM v WHERE ' || condition), '_decide', condition)
FROM unnest(ARRAY[$$colour <> 'Green'$$, $$colour LIKE 'B%' OR price = 20$$, $$NOT grown_in @> '{Japan}'$$, 'dear']) condition;
SELECT matches(plan_of($$ SELECT * FROM v WHERE colour = 'Green' $$), 'by_type', 'a filter uses an index');
SELECT matches(plan_of($$ SELECT * FROM v WHERE grown_in @> '{Japan}' $$), 'BitmapOr', 'or two');
SELECT matches(plan_of($$ SELECT * FROM v WHERE origin = 'Uji' $$), 'by_origin', 'a collation is kept');
SELECT doesnt_match(plan_of('SELECT id, price FROM v'), '_decide|origin', 'an unused column is free');
SELECT is(ids($$ length(colour) = 5 $$), '1 2 3', 'any other filter works too');
ALTER FUNCTION plan_of RESET enable_seqscan;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT string_agg(colour, ' ' ORDER BY id) AS in_workers FROM v WHERE length(colour) = 5 \gset
SELECT is(:'in_workers'::text, 'Green Black Green', 'also in parallel workers');
SELECT matches(plan_of('SELECT colour FROM v WHERE length(colour) = 5'), 'Gather');
RESET parallel_setup_cost;

-- It follows changes.
PREPARE green (text) AS SELECT id FROM v WHERE colour = $1 ORDER BY id;
SELECT results_eq($$ EXECUTE green('Green') $$, 'VALUES (1), (3)');
ALTER TABLE teas RENAME type TO kind;
SELECT ont_add('tea', 'SubClassOf(:Coffee :GreenTea)') \gset
SELECT results_eq($$ EXECUTE green('Green') $$, 'VALUES (1), (3), (4)', 'a new axiom, after a rename');
SELECT throws_ok($$ SELECT ont_remove('tea', 'FunctionalObjectProperty(:hasColour)') $$, '2BP01', NULL,
    'a change may not alter a column''s type');
DELETE FROM teas WHERE id = 4;
SELECT ont_add('tea', 'SameIndividual(:Japan :Nippon)') \gset
SELECT is(ids($$ grown_in @> '{Japan,Nippon}' $$), '1 3', 'a value has all of its names');
SELECT ont_remove('tea', 'SameIndividual(:Japan :Nippon)') \gset

-- Values from other tables.
CREATE TABLE stock (tea int, shop int);
CREATE TABLE blend (whole int, part int);
INSERT INTO stock VALUES (1, 7), (1, 8), (2, 7);
INSERT INTO blend VALUES (1, 2), (2, 3);
CALL map('tea', 'stock', 'soldBy({tea}, <shop/{shop}>)', 'blend', 'blendOf({whole}, {part})');
SELECT ont_virtual_view('w', 'teas', '{id}', '{"shops": "soldBy", "parts": "blendOf", "in": "^blendOf"}') \gset
SELECT results_eq('SELECT id, shops, parts, "in" FROM w WHERE id < 4 ORDER BY id', $$ VALUES
    (1, '{shop/7,shop/8}'::text[], '{2,3}'::int[], '{}'::int[]), (2, '{shop/7}', '{3}', '{1}'), (3, '{}', '{}', '{1,2}') $$);
SELECT doesnt_match(plan_of('SELECT id FROM w'), 'stock|blend', 'an unused subquery is free');
CALL rules('tea', 'grownIn(t, :Kyoto) :- soldBy(t, <shop/7>).');
SET ont.on_stale = error;
SELECT throws_ok('SELECT grown_in FROM v', '55000', NULL, 'a column that rests on rules needs their chase');
SELECT lives_ok('SELECT id FROM v', 'and the others do not');
RESET ont.on_stale;
CALL chase('tea', 'report');
SELECT is(ids($$ grown_in @> '{Japan,India}' $$), '2');
SELECT ont_drop_rule(id) FROM ont.rules \gset

-- A subject that several rows share has the values of all of them.
CREATE TABLE batch (tea int, origin text);
INSERT INTO batch VALUES (8, 'Uji'), (8, 'Assam');
CALL map('tea', 'batch', 'grownIn(<tea/{tea}>, term({origin}))');
SELECT ont_virtual_view('b', 'batch', '<tea/{tea}>', '{"grown_in": "grownIn"}') \gset
CALL chase('tea', 'report');
SELECT results_eq('SELECT DISTINCT grown_in FROM b', $$ VALUES ('{Assam,India,Japan,Kyoto,Uji}'::text[]) $$);

SELECT throws_ok(format('SELECT ont_virtual_view(''x'', ''teas'', %L, %L)', subject, columns), state, NULL, subject || columns)
FROM (VALUES ('{id}', '{"c": "nothing"}', '42704'), ('{di}', '{"c": "hasColour"}', '42703'),
    ('id', '{"c": "hasColour"}', '42601'), ('{id}), a({id}', '{"c": "hasColour"}', '42601'),
    ('{id}', '{"price": "hasColour"}', '42710'), ('{id}', '["hasColour"]', '22023'), ('{id}', '{}', '22023')
) cases (subject, columns, state);

-- Rights.
CREATE ROLE guest;
GRANT SELECT ON v TO guest;
GRANT CREATE ON SCHEMA public TO guest;
SET ROLE guest;
SELECT throws_ok('TABLE v', '42501', NULL, 'the table is read with the asker''s rights');
SELECT throws_ok($$ SELECT ont_virtual_view('x', 'teas', '{id}', '{"c": "hasColour"}') $$, '42501');
RESET ROLE;
GRANT SELECT ON teas TO guest;
ALTER TABLE teas ENABLE ROW LEVEL SECURITY;
CREATE POLICY cheap ON teas USING (id > 1);
SET ROLE guest;
SELECT is(ids($$ colour = 'Green' $$), '3', 'and under its policies');
RESET ROLE;

SELECT throws_ok($$ SELECT ont_drop('tea') $$, '2BP01');
DROP TABLE batch CASCADE;
SELECT ont_drop('tea', cascade => true) \gset
SELECT hasnt_view('v');
SELECT is_empty('SELECT view FROM ont._decision UNION SELECT view FROM ont._virtual_view', 'nothing is left');

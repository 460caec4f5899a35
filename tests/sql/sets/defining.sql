\ir _clinic.sql

CREATE FUNCTION defined(definition text, given text DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM ont_define_set('s', definition, 'o', given);
    RETURN (SELECT format FROM ont.sets WHERE name = 's') || ': ' || members('s');
END
$$;
SELECT is(defined(definition), expected, definition) FROM (VALUES
    ('<< 2', 'ecl: 2 3 4'),
    ('< 1 MINUS << 2 |Heart disease|', 'ecl: 5'),
    ('3', 'ecl: 3'),
    ('3 OR 5', 'ecl: 3 5'),
    ('Heart disease', 'manchester: 2 3 4'),
    ('Disease and site some Heart', 'manchester: 2 3 4'),
    ($$'Infarction, acute' or Asthma$$, 'manchester: 4 5'),
    ('2, 5', 'list: 2 5'),
    ('2 5', 'list: 2 5'),
    (E'\uFEFF2\r\n 5\r\n\r\n', 'list: 2 5'),
    (E'2;3\t5,', 'list: 2 3 5'),
    ('Heart disease, "Infarction, acute"', 'list: 2 4'),
    ($$'2', '5'$$, 'list: 2 5'),
    ('(2, 5)', 'list: 2 5'),
    ('roof tile, Asthma, Type 2', 'list: 5'),
    ('(2)', 'ecl: 2'),
    ('[2, "5", null]', 'list: 2 5'),
    ('[]', 'list: '),
    (ARRAY['2', 'Infarction, acute']::text, 'list: 2 4'),
    ('<urn:ont:o#2>, 77', 'list: 2'),
    ('{"items": [{"concept": {"CONCEPT_ID": 1}, "includeDescendants": true},
        {"concept": {"CONCEPT_ID": 2}, "isExcluded": true}]}', 'atlas: 1 3 4 5')
) cases (definition, expected);
SELECT is(defined('Heart disease', 'LIST'), 'list: 2', 'a list has nothing that is under its terms');
SELECT is(defined('Asthma Angina', 'list'), 'list: 3 5');
SELECT is(defined('', 'list'), 'list: ');

SELECT results_eq($$SELECT * FROM ont_define_set('heart', '<< 2')$$, $$VALUES ('heart', 3::int8)$$,
    'the only ontology is the default');
SELECT is((SELECT (ontology, format, definition, members)::text FROM ont.sets WHERE name = 'heart'),
    '(o,ecl,"<< 2",3)');
SELECT is((SELECT m::text FROM ont_members('heart') m WHERE term = '3'), '(3,3,,Angina)');

SELECT ok(ont_in(3, 'heart') AND ont_in(3.0, 'heart') AND ont_in('3'::char(4), 'heart') AND ont_in('Angina', 'heart'));
SELECT ok(ont_in(ARRAY[5, 3], 'heart') AND NOT ont_in(ARRAY['5', NULL], 'heart'));
SELECT is(ont_in(NULL, 'heart'), NULL);
SELECT is(ont_in('3', NULL), NULL);
SELECT is(ont_in('77', 'heart'), false);
SELECT throws_ok($$SELECT ont_in(now(), 'heart')$$, '42804');
SELECT throws_ok($$SELECT ont_in('3', 'hearts')$$, '42704', 'set "hearts" does not exist');
SELECT throws_ok($$SELECT * FROM ont_members('hearts')$$, '42704');

-- The members follow.
SELECT FROM ont_add('o', 'SubClassOf(:7 :3)');
SELECT is(members('heart'), '2 3 4 7', 'after an edit');
SELECT ok(ont_in(7, 'heart'));
DELETE FROM edge WHERE child = '4';
INSERT INTO edge VALUES ('0', 'is_a', '2');
SELECT FROM reload();
SELECT is(members('heart'), '0 2 3', 'after a load');
SELECT FROM ont_define_set('m', 'Asthma or site some Heart');
DELETE FROM edge WHERE relation = 'site';
SELECT FROM reload();
SELECT is(members('m'), '5', 'a lost name fits nothing');
INSERT INTO edge VALUES ('3', 'site', '6');
SELECT FROM reload();
SELECT is(members('m'), '3 5', 'until it is back');

-- A cohort.
CREATE FUNCTION cohort(VARIADIC ids int[]) RETURNS text LANGUAGE sql RETURN (
    SELECT json_build_object('ConceptSets', json_agg(format(
        '{"id": %s, "expression": {"items": [{"concept": {"CONCEPT_ID": %1$s}}]}}', id)::json))
    FROM unnest(ids) id);
SELECT results_eq($$SELECT * FROM ont_define_set('c', cohort(5, 2))$$, $$VALUES ('c/5', 1::int8), ('c/2', 1)$$);
SELECT FROM ont_define_set('c', cohort(3, 2));
SELECT set_eq($$SELECT name::text FROM ont.sets WHERE name LIKE 'c%'$$, '{c/2,c/3}'::text[], 'it replaces all its sets');
SELECT FROM ont_drop_set('c');
SELECT is_empty($$SELECT FROM ont.sets WHERE name LIKE 'c%'$$);

SELECT throws_ok(format('SELECT ont_define_set(%s)', arguments), code, NULL, arguments) FROM (VALUES
    ($$NULL, '1'$$, '22023'), ($$' ', '1'$$, '22023'), ($$repeat('x', 501), '1'$$, '22023'),
    ($$'heart', NULL$$, '22023'), ($$'heart', '1', 'o', 'csv'$$, '22023'), ($$'heart', '1', 'none'$$, '42704'),
    ($$'heart', '<< ('$$, '42601'), ($$'heart', 'Nonesuch'$$, '42704'), ($$'heart', 'not Asthma'$$, '0A000'),
    ($$'heart', '{"items": ['$$, '22000'), ($$'heart', '{"a": 1}'$$, '22000'),
    ($$'heart', '{"items": [{}]}'$$, '22000'), ($$'heart', '{"items": 1}'$$, '22000'),
    ($$'heart', '{"items": [{"concept": {"CONCEPT_ID": 1}, "isExcluded": "no"}]}'$$, '22000'),
    ($$'heart', cohort(2, 2)$$, '22000'), ($$'heart', '["\u0000"]'$$, '22000'), ($$'heart', '["\ud800"]'$$, '22000')
) cases (arguments, code);
SELECT is(members('heart'), '0 2 3', 'a refused definition changes nothing');
SELECT throws_ok($$SELECT ont_drop_set('hearts')$$, '42704');

CREATE ROLE set_reader;
SET ROLE set_reader;
SELECT ok(ont_in(3, 'heart') AND members('heart') <> '', 'every role reads sets');
SELECT throws_ok($$SELECT ont_define_set('mine', '1', 'o')$$, '42501');
SELECT throws_ok($$SELECT ont_drop_set('heart')$$, '42501');
RESET ROLE;
GRANT ont_admin TO set_reader;
SET ROLE set_reader;
SELECT FROM ont_load_edges('p', 'VALUES (2, 1)');
SELECT throws_ok($$SELECT ont_define_set('heart', '1', 'p')$$, '42501', NULL, 'nor take the name of another''s set');
SELECT throws_ok($$SELECT ont_define_set('mine', '1')$$, '22023');
SELECT FROM ont_define_set('mine', '1', 'p');
RESET ROLE;
DROP OWNED BY set_reader;
DROP ROLE set_reader;

CREATE TABLE finding AS SELECT i % 1000 AS code FROM generate_series(1, 20000) i;
CREATE INDEX ON finding (code);
ANALYZE finding;
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql
    AS $$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN ' || query; END $$;
SELECT matches((SELECT string_agg(p, ' ') FROM plan_of($$SELECT FROM finding WHERE ont_in(code, 'heart')$$) p),
    'rows=60 .*Index Cond', 'an index serves it, and the estimate is right');
SELECT is((SELECT count(*) FROM finding WHERE ont_in(code, 'heart')), 60::int8);

SELECT FROM ont_drop('o');
SELECT is_empty('SELECT FROM ont._set UNION ALL SELECT FROM ont._set_part', 'sets go with their ontology');

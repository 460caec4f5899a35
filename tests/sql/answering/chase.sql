\ir _clinic.sql

CREATE VIEW state AS SELECT fresh, stored_facts::int, pending_changes::int FROM ont.status WHERE ontology = 'clinic';
CREATE VIEW tracked AS SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger WHERE tgname LIKE 'ont %';

CALL store('clinic');
CALL chase();
SELECT is_empty('TABLE tracked', 'nothing is tracked while nothing can be stored');
SELECT results_eq('TABLE state', 'VALUES (true, 0, 0)');

CALL map('clinic', 'disease', 'Disease({id}), affects({id}, o), {organ}(o)');
SELECT results_eq('SELECT fresh FROM state', 'VALUES (false)', 'a new mapping calls for a chase');
SET ont.on_stale = error;
SELECT is(ask('q(d) :- Disease(d)'), '10 11', 'which a hierarchy does not wait for');
SELECT throws_ok($$ SELECT ask('q(d) :- HeartDisease(d)') $$, '55000', NULL, 'and a definition does');
RESET ont.on_stale;
SELECT is((SELECT answer FROM ont_answer('q(d) :- HeartDisease(d)')), '{"d": 10}',
    'a disease that affects a heart is a heart disease, and keeps its type');
SELECT results_eq('SELECT fresh, pending_changes FROM state', 'VALUES (true, 0)');

UPDATE disease SET organ = 'Heart' WHERE id = 11;
SELECT results_eq('SELECT fresh, pending_changes FROM state', 'VALUES (false, 1)', 'a write is seen');
SET ont.on_stale = warn;
SELECT is(ask('q(d) :- HeartDisease(d)'), '10', 'warn answers from what is stored');
RESET ont.on_stale;
BEGIN READ ONLY;
SELECT ask('q(d) :- HeartDisease(d)') AS outcome \gset
COMMIT;
SELECT is(:'outcome'::text, '10 11', 'a read-only transaction derives');
SELECT is(ask('q(d) :- HeartDisease(d)'), '10 11', 'after an update');
DELETE FROM disease WHERE id = 10;
SELECT is(ask('q(d) :- HeartDisease(d)'), '11', 'after a deletion');
TRUNCATE disease;
SELECT is(ask('q(d) :- HeartDisease(d)'), '', 'after TRUNCATE');
UPDATE staff SET id = id;
SELECT results_eq('SELECT fresh FROM state', 'VALUES (true)', 'an update that changes nothing is none');

BEGIN;
SELECT ont_unmap(id) FROM ont.mappings WHERE source = 'disease' \gset
SELECT count(*) AS triggers FROM tracked \gset
ROLLBACK;
SELECT is(:triggers, 0, 'tracking ends with the last mapping that needs it');

-- Conflicts.
CREATE TABLE nickname (id int, name text);
INSERT INTO nickname VALUES (1, 'Annie'), (2, 'Bob');
CALL map('clinic', 'nickname', 'name(<patient/{id}>, {name})');
SELECT matches(failure('CALL chase()'),
    $$^23000 \| 'Ann' and 'Annie' .*<patient/1>.*FunctionalDataProperty.*nickname: .*"Annie"$$,
    'a conflict names the rows and the axiom');
CALL map('clinic', 'SELECT 1 AS id', 'Flu(<staff/{id}>)');
CALL chase('clinic', 'report');
SELECT results_eq('SELECT kind, jsonb_array_length(rows) FROM ont.conflicts ORDER BY 1',
    $$ VALUES ('disjoint', 2), ('functional', 2) $$, 'conflicts can be listed instead');
SELECT is(ask('q(n) :- name(<patient/1>, n)'), 'Ann Annie', 'both sides are kept');
INSERT INTO disease VALUES (12, 'Heart');
SELECT is(ask('q(d) :- HeartDisease(d)'), '12', 'a catch-up does as the last call did');
SELECT throws_ok('CALL chase()', '23000');
SELECT throws_ok($$ CALL chase('clinic', 'ignore') $$, '22023');

SELECT ont_drop('clinic') \gset
SELECT is_empty('TABLE tracked', 'dropping an ontology takes its triggers');
SELECT is_empty('TABLE ont._fact', 'and its facts');

\ir _clinic.sql

SELECT is(ont_create_view('"Born ill"', 'q(p, b) :- born(p, b), hasDiagnosis(p, d), HeartDisease(d)')::text,
    '"Born ill"');
SELECT results_eq('TABLE "Born ill"', $$ VALUES ('patient/1', '1980-02-01'::date) $$, 'typed columns');
SELECT ont_sql('q(x) :- Doctor(x)') AS saved \gset

SELECT ont_add('clinic', 'SubClassOf(:Flu :HeartDisease)') \gset
SELECT is((SELECT count(*) FROM "Born ill"), 2::int8, 'a view follows the ontology');
SELECT throws_ok(:'saved', '55000', NULL, 'saved SQL does not, and says so');
SELECT throws_ok($$ SELECT ont_map('clinic', 'staff', 'born(<patient/{id}>, {grade})') $$, '2BP01', NULL,
    'a change may not alter a view''s types');
SELECT throws_ok($$ CALL axioms('clinic', 'SubClassOf(:A :B)') $$, '2BP01', NULL, 'nor take its terms');

ALTER TABLE patient DROP CONSTRAINT patient_pkey CASCADE;
INSERT INTO patient VALUES (1, 'Ann', '1980-02-01');
SELECT is((SELECT count(*) FROM "Born ill"), 2::int8, 'it outlives a key that it rested on');

CALL map('clinic', 'disease', 'Disease({id}), affects({id}, o), {organ}(o)');
SELECT ont_create_view('heart', 'q(d) :- HeartDisease(d), d > 0') \gset
SELECT results_eq('TABLE heart', 'VALUES (10)', 'a view derives what is not stored');
CALL chase();
SELECT results_eq('TABLE heart', 'VALUES (10)', 'stored facts keep their type in it');

SELECT throws_ok($$ SELECT ont_drop('clinic') $$, '2BP01');
DROP VIEW heart;
SELECT is((SELECT count(*) FROM pg_proc WHERE proname LIKE 'view %'), 1::int8, 'a dropped view leaves nothing');
SELECT ont_drop('clinic', cascade => true) \gset
SELECT hasnt_view('Born ill');

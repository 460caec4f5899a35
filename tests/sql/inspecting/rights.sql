\ir _helpers.sql

CALL axioms('o', 'SubClassOf(:Angina :Disease) FunctionalDataProperty(:name) ObjectPropertyDomain(:has :Patient)');
CREATE TABLE patient (id int PRIMARY KEY, name text, secret text);
CREATE TABLE alias (id int, name text);
CREATE TABLE diagnosis (patient_id int, code text);
INSERT INTO patient VALUES (1, 'Ann', 'hidden-1'), (2, 'Bob', 'hidden-2');
INSERT INTO alias VALUES (1, 'hidden-3');
INSERT INTO diagnosis VALUES (1, 'Angina'), (1, 'Typo'), (2, 'Angina'), (2, 'hidden-4');
CALL map('o', 'patient', 'Person({id}), name({id}, {name}), secret({id}, {secret})',
    'alias', 'name({id}, {name})', 'diagnosis', 'has({patient_id}, d), {code}(d)');
CREATE ROLE nurse;
GRANT SELECT (id, name) ON patient TO nurse;
GRANT SELECT ON diagnosis TO nurse;
ALTER TABLE diagnosis ENABLE ROW LEVEL SECURITY;
CREATE POLICY ward ON diagnosis USING (patient_id = 1);
CREATE VIEW findings AS SELECT string_agg(message, E'\n') FROM ont_check('o');
GRANT SELECT ON findings TO nurse;

SELECT matches((TABLE findings), 'hidden-3.*hidden-4', 'the owner sees all');
SET ROLE nurse;
SELECT doesnt_match((TABLE findings), 'hidden', 'another role sees no row or column that is kept from it');
SELECT matches(found('unknown code'), $$has 1 value, in 1 row, .*'Typo'$$, 'but its own rows');
SELECT matches(found('unchecked'), 'you may not read every source', 'and is told what is missing');

SELECT results_eq($$ SELECT because FROM ont_explain('q(x) :- Person(x)', '{"x": 1}') WHERE kind = 'row' $$,
    $$ VALUES ('row of patient: {"id": 1}') $$, 'a proof shows only columns that may be selected');
SELECT isnt_empty($$ SELECT ont_explain('q(x) :- has(x, d), Disease(d)', '{"x": 1}') $$);
SELECT is_empty($$ SELECT ont_explain('q(x) :- has(x, d), Disease(d)', '{"x": 2}') $$,
    'a row behind a policy proves nothing');
SELECT throws_ok($$ SELECT ont_explain('q(s) :- secret(x, s)', '{"s": "hidden-1"}') $$, '42501');
SELECT throws_ok($$ SELECT ont_explain('q(s) :- secret(x, s)', '{"s": "guess"}') $$, '42501', NULL,
    'a wrong guess is refused like a right one');

RESET ROLE;
CALL rules('o', 'Ill(x) :- has(x, d), Disease(d).');
SET ROLE nurse;
SELECT doesnt_match((TABLE findings), 'hidden', 'nor does a chase for the check show any');
RESET ROLE;
CALL chase('o', 'report');
SET ROLE nurse;
SELECT doesnt_match((TABLE findings), 'hidden', 'nor the conflicts on record');
SELECT is_empty($$ SELECT ont_explain('q(x) :- Ill(x)', '{"x": 2}') $$, 'it derives from its own rows');
SELECT throws_ok($$ SELECT ont._explain('q(x) :- Ill(x)', '{"x": 2}', 'o', NULL, 'no') $$, '42501');
RESET ROLE;
REVOKE SELECT ON diagnosis FROM nurse;
SET ROLE nurse;
SELECT matches(found('unchecked'), 'codes in column code of diagnosis were not checked');
RESET ROLE;

\ir _helpers.sql

CALL axioms('o', $$
    SubClassOf(:Angina :Disease) SubClassOf(:Flu :Disease) DisjointClasses(:Person :Disease)
    SubClassOf(:Doctor :Person) SubClassOf(:Patient :Person) FunctionalDataProperty(:name)
    Declaration(Class(:Grippe)) AnnotationAssertion(owl:deprecated :Grippe "true"^^xsd:boolean)
    AnnotationAssertion(<http://purl.obolibrary.org/obo/IAO_0100001> :Grippe :Flu)
    ClassAssertion(:City :Oslo) Declaration(ObjectProperty(:livesIn))
$$);
CREATE TABLE patient (id int PRIMARY KEY, name text, city text);
CREATE TABLE diagnosis (patient_id int REFERENCES patient, code text);
INSERT INTO patient VALUES (1, 'Ann', 'Oslo'), (2, 'Bob', NULL);
INSERT INTO diagnosis VALUES (1, 'Angina'), (2, 'Flu'), (2, NULL);
CALL store('o');
CALL map('o', 'patient', 'Patient({id}), name({id}, {name}), livesIn({id}, term({city}))',
    'diagnosis', 'has({patient_id}, d), {code}(d)');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$, 'sound data gives no finding');
SELECT throws_ok($$ SELECT ont_check('p') $$, '42704');

-- Codes.
INSERT INTO diagnosis VALUES (1, 'Angena'), (2, 'Angena'), (1, 'it''s'), (2, 'Grippe');
INSERT INTO patient VALUES (3, 'Cem', 'Atlantis');
SELECT is(found('unknown code'),
    $$column city of patient has 1 value, in 1 row, that names no term: 'Atlantis' (1 row)
column code of diagnosis has 2 values, in 3 rows, that name no class: $$
    || $$'Angena' (2 rows; did you mean Angina?), 'it''s' (1 row)$$);
SELECT is(found('retired code'),
    $$column code of diagnosis has 1 value, in 1 row, that names a retired class: $$
    || $$'Grippe' (1 row; replaced by Flu)$$);
INSERT INTO diagnosis SELECT 1, 'x' || n FROM generate_series(1, 20) n;
SELECT matches(found('unknown code'), 'has 22 values, in 23 rows, .* and 17 more$', 'examples are few');
DELETE FROM diagnosis WHERE code NOT IN ('Angina', 'Flu');
DELETE FROM patient WHERE id = 3;

-- Keys.
CREATE TABLE doctor (id int PRIMARY KEY);
CREATE TABLE smoker (patient_id int);
CREATE TABLE donor (who int PRIMARY KEY REFERENCES patient);
INSERT INTO doctor VALUES (7);
INSERT INTO smoker VALUES (1);
INSERT INTO donor VALUES (1);
CALL map('o', 'doctor', 'Doctor({id})', 'smoker', 'Smoker({patient_id})');
SELECT is(found('shared key'), '', 'keys that do not meet, and a column named after the other table');
CALL map('o', 'donor', 'Donor({who})');
SELECT is(found('shared key'), '', 'a foreign key');
INSERT INTO doctor VALUES (2);
SELECT matches(found('shared key'),
    '^column id of patient and column id of doctor share 1 value, such as 2, .*<name/{id}>$');
DELETE FROM doctor WHERE id = 2;

-- Conflicts, while nothing is stored.
CREATE TABLE nickname (id int, name text, code text);
INSERT INTO nickname VALUES (1, 'Annie', NULL), (2, NULL, 'Flu');
CALL map('o', 'nickname', 'name({id}, {name}), {code}({id})');
SELECT matches(found('conflict'), $$'Ann' and 'Annie' .*FunctionalDataProperty.*nickname {.*"Annie"$$);
SELECT matches(found('conflict'), '2 contradicts DisjointClasses.*"Flu"');
SELECT found('conflict') AS both \gset
BEGIN READ ONLY;
SELECT found('conflict') || found('unchecked') AS outcome \gset
COMMIT;
SELECT is(:'outcome'::text, :'both', 'a transaction that cannot write finds them too');

-- Conflicts that only a chase shows.
TRUNCATE nickname;
CALL rules('o', 'Ill(p) :- has(p, d), Angina(d). false :- Ill(p), Donor(p).');
SELECT matches(found('conflict'), '^1 contradicts false :- Ill.*donor {"who": 1}');
SELECT results_eq('SELECT fresh, on_conflict, chased_at FROM ont.status',
    $$ VALUES (false, 'error', NULL::timestamptz) $$, 'the check leaves the chase as it was');
SELECT is_empty('TABLE ont._fact');
BEGIN READ ONLY;
SELECT found('conflict') || found('unchecked') AS outcome \gset
COMMIT;
SELECT matches(:'outcome'::text, '^conflicts that need a chase were not looked for: .*cannot write');
SELECT found('conflict') AS rehearsed \gset
CALL chase('o', 'report');
BEGIN READ ONLY;
SELECT found('conflict') || found('unchecked') AS outcome \gset
COMMIT;
SELECT is(:'outcome'::text, :'rehearsed', 'after a chase, nothing has to be written');
DELETE FROM donor;
SELECT is(found('conflict'), '', 'a conflict that has been mended is gone at once');

INSERT INTO patient SELECT n, 'a' FROM generate_series(101, 203) n;
INSERT INTO nickname SELECT n, 'b' FROM generate_series(101, 203) n;
SELECT matches(found('conflict'), 'FunctionalDataProperty\(:name\) has 3 more conflicts');
TRUNCATE nickname;

-- The chase itself.
CREATE UNLOGGED TABLE visitor (id int);
CALL map('o', 'visitor', 'Ill({id})');
SELECT matches(found('untracked'), '^changes to visitor cannot be seen');
CALL rules('o', 'parent(x, y), Kin(y) :- Kin(x). Kin(x) :- Ill(x).');
SELECT matches(found('termination'), 'may never terminate.*parent\(x, y\), Kin\(y\) :- Kin\(x\)');
SET ont.max_null_depth = 2;
SELECT is(found('termination'), '');
SELECT matches(found('incomplete'), 'stops at unknown individuals of depth 2');

CALL axioms('empty', 'SubClassOf(:A :B) SubClassOf(:A :C) DisjointClasses(:B :C)');
SELECT results_eq($$ SELECT severity, kind FROM ont_check('empty') $$, $$ VALUES ('error', 'unsatisfiable') $$);

-- A source that raises an error.
CALL axioms('faulty', 'SubClassOf(:A :B) Declaration(Class(:C))');
CREATE TABLE sum AS SELECT 0 AS n, 'Z' AS code;
CALL store('faulty');
CALL map('faulty', 'SELECT n, 1 / n AS code FROM sum', '{code}(<a/{n}>)');
CALL map('faulty', 'sum', '{code}(<b/{n}>), A({n})');
CREATE TABLE part AS SELECT 0 AS n;
CALL map('faulty', 'SELECT 2 / n AS half FROM part', 'C({half})');
SELECT is(found('source', 'faulty'),
    E'column code of (SELECT n, 1 / n AS code FROM sum) cannot be read: division by zero\n'
    'one of the columns of keys cannot be read: division by zero');
SELECT matches(found('unknown code', 'faulty'), '^column code of sum', 'the other sources are still checked');

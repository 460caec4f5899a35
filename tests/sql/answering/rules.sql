\ir _helpers.sql

CREATE TABLE link (a int, b int);
INSERT INTO link VALUES (1, 2), (2, 3), (3, 4);
SELECT ont_create('graph') \gset
SET ont.ontology = graph;
CALL map('graph', 'link', 'link({a}, {b})');
CALL rules('graph', 'path(x, y) :- link(x, y). link(x, y), path(y, z) -> path(x, z), via(x, y, z) .');
SELECT is(ask('q(y) :- path(1, y)'), '2 3 4', 'recursion');
SELECT is(ask('q(x, y) :- via(x, y, 4)'), '1,2 2,3', 'any arity');
INSERT INTO link VALUES (4, 1), (1, 3);
SELECT is(ask('q(y) :- path(1, y)'), '1 2 3 4', 'insertions are caught up');
DELETE FROM link WHERE a = 2;
SELECT is(ask('q(y) :- path(1, y)'), '1 2 3 4', 'what has another proof outlives a deletion');
DELETE FROM link WHERE a = 3;
SELECT is(ask('q(x, y) :- path(x, y)'), '1,2 1,3 4,1 4,2 4,3', 'a cycle does not keep itself alive');

SELECT ont_rule('graph', 'false :- link(x, y), x > y') AS constraint_id \gset
SELECT matches(failure('CALL chase()'), '^23000 \| 4, 1 contradicts false :- .*link: ', 'a constraint');
SELECT ont_drop_rule(:constraint_id) \gset
SELECT lives_ok('CALL chase()', 'which can be dropped');
SELECT matches(failure($$ SELECT ont_rule('graph', 'A(x) :- lnik(x, y)') $$), '^42704.*"link"', 'a typo');
SELECT is((SELECT count(*) FROM ont.rules), 2::int8);

-- Unknowns and equality.
CREATE TABLE employee (name text, department text);
CREATE TABLE manager (department text, name text);
INSERT INTO employee VALUES ('ann', 'sales'), ('bob', 'sales'), ('cy', 'it');
INSERT INTO manager VALUES ('it', 'dee');
SELECT ont_create('firm') \gset
SET ont.ontology = firm;
CALL map('firm', 'employee', 'in({name}, {department})', 'manager', 'runs({name}, {department})');
CALL rules('firm', 'boss(x, y), runs(y, d) :- in(x, d).');
SELECT is(ask('q(x) :- boss(x, y), boss("ann", y)'), 'ann', 'each match has its own unknown');
CALL rules('firm', 'y = z :- runs(y, d), runs(z, d).');
SELECT is(ask('q(x) :- boss(x, y), boss("ann", y)'), 'ann bob', 'an equality rule merges unknowns');
SELECT is(ask('q(x, y) :- boss(x, y)'), 'cy,dee', 'and gives one a name');
INSERT INTO manager VALUES ('sales', 'eve');
SELECT is(ask('q(x, y) :- boss(x, y)'), 'ann,eve bob,eve cy,dee', 'also later');
INSERT INTO manager VALUES ('it', 'fay');
SELECT matches(failure('CALL chase()'), $$^23000 \| 'dee' and 'fay' are different$$, 'two values conflict');
DELETE FROM manager;
SELECT is(ask('q(x, y) :- boss(x, y)'), '', 'a merge is undone with its cause');

-- Termination.
SELECT ont_create('ends'), ont_create('endless') \gset
CALL map('ends', 'employee', 'A({name}), B({department})');
CALL rules('ends', 'r(x, y) :- A(x). r(x, y), A(y) :- B(x). B(x) :- r(x, y), A(y).');
SELECT is(ask('q(x) :- r(x, y), r(y, z)', 'ends'), 'it sales', 'more than weak acyclicity is accepted');
CALL map('endless', 'employee', 'Person({name})');
CALL rules('endless', 'parent(x, y), Person(y) :- Person(x).');
SELECT matches(failure($$ CALL chase('endless') $$), '^54000.*parent\(x, y\).*max_null_depth', 'a cycle');
SET ont.max_null_depth = 2;
SELECT is(ask('q() :- parent("cy", y), parent(y, z)', 'endless'), 'yes', 'the chase can be bounded');
SELECT is(ask('q() :- parent("cy", y), parent(y, z), parent(z, w)', 'endless'), '', 'and then stops');
RESET ont.max_null_depth;

-- Identity under OWL.
CALL axioms('people', $$
    HasKey(:Person () (:email))
    EquivalentClasses(:Adult ObjectIntersectionOf(:Person DataSomeValuesFrom(:age
        DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer))))
    SubClassOf(DataHasValue(:email "b@x") :Spammer)
$$);
SET ont.ontology = people;
CREATE TABLE account (id int, email text, age int);
CREATE TABLE customer (id int, email text, town text);
INSERT INTO account VALUES (1, 'a@x', 40), (2, 'b@x', 9);
INSERT INTO customer VALUES (7, 'a@x', 'Oslo'), (8, repeat(md5('long'), 200), 'Rome');
CALL map('people',
    'account', 'Person(<a/{id}>), email(<a/{id}>, {email}), age(<a/{id}>, {age})',
    'customer', 'Person(<c/{id}>), email(<c/{id}>, {email}), town(<c/{id}>, {town})');
SELECT is(ask('q(x) :- Adult(x)'), 'a/1 c/7', 'a key merges rows, and a value is in a range');
SELECT is(ask('q(x) :- Spammer(x)'), 'a/2', 'a value of the ontology''s is matched');
SELECT is(ask('q(t) :- age(x, 40), town(x, t)'), 'Oslo', 'merged rows share their facts');
SELECT is(ask('q(y) :- Person(y), y != <a/1>'), 'a/2 c/8', 'two names of one thing are not different');
CALL map('people', 'SELECT 2 AS a, 8 AS c', 'owl:sameAs(<a/{a}>, <c/{c}>)');
SELECT is(ask('q(t) :- Spammer(x), town(x, t)'), 'Rome', 'so does sameAs');
SELECT is(ask('q(x) :- email(x, e), email(<c/8>, e)'), 'a/2 c/8', 'a long value can be stored');

SELECT throws_ok('SELECT ont_drop_rule(NULL)', '22023', 'the id of a rule must not be null');

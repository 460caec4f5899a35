\ir ../answering/_helpers.sql

CALL axioms('ward', $$
    EquivalentClasses(:Sick ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:has :Disease)))
    SubClassOf(:Healthy :Person) DisjointClasses(:Healthy :Sick)
    SubClassOf(ObjectIntersectionOf(:Healthy :Adult) :Donor)
    SubClassOf(:Doomed ObjectSomeValuesFrom(:has :Disease))
$$);
CREATE TABLE person (id int PRIMARY KEY, age int);
CREATE TABLE illness (person int, name text);
INSERT INTO person VALUES (1, 30), (2, 40), (3, 10);
INSERT INTO illness VALUES (2, 'flu');
CALL map('ward', 'person', 'Person(<p/{id}>), age(<p/{id}>, {age})',
    'illness', 'has(<p/{person}>, <d/{name}>), Disease(<d/{name}>)');
CALL rules('ward', $$
    Healthy(x) :- Person(x), not Sick(x).
    Adult(x) :- age(x, a), a - 18 >= 0.
    spared(x) :- Person(x), not Donor(x).
    load(x, n) :- Person(x), n = count { d : has(x, d) }.
    nursedBy(x, n), nurse(n) :- Person(x), not Healthy(x)
$$);
CREATE FUNCTION state() RETURNS text LANGUAGE sql AS $$
    SELECT concat_ws(' | ', ask('q(x) :- Donor(x)'), ask('q(x) :- spared(x)'),
        ask('q(x, y) :- load(x, y), y > 0'), ask('q(x) :- nursedBy(x, n), nurse(n)'))
$$;
CREATE FUNCTION about(term text) RETURNS SETOF tid LANGUAGE sql AS 'SELECT ctid FROM ont._fact WHERE a = term';

SELECT unalike(ont_sql('q(x) :- Healthy(x)'), '%_fact%', 'that the healthy are persons is no recursion');
SELECT ont_configure('ward', '{"inferences": "store"}');
SELECT is(state(), 'p/1 | p/2 p/3 | p/2,1 | p/2', 'strata follow classes, which share one store');
CREATE TABLE untouched AS SELECT about('ip/3');
INSERT INTO illness VALUES (1, 'flu'), (2, 'gout');
SELECT is(state(), ' | p/1 p/2 p/3 | p/1,1 p/2,2 | p/1 p/2', 'an insert retracts, and is no conflict with what it retracts');
DELETE FROM illness WHERE person = 2;
SELECT is(state(), 'p/2 | p/1 p/3 | p/1,1 | p/1', 'a delete adds');
SELECT set_eq($$ SELECT about('ip/3') $$, 'TABLE untouched', 'catching up leaves the others alone');
SELECT is((SELECT stored_facts FROM ont.status), (SELECT count(*) FROM ont._fact), 'and keeps count');

SELECT alike(failure(format('SELECT ont_rule(%L, %L)', 'ward', rule)), error, rule) FROM (VALUES
    ('Doomed(x) :- Donor(x)', E'42P19 %:\nHealthy(x) :- Person(x), not Sick(x)\nDoomed(x) :- Donor(x) |%'),
    ('Disease(x) :- spared(x)', '42P19 %'),
    ('has(x, x) :- load(x, 7)', '42P19 %'),
    ('Doomed(x) :- age(x, a), a > 99', 'no error')
) v (rule, error);

SELECT ont_rule('ward', 'false :- has(x, _), not age(x, _)', 'known');
INSERT INTO illness VALUES (4, 'flu');
SELECT alike(failure('SELECT state()'), '23000 | <p/4>%', 'a constraint may negate');
INSERT INTO person VALUES (4, 1);
SELECT lives_ok('SELECT state()');
DELETE FROM person WHERE id = 4;
SELECT alike(failure('SELECT state()'), '23000 %', 'and a delete can break it');
DELETE FROM illness WHERE person = 4;

CALL rules('ward', 'Donor(x) :- age(x, 77)');
CALL map('ward', 'SELECT id FROM person WHERE age = 5', 'Healthy(<p/{id}>)');
SELECT lives_ok('SELECT state()');
INSERT INTO person VALUES (5, 5);
INSERT INTO illness VALUES (5, 'flu');
SELECT alike(failure('SELECT state()'), '23000 | <p/5>%', 'a real clash of classes is found');
DELETE FROM illness WHERE person = 5;

SELECT ont_add('ward', 'SubClassOf(:Donor :Sick)');
SELECT alike(failure('SELECT state()'), '42P19 %', 'an axiom can close a cycle');
SELECT is((SELECT kind FROM ont_check('ward') WHERE kind = 'recursion'), 'recursion');
SELECT ont_drop_rule(id) FROM ont.rules WHERE rule LIKE 'Healthy%';
SELECT lives_ok('SELECT state()');

CALL axioms('coded', 'SubClassOf(:Angina :Heart) SubClassOf(:Unstable :Angina) Declaration(Class(:Gout))');
CREATE TABLE finding (id int, code text);
INSERT INTO finding VALUES (1, 'Angina'), (2, 'Unstable'), (3, 'Gout');
CALL map('coded', 'finding', '{code}({id}), found({id})');
SELECT ont_define_set('chosen', 'Angina, Gout', 'coded', 'list');
CALL rules('coded', 'picked(x) :- chosen(x). left(x) :- found(x), not chosen(x)');
SELECT is(ask('q(x, y) :- picked(x), left(y)', 'coded'), '1,2 3,2', 'a rule may name a set');
SELECT ont_configure('coded', '{"inferences": "store"}');
SELECT ont_define_set('chosen', 'Unstable', 'coded', 'list');
SELECT is(ask('q(x, y) :- picked(x), left(y)', 'coded'), '2,1 2,3', 'and follows it');

CALL axioms('twice', '');
SELECT ont_configure('twice', '{"inferences": "store"}');
CREATE TABLE extra (id int);
CALL map('twice', 'finding', 'found({id}), seen({id})', 'extra', 'seen({id})');
CALL rules('twice', 'others(x, n) :- found(x), n = count { y : seen(y), y != x }');
SELECT is(ask('q(n) :- others(1, n)', 'twice'), '2');
INSERT INTO extra VALUES (4);
SELECT is(ask('q(n) :- others(1, n)', 'twice'), '3', 'a table counts, though another would do for a mere join');

CALL axioms('merged', 'HasKey(:Account () (:mail))');
CREATE TABLE account (id int, mail text, banned bool);
INSERT INTO account VALUES (1, 'a', true), (2, 'b', false), (3, 'c', false);
CALL map('merged', 'account', 'Account(<a/{id}>), mail(<a/{id}>, {mail})',
    'SELECT id FROM account WHERE banned', 'banned(<a/{id}>)');
CALL rules('merged', 'welcome(x) :- Account(x), not banned(x)');
SELECT is(ask('q(x) :- welcome(x)', 'merged'), 'a/2 a/3');
INSERT INTO account VALUES (2, 'a', false);
SELECT is(ask('q(x) :- welcome(x)', 'merged'), 'a/3', 'a merge retracts');
SELECT alike(failure($$ SELECT ont_rule('merged', 'mail(x, ''z'') :- welcome(x)') $$), '42P19 %HasKey%',
    'so a negation cannot lead to one');
SELECT is(ask('q(x) :- Account(x), x not in (<a/2>)', 'merged'), 'a/3', 'a list excludes every name');
SELECT is(ask('q(x) :- Account(x), not <a/1> = x', 'merged'), 'a/3', 'and so does an equation');

CALL axioms('apart', 'HasKey(:Account () (:mail))');
CREATE TABLE login (id int, mail text);
INSERT INTO login VALUES (1, 'a'), (2, 'a'), (3, 'c');
CALL map('apart', 'login', 'Account(<a/{id}>), mail(<a/{id}>, {mail})');
CALL rules('apart', 'other(x) :- Account(x), x != <a/1>');
SELECT is(ask('q(x) :- other(x)', 'apart'), 'a/3', 'a rule with != waits for the merges');
INSERT INTO login VALUES (3, 'a'), (4, 'd');
SELECT is(ask('q(x) :- other(x)', 'apart'), 'a/4', 'a later merge retracts');
DELETE FROM login WHERE id = 1;
SELECT is(ask('q(x) :- other(x)', 'apart'), 'a/2 a/3 a/4', 'and its end concludes');

CREATE ROLE strata_reader;
GRANT SELECT ON finding TO strata_reader;
SET ROLE strata_reader;
SELECT alike(failure(format('SELECT ont_answer(%L, %L)', query, 'twice')), '42501 %', 'what is negated or counted takes rights')
FROM unnest('{"q(n) :- others(1, n)", "q(x) :- found(x), not seen(x)"}'::text[]) query;
RESET ROLE;
GRANT SELECT ON extra TO strata_reader;
ALTER TABLE extra ENABLE ROW LEVEL SECURITY;
SET ROLE strata_reader;
SELECT is(ask('q(n) :- others(1, n)', 'twice'), '2', 'and rows that a policy hides are not counted');
RESET ROLE;
DROP OWNED BY strata_reader;
DROP ROLE strata_reader;

CALL axioms('valued', $$SubClassOf(:Wine ObjectHasValue(:tag :drink))
    SubClassOf(ObjectIntersectionOf(:Wine :Cheap) ObjectHasValue(:tag :offer))$$);
SELECT alike(failure($$ SELECT ont_rule('valued', 'Cheap(x) :- Wine(x), not tag(x, :offer)') $$), '42P19 %',
    'a cycle may pass through a value');

-- A round reads a producer for an individual itself, for those with an edge to it, or not at all.
\ir ../answering/_helpers.sql

CALL axioms('school', $$
    EquivalentClasses(:Student ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:takes :Course)))
    EquivalentClasses(:Head ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:runs :School)))
    EquivalentClasses(:Teacher ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:gives :Course)))
    SubClassOf(ObjectSomeValuesFrom(:guides :Student) :Tutor)
    ObjectPropertyRange(:gives :Course)
    SubClassOf(:Pupil :Student)
$$);
CREATE TABLE person (id int);
CREATE TABLE pupil (id int);
CREATE TABLE course (id int);
CREATE TABLE school (id int);
CREATE TABLE link (kind text, a int, b int);
INSERT INTO person SELECT generate_series(1, 5);
INSERT INTO pupil VALUES (2);
INSERT INTO course VALUES (10);
INSERT INTO school VALUES (20);
INSERT INTO link VALUES ('takes', 1, 10), ('takes', 2, 10), ('takes', 3, 20), ('takes', 6, 10),
    ('runs', 4, 20), ('runs', 5, 10), ('gives', 5, 11), ('guides', 4, 1), ('guides', 5, 3);
CALL store('school');
CALL map('school', 'person', 'Person({id})', 'pupil', 'Pupil({id})', 'course', 'Course({id})',
    'school', 'School({id})');
SELECT count(ont_map('school', format('SELECT a, b FROM link WHERE kind = %L', k), k || '({a}, {b})'))
FROM unnest('{takes, runs, gives, guides}'::text[]) k \gset
CREATE FUNCTION everyone() RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(ask(format('q(x) :- %s(x)', class)), ' | ' ORDER BY n)
    FROM unnest('{Student, Head, Teacher, Tutor}'::text[]) WITH ORDINALITY classes (class, n)
$$;

CALL chase();
SELECT is(everyone(), '1 2 | 4 | 5 | 4', 'each role pulls only its own fillers');
SELECT is((SELECT stored_facts FROM ont.status), 4::int8, 'what the hierarchy finds is not stored');
DELETE FROM pupil;
SELECT is(everyone(), '1 2 | 4 | 5 | 4', 'until the row that it found it from is deleted');
INSERT INTO link VALUES ('gives', 7, 20);
SELECT is(everyone(), '1 2 3 | 4 | 5 | 4 5', 'a range makes a filler');
INSERT INTO person VALUES (6), (7);
SELECT is(everyone(), '1 2 3 6 | 4 | 5 7 | 4 5', 'a new conjunct');
DELETE FROM course;
SELECT is(everyone(), '3 | 4 | 5 7 | 5', 'a lost filler');
INSERT INTO pupil VALUES (1);
SELECT is(everyone(), '1 3 | 4 | 5 7 | 4 5', 'a class that is both a conclusion and a filler');

-- The same from parallel workers, which each see a part of an individual's classes.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET work_mem = '64kB';
INSERT INTO person SELECT generate_series(100, 20099);
INSERT INTO link SELECT 'takes', n, 11 + n % 2 FROM generate_series(100, 30099) n;
ANALYZE person, link;
SELECT is((SELECT count(*) FROM ont_answer('q(x) :- Student(x)')), 10002::int8,
    'a round that does not fit in work_mem');

-- A large focus probes the tables of roles only for those whose stated classes leave a doubt.
RESET ALL;
SET client_min_messages = warning;
CALL axioms('club', $$
    EquivalentClasses(:Player ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:plays :Game)))
    SubClassOf(:Member :Person) SubClassOf(ObjectIntersectionOf(:Guest :Person) :Visitor)
    ObjectPropertyDomain(:hosts :Person) ObjectPropertyRange(:hosts :Game)
$$);
CREATE TABLE member (id int);
CREATE TABLE guest (id int);
CREATE TABLE game (id int);
CREATE TABLE plays (who int, what int);
CREATE TABLE hosts (who int, what int);
INSERT INTO member SELECT generate_series(2, 300, 2);
INSERT INTO guest SELECT generate_series(7, 300, 7);
INSERT INTO game SELECT generate_series(1005, 1300, 5);
INSERT INTO hosts SELECT n, 1000 + n FROM generate_series(3, 300, 3) n;
CALL store('club');
CALL map('club', 'member', 'Member({id})', 'guest', 'Guest({id})', 'game', 'Game({id})',
    'plays', 'plays({who}, {what})', 'hosts', 'hosts({who}, {what})');
CALL chase('club');
INSERT INTO plays SELECT n, 1000 + n FROM generate_series(1, 300) n;
SELECT set_eq($$SELECT x FROM ont_query('q(x) :- Player(x)', 'club') r (x int)$$,
    'SELECT n FROM generate_series(1, 300) n WHERE n % 3 = 0 OR n % 10 = 0',
    'stated and implied classes both count, at either end of an edge');

-- Equations that say one thing has one value are checked by grouping, and others by joining.
\ir ../answering/_helpers.sql

CREATE TABLE employee (name text, department text);
CREATE TABLE manager (department text, name text);
INSERT INTO employee SELECT 'e' || n, 'sales' FROM generate_series(1, 20000) n;
INSERT INTO employee VALUES ('cy', 'it');
SELECT ont_create('firm') \gset
SET ont.ontology = firm;
CALL map('firm', 'employee', 'in({name}, {department})', 'manager', 'runs({name}, {department})');
CALL rules('firm', 'boss(x, y), runs(y, d) :- in(x, d). y = z :- runs(y, d), runs(z, d).');
SELECT is((SELECT count(*) FROM ont_answer('q(x) :- boss(x, y), boss("e1", y)')), 20000::int8,
    'a group with 200 million pairs becomes one');
SELECT is(ask('q() :- boss("cy", y), boss("e1", y)'), '', 'and another group stays apart');
INSERT INTO manager VALUES ('it', 'dee');
SELECT is(ask('q(x, y) :- boss(x, y)'), 'cy,dee', 'a new row meets the old ones of its group');
SELECT ont_drop('firm') \gset

CREATE TABLE fact (a int, b int, c int, d int);
CREATE FUNCTION conflicts(rule text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM ont_drop_rule(id) FROM ont.rules;
    PERFORM ont_rule('t', rule);
    CALL chase('t', 'report');
    RETURN (SELECT coalesce(string_agg(substring(message, '^\d+ and \d+'), ', ' ORDER BY message), '')
        FROM ont.conflicts);
END
$$;
SELECT ont_create('t') \gset
CALL map('t', 'fact', 'f({a}, {b}, {c}, {d})');
INSERT INTO fact VALUES (1, 1, 3, 4), (1, 1, 3, 5), (1, 2, 6, 6), (2, 1, 7, 7), (2, 2, 8, 8);
SELECT is(conflicts('y = z :- f(a, b, _, y), f(a, b, _, z)'), '4 and 5', 'a key of two terms');
SELECT is(conflicts('z = y :- f(a, _, _, y), f(a, _, _, z)'), '4 and 5, 4 and 6, 7 and 8',
    'each value is set against the least');
SELECT is(conflicts('y = z :- f(2, b, _, y), f(2, b, _, z)'), '', 'a constant narrows the facts');
SELECT is(conflicts('u = v, y = z :- f(a, b, u, y), f(a, b, v, z)'), '4 and 5', 'two equations');
SELECT is(conflicts('y = z :- f(a, _, y, y), f(a, _, z, z)'), '7 and 8', 'a repeated variable');
SELECT is(conflicts('y = z :- f(a, 1, _, y), f(a, 2, _, z)'), '4 and 6, 5 and 6, 7 and 8',
    'different constants make two different atoms');
SELECT is(conflicts('y = z :- f(a, b, y, _), f(a, b, _, z)'), '3 and 4, 3 and 5',
    'so do different places');

\ir _helpers.sql

-- In a template, an int4 key is carried as int8. No cast may come between it and its index.
CREATE TABLE staff (id int PRIMARY KEY, boss int);
INSERT INTO staff SELECT id, nullif(id / 4, 0) FROM generate_series(1, 3000) id;
CREATE INDEX ON staff (boss);
ANALYZE staff;
SELECT ont_create('o');
CALL map('o', 'staff', 'boss(<e/{id}>, <e/{boss}>)');
CALL rules('o', 'above(x, y) :- boss(x, y). above(x, z) :- above(x, y), boss(y, z).
    Third(x) :- above(x, <e/3>).');
SELECT ont_create_view('above', 'q(x, y) :- above(x, y)');
SELECT ont_virtual_view('teams', 'staff', '<e/{id}>', '{"third": "Third"}');

CREATE FUNCTION plan_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT yaml) ' || statement INTO plan;
    RETURN plan;
END
$$;

SET enable_seqscan = off;
SET enable_mergejoin = off;
SET enable_hashjoin = off;
SELECT ok(count_of('Index Name', plan) > 0 AND count_of('Index Name', plan) = count_of('Index Cond: "[^"]* = ', plan)
    AND plan !~ 'Seq Scan', title)
FROM (VALUES
    ('from the first column', ont_sql('q(y) :- above(<e/200>, y)')),
    ('from the second', ont_sql('q(x) :- above(x, <e/200>)')),
    ('in a view', $$ SELECT * FROM above WHERE x = 'e/200' $$),
    ('in a virtual view', 'SELECT third FROM teams WHERE id = 200')) cases (title, statement),
    plan_of(statement) plan;
SELECT results_eq($$ SELECT y FROM above WHERE x = 'e/200' ORDER BY 1 $$, ARRAY['e/12', 'e/3', 'e/50']);
SELECT is(ask('q(x) :- above(x, <e/200>)'), 'e/800 e/801 e/802 e/803');
SELECT is((SELECT third FROM teams WHERE id = 200), true);

-- With no index for its steps, a virtual class is computed once, and not again for each row.
RESET ALL;
SET client_min_messages = warning;
DROP INDEX staff_boss_idx;
CALL rules('o', 'Leads(y) :- boss(<e/200>, y). Leads(y) :- boss(x, y), Leads(x).');
SELECT ont_virtual_view('leaders', 'staff', '<e/{id}>', '{"leads": "Leads"}');
SELECT results_eq('SELECT id FROM leaders WHERE leads ORDER BY 1', ARRAY[3, 12, 50]);
SELECT is(count(*), 2997::int8) FROM leaders WHERE NOT leads;
SELECT unalike(plan_of('TABLE leaders'), '%SubPlan%');
DELETE FROM staff WHERE id = 200;
SELECT is(count(*), 2999::int8, 'with no member, it is false and not NULL') FROM leaders WHERE NOT leads;

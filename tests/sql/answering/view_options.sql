SELECT 'keeper_' || pg_backend_pid() AS keeper, 'reader_' || pg_backend_pid() AS reader,
    'stranger_' || pg_backend_pid() AS stranger \gset
CREATE ROLE :keeper IN ROLE ont_admin;
CREATE ROLE :reader;
CREATE ROLE :stranger;
GRANT CREATE ON SCHEMA public TO PUBLIC;
CREATE FUNCTION plan_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
    RETURN plan;
END $$;

SET ROLE :keeper;
CREATE TABLE category (id, parent, name) AS VALUES (1, NULL::int, 'Food'), (2, 1, 'Dairy'), (3, 1, 'Fruit');
CREATE TABLE item (id int PRIMARY KEY, category int, name varchar(9), next int);
INSERT INTO item VALUES (1, 2, 'milk', 2), (2, 3, 'plum', 3), (3, 2, 'curd', NULL);
SELECT $$ SELECT ont_load_edges('o', 'SELECT id, ''is_a'', parent, name FROM category') $$ AS load \gset
:load \gset
SELECT ont_map('o', 'item', '{category}({id}), name({id}, {name}), next({id}, {next})') \gset
SELECT count(*) FROM ont_rule('o', 'on(x, y) :- next(x, y). on(x, z) :- on(x, y), on(y, z).') \gset
SELECT ont_configure('o', '{"inferences": "store"}') \gset

-- Replacing.
SELECT ont_create_view('v', 'q(x) :- Dairy(x)', 'o', '{"replace": true}') \gset
GRANT SELECT ON v TO :reader WITH GRANT OPTION;
GRANT SELECT (x) ON v TO :stranger;
COMMENT ON VIEW v IS 'it''s kept';
ALTER VIEW v SET (security_barrier);
CREATE VIEW above AS SELECT x FROM v;
CREATE VIEW about AS SELECT relowner, relacl::text, reloptions, obj_description(oid),
    (SELECT attacl::text FROM pg_attribute WHERE attrelid = oid AND attname = 'x')
    FROM pg_class WHERE relname = 'v';
CREATE TABLE earlier AS TABLE about;
SELECT throws_ok($$ SELECT ont_create_view('v', 'q(x) :- Fruit(x)', 'o', '{}') $$, '42P07');
SELECT ont_create_view('v', 'q(x) :- Fruit(x)', 'o', '{"replace": true}') \gset
SELECT results_eq('TABLE above', 'VALUES (2)', 'a dependent reads the new query');
SELECT ont_create_view('v', 'q(x, n) :- Fruit(x), name(x, n)', 'o', '{"replace": true}') \gset
SELECT results_eq('TABLE v', $$ VALUES (2, 'plum') $$, 'it may add columns');
SELECT throws_ok($$ SELECT ont_create_view('v', 'q(n, x) :- name(x, n)', 'o', '{"replace": true}') $$,
    '2BP01', 'cannot change the columns of view public.v because other objects depend on it');
DROP VIEW above;
SELECT ont_create_view('v', 'q(n, x) :- Dairy(x), name(x, n)', 'o', '{"replace": true}') \gset
SELECT set_eq('TABLE v', $$ VALUES ('milk', 1), ('curd', 3) $$, 'with no dependent, any may change');
SELECT results_eq('TABLE about', 'TABLE earlier', 'owner, grants, options and comment stay');
SELECT is((SELECT count(*) FROM pg_proc WHERE proname ~ '^view '), 1::int8, 'no function is left over');
SELECT throws_ok($$ SELECT ont_create_view('about', 'q(x) :- Fruit(x)', 'o', '{"replace": true}') $$,
    '42P07', NULL, 'only our own views are replaced');
SELECT throws_ok(format($$ SELECT ont_create_view('w', 'q(x) :- Fruit(x)', 'o', %L) $$, options), '22023')
FROM unnest(ARRAY['[]', '{"replace": 1}', '{"rights": "all"}', '{"rights": {}}', '{"other": 1}']) options;

-- Listing.
SELECT ont_virtual_view('item_plus', 'item', '{id}', '{"dairy": "Dairy"}') \gset
SELECT set_eq('TABLE ont.views', $$ VALUES ('v', 'o', 'answers', 'q(n, x) :- Dairy(x), name(x, n)'),
    ('item_plus', 'o', 'virtual', '{"source": "item", "columns": {"dairy": "Dairy"}, "subject": "{id}"}') $$);

-- The owner's rights.
SELECT ont_create_view('plain', 'q(x, n) :- Dairy(x), name(x, n)', 'o', '{"rights": "owner"}'),
    ont_create_view('derived', 'q(y) :- Dairy(x), on(x, y)', 'o', '{"rights": "owner"}') \gset
GRANT SELECT ON plain, derived TO :reader;
SET ROLE :reader;
SELECT throws_ok('TABLE v', '42501');
SELECT set_eq('TABLE plain', $$ VALUES (1, 'milk'), (3, 'curd') $$, 'its reader needs no right to the table');
SELECT set_eq('TABLE derived', 'VALUES (2), (3)', 'not even to derive');
SET enable_seqscan = off;
SELECT matches(plan_of('SELECT * FROM plain WHERE x = 3'), 'Index Cond: .*\(id = 3\)', 'a filter reaches the index');
SET ROLE :keeper;
CALL chase('o');
SET ROLE :reader;
SELECT set_eq('TABLE derived', 'VALUES (2), (3)', 'nor to read stored facts');
SELECT throws_ok($$ SELECT ont_create_view('mine', 'q(x) :- Dairy(x)', 'o', '{"rights": "owner"}') $$,
    '42501', 'must be owner of ontology "o"');
SELECT throws_ok($$ SELECT ont_create_view('plain', 'q(x) :- Dairy(x)', 'o', '{"replace": true}') $$,
    '42501', 'must be owner of view public.plain');
SET ROLE :stranger;
SELECT throws_ok(pg_get_viewdef(name), '42501', NULL, 'its SQL lends nothing to others')
FROM unnest('{plain, derived}'::text[]) name;
SELECT throws_ok(format('SELECT * FROM ont."view %s"()', id), '42501', NULL, 'nor does its function')
FROM ont._view WHERE as_owner;
SELECT throws_ok(format($$ SELECT * FROM ont._as_owner('ont."view %s"') t (n text, x int) $$, id), '42501',
    NULL, 'nor a view with no such option')
FROM ont._view WHERE relation = 'v'::regclass;

-- A change of label, to that of another term.
SET ROLE :keeper;
UPDATE category SET name = CASE id WHEN 2 THEN 'Dairy & eggs' ELSE 'Dairy' END WHERE id > 1;
INSERT INTO item VALUES (4, 2, 'egg', 1);
:load \gset
SELECT set_eq('SELECT x FROM v', 'VALUES (1), (3), (4)', 'a view keeps its terms');
SELECT set_eq('SELECT id FROM item_plus WHERE dairy', 'VALUES (1), (3), (4)', 'so does a virtual one');
SELECT set_eq($$ SELECT * FROM ont_query('q(x) :- Dairy(x)') t (x int) $$, 'VALUES (2)', 'a query does not');
SET ROLE :reader;
SELECT set_eq('SELECT x FROM plain', 'VALUES (1), (3), (4)');
SELECT set_eq('TABLE derived', 'VALUES (1), (2), (3)', 'also when it derives');

RESET ROLE;
ALTER TABLE item ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY odd ON item TO :keeper USING (id < 3);
SET ROLE :reader;
SELECT set_eq('SELECT x FROM plain', 'VALUES (1)', 'the policies are those on its owner');
SELECT set_eq('TABLE derived', 'VALUES (2), (3)');
RESET ROLE;
ALTER TABLE item DISABLE ROW LEVEL SECURITY;
GRANT SELECT ON item TO :stranger;
ALTER VIEW plain OWNER TO :stranger;
SELECT throws_ok('TABLE plain', '42501', 'the owner of view public.plain must own its ontology');
SELECT ont_create_view('derived', 'q(y) :- Dairy(x), on(x, y)', 'o', '{"replace": true}') \gset
SET ROLE :reader;
SELECT throws_ok('TABLE derived', '42501', NULL, 'replacing it can take the option back');
RESET ROLE;
SELECT lives_ok($$ SELECT ont_drop('o', cascade => true) $$);
SELECT is_empty($$ SELECT relname FROM pg_class WHERE relname IN ('v', 'plain', 'derived') $$);

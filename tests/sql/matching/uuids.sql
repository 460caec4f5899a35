-- A uuid is a term wherever text is.
CREATE FUNCTION u(n int) RETURNS uuid IMMUTABLE RETURN md5(n::text)::uuid;
CREATE TABLE category AS SELECT u(n) AS id, u(nullif(n / 2, 0)) AS parent, 'c' || n AS name
FROM generate_series(1, 15) n;
SELECT FROM ont_load_edges('o', $$ SELECT id, 'is_a', parent, name FROM category
    UNION ALL VALUES (u(99), 'replaced_by', u(2), 'old') $$);
CREATE TABLE item AS SELECT n, u(n % 20) AS code, ARRAY[u(n % 20), u(0)] AS codes FROM generate_series(1, 2000) n;

SELECT is((SELECT count(*) FROM item WHERE ont_related(code, 'is_a', u(2), 'o')), 700::int8, 'a filter');
SELECT is((SELECT count(*) FROM item WHERE ont_related(codes, 'is_a', 'c2', 'o')), 700::int8, 'an array');
SELECT is((SELECT count(*) FROM item JOIN category c ON ont_related(code, 'is_a', c.id, 'o')), 4900::int8, 'a join');
SELECT is(ont_distance(u(8), 'is_a', u(1), 'o'), 3, 'ont_distance');
SELECT is(ont_path(u(4), 'is_a', u(1), 'o')::uuid[], ARRAY[u(4), u(2), u(1)], 'ont_path');
SELECT is(ont_ancestors(u(4), 'is_a', 'o')::uuid[], ARRAY[u(4), u(2), u(1)], 'ont_ancestors');
SELECT is(ont_similarity(u(4), u(5), 'o'), 0.5::float8, 'ont_similarity');
SELECT set_eq($$ SELECT term1::uuid FROM ont_expand(NULL, 'is_a', u(4), 'o') WHERE distance > 0 $$, ARRAY[u(8), u(9)], 'ont_expand');
SELECT is(ont_label(u(4), 'o'), 'c4', 'ont_label');
SELECT is(ont_term(u(4), 'o'), u(4)::text, 'ont_term');
SELECT is(ont_term('c4', 'o'), u(4)::text, 'a literal is still text');
SELECT is((SELECT count(*) FROM ont_why(u(4), 'is_a', u(1), 'o')), 2::int8, 'ont_why');
SELECT is((SELECT count(*) FROM ont_why(u(4), 'is_a', 'c1', 'o')), 2::int8, 'ont_why, to a literal');
SELECT is(ARRAY(SELECT ont_current(u(99), 'o')), ARRAY[u(2)::text], 'ont_current');
SELECT is_empty($$ SELECT * FROM ont_translate(u(4), 'o') $$, 'ont_translate');
SELECT set_eq($$ SELECT label FROM ont_suggest('c', 'o', u(4)) $$, '{c4,c8,c9}'::text[], 'ont_suggest');
SELECT is((SELECT total FROM unnest((SELECT ont_rollup(code, 'is_a', 'o') FROM item)) WHERE label = 'c2'), 700::int8, 'ont_rollup');

SELECT FROM ont_create_closure('pairs', 'o', type => 'uuid');
SELECT is((SELECT distance FROM pairs WHERE (term1, term2) = (u(8), u(2))), 2, 'a closure table');

CREATE INDEX ON item USING ont (code);
CREATE INDEX ON item USING gin (codes);
SET enable_seqscan = off;
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN ' || query; END $$;
SELECT matches((SELECT string_agg(line, ' ') FROM plan_of(format($$ SELECT * FROM item WHERE ont_related(%s, 'is_a', 'c2', 'o') $$, name)) line),
    'Index Cond', 'the index on ' || name) FROM unnest('{code,codes}'::text[]) name;
SELECT is((SELECT count(*) FROM item WHERE ont_related(code, 'is_a', 'c2', 'o')), 700::int8, 'by the index');
SELECT is((SELECT count(*) FROM item WHERE ont_related(codes, 'is_a', 'c2', 'o')), 700::int8, 'by GIN');

-- Only PostgreSQL's own spelling is that uuid, for an index as for a filter.
SELECT FROM ont_load_edges('loose', $$ VALUES (upper(u(1)::text), 'r'), (replace(u(2)::text, '-', ''), 'r'), (u(3)::text, 'r') $$);
SELECT is((SELECT count(*) FROM item WHERE ont_related(code, 'is_a', 'r', 'loose')), 100::int8, 'other spellings, by the index');
SELECT is((SELECT count(*) FILTER (WHERE ont_related(code, 'is_a', 'r', 'loose')) FROM item), 100::int8, 'and by a filter');
SELECT ont_configure('loose', '{"ignore": "case"}');
SELECT is((SELECT count(*) FROM item WHERE ont_related(code, 'is_a', 'r', 'loose')), 200::int8, 'unless case is ignored');

-- The rewrites that make unions fast must leave the rows the same.
SET client_min_messages = warning;
CREATE TABLE firm (id int PRIMARY KEY, name varchar(9) UNIQUE, land text, code int8);
CREATE TABLE well (id int PRIMARY KEY, firm varchar(9), code int, depth int);
CREATE TABLE rig (id int PRIMARY KEY, firm text, code int8, depth int);
CREATE TABLE core (well int, number int, unit text, length int);
INSERT INTO firm VALUES (1, 'Ax', 'no', 7), (2, 'Bo', 'uk', 7), (3, NULL, 'no', NULL), (4, 'Cy', NULL, 5000000000);
INSERT INTO well VALUES (1, 'Ax', 7, 10), (2, 'Bo', NULL, 20), (3, NULL, 7, NULL), (4, 'Zed', 8, 40);
INSERT INTO rig VALUES (2, 'Ax', 7, 25), (5, 'Cy', 5000000000, NULL), (6, 'Bo', NULL, 5), (7, NULL, 1, 70);
INSERT INTO core VALUES (1, 1, 'm', 5), (1, 1, 'ft', 6), (1, 2, 'ft', 7), (2, NULL, 'm', 8), (NULL, 1, 'm', 9);
SELECT FROM ont_create('sea');
SELECT FROM ont_map('sea', 'firm', 'land(<firm/{id}>, {land})');

CREATE FUNCTION reads(query text, tab text) RETURNS int
    RETURN regexp_count(ont_sql(query), 'public\.' || tab || ' t\d');

CREATE FUNCTION joined(one text, other text, firms int) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    query text := 'q(x, l) :- runs(x, f), land(f, l)';
    first text := 'SELECT w.id AS x, f.id AS y FROM well w, firm f WHERE ' || one;
    second text := 'SELECT w.id AS x, f.id AS y FROM rig w, firm f WHERE ' || other;
    ids int[] := ARRAY[ont_map('sea', first, 'runs({x}, <firm/{y}>)'), ont_map('sea', second, 'runs({x}, <firm/{y}>)')];
BEGIN
    RETURN NEXT bag_eq(
        format('SELECT * FROM ont_query(%L) AS t(x int, land text)', query),
        format('SELECT DISTINCT x, land FROM (%s UNION %s) s JOIN firm ON id = y WHERE land IS NOT NULL', first, second),
        one || ', ' || other);
    RETURN NEXT is(reads(query, 'firm'), firms, 'how often the shared table is read');
    PERFORM ont_unmap(id) FROM unnest(ids) id;
END
$$;

SELECT joined(one, other, firms) FROM (VALUES
    ('w.firm = f.name', 'f.name = w.firm', 1),
    ('w.code = f.code', 'w.code = f.code', 1),
    ('w.firm = f.name AND w.code = f.code', 'w.code = f.code AND w.firm = f.name', 1),
    ('w.firm = f.name AND w.depth > 10', 'w.firm = f.name AND w.depth < 10', 1),
    ('w.firm = f.name AND f.id > 1', 'w.firm = f.name AND f.id > 1', 1),
    ('w.firm = f.name AND f.id > 1', 'w.firm = f.name', 3),
    ('w.firm = f.name', 'w.code = f.code', 3),
    ('w.firm = f.name AND w.id > f.id', 'w.firm = f.name AND w.id > f.id', 3),
    ('w.depth > 30', 'w.depth > 30', 3)
) AS cases (one, other, firms);

-- Filters inside a union, of which one is unknown for some rows, and one branch has none.
SELECT FROM ont_map('sea', 'SELECT id FROM well WHERE depth > 10', 'Deep({id})');
SELECT FROM ont_map('sea', 'SELECT id FROM rig WHERE depth > 10 OR firm = ''Cy''', 'Deep({id})');
SELECT FROM ont_map('sea', 'SELECT id + 100 AS id FROM firm', 'Deep({id})');
CREATE TABLE site AS SELECT id, id % 2 AS side FROM generate_series(1, 101) id;
SELECT FROM ont_map('sea', 'site', 'side({id}, {side})');
SELECT bag_eq($$ SELECT * FROM ont_query('q(x, s) :- side(x, s), Deep(x)') AS t(x int, s int) $$,
    'VALUES (2, 0), (4, 0), (5, 1), (7, 1), (101, 1)');
SELECT bag_eq($$ SELECT * FROM ont_query('q(x) :- side(x, 1), Deep(x)') AS t(x int) $$,
    'VALUES (5), (7), (101)', 'where a constant narrows the rest');

CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql
    SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off AS $$
BEGIN
    RETURN QUERY EXECUTE 'EXPLAIN ' || ont_sql(query);
END
$$;
SELECT isnt_empty($$ SELECT FROM plan_of('q(x) :- side(x, 1), Deep(x)') line WHERE line ~ 'Index Cond: \(id = t\d+\.id\)' $$,
    'a join reaches a filtered table of a union by its index');

-- A table with no key, read for several atoms.
SELECT FROM ont_map('sea', 'core', 'of(<core/{well}/{number}>, {well}), unit(<core/{well}/{number}>, {unit}),
    length(<core/{well}/{number}>, {length})');
SELECT bag_eq($$ SELECT * FROM ont_query('q(l) :- length(c, l), of(c, w), unit(c, "m")') AS t(l int) $$, 'VALUES (5), (6)');
SELECT is(reads('q(l) :- length(c, l), of(c, w), unit(c, "m")', 'core'), 2, 'another row may have the unit');
SELECT FROM ont_map('sea', 'SELECT c.well, c.number, s.side FROM core c JOIN site s ON s.id = c.well',
    'lies(<core/{well}/{number}>, {side})');
SELECT bag_eq($$ SELECT * FROM ont_query('q(l, s) :- length(c, l), lies(c, s), l > 5') AS t(l int, s int) $$,
    'VALUES (6, 1), (7, 1)');
SELECT is(reads('q(l, s) :- length(c, l), lies(c, s)', 'core'), 1, 'the row with the length serves for the join too');

-- Groups of one row need no GROUP BY.
SELECT FROM ont_map('sea', 'well', 'depth(<well/{id}>, {depth}), both(<hole/{id}>, {depth})');
SELECT FROM ont_map('sea', 'rig', 'depth(<rig/{id}>, {depth}), both(<hole/{id}>, {depth})');
SELECT is((SELECT string_agg(concat(x, '=', d), ' ' ORDER BY x) FROM ont_query(query) AS t(x text, d int)), answers, query),
    is(ont_sql(query) ~ 'GROUP BY', is_grouped, 'whether it groups')
FROM (VALUES
    ('SELECT ?x (MAX(?d) AS ?m) { ?x :depth ?d FILTER(?d > 15) } GROUP BY ?x', 'rig/2=25 rig/7=70 well/2=20 well/4=40', false),
    ('SELECT ?x (MIN(?d + 1) AS ?m) { ?x :depth ?d } GROUP BY ?x HAVING (MAX(?d) > 30)', 'rig/7=71 well/4=41', false),
    ('SELECT ?x (MAX(?none) AS ?m) { ?x :depth 10 } GROUP BY ?x', 'well/1=', false),
    ('SELECT ?x (COUNT(?d) AS ?m) { ?x :depth ?d FILTER(?d > 30) } GROUP BY ?x', 'rig/7=1 well/4=1', true),
    ('SELECT ?x (MAX(?d) AS ?m) { ?x :both ?d FILTER(?d > 15) } GROUP BY ?x', 'hole/2=25 hole/4=40 hole/7=70', true),
    ('SELECT ?x (MAX(?d) AS ?m) { ?x :length ?d } GROUP BY ?x', 'core/1/1=6 core/1/2=7', true)
) AS cases (query, answers, is_grouped);

-- ont_rollup and ont_similar.
SET client_min_messages = error;
\ir _shop.sql

CREATE TABLE sale (basket int, code text);
INSERT INTO sale VALUES (1, 'tomato'), (1, 'tomato'), (1, 'apple'), (2, 'Fruit'), (2, 'none'), (3, 'vegetable'),
    (4, 'none'), (5, NULL), (NULL, '7');
CREATE FUNCTION shown(totals ont_total[]) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(format('%s %s/%s', term, direct, total), ', ') FROM unnest(totals));
CREATE FUNCTION shown(scores ont_score[]) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(subject || ' ' || round(score::numeric, 3), ', ') FROM unnest(scores));

SELECT is(shown(ont_rollup(code, 'is_a', 'o')), 'food 0/6, fruit 1/5, vegetable 1/3, apple 1/2, tomato 2/2, 7 1/1',
    'a row with two paths to a term counts once') FROM sale;
SELECT is(shown(ont_rollup(code, basket, 'is_a', 'o')), 'food 0/3, fruit 1/2, vegetable 1/2, apple 1/1, tomato 1/1',
    'and so does a subject with several rows') FROM sale;
SELECT is((ont_rollup('fruit', 'is_a', 'o'))[2], ROW('fruit', 'Fruit', 1, 1)::ont_total, 'a literal, and the label');
SELECT is(shown(ont_rollup(7::int8, 'x', 'is_a', 'o')), '7 1/1, apple 0/1, food 0/1, fruit 0/1', 'a number');
SELECT is(shown(ont_rollup(ARRAY['apple', 'fruit', 'apple'], 'is_a', 'o')), 'apple 1/1, food 0/1, fruit 1/1',
    'an array is one row');
SELECT is(shown(ont_rollup('Pit', 'is_a', 'o')), 'pip 1/1, stone 1/1', 'a shared name counts under each of its terms');
SELECT is(shown(ont_rollup('pip', 'partOf', 'o')), 'apple 0/1, food 0/1, fruit 0/1, pip 1/1', 'any relation');
SELECT is(ont_rollup(code, 'is_a', 'o'), '{}', 'unknown codes count under nothing') FROM sale WHERE basket = 4;
SELECT is(ont_rollup(code, 'is_a', 'o'), NULL, 'nulls are passed over') FROM sale WHERE basket = 5;
SELECT is(ARRAY(SELECT (ont_rollup(code, 'is_a', 'o') OVER (ORDER BY basket))[1].total FROM sale ORDER BY basket),
    '{3,3,3,4,4,5,5,5,6}', 'as a window function');
SELECT is(ARRAY(SELECT cardinality(ont_rollup(code, r, 'o')) FROM sale, unnest('{is_a,partOf}'::text[]) r GROUP BY r ORDER BY r),
    '{6,5}', 'each group may have its own relation');
SELECT throws_ok($$SELECT ont_rollup(code, r, 'o') FROM sale, unnest('{is_a,partOf}'::text[]) r$$, '22023', NULL,
    'but a group has only one');
SELECT throws_ok($$SELECT ont_rollup(code, 'part', 'o') FROM sale$$, '42704', NULL, 'an unknown relation');
SELECT throws_ok($$SELECT ont_rollup(code, point(1, 2), 'is_a', 'o') FROM sale$$, '42883', NULL, 'subjects with no equality');

CREATE FUNCTION distinct_among(subjects anyarray) RETURNS int8 LANGUAGE sql AS $$
    SELECT (ont_rollup('food', s, 'is_a', 'o'))[1].total FROM unnest(subjects) s
$$;
SELECT is(distinct_among('{1,1.0,1.00,2}'::numeric[]), 2::int8, 'subjects are equal as their type says');
SELECT is(distinct_among('{0,-0,NaN,NaN}'::float8[]), 2::int8, 'floats too');
SELECT is(distinct_among('{a,"a ",b}'::bpchar[]), 2::int8, 'and padded strings');
SELECT is(distinct_among(ARRAY[md5('a'), md5('b'), md5('a')]::uuid[]), 2::int8, 'and UUIDs');
SELECT is((ont_rollup('food', (basket / 2, 'x'::text), 'is_a', 'o'))[1].total, 4::int8, 'a key of several columns') FROM sale;
CREATE TABLE long AS SELECT repeat('x', 100000) AS subject;
SELECT is((ont_rollup('food', subject, 'is_a', 'o'))[1].total, 1::int8, 'a value is the same however it is stored')
FROM (TABLE long UNION ALL SELECT repeat('x', 100000)) subjects;

-- Of four subjects, one is under apple, two under fruit and three under food.
SELECT is(shown(ont_similar(code, basket, '{7}', 'o')),
    format('1 %s, 2 %s, 3 %s, 4 0.000', round((ln(4.0) + (ln(4.0) + ln(2.0)) / 2) / 2, 3), round(ln(2.0), 3), round(ln(4 / 3.0), 3)),
    'Resnik''s measure, in both directions') FROM sale;
SELECT is(ont_similar(code, basket, '{7,none,NULL,7}', 'o'), ont_similar(code, basket, '{7}', 'o'),
    'unknown and repeated terms change nothing') FROM sale;
SELECT is(shown(ont_similar('food', n, '{}', 'o')), '2 0.000, 9 0.000, 10 0.000', 'ties are in the order of the subjects')
FROM unnest('{10,2,9}'::int[]) n;
SELECT is(ont_similar(code, basket, NULL, 'o'), NULL, 'null terms give null') FROM sale;
SELECT throws_ok($$SELECT ont_similar(code, basket, ARRAY[code], 'o') FROM sale$$, '22023', NULL, 'a group has one list of terms');

SELECT FROM ont_add('o', 'SubClassOf(:odd owl:Nothing)');
SELECT FROM ont_configure('o', '{"unsatisfiable": "exclude", "ignore": ["case"]}');
SELECT is(shown(ont_rollup(code, 'is_a', 'o')), 'food 1/1', 'the settings of the ontology hold') FROM unnest('{odd,FOOD}'::text[]) code;
SELECT is(shown(ont_rollup('{"system": "http://example.org", "code": "food"}'::jsonb, 'is_a', 'o')), 'food 1/1', 'a Coding');

SELECT FROM ont_load_edges('o', 'SELECT n, n + 1 FROM generate_series(1, 5999) n');
SELECT is((SELECT count(*) FROM unnest(totals) WHERE total = term::int), 6000::int8, 'more ancestors than are kept at once')
FROM (SELECT ont_rollup(n, 'is_a', 'o') AS totals FROM generate_series(1, 6000) n) rolled;

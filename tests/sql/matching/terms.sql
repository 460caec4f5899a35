-- How values name terms.
SET client_min_messages = error;

SELECT FROM ont_load('o', $$
[Term]
id: X:1
name: Heart disease
synonym: "Cardiopathy" EXACT []
[Term]
id: X:2
name: Myocardial infarction
alt_id: X:20
alt_id: X:4
synonym: "Heart attack" EXACT []
is_a: X:1
[Term]
id: X:3
name: X:20
[Term]
id: X:4
name: Cardiopathy of old
is_obsolete: true
[Term]
id: X:5
name: Cold
is_a: X:1
[Term]
id: X:6
name: Cold
is_a: X:3
[Term]
id: X:7
name: Ménière disease
$$, 'obo');

SELECT is(ont_related(name, 'is_a', 'X:1', 'o')::boolean, expected, about) FROM (VALUES
    ('X:2', true, 'an id'),
    ('http://purl.obolibrary.org/obo/X_2', true, 'an IRI'),
    ('X_2', true, 'a local name'),
    ('Myocardial infarction', true, 'a label'),
    ('myocardial infarction', false, 'letter for letter'),
    ('Heart attack', false, 'not a synonym'),
    ('X:20', true, 'an alternative id'),
    ('X:4', false, 'a retired id wins over an alternative id'),
    ('Cold', true, 'a shared label names one term'),
    ('', false, 'no name'),
    (NULL, NULL, 'null gives null')
) AS cases (name, expected, about);
SELECT ok(ont_related('Cold', 'is_a', 'X:3', 'o'), 'and the other');
SELECT ok(NOT ont_related('X:20', 'is_a', 'X:3', 'o'), 'an alternative id wins over a label');
SELECT is(ont_names('is_a', 'X:2', 'o'),
    '{"Myocardial infarction",X:2,X:20,X_2,http://purl.obolibrary.org/obo/X_2}', 'the names that a term has won');
SELECT is((SELECT count(*) FILTER (WHERE ont_related((ARRAY['X:4', 'X:20'])[1 + n % 2], 'is_a', 'X:1', 'o'))
           FROM generate_series(1, 1000) n), 500::int8, 'the same over many rows');
SELECT results_eq($$SELECT * FROM ont_expand('Myocardial infarction', 'is_a', 'Heart disease', 'o')$$,
    $$VALUES ('X:2', 'is_a', 'X:1', 1, '{X:2,X:1}'::text[], 'Myocardial infarction', 'Heart disease')$$,
    'results spell terms by their ids');

SELECT ok(ont_related(ARRAY['X:3', NULL, 'X:2'], 'is_a', 'X:1', 'o'), 'an array with a related element');
SELECT ok(NOT ont_related(ARRAY['X:3', NULL], 'is_a', 'X:1', 'o'), 'one without');
SELECT ok(NOT ont_related('{}'::text[], 'is_a', 'X:1', 'o'), 'an empty one');
SELECT is(ont_path('{{X:2},{X:1}}'::varchar[], 'is_a', 'X:1', 'o'), '{X:1}', 'its nearest element counts');
SELECT throws_ok($$SELECT ont_related(current_date, 'is_a', 'X:1', 'o')$$, '42804', 'a value of type date cannot name a term');
SELECT throws_ok($$SELECT ont_related('X:2', 'is_a', 'X:1', 'oo')$$, '42704', 'ontology "oo" does not exist');
SELECT is_empty($$SELECT ont_expand(NULL, NULL, NULL, NULL)$$, 'a null ontology has no pairs');

SELECT is(ARRAY[r = 1, r = 0, r <> 1, 0 <> r, r = 2, r <> 2::int8, r = n, r IN (0, 1), r = true, NOT r],
    '{t,f,f,t,f,t,t,t,t,f}', 'the result is a boolean that compares with integers')
FROM ont_related('X:2', 'is_a', 'X:1', 'o') r, generate_series(1, 1) n;
SELECT throws_ok('SELECT true = 1', '42725', NULL, 'no other boolean does');
SELECT throws_ok('SELECT 0::int8 <> false', '42725', NULL, 'on either side');

SELECT FROM ont_load_edges('codes', $$
    SELECT unnest('{7,007,-3,1.5,2.50,40000,99999999999999999999}'::text[]), '1'$$);
SELECT is(ont_codes('is_a', 1, 'codes'), '{-3,1,7,40000}', 'codes are the names that are plain integers');
SELECT results_eq($$SELECT ont_codes('is_a', n, 'codes') FROM unnest('{7,7,-3,7}'::int[]) n$$,
    $$VALUES ('{7}'::int8[]), ('{7}'), ('{-3}'), ('{7}')$$, 'for each row its own');
SELECT is(ARRAY(SELECT ont_distance(n, 'is_a', 1.0, 'codes')
                FROM unnest('{7.00,1.50,2.5,99999999999999999999,NaN}'::numeric[]) n),
    '{1,1,NULL,1,NULL}', 'a numeric is read by its value');

SELECT is(ont_term(name, 'o'), expected, format('ont_term(%L)', name)) FROM (VALUES
    ('X:20', 'X:2'), ('x:2', 'X:2'), ('HEART DISEASE', 'X:1'), ('heart attack', 'X:2'),
    ('MÉNIÈRE DISEASE', 'X:7'), ('Cold', 'X:5'), ('x:4', 'X:4'), ('heart', NULL), (NULL, NULL)
) AS cases (name, expected);

SELECT is((SELECT term FROM ont_search(words, 'o', 1)), expected, format('ont_search(%L)', words)) FROM (VALUES
    ('myocardal infraction', 'X:2'), ('infarc', 'X:2'), ('attack heart', 'X:2'), ('heart', 'X:1'),
    ('meniere', 'X:7'), ('cardiopathy', 'X:1'), ('x:5', 'X:5'), ('zebra', NULL), ('', NULL), ('%', NULL)
) AS cases (words, expected);
SELECT results_eq($$SELECT term, label, score = 1 FROM ont_search('Heart disease', 'o')$$,
    $$VALUES ('X:1', 'Heart disease', true), ('X:7', 'Ménière disease', false), ('X:2', 'Myocardial infarction', false)$$,
    'hits are ranked, and an exact name scores 1');
SELECT throws_ok($$SELECT ont_search('heart', 'o', -1)$$, '22023');
SELECT throws_ok($$SELECT ont_search(repeat('heart ', 33), 'o')$$, '54000');

-- Short names are compared as two overlapping numbers.
CREATE TABLE alike AS
    SELECT overlay(repeat('a', size) PLACING letter FROM place) AS name, letter = 'b' AS is_term
    FROM generate_series(1, 24) size, generate_series(1, size) place, unnest('{a,b,c}'::text[]) letter;
SELECT ont_load_edges('alike', $$SELECT name, 'top' FROM alike WHERE is_term$$);
SELECT is_empty($$SELECT name FROM alike WHERE ont_related(name, 'is_a', 'top', 'alike') <> is_term$$,
    'names that differ in any one byte, or in length alone, are told apart');

CREATE TABLE t (code text);
SELECT throws_ok($$CREATE INDEX ON t USING ont (code) WITH (ontology = 'oo')$$, '42704', 'ontology "oo" does not exist');
CREATE INDEX ON t USING ont (code) WITH (ontology = 'o');
SELECT throws_ok($$SELECT ont_drop('o')$$, '2BP01', NULL, 'an index keeps its ontology from being dropped');
SELECT is_empty($$SELECT opcname FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
                  WHERE amname = 'ont' AND NOT amvalidate(c.oid)$$, 'the operator classes are whole');

CREATE ROLE visitor;
SET ROLE visitor;
SELECT is((SELECT count(*) FROM ont.closure WHERE ontology = 'o' AND term2 = 'X:1'), 3::int8, 'everyone may read');
SELECT throws_ok('SELECT ont._index_edition(1)', '42501', NULL, 'but not write pages');

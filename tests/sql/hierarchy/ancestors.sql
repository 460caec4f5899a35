-- ont_ancestors, ont_common_ancestors and ont_similarity.
SET client_min_messages = error;
\ir _shop.sql

SELECT is(ont_ancestors('tomato', 'is_a', 'o'), '{tomato,fruit,vegetable,food}', 'the nearest first, then by id');
SELECT is(ont_ancestors('Fruit', 'is_a', 'o'), '{fruit,food}', 'a label names the term');
SELECT is(ont_ancestors(7, 'is_a', 'o'), '{7,apple,fruit,food}', 'so does a number');
SELECT is(ont_ancestors(ARRAY['tomato', NULL, 'apple'], 'is_a', 'o'), '{apple,tomato,fruit,vegetable,food}', 'an array');
SELECT is(ont_ancestors('pip', 'partOf', 'o'), '{pip,apple,fruit,food}', 'the term is there under any relation');
SELECT is(ont_ancestors('apple', '^is_a', 'o'), '{apple,7}', 'an inverse leads down');
SELECT is(ont_ancestors('owl:Thing', 'is_a', 'o'), '{owl:Thing}', 'owl:Thing appears only when asked for');
SELECT is(ont_ancestors('partOf', 'is_a', 'o'), '{partOf}', 'a property is a term too');
SELECT is(ont_ancestors('none', 'is_a', 'o'), '{}', 'an unknown code is under nothing');
SELECT is(ont_ancestors(NULL, 'is_a', 'o'), NULL, 'a null gives null');
SELECT throws_ok($$SELECT ont_ancestors('pip', 'part', 'o')$$, '42704', NULL, 'an unknown relation');
SELECT throws_ok($$SELECT ont_ancestors('pip', 'is_a', 'p')$$, '42704', NULL, 'an unknown ontology');
SELECT throws_ok($$SELECT ont_ancestors(now(), 'is_a', 'o')$$, '42804', NULL, 'a type that names no terms');

CREATE FUNCTION lowest(terms text[], relation text = 'is_a') RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT ont_common_ancestors(terms, relation, 'o'));
SELECT is(lowest('{tomato,pepper}'), '{fruit,vegetable}', 'there may be several lowest ancestors');
SELECT is(lowest('{tomato,pepper,7}'), '{fruit}', 'of any number of terms');
SELECT is(lowest('{7,apple,NULL}'), '{apple}', 'a term is its own ancestor, and a null is passed over');
SELECT is(lowest('{pip,tomato}', 'is_a OR partOf'), '{fruit}', 'under any relation');
SELECT is(lowest('{apple,stone}'), '{}', 'owl:Thing is none');
SELECT is(lowest('{apple,none}'), '{}', 'an unknown term shares none');
SELECT is(lowest('{}'), '{}', 'no terms have none');

SELECT is(ont_similarity('tomato', 'apple', 'o'), 2 / 5::float8, 'shared ancestors over all');
SELECT is(ont_similarity(7, 7.0, 'o'), 1::float8, 'a term is most like itself');
SELECT is(ont_similarity(ARRAY['apple', 'vegetable'], 'tomato', 'o'), 3 / 5::float8, 'an array has the ancestors of all');
SELECT is(ARRAY[ont_similarity('apple', 'stone', 'o'), ont_similarity('apple', 'none', 'o'), ont_similarity('no', 'no', 'o')],
    '{0,0,0}', 'unrelated and unknown terms share nothing');

SELECT FROM ont_add('o', 'EquivalentClasses(:fruit :frucht) SubClassOf(:odd owl:Nothing)');
SELECT is(lowest('{apple,tomato}'), '{frucht,fruit}', 'equivalent ancestors are equally low');
SELECT is(lowest('{odd,apple}'), '{apple}', 'an unsatisfiable class is under every class');
SELECT FROM ont_configure('o', '{"unsatisfiable": "exclude"}');
SELECT is(ont_ancestors('odd', 'partOf', 'o'), '{}', 'unless the ontology excludes those');

SELECT FROM ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:eagle :bird) SubClassOf(:bird :animal) ClassAssertion(:species :eagle) ClassAssertion(:animal :eagle))');
SELECT is(ont_ancestors('eagle', 'is_a', 'o'), '{eagle,animal,bird,species}', 'a class that is also an individual is one term');
SELECT is(ont_similarity('eagle', 'bird', 'o'), 0.5::float8, 'and counts once');

SELECT FROM ont_load_edges('o', 'SELECT n, n + 1 FROM generate_series(1, 3000) n');
SELECT is(lowest('{1,2}'), '{2}', 'a deep hierarchy');

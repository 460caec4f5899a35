CREATE TABLE t (id int PRIMARY KEY, size int);
INSERT INTO t VALUES (1, 1), (2, 5), (3, 9);
SELECT ont_create('o') \gset
CREATE FUNCTION ids(class text) RETURNS int[] LANGUAGE sql
    RETURN ARRAY(SELECT x FROM ont_query(format('q(x) :- %s(x)', class), 'o') t (x int) ORDER BY x);

SELECT ont_map('o', 'SELECT id FROM t WHERE size > 1', 'Big({id})', 'big') AS first \gset
SELECT ont_create_view('big', 'q(x) :- Big(x)') \gset
SELECT is(ont_map('o', 'select id from t where size>1', 'Big( {id} )', 'big'), :first,
    'the same mapping keeps its id');
SELECT isnt(ont_map('o', 'SELECT id FROM t WHERE size > 5', 'Big({id})', name => 'big'), :first);
SELECT results_eq('SELECT name, source FROM ont.mappings',
    $$ VALUES ('big', 'SELECT id FROM t WHERE size > 5') $$, 'another takes its place');
SELECT results_eq('TABLE big', 'VALUES (3)', 'and a view follows');
SELECT throws_ok($$ SELECT ont_map('o', 't', 'Big({missing})', 'big') $$, '42703');
SELECT is(ids('Big'), '{3}', 'a wrong one replaces nothing');

SELECT ont_map('o', 'SELECT id FROM t WHERE size > 5', 'Big({id})') \gset
SELECT ont_map('o', 'SELECT id FROM t WHERE size = 1', 'Big({id})', 'big') \gset
SELECT is(ids('Big'), '{1,3}', 'a name does not take a mapping that had none');
SELECT throws_ok($$ SELECT ont_map('o', 't', 'Big({id})', ' ') $$, '22023');
SELECT throws_ok($$ SELECT ont_rule('o', 'A(x) :- Big(x)', repeat('n', 201)) $$, '22023');

SELECT min(id) AS kept FROM ont_rule('o', 'A(x) :- Big(x). B(x) :- Big(x).', 'r') id \gset
SELECT ont_rule('o', 'C(x) :- Big(x)', 'other') \gset
SELECT is((SELECT min(id) FROM ont_rule('o', 'A(x) :- Big(x). C(x) :- Big(x).', 'r') id), :kept,
    'a rule that stays keeps its id');
SELECT is(ids('B'), '{}', 'the others of that name go');
SELECT ont_rule('o', 'A(x) :- Big(x)', 'r') \gset
SELECT results_eq('SELECT name, rule FROM ont.rules ORDER BY id',
    $$ VALUES ('r', 'A(x) :- Big(x)'), ('other', 'C(x) :- Big(x)') $$, 'and those of other names stay');

SELECT ont_snapshot('o', 'v1') \gset
SELECT ont_map('o', 't', 'Big({id})', 'big') \gset
SELECT is((SELECT source FROM ont.mappings WHERE (ontology, name) = ('o@v1', 'big')),
    'SELECT id FROM t WHERE size = 1', 'each ontology has its own names');

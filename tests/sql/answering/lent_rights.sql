-- A source runs as the asker, so it may not call an extension's function that does as it is told.

CREATE EXTENSION tablefunc;
CREATE ROLE source_author IN ROLE ont_admin;
SELECT FROM ont_load_edges('kept', 'VALUES (1, 2)');

SET ROLE source_author;
SELECT FROM ont_create('o');
SELECT FROM ont_map('o', $$SELECT ont_drop('kept')::text AS id$$, 'Dropping({id})');
SELECT FROM ont_map('o', $$SELECT id FROM crosstab('SELECT 1, 1, 1') AS t (id int, n int)$$, 'Running({id})');
SELECT FROM ont_map('o', $$SELECT ont_term('1', 'kept') AS id$$, 'Reading({id})');
SELECT isnt_empty($$SELECT FROM ont_answer('q(x) :- Running(x)', 'o')$$, 'its author may');
RESET ROLE;

SELECT throws_ok($$SELECT FROM ont_answer('q(x) :- Dropping(x)', 'o')$$, '42501');
SELECT throws_ok($$SELECT FROM ont_answer('q(x) :- Running(x)', 'o')$$, '42501');
SELECT isnt_empty($$SELECT FROM ont_answer('q(x) :- Reading(x)', 'o')$$, 'anyone may call one that only reads');

DROP OWNED BY source_author CASCADE;
DROP ROLE source_author;

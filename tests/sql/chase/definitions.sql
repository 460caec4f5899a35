-- A connection keeps its compiled rules for as long as their sources are defined as they were.
\ir ../answering/_helpers.sql

CREATE TABLE link (a int CONSTRAINT once UNIQUE NOT NULL, b int NOT NULL);
INSERT INTO link VALUES (1, 2), (2, 3);
SELECT ont_create('graph') \gset
CALL store('graph');
CALL map('graph', 'link', 'link({a}, {b})');
CALL rules('graph', 'fork(x, y, z) :- link(x, y), link(x, z).');
CALL chase();
ANALYZE link;
ALTER TABLE link RENAME TO edge;
INSERT INTO edge VALUES (3, 4);
CALL chase();
SELECT is(ask('q(x) :- fork(x, y, z)'), '1 2 3', 'a new name is noticed');
ALTER TABLE edge DROP CONSTRAINT once;
INSERT INTO edge VALUES (1, 5);
CALL chase();
SELECT is(ask('q(y, z) :- fork(1, y, z)'), '2,2 2,5 5,2 5,5', 'so is the loss of a key');
ALTER TABLE edge ALTER b DROP NOT NULL;
INSERT INTO edge VALUES (6, NULL);
CALL chase();
SELECT is(ask('q(x) :- fork(x, y, z)'), '1 2 3', 'and that of NOT NULL');

-- Each group of a head's atoms that share unknowns is concluded by itself.
\ir ../answering/_helpers.sql

CREATE VIEW stored AS SELECT stored_facts::int FROM ont.status;
CREATE TABLE sale (shop text, buyer text);
CREATE TABLE owner (shop text, name text);
INSERT INTO sale VALUES ('deli', 'ann'), ('deli', 'bob'), ('bar', 'ann');
INSERT INTO owner VALUES ('bar', 'cy');
SELECT ont_create('town') \gset
CALL store('town');
CALL map('town', 'sale', 'sold({shop}, {buyer})', 'owner', 'ownedBy({shop}, {name})');
CALL rules('town', 'ownedBy(s, o), holds(b, c), Card(c), Buyer(b), Tax(t) :- sold(s, b).');
CALL chase();
SELECT results_eq('TABLE stored', 'VALUES (1 + 2 * 2 + 2 + 1)',
    'an owner for the shop that has none, a card for each buyer, the buyers, and one tax');
SELECT is(ask('q(s) :- ownedBy(s, o)'), 'bar deli');
SELECT is(ask('q(b) :- holds(b, c), Card(c), holds("ann", c)'), 'ann', 'buyers share no card');

DELETE FROM sale WHERE shop = 'deli' AND buyer = 'ann';
SELECT is(ask('q(s, b) :- ownedBy(s, o), sold(s, b), holds(b, c), Card(c), Buyer(b), Tax(t)'),
    'ann,bar bob,deli', 'a piece outlives one of the matches that give it');
SELECT results_eq('TABLE stored', 'VALUES (8)', 'and is stored once');
DELETE FROM owner;
SELECT is(ask('q(s) :- ownedBy(s, o)'), 'bar deli', 'a piece that no longer holds is concluded');
INSERT INTO sale VALUES ('bar', 'bob'), ('gym', 'dee');
SELECT is(ask('q(b) :- holds(b, c), Card(c), Buyer(b)'), 'ann bob dee');
SELECT results_eq('TABLE stored', 'VALUES (3 + 3 * 2 + 3 + 1)', 'new matches add only what is new');
DELETE FROM sale WHERE buyer <> 'dee';
SELECT is(ask('q(s, b) :- ownedBy(s, o), holds(b, c), Buyer(b)'), 'dee,gym', 'it goes with the last');
DELETE FROM sale;
SELECT is(ask('q() :- Tax(t)'), '');
SELECT results_eq('TABLE stored', 'VALUES (0)');

-- A head that takes nothing from the body.
INSERT INTO sale VALUES ('deli', 'ann'), ('bar', 'bob');
SELECT ont_drop_rule(id) FROM ont.rules \gset
CALL rules('town', 'Open("town") :- sold(s, b).');
CALL chase();
SELECT results_eq('TABLE stored', 'VALUES (1)', 'is stored once, however many matches there are');

-- A source's own SQL means the same, whatever the optimiser does around it.
\ir _helpers.sql

CREATE TABLE account (id int8 PRIMARY KEY);
CREATE TABLE rate (id numeric PRIMARY KEY);
CREATE TABLE grade (code text COLLATE "und-x-icu" PRIMARY KEY);
CREATE TABLE loan (id int PRIMARY KEY, account int4 REFERENCES account, rate numeric REFERENCES rate);
INSERT INTO account VALUES (5000);
INSERT INTO rate VALUES (1.50);
INSERT INTO grade VALUES ('B');
INSERT INTO loan VALUES (1, 5000, 1.5);

CALL axioms('bank', 'Declaration(Class(:Good))');
CALL map('bank',
    'loan', 'account({id}, <a/{account}>), rate({id}, <r/{rate}>)',
    'SELECT id, id * 1000000 AS n FROM account', 'number(<a/{id}>, {n})',
    'SELECT id, id::text AS n FROM rate', 'printed(<r/{id}>, {n})');
SELECT is(ask('q(n) :- account(l, a), number(a, n)', 'bank'), '5000000000',
    'an expression over a key is not computed from a narrower foreign key');
SELECT is(ask('q(n) :- rate(l, r), printed(r, n)', 'bank'), '1.50', 'nor from one with another scale');

CREATE TABLE mark (id int PRIMARY KEY, grade text REFERENCES grade);
INSERT INTO mark VALUES (1, 'B');
CALL axioms('school', 'Declaration(Class(:Good))');
CALL map('school', 'mark', 'grade({id}, {grade})', $$SELECT code FROM grade WHERE code > 'a'$$, 'Good({code})');
SELECT is(ask('q(m) :- grade(m, g), Good(g)', 'school'), '1', 'a filter keeps its column''s collation');

CREATE ROLE optimising_author IN ROLE ont_admin;
CREATE ROLE optimising_asker;
GRANT CREATE ON SCHEMA public TO optimising_author;
GRANT SELECT ON account, loan TO optimising_author, optimising_asker;
SET ROLE optimising_author;
CREATE FUNCTION branch() RETURNS text STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN 'north'; END $$;
CALL axioms('lent', 'Declaration(Class(:Northern))');
CALL map('lent', 'loan', 'account({id}, <a/{account}>)',
    'SELECT id, branch() AS b FROM account', 'branch(<a/{id}>, {b})',
    $$SELECT id FROM account WHERE branch() = 'north'$$, 'Northern(<a/{id}>)');
SELECT is(ask('q(b) :- account(l, a), branch(a, b)', 'lent'), 'north', 'a source may call its author''s function');
SET ROLE optimising_asker;
SELECT throws_ok($$ SELECT ask('q(b) :- account(l, a), branch(a, b)', 'lent') $$, '42501', NULL,
    'another role does not run it, though a foreign key does away with its table');
SELECT throws_ok($$ SELECT ask('q(l) :- account(l, a), Northern(a)', 'lent') $$, '42501', NULL,
    'nor in a filter');
RESET ROLE;

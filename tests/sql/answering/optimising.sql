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

CREATE TABLE share (id int PRIMARY KEY, a int, b int, kind text, mail text);
INSERT INTO share VALUES (1, 4, 2, 'x'), (2, 4, 0, 'z'), (3, 4, -2, 'y');
CALL axioms('shares', 'Declaration(Class(:Share))');
CALL map('shares', 'share', 'kind({id}, {kind})',
    'SELECT id, a / b AS n FROM share WHERE b > 0', 'either({id}, {n})',
    'SELECT id, a / b AS n FROM share WHERE b < 0', 'either({id}, {n})',
    $$SELECT id, a / b AS n FROM share WHERE kind = 'x'$$, 'first({id}, {n})',
    'SELECT id, a / b AS n FROM share WHERE b <> 0', 'ratio({id}, {n})');
SELECT is(ask(query, 'shares'), answers, 'nothing is computed from a row that a source leaves out: ' || query)
FROM (VALUES
    ('q(n) :- first(s, n)', '2'),
    ('q(n) :- either(s, n)', '-2 2'),
    ('q(s) :- either(s, 2)', '1'),
    ('q(s) :- ratio(s, 2). q(s) :- kind(s, "y")', '1 3'),
    ('SELECT ?j { ?s :kind ?k OPTIONAL { ?s :ratio 2; :kind ?j } FILTER(BOUND(?j)) }', 'x')
) cases (query, answers);

CREATE INDEX by_mail ON share (lower(mail));
CREATE INDEX by_sum ON share ((a + b));
CALL map('shares', 'SELECT id, lower(mail) AS m, a + b AS n FROM share WHERE b > 0', 'mail({id}, {m}), sum({id}, {n})');
SELECT unalike(ont_sql('q(m, n) :- mail(s, m), sum(s, n)', 'shares'), '%CASE%', 'an index still sees its expression');

CREATE TABLE ward (id int PRIMARY KEY);
CREATE TABLE bed (id int PRIMARY KEY, ward int REFERENCES ward);
INSERT INTO ward VALUES (1);
INSERT INTO bed VALUES (1, 1);
GRANT SELECT ON ward, bed TO optimising_asker;
CALL axioms('wards', 'Declaration(Class(:Ward))');
CALL map('wards', 'ward', 'Ward(<w/{id}>)', 'bed', 'in({id}, <w/{ward}>)');
SELECT is(ask('q(b) :- in(b, w)', 'wards'), '1', 'a table is read without the one that it refers to');
ALTER TABLE ward ENABLE ROW LEVEL SECURITY;
SET ROLE optimising_asker;
SELECT is(ask('q(b) :- in(b, w), Ward(w)', 'wards'), '', 'a foreign key does not get round policies that come later');
RESET ROLE;

CREATE TABLE cot (id int PRIMARY KEY, place int);
PREPARE cots AS SELECT ont_virtual_view('cots', 'cot', '{id}', '{"place": "in"}', 'wards');
SELECT throws_like('cots', '%already has a column%', 'a virtual column needs a new name');
ALTER TABLE cot RENAME place TO room;
SELECT lives_ok('cots', 'a table that no mapping reads is seen as it is now');

SELECT current_setting('server_version_num')::int >= 180000 AS has_periods \gset
\if :has_periods
CREATE TABLE lease (id int4range, during int4range, PRIMARY KEY (id, during WITHOUT OVERLAPS));
CREATE TABLE stay (id int4range, during int4range, FOREIGN KEY (id, PERIOD during) REFERENCES lease);
INSERT INTO lease VALUES ('[1,2)', '[1,9)');
INSERT INTO stay VALUES ('[1,2)', '[3,4)');
CALL map('wards', 'lease', 'during({id}, {during})', 'stay', 'during({id}, {during})');
SELECT is(ask('q(d) :- during(x, d)', 'wards'), '[1,9) [3,4)', 'a period is within its parent''s, not equal to it');
\endif

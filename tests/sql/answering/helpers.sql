\ir _shop.sql

CREATE TABLE part (id int, whole int);
INSERT INTO part VALUES (2, 1), (3, 2), (4, 3);
CALL map('shop', 'part', 'within({id}, {whole})');

SELECT is(ask(query), answers, query) FROM (VALUES
    ('buyer(c) :- placed(c, _). idle(c) :- Customer(c), not buyer(c). q(n) :- idle(c), name(c, n)', 'Cy'),
    ('q(c) :- Vip(c). h(c) :- noted(c, _). q(c) :- h(c), Member(c)', 'c/1 c/2'),
    ('up(x) :- within(4, x). up(y) :- up(x), within(x, y)', '1 2 3'),
    ('up(x, y) :- within(x, y). up(x, z) :- up(x, y), up(y, z). q(n) :- n = count { x, y : up(x, y) }', '6'),
    ('odd(x) :- within(x, 1). odd(x) :- within(x, y), even(y). even(x) :- within(x, y), odd(y). q(x) :- odd(x)', '2 4'),
    ('depth(x, 1) :- within(x, 1). depth(x, n) :- within(x, y), depth(y, m), n = m + 1', '1,2 2,3 3,4'),
    ('n(x) :- x = 1. n(y) :- n(x), y = x + 1, y <= 2000. q(t) :- t = max { x : n(x) }', '2000'),
    -- A helper hides a predicate. The head that is asked does not.
    ('Vip(c) :- noted(c, _). q(c) :- Vip(c)', 'c/2 c/3'),
    ('Member(c) :- Member(c), noted(c, _)', 'c/2')
) v (query, answers);

\set closure '''up(x, y) :- within(x, y), x != $x. up(x, z) :- up(x, y), up(y, z). q(y) :- up(4, y)'''
SELECT is(ask(:closure, params => jsonb_build_object('x', x)), answers, 'helpers that derive take parameters')
FROM (VALUES (2, '2 3'), (3, '3'), (0, '1 2 3')) v (x, answers);
SELECT ont_create_view('above', replace(:closure, '$x', '0'), 'shop');
SELECT set_eq('TABLE above', '{1,2,3}'::int[], 'and serve a view');
INSERT INTO part VALUES (1, 0);
SELECT set_eq('TABLE above', '{0,1,2,3}'::int[]);
SET ont.on_stale = error;
SELECT is(ask(:closure, params => '{"x": 9}'), '0 1 2 3', 'whatever becomes of stored facts');
RESET ont.on_stale;
SELECT is((SELECT sum(stored_facts) FROM ont.status), 0::numeric, 'none of which they leave');

SELECT is(ask('h(c) :- Customer(c). q(c) :- h(c)', reasoning => false), 'c/3', 'helpers need no reasoning');
SELECT unalike(ont_sql('up(x) :- within(4, x). up(y) :- up(x), within(x, y)'), '%derived%',
    'a linear recursion is part of the SQL');

SELECT alike(failure(format('SELECT ont_answer(%L)', query)), error, query) FROM (VALUES
    ('a(x) :- Vip(x), not b(x). b(x) :- c(x). c(x) :- a(x). q(x) :- a(x)',
        E'42P19 | a rule depends on itself through negation%:\na(x) :- Vip(x), not b(x)\nc(x) :- a(x)\nb(x) :- c(x) |%'),
    ('q(n) :- n = count { m : q(m) }', '42P19 %an aggregate%'),
    ('n(x) :- x = 1. n(y) :- n(x), y = x + 1', '54000 %after 1,000 rounds%'),
    ('h(x) :- Vip(x). q(x) :- h(x, x)', '42601 | "h" takes 1 argument, not 2%'),
    ('q(x) :- Vip(x). q(x, y) :- name(x, y)', '42601 %differ in their number of arguments%'),
    ('h(x, y) :- Vip(x). q(x) :- h(x, _)', '42601 | variable "y" occurs in no atom%')
) v (query, error);

\ir _shop.sql

SELECT is(ask(query), answers, query) FROM (VALUES
    -- Negation.
    ('q(c) :- Customer(c), not Member(c)', 'c/3'),
    ('q(c) :- not placed(c, _), Customer(c)', 'c/3'),
    ('q(c) :- Customer(c), not advisedBy(c, a)', 'c/2 c/3'),
    ('q(c) :- Customer(c), NOT(placed(c, s), price(s, p), p > 6)', 'c/1 c/3'),
    ('q(c) :- Customer(c), not (placed(c, s), not shipped(s, _))', 'c/3'),
    ('q(c) :- Customer(c), not placed(c, x), not advisedBy(c, x)', 'c/3'),
    ('q(s) :- placed(c, s), day(s, d), not (placed(c, t), day(t, e), e < d)', 's/10 s/13'),
    ($$q(c) :- noted(c, n), not says(n, 'late')$$, 'c/3'),
    ('q(s) :- quantity(s, n), not n > 1', 's/11 s/13'),
    ('q() :- not Advisor(_)', ''),
    ('q() :- not placed(<c/3>, _)', 'yes'),
    ('q(?c) :- Customer(?c), not <http://example.org/Member>(?c)', 'c/3'),
    -- Aggregates.
    ('q(c, n) :- Customer(c), n = count { s : placed(c, s) }', 'c/1,3 c/2,1 c/3,0'),
    ('q(c, t) :- Customer(c), t = sum {p,s:placed(c, s), price(s, p)}', 'c/1,12.5 c/2,7 c/3,0'),
    ('q(c, t) :- Customer(c), t = sum { p * n, s : placed(c, s), price(s, p), quantity(s, n) }',
        'c/1,25.0 c/2,0 c/3,0'),
    ('q(c, d) :- Customer(c), d = min { e : placed(c, s), day(s, e) }', 'c/1,2024-01-01 c/2,2024-02-01'),
    ('q(m) :- m = max { n : name(_, n) }', 'Cy'),
    ('q(a) :- a = avg { n, s : quantity(s, n) }', '1.75'),
    ('q(a) :- a = avg { n, s : quantity(s, n), n > 9 }', ''),
    ('q(a) :- a = sum { n, s : quantity(s, n), n > 9 }', '0'),
    ('q(c) :- Customer(c), count { s : placed(c, s) } >= 2', 'c/1'),
    ('q(c) :- Customer(c), count { s : placed(c, s) } < 2', 'c/2 c/3'),
    ('q(c) :- Customer(c), 0 = count { s : placed(c, s) }', 'c/3'),
    ($$q(n) :- name(c, 'Ann'), n = count { s : placed(c, s) }$$, '3'),
    ('q(n, s) :- day(s, d), n = count { t : day(t, e), e < d }', '0,s/10 1,s/11 2,s/13 3,s/12'),
    ('q(s) :- price(s, p), p = max { x : price(_, x) }', 's/13'),
    ('q(m) :- m = max { n : Customer(c), n = count { s : placed(c, s) } }', '3'),
    ('q(n) :- n = count { c : advisedBy(c, a) }', '1'),
    ('q(n) :- n = count { a : advisedBy(c, a) }', '0'),
    ('q(c, t) :- Customer(c), t = sum { b - a, s : placed(c, s), day(s, a), shipped(s, b) }',
        'c/1,P3DT12H c/2,PT0S c/3,PT0S'),
    ('q(t) :- t = avg { b - a, s : day(s, a), shipped(s, b) }, t > 1.5', 'P1DT18H'),
    -- Arithmetic.
    ('q(s, t) :- t = n * p, price(s, p), quantity(s, n)', 's/10,10 s/11,5 s/12,10.0 s/13,0'),
    ('q(s, t) :- quantity(s, n), t = 8 / n', 's/10,4 s/11,8 s/12,2'),
    ('q(x) :- x = 1 + 2 * 3 - -(4 - 6) / 2', '6'),
    ('q(s, t) :- day(s, a), day(t, b), a < b, b <= a + 19', 's/10,s/11 s/11,s/13'),
    ('q(s, t) :- day(s, a), day(t, b), b - a = 19', 's/10,s/11'),
    ('q(t) :- day(<s/10>, a), day(t, b), b - a != 19', 's/10 s/12 s/13'),
    ('q(s, t) :- day(s, a), day(t, b), b = a + 12', 's/11,s/13'),
    ($$q(s) :- day(s, a), shipped(s, b), b - a < 'P1D'^^xsd:duration$$, 's/10'),
    ($$q(s, n) :- day(s, a), shipped(s, b), n = (b - a) / 'P1D'^^xsd:duration$$, '0.5,s/10 3,s/11'),
    ($$q(n) :- n = 'P1Y'^^xsd:duration / 'P3M'^^xsd:duration$$, '4'),
    ($$q(n) :- n = 'P1M'^^xsd:duration / 'P1D'^^xsd:duration$$, ''),
    ($$q(n) :- n = 'P1M1D'^^xsd:duration / 'P1M'^^xsd:duration$$, ''),
    ($$q(n) :- n = 'P1D'^^xsd:duration / 'P0D'^^xsd:duration$$, ''),
    ($$q(s) :- day(s, a), a - '2024-01-01' > 40$$, 's/12'),
    -- Lists.
    ('q(s) :- quantity(s, n), n in (1, 2, 9)', 's/10 s/11'),
    ('q(s) :- quantity(s, n), n not in (1, 2)', 's/12 s/13'),
    ($$q(s) :- day(s, d), d in ('2024-01-20', '2024-02-01')$$, 's/11 s/13'),
    ('q(n) :- name(c, n), c in (<c/1>, <c/3>, <s/10>)', 'Ann Cy'),
    ($$q(x) :- x in (1, 'a', <c/1>)$$, '1 a c/1'),
    ('q(x) :- x in (1, 2, 3), not quantity(_, x)', '3'),
    ('q(s) :- quantity(s, n), n in ()', ''),
    -- No word is reserved.
    ('q(count, in) :- quantity(count, in), in > 3', 's/12,4'),
    ('q(not) :- quantity(_, not), not > 3, not = 4', '4'),
    ('q(first-name) :- name(<c/1>, first-name)', 'Ann')
) v (query, answers);

CALL map('shop', 'customer', 'not(<c/{id}>)');
SELECT is(ask('q(c) :- not (c), not not(c)') || ask('q(c) :- not(c)'), 'c/1 c/2 c/3', 'a predicate may be called not');
SELECT is(ask('q(c) :- Customer(c), not Vip(c)', reasoning => false), 'c/3', 'negation works with no reasoning');

SELECT is(ask('q(s) :- quantity(s, n), n in $ns', params => list::jsonb), answers, list) FROM (VALUES
    ('{"ns": [1, 2.0]}', 's/10 s/11'), ('{"ns": [4, null]}', 's/12'), ('{"ns": []}', ''),
    ('{"ns": [1, 2.0]}', 's/10 s/11')) v (list, answers);
SELECT is(ask('q(n) :- name(c, n), c in $cs', params => '{"cs": [{"@id": "c/2"}]}'), 'Bob');
SELECT is(ask('q(n) :- n = count { s : placed($c, s), quantity(s, k), k >= $k - 1 }', params => given::jsonb), n)
FROM (VALUES ('{"c": {"@id": "c/1"}, "k": 3}', '2'), ('{"c": {"@id": "c/2"}, "k": 1}', '1')) v (given, n);

SELECT set_eq(ont_portable_sql($$q(c) :- placed(c, s), day(s, a), count { t : placed(c, t) } > 0,
    not (placed(c, t), day(t, b), b > a + 30)$$), '{c/1,c/2}'::text[], 'all of it has portable SQL');

CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS
    $$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN ' || ont_sql(query); END $$;
SELECT is_empty(format($$SELECT * FROM plan_of(%L) line WHERE line ~ 'SubPlan'$$, query), 'nothing runs for each row: ' || query)
FROM unnest(ARRAY['q(s) :- day(s, a), not (placed(c, t), not (day(t, b), b < a))',
    'q(c) :- name(c, n), placed(c, s), day(s, a), not (name(d, n), placed(d, t), day(t, b), b < a)',
    'q(s, n) :- day(s, a), n = count { t : day(t, b), b < a }']) query;

SELECT ont_create_view('totals', 'q(c, n) :- Customer(c), n = count { s : placed(c, s) }', 'shop');
SELECT results_eq('SELECT n, pg_typeof(n)::text FROM totals ORDER BY c', $$VALUES (3::int8, 'bigint'), (1, 'bigint'), (0, 'bigint')$$);

SELECT alike(failure(format('SELECT ont_answer(%L, params => %L)', query, '{"n": 1}')), error, query) FROM (VALUES
    ('q(x) :- not Vip(x)', '42601 % column 3 %: nothing gives the variable "x" a value%'),
    ('q(c, n) :- n = count { s : placed(c, s) }', '42601 %"c" a value%Add an atom%'),
    ('q(c) :- Vip(c), not (placed(c, s), z > 1)', '42601 % column 36 %"z"%'),
    ('q(n) :- n = count { z : Vip(c) }', '42601 % column 21 %"z"%'),
    ('q(n) :- n = count { s : quantity(s, n) }', '42601 %"n"%'),
    ('q(s) :- quantity(s, a), price(s, b), a-b > 1 + 1', '42601 %To subtract, write a - b.'),
    ('q(n) :- n = count { c Vip(c) }', '42601 % column 23 %expected "," or ":"%'),
    ('q(n) :- n = count { c : Vip(c)', '42601 %expected "," or "}"%'),
    ('q(c) :- Vip(c), not (Member(c)', '42601 %expected "," or ")"%'),
    ('q(c) :- Vip(c), c in (Ann)', '42601 %a list holds no variables%'),
    ('not Vip(c) :- Member(c)', '42601 %a head holds only%'),
    ('q(c) :- Vip(c), not Vipp(c)', '42704 %'),
    ('q(c) :- Vip(c), c in $n', '22023 %must be an array%'),
    ('q(c) :- Vip(c), c in $m', '22023 | no value was given for $m%'),
    ('q(x) :- x = ' || repeat('(', 5000) || '1', '54000 %'),
    ('q(x) :- x = 1' || repeat(' + 1', 600), '54000 %')
) v (query, error);

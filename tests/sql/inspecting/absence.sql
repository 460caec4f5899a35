\ir ../answering/_shop.sql

CREATE FUNCTION proof(query text, answer jsonb, kinds text DEFAULT 'absence aggregate') RETURNS text
LANGUAGE sql AS $$
    SELECT string_agg(format('%s [%s] %s', fact, because, cardinality(premises)), E'\n' ORDER BY step)
    FROM ont_explain(query, answer) WHERE strpos(kinds, kind) > 0
$$;

SELECT is(proof('q(c) :- Customer(c), not (placed(c, s), price(s, p), p > 6)', '{"c": "c/1"}'),
    'not (placed(<c/1>, s), price(s, p), p > 6) [it is not among the certain answers] 0');
SELECT is(proof('q(c) :- Customer(c), not placed(c, _)', '{"c": "c/1"}', 'answer'), NULL, 'no proof of what fails');
SELECT is(proof('q(c, t) :- Member(c), t = sum { p, s : placed(c, s), price(s, p) }', '{"c": "c/2", "t": 7}'),
    'sum { p, s : placed(<c/2>, s), price(s, p) } = 7 [over (7, <s/13>)] 2');
SELECT is(proof('q(?c) :- Customer(?c), count { ?s : placed(?c, ?s) } < 1', '{"c": "c/3"}'),
    'count { s : placed(<c/3>, s) } = 0 [over nothing] 0');
SELECT is(proof($$q(c) :- noted(c, n), not says(n, 'late')$$, '{"c": "c/3"}'),
    $$not says(_:1, 'late') [it is not among the certain answers] 0$$);
SELECT is(proof('q(s, e) :- day(s, d), e = d + 30', '{"s": "s/10", "e": "2024-01-31"}', 'answer'),
    '{"e": "2024-01-31", "s": "s/10"} [q(s, e) :- day(s, d), e = d + 30] 1');

CALL rules('shop', 'idle(c) :- Customer(c), not placed(c, _)');
SELECT is(proof('h(c) :- idle(c). q(c) :- h(c)', '{"c": "c/3"}', 'absence rule'),
    E'not placed(<c/3>, _) [it is not among the certain answers] 0\n'
    'idle(<c/3>) [idle(c) :- Customer(c), not placed(c, _)] 2\nh(<c/3>) [h(c) :- idle(c)] 1', 'rules and helpers');

INSERT INTO sale SELECT n, 3 FROM generate_series(100, 199) n;
SELECT matches(proof('q(n) :- n = count { s : placed(<c/3>, s) }', '{"n": 100}'),
    '= 100 \[over (<s/1\d\d>, ){19}<s/1\d\d> and others\] 20$', 'the first of many tuples');

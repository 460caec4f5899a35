\ir _shop.sql

\set early 'q(s, t) :- day(s, a), shipped(s, b), t = a - b'
SELECT ont_create_view('early', :'early'), ont_create_view('lent', :'early', 'shop', '{"rights": "owner"}'),
    ont_create_view('asked', 'SELECT ?s (?a - ?b AS ?t) { ?s :day ?a ; :shipped ?b }') \gset
SELECT results_eq('SELECT t FROM ' || name || ' ORDER BY t', ARRAY['-3 days', '-12 hours']::interval[],
    'a difference of dates is an interval: ' || name)
FROM unnest('{early,lent,asked}'::text[]) name;

-- For all that a store's shapes tell, a name or a price could be advised by someone.
SELECT ont_rule('shop', 'advised(c) :- advisedBy(c, _), not noted(c, _)') \gset
SELECT ont_create_view('advisees', 'q(c) :- advised(c)') \gset
SELECT lives_ok($$SELECT ont_configure('shop', '{"inferences": "store"}')$$, 'a view lets inferences be stored');
SELECT ont_create_view('later', 'q(c) :- advised(c)') \gset
SELECT ont_rule('shop', 'Person(c) :- noted(c, _)') \gset
SELECT results_eq('TABLE advisees UNION ALL TABLE later', ARRAY['c/1', 'c/1'], 'it has one type when it derives');
CALL chase();
SELECT results_eq('TABLE advisees UNION ALL TABLE later', ARRAY['c/1', 'c/1'], 'and when it reads the store');
SELECT lives_ok($$SELECT ont_configure('shop', '{"inferences": "unfold"}')$$, 'and lets them be unfolded again');

\ir _shop.sql

CREATE FUNCTION triples(query text, params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(string_agg(line, ', ' ORDER BY line COLLATE "C"), '')
    FROM ont_graph(query, 'shop', params, reasoning), LATERAL (
        SELECT string_agg(CASE term->>'type' WHEN 'bnode' THEN '_'
            ELSE regexp_replace(term->>'value', '^http.*[#/]', '') END, ' ' ORDER BY place)
        FROM unnest(ARRAY[subject, predicate, object]) WITH ORDINALITY AS terms (term, place)) t (line)
$$;

SELECT is(triples(query), expected, query) FROM (VALUES
    ('CONSTRUCT WHERE { ?c :city ?t }', 'c/1 city Oslo, c/3 city Oslo'),
    ('CONSTRUCT { ?b :knownBy ?a } { ?a :knows ?b }', 'c/1 knownBy c/2, c/2 knownBy c/3'),
    ('CONSTRUCT { :x :in ?t . :x :in ?t } { ?c :city ?t }', 'x in Oslo'),
    ('CONSTRUCT { [] :in ?t } { ?c :city ?t }', '_ in Oslo, _ in Oslo'),
    ('CONSTRUCT { ?c :in ?t ; :is 1 } { ?c :name "Bob" OPTIONAL { ?c :city ?t } }', 'c/2 is 1'),
    ('CONSTRUCT { ?t :of ?c . ?c ?t 1 } { ?c :city ?t }', ''),
    ('CONSTRUCT { ?c :is ?n } { ?c :name ?n } ORDER BY DESC(?n) LIMIT 1', 'c/3 is Cem'),
    ('CONSTRUCT { :x :in ?t } { ?c :city ?t } OFFSET 1', 'x in Oslo'),
    ('CONSTRUCT { ?c :buys true } { ?c :bought ?p } GROUP BY ?c HAVING(COUNT(*) > 1)',
        'c/1 buys true, c/2 buys true'),
    ('CONSTRUCT { :a :b :c } {}', 'a b c'),
    ('CONSTRUCT {} { ?c :city ?t }', ''),
    ('CONSTRUCT WHERE { ?c :bought ?unknown }', ''),
    ('DESCRIBE <c/2>',
        'c/2 knows c/1, c/2 name Bob, c/2 referredBy c/1, c/2 type Client, c/2 type Customer'),
    ('DESCRIBE <nobody>', ''),
    ('DESCRIBE ?unbound', ''),
    ('DESCRIBE ?n { ?c :name ?n }', '')
) AS cases (query, expected);
SELECT is(triples('DESCRIBE * { ?c :name ?n } ORDER BY ?n LIMIT 1 OFFSET 1'), triples('DESCRIBE <c/2>'));
SELECT is(triples('DESCRIBE $c', '{"c": {"@id": "c/2"}}'), triples('DESCRIBE <c/2>'), 'a parameter');
SELECT is(triples('CONSTRUCT { $c :is ?n } { $c :name ?n }', '{"c": {"@id": "c/2"}}'), 'c/2 is Bob');
SELECT is(triples('CONSTRUCT { $c :is ?n } { $c :name ?n }', '{"c": {"@id": "c/3"}}'), 'c/3 is Cem');
SELECT is(triples('DESCRIBE <c/2>', reasoning => false), 'c/2 name Bob, c/2 referredBy c/1, c/2 type Customer');
SELECT alike(triples('DESCRIBE :Pear'), '%Pear label pear%Pear subClassOf Fruit%', 'a class');
SELECT is(triples('DESCRIBE ?c { ?c rdfs:label "pear" }'), triples('DESCRIBE :Pear'), 'and one that is found');

SELECT results_eq($$ SELECT * FROM ont_graph('CONSTRUCT WHERE { <c/1> :since ?d }') $$,
    $$ VALUES ('{"type": "uri", "value": "c/1"}'::jsonb,
        '{"type": "uri", "value": "http://shop.example/since"}'::jsonb,
        '{"type": "literal", "value": "2020-02-29", "datatype": "http://www.w3.org/2001/XMLSchema#date"}'::jsonb) $$,
    'RDF terms');
SELECT results_eq($$ SELECT count(DISTINCT subject), count(DISTINCT object), count(*)
    FROM ont_graph('CONSTRUCT { _:a :p _:b ; :q _:b } { ?c :name ?n }') $$,
    'VALUES (3::int8, 3::int8, 6::int8)', 'each solution has blank nodes of its own');

SELECT FROM ont_map('shop', 'customer', $$ home(<c/{id}>, blank("h{id}")), in(blank("h{id}"), blank("t{city}")),
    called(blank("t{city}"), {city}), of(blank("t{city}"), blank("t{city}")), of(blank("t{city}"), <c/2>) $$);
SELECT is(triples(query, reasoning => false),
    '_ called Oslo, _ in _, _ of _, _ of c/2, c/1 city Oslo, c/1 home _, c/1 name Ann, c/1 since 2020-02-29, '
    'c/1 type Customer', 'a description goes on through blank nodes: ' || query)
FROM (VALUES ('DESCRIBE <c/1>'), ('DESCRIBE ?c { ?c :name "Ann" }')) AS cases (query);

SELECT throws_ok($$ SELECT ont_graph('SELECT * { ?s ?p ?o }') $$, '0A000', 'SELECT is not supported by ont_graph');
SELECT throws_ok($$ SELECT ont_graph('q(c) :- Client(c)') $$, '0A000');
SELECT throws_ok($$ SELECT ont_graph('CONSTRUCT { ?a :knows+ ?b } {}') $$, '42601');
SELECT throws_ok($$ SELECT ont_graph('CONSTRUCT WHERE { ?a :unheardOf ?b }') $$, '42704');
SELECT throws_ok($$ SELECT ont_create_view('v', 'DESCRIBE <c/1>') $$, '0A000');

-- An interval is a duration if its months and its time do not pull in opposite directions.
CREATE TABLE span (length interval);
INSERT INTO span VALUES ('1 day -1 hour'), ('-1 day 1 hour'), ('1 year -1 month'), ('1 month -1 day');
SELECT FROM ont_map('shop', 'span', 'lasts(<x>, {length})');
SELECT is(triples('CONSTRUCT WHERE { <x> :lasts ?d }'), 'x lasts -PT23H, x lasts P11M, x lasts PT23H');

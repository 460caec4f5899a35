-- Hierarchies, and properties between classes.
SET client_min_messages = error;

CREATE FUNCTION given(axioms text) RETURNS ont_summary LANGUAGE sql AS $$
    SELECT ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(' || axioms || ')');
$$;
CREATE FUNCTION term1s(relation text, term2 text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(e.term1, ' ' ORDER BY e.term1) FROM ont_expand(NULL, relation, term2, 'o') e);
CREATE VIEW pairs AS
    SELECT string_agg(term1 || term2 || distance, ' ' ORDER BY term1, term2) AS pairs
    FROM ont.closure WHERE relation = 'is_a';

SELECT FROM given('SubClassOf(:C :B) SubClassOf(:B :A) Declaration(Class(:D))');
SELECT is(term1s('is_a', 'B'), 'B C', 'a term expands to itself and what is under it');
SELECT is((TABLE pairs), 'AA0 BA1 BB0 CA2 CB1 CC0 DD0', 'the closure has indirect pairs and lone terms');
SELECT set_eq($$SELECT term2 FROM ont.closure WHERE term1 IN ('C', 'B', 'A') AND distance > 0$$,
    '{B,A}'::text[], 'the strict ancestors of a set include its own members');
SELECT is(term1s('is_a', 'owl:Thing'), 'A B C D owl:Thing', 'owl:Thing appears when asked for');
SELECT is(ont_path('C', 'is_a', 'owl:Thing', 'o'), '{C,B,A,owl:Thing}', 'and is above the roots');
SELECT ok(ont_related('owl:Nothing', 'is_a', 'D', 'o'), 'owl:Nothing is under everything');
SELECT is(ont_names('is_a', 'C', 'o'), '{:C,C,http://example.org/C}', 'but not among the names');
SELECT is(term1s('is_a OR ^is_a', 'C'), 'A B C', 'a path does not turn round at owl:Thing');
SELECT set_eq($$SELECT term1 FROM ont.closure WHERE term2 = 'B'$$, '{B,C}'::text[], 'a filter on the closure');
SELECT is_empty($$SELECT FROM ont.closure WHERE term2 = 'owl:Thing' UNION ALL
                  SELECT FROM ont.closure WHERE term1 = 'http://example.org/C'$$, 'finds no rows that a scan lacks');
SELECT throws_ok('SELECT FROM ont.closure WHERE ' || filter, '0A000', NULL, 'it has no expressions: ' || filter)
FROM unnest(ARRAY[$$relation = 'is_a OR part_of'$$, $$'^is_a' = relation AND term1 = 'A'$$,
    $$relation IN ('is_a', 'NOT is_a')$$, $$relation = (SELECT 'is_a AND is_a')$$]) filter;
SELECT is_empty($$SELECT FROM ont.closure WHERE relation IN ('part of (a)', NULL)$$, 'a name that it lacks is no error');

SELECT FROM given('SubClassOf(:C :B) Declaration(Class(:A))');
SELECT is((TABLE pairs), 'AA0 BB0 CB1 CC0', 'a new version loses the pairs that rested on an edge');

SELECT FROM given('SubClassOf(:A :B) SubClassOf(:B :A) SubClassOf(:B :C)');
SELECT is((TABLE pairs), 'AA0 AB1 AC2 BA1 BB0 BC1 CC0', 'a cycle makes terms equivalent, and one apart');

SELECT FROM given((SELECT string_agg(format('SubClassOf(:C%s :C%s)', n, (n + 1) % 50), ' ') FROM generate_series(0, 49) n));
SELECT is(ont_path('C3', 'is_a', 'C30', 'o'), '{C3,C30}', 'so does a long cycle');
SELECT is(ont_distance('C3', 'is_a', 'owl:Thing', 'o'), 1, 'which is under owl:Thing');

SELECT FROM given('SubClassOf(:X ObjectSomeValuesFrom(:r ObjectSomeValuesFrom(:s :A))) SubClassOf(:A :B)
            SubClassOf(ObjectSomeValuesFrom(:r ObjectSomeValuesFrom(:s :B)) :Y)');
SELECT is(ont_distance('X', 'is_a', 'Y', 'o'), 1, 'an inferred edge');
SELECT is(term1s('r', 'owl:Thing'), 'X', 'an anonymous filler is a thing');

SELECT FROM given('SubObjectPropertyOf(:partOf :overlaps) SubObjectPropertyOf(:q :partOf)
            SubClassOf(:A ObjectSomeValuesFrom(:partOf :B)) SubClassOf(:C ObjectSomeValuesFrom(:q :B))
            EquivalentClasses(:D ObjectIntersectionOf(:E ObjectSomeValuesFrom(:partOf ObjectIntersectionOf(:B :F))))
            SubClassOf(:G :A) SubClassOf(:H ObjectHasValue(:partOf :i))');
SELECT is(term1s('overlaps', 'B'), 'A C D G', 'super-properties, definitions and inheritance');
SELECT is(term1s('q', 'B'), 'C', 'but not sub-properties');
SELECT is(term1s('partOf', 'i'), 'H', 'a class with a value');
SELECT is(term1s('NOT is_a', 'B'), 'A C D', 'NOT follows edges, those of definitions too');
SELECT is(ont_path('D', 'partOf', 'B', 'o'), '{D,B}', 'a path has no anonymous classes');
SELECT set_eq($$SELECT relation FROM ont.relationships WHERE term1 = 'A'$$, '{partOf}'::text[], 'only one is direct');

SELECT FROM given('DisjointClasses(:A :B) SubClassOf(:U :A) SubClassOf(:U :B) Declaration(Class(:C))
            Declaration(ObjectProperty(:r))');
SELECT is(term1s('is_a', 'C'), 'C U', 'an unsatisfiable class is under everything');
SELECT is(term1s('r', 'C'), 'U', 'and has every property');
SELECT results_eq($$SELECT ont_path_all('U', 'is_a', 'C', 'o')$$, $$VALUES ('{U,owl:Nothing,C}'::text[])$$,
    'by way of owl:Nothing');

SELECT FROM given('SubClassOf(:D :B) SubClassOf(:B :A) SubClassOf(:D :E) SubClassOf(:E :C) SubClassOf(:C :A)');
SELECT is(ont_distance('D', 'is_a', 'A', 'o'), 2, 'a diamond gives the shorter distance');
SELECT bag_eq($$SELECT ont_distance_all('D', 'is_a', 'A', 'o')$$, '{2,3}'::int[], 'or both');
SELECT is((SELECT count(*) FROM (VALUES ('D')) t (code) JOIN ont_expand(NULL, 'is_a', 'A', 'o') ON code = term1),
    1::int8, 'and a row counts once');

SELECT FROM ont_load_edges('o', $$
    SELECT a, b FROM generate_series(1, 40) n, unnest('{l,r}'::text[]) side,
        LATERAL (VALUES (n::text, side || n), (side || n, (n - 1)::text)) v (a, b)$$);
SELECT is((SELECT count(*) FROM ont_expand(NULL, 'is_a', '0', 'o')), 121::int8, '40 diamonds are 121 terms');
SELECT is((SELECT count(*) FROM (SELECT ont_path_all(40, 'is_a', 0, 'o') LIMIT 5) t), 5::int8, 'paths stream');
SET ont.max_paths = 1024;
SELECT is((SELECT count(*) FROM ont_path_all(40, 'is_a', 30, 'o')), 1024::int8, 'up to the limit');
SELECT throws_ok($$SELECT count(*) FROM ont_path_all(40, 'is_a', 29, 'o')$$, '54000', 'there are too many paths to list');

SELECT FROM ont_load_edges('o', 'SELECT n, n - 1 FROM generate_series(1, 5000) n');
SELECT is(cardinality(ont_path(5000, 'is_a', 0, 'o')), 5001, 'a deep chain');
SELECT is((SELECT ont_distance_all(5000, 'is_a', 0, 'o')), 5000, 'is listed without recursion');

SELECT FROM ont_load('o', $$
[Term]
id: X:Disease
[Term]
id: X:New
is_a: X:Disease
[Term]
id: X:Old
is_obsolete: true
replaced_by: X:New
$$, 'obo');
SELECT is(term1s('is_a', 'X:Disease'), 'X:Disease X:New', 'is_a leaves out a retired term');
SELECT is(term1s('is_a OR replaced_by', 'X:Disease'), 'X:Disease X:New X:Old', 'replaced_by brings it in');
SELECT is(term1s('replaced_by', 'X:New'), 'X:Old', 'and does not hold from a term to itself');

SELECT FROM ont_load('o', $$
    @prefix : <http://example.org/> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    :a a skos:Concept . :b a skos:Concept; skos:broader :a . :c a skos:Concept . :b skos:narrower :c .
$$);
SELECT is(term1s('is_a', 'a'), 'a b c', 'skos:broader is is_a');
SELECT ok(NOT ont._is_under(ont._node_of('b', 'o', 'ic'), ARRAY[ont._node_of('a', 'o', 'ic')], 'o'),
    'but not subsumption');

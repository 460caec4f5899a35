-- A value means the same in an axiom, a table, a rule and a filter.
\ir _helpers.sql
SET client_min_messages = error;

-- Each value is asserted of an individual, and is in a row as text and in its own SQL type.
CALL axioms('same', $$
    EquivalentClasses(:High DataSomeValuesFrom(:v DatatypeRestriction(xsd:double xsd:minInclusive "100"^^xsd:double)))
    EquivalentClasses(:Whole DataSomeValuesFrom(:v xsd:integer))
    EquivalentClasses(:Hundred DataHasValue(:v "100"^^xsd:double))
    EquivalentClasses(:Old DataSomeValuesFrom(:v DatatypeRestriction(xsd:date xsd:maxInclusive "1950-01-01"^^xsd:date)))
    EquivalentClasses(:Long DataSomeValuesFrom(:v DatatypeRestriction(xsd:duration xsd:minExclusive "P30D"^^xsd:duration)))
    EquivalentClasses(:Word DataSomeValuesFrom(:v xsd:NMTOKEN))
    DataPropertyAssertion(:v :nan "NaN"^^xsd:double) DataPropertyAssertion(:v :inf "INF"^^xsd:double)
    DataPropertyAssertion(:v :whole "100"^^xsd:integer) DataPropertyAssertion(:v :old "1940-01-01"^^xsd:date)
    DataPropertyAssertion(:v :month "P1M"^^xsd:duration) DataPropertyAssertion(:v :year "P1Y"^^xsd:duration)
    DataPropertyAssertion(:v :word "a") DataPropertyAssertion(:v :words "a b")
    DataPropertyAssertion(:v :float "1e2"^^xsd:double) DataPropertyAssertion(:v :wrong "1.5"^^xsd:integer)$$);
CREATE TABLE sample (id text, f float8, n int, d date, p interval, s text);
INSERT INTO sample (id, f) VALUES ('nan', 'NaN'), ('inf', 'Infinity'), ('float', 100);
INSERT INTO sample (id, n) VALUES ('whole', 100);
INSERT INTO sample (id, d) VALUES ('old', '1940-01-01');
INSERT INTO sample (id, p) VALUES ('month', '1 month'), ('year', '1 year');
INSERT INTO sample (id, s) VALUES ('word', 'a'), ('words', 'a b');
CALL map('same', 'sample', 'v(<row/{id}>, {f}), v(<row/{id}>, {n}), v(<row/{id}>, {d}), v(<row/{id}>, {p}), v(<row/{id}>, {s})',
    $$ SELECT 'wrong' AS id, '1.5' AS s $$, 'v(<row/{id}>, {s}^^xsd:integer)');
CALL rules('same', 'kept(x, y) :- v(x, y). kept(x, y) :- kept(x, z), kept(z, y).');
SELECT is(ask(query, 'same'), expected, query) FROM (VALUES
    ('q(x) :- High(x)', 'float inf row/float row/inf'),
    ('q(x) :- Whole(x)', 'row/float row/whole whole'),  -- a float column is in any range of numbers
    ('q(x) :- Hundred(x)', 'float row/float'),
    ('q(x) :- Old(x)', 'old row/old'),
    ('q(x) :- Long(x)', 'row/year year'),
    ('q(x) :- Word(x)', 'row/word word'),
    ('SELECT ?x { ?x :v "1_00"^^xsd:integer }', ''),
    ('SELECT ?x { ?x :v ?y FILTER(?y > "sNaN"^^xsd:double) }', '')
) AS cases (query, expected);
SELECT is(ask(format(form, predicate, test), 'same'), expected, format(form, predicate, test))
FROM unnest('{v,kept}'::text[]) predicate,
    unnest(ARRAY['q(?x) :- %s(?x, ?y), %s', 'SELECT ?x { ?x :%s ?y FILTER(%s) }']) form, (VALUES
    ('?y > 99', 'float inf row/float row/inf row/whole whole'),
    ('?y <= "NaN"^^xsd:double', ''),
    ('?y < "1941-01-01T00:00:00Z"^^xsd:dateTime', 'old row/old'),
    ('?y >= "P30D"^^xsd:dayTimeDuration', 'row/year year'),
    ('?y = "P30D"^^xsd:duration', ''),
    ('?y = "P12M"^^xsd:yearMonthDuration', 'row/year year')
) AS cases (test, expected);
SELECT is(ask('SELECT ?x { ?x :v ?y FILTER(?y != ?y) }', 'same'), 'nan row/nan', 'NaN is not equal to itself');

-- Times and their arithmetic.
CREATE TABLE event (id int, day date, later date, at timestamp, seen timestamptz, spelt text);
INSERT INTO event VALUES
    (1, '2020-01-01', '2020-01-10', '2020-01-31', now() - interval '2 days', '2020-01-02T03:04:05+02:00'),
    (2, '2020-01-01', '2020-03-01', '2021-06-01', now() - interval '40 days', '2020-01-02T01:04:05Z');
SELECT ont_create('times') \gset
CALL map('times', 'event', 'day({id}, {day}), later({id}, {later}), at({id}, {at}), seen({id}, {seen}),
    spelt({id}, {spelt}^^xsd:dateTime)');
SELECT is(ask(format('SELECT ?e { ?e :day ?d ; :later ?l ; :at ?t ; :seen ?s ; :spelt ?z FILTER(%s) }', test), 'times'),
    expected, test) FROM (VALUES
    ('?l <= ?d + "P30D"^^xsd:dayTimeDuration', '1'),
    ('?l - ?d > "P30D"^^xsd:dayTimeDuration', '2'),
    ('?l - ?d < "P1M"^^xsd:duration', '1'),
    ('?l - ?d <= 30 && ?l <= ?d + 30 && ?l - ?d = 9', '1'),
    ('?t + "P1M"^^xsd:yearMonthDuration = "2020-02-29T00:00:00"^^xsd:dateTime', '1'),
    ('?t < "2021-01-01"^^xsd:date', '1'),
    ('?s > NOW() - "P30D"^^xsd:dayTimeDuration', '1'),
    ('?d < NOW()', '1 2'),
    ('?z = "2020-01-02T01:04:05Z"^^xsd:dateTime', '1 2'),
    ('HOURS(?z + "PT1H"^^xsd:dayTimeDuration) = 4', '1')
) AS cases (test, expected);
SELECT is(ask('SELECT (?l - ?d AS ?x) { ?e :day ?d ; :later ?l }', 'times'), 'P60D P9D', 'a difference is a duration');
SELECT results_eq($$ SELECT * FROM ont_query('SELECT (?d - ?l AS ?x) { 1 :day ?d ; :later ?l }', 'times') t (x interval) $$,
    $$ VALUES (interval '-9 days') $$, 'and is an interval too');
SELECT is(ask('q(a, b) :- spelt(a, z), spelt(b, z), a < b', 'times'), '1,2', 'one instant in two zones joins');

-- What a mapping makes of a column.
SELECT ont_create('forms') \gset
CREATE FUNCTION mapped(value text, term text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    mapping int := ont_map('forms', format('SELECT %s AS v', value), format('p(<s>, %s)', term));
    found text := (SELECT coalesce(max(concat_ws(' ', x #>> '{o,value}', nullif(split_part(x #>> '{o,datatype}', '#', 2), ''))), 'none')
        FROM ont_sparql('SELECT * { ?s :p ?o }', 'forms') x);
BEGIN
    PERFORM ont_unmap(mapping);
    RETURN found;
END
$$;
SELECT is(mapped(value, term), expected, value || ' as ' || term) FROM (VALUES
    ('10.5', '{v}^^xsd:integer', 'none'),
    ('10.0', '{v}^^xsd:integer', '10 integer'),
    ('-1', '{v}^^xsd:nonNegativeInteger', 'none'),
    ($$'NaN'::numeric$$, '{v}', 'NaN double'),
    ($$'a  b'$$, '{v}^^xsd:token', 'none'),
    ($$'2021-02-29'$$, '{v}^^xsd:date', 'none'),
    ($$timestamp '2022-01-01 08:30'$$, '{v}^^xsd:date', '2022-01-01 date'),
    ($$date '2022-01-01'$$, '{v}^^xsd:gYear', '2022 gYear'),
    ($$date '0044-03-15 BC'$$, '{v}', '-0043-03-15 date'),
    ($$date '0044-03-15 BC'$$, 'iri("http://e/{v}")', 'http://e/-0043-03-15'),
    ($$date 'infinity'$$, '{v}', 'none'),
    ($$date 'infinity'$$, 'iri("http://e/{v}")', 'none'),
    ($$timetz '03:04:05+02'$$, '{v}', '03:04:05+02:00 time'),
    ($$interval '1 month'$$, '{v}', 'P1M duration'),
    ($$interval '-5 s'$$, '{v}', '-PT5S duration'),
    ($$interval '1 month -1 day'$$, '{v}', 'none'),
    ($$E'é\u0085\ue000\ufffd'$$, 'iri("http://e/{v}")', 'http://e/é%C2%85%EE%80%80%EF%BF%BD')
) AS cases (value, term, expected);

CREATE TABLE odd (id, day, hour, span, json) AS VALUES
    (1, date 'infinity', time '24:00', interval '30 days', jsonb '1'), (2, '0044-03-15 BC', '01:00', '1 mon', '1.0');
CALL map('forms', 'odd', 'key(<d/{day}>, {id}), key(<t/{hour}>, {id}), key(<p/{span}>, {id}), key(<j/{json}>, {id})');
SELECT is(ask('q(x) :- key(x, n)', 'forms'), 'd/-0043-03-15 d/infinity j/1 j/1.0 p/P1M p/P30D t/00:00:00 t/01:00:00',
    'values that SQL takes for equal can spell two individuals');
SELECT is(ask('q(n) :- key($x, n)', 'forms', jsonb_build_object('x', jsonb_build_object('@id', x))), n, x || ' can be asked for again')
FROM ont_query('q(x, n) :- key(x, n)', 'forms') t (x text, n text);

CREATE TABLE reading AS SELECT 0.1::float8 + 0.2 AS f, 1e308::float8 AS big, n FROM generate_series(1, 2) n;
CALL map('forms', 'reading', 'f({n}, {f}), big({n}, {big})');
SET extra_float_digits = -5;
SELECT results_eq($$ SELECT * FROM ont_query('q(a, b, c) :- f(1, a), f(1, b), f(1, c)', 'forms') t (a numeric, b text, c jsonb) $$,
    $$ VALUES (0.30000000000000004, '0.30000000000000004', jsonb '0.30000000000000004') $$, 'a float keeps its digits in any type');
SELECT is(ask('q(a) :- f(1, a)', 'forms'), '0.30000000000000004', 'and in an object');
RESET extra_float_digits;
SELECT is(ask('SELECT (STR(SUM(?b)) AS ?s) { ?n :big ?b }', 'forms'), 'INF', 'a sum overflows to infinity');
SELECT throws_ok($$ SELECT * FROM ont_query('q(a) :- f(1, a)', 'forms') t (a varchar(2)) $$, '22001', NULL, 'a text is not cut short');
SELECT is(ask('q(n) :- f(n, $p)', 'forms', '{"p": 1e5000}'), '', 'a parameter can be a very long number');

-- What RDF cannot spell.
CALL map('forms', $$ VALUES (1, date 'infinity'), (2, '300000-01-01') $$, 'Contract({column1}), until({column1}, {column2})');
SELECT results_eq($$ SELECT x #>> '{u,value}' FROM ont_sparql('SELECT * { ?c a :Contract OPTIONAL { ?c :until ?u } } ORDER BY ?c', 'forms') x $$,
    $$ VALUES (NULL), ('300000-01-01') $$, 'an optional value that RDF cannot spell is unbound');

-- Numbers of several datatypes.
CREATE TABLE price (id int, i int, n numeric, f float8, a date, b timestamp, c timestamptz, d interval, e time, g bool, h uuid, j jsonb, k bytea);
INSERT INTO price (id, i, n, f) VALUES (1, 10, 10.0, 10), (2, 10, NULL, NULL), (3, NULL, NULL, 2.5);
SELECT FROM ont_map('forms', 'price', (SELECT string_agg(format('price({id}, {%s})', c), ', ') FROM unnest('{i,n,f,a,b,c,d,e,g,h,j,k}'::text[]) c));
SELECT is(ask(query, 'forms'), expected, query) FROM (VALUES
    ('SELECT (COUNT(*) AS ?a) (SUM(?v) AS ?b) (COUNT(DISTINCT ?v) AS ?c) { ?x :price ?v }', '3,22.5,2'),
    ('SELECT (STR(?v) AS ?a) (COUNT(*) AS ?b) { ?x :price ?v } GROUP BY ?v', '10,2 2.5,1'),
    ($$ SELECT ?x ?y (STRAFTER(STR(DATATYPE(?a + ?b)), "#") AS ?z) { ?x :price ?a . ?y :price ?b FILTER(1 < ?x && ?x <= ?y) } $$,
        '2,2,integer 2,3,double 3,3,double')
) AS cases (query, expected);
SELECT is((SELECT count(*) FROM ont_sparql('SELECT ?v { ?x :price ?v }', 'forms')), 2::int8, 'equal numbers are one term');

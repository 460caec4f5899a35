\ir _shop.sql

SELECT is(listed(query), expected, query) FROM (VALUES
    ('ASK { ?c :bought [ a :Bread ] }', '()'),
    ('ASK { <c/3> :bought [] }', ''),
    (E'\uFEFF# old line ends\rASK { # who\r?c :bought [] }', '()'),
    ('# who\' || E'\n' || 'select ?n where { ?c a :Client ; :name ?n } order by desc(?n) limit 2', 'Cem, Bob'),
    ('SELECT ?city { ?c :city ?city }', 'Oslo'),
    ('SELECT ?city { ?c :name ?n OPTIONAL { ?c :city ?city } } ORDER BY ?n LIMIT 2', 'Oslo, ()'),
    ('SELECT ?n { ?c :name ?n } ORDER BY ?n OFFSET 2', 'Cem'),
    ('SELECT ?n { ?c :name ?n } LIMIT 0', ''),
    ('SELECT ?x { <c/1> :bought/:price ?x } LIMIT 2', '2'),
    ('SELECT ?x { <c/1> :bought/:price ?x } LIMIT 2 OFFSET 1', ''),
    ('ASK { ?c :city ?city } LIMIT 5', '()'),
    ('SELECT ?c { ?c :bought/:price 2.0 }', 'c/1'),
    ('SELECT (COUNT(*) AS ?n) { SELECT ?city { ?c :city ?city } LIMIT 5 }', '2'),
    ('SELECT ?n { ?c :name ?n } VALUES ?c { <c/2> }', 'Bob'),
    ('BASE <http://shop.example/x> PREFIX s: <> SELECT ?t { ?t a <Tree> }', 'oldOak'),
    ('SELECT ?c { ?c :since ?d FILTER(?d < "2021-01-01"^^xsd:date) }', 'c/1'),
    ('SELECT ?c { <c/3> :knows+ ?c } ORDER BY ?c', 'c/1, c/2'),
    ('SELECT ?c { ?c :knows* <c/2> } ORDER BY ?c', 'c/2, c/3'),
    ('SELECT (COUNT(*) AS ?n) { ?a :knows* ?b FILTER(isIRI(?a) && ?a != :oldOak && STRLEN(STR(?a)) = 3) }', '6'),
    ('SELECT ?k { ?c :bought [ a ?k ] VALUES ?k { :Bread :Plant :Unheard } }', 'Bread'),

    -- Unknown individuals match, but are never shown.
    ('SELECT ?n { ?c :name ?n ; :hasAccount ?a } ORDER BY ?n', 'Ann, Bob, Cem'),
    ('SELECT ?n ?a { ?c :name ?n ; :hasAccount ?a }', ''),
    ('SELECT ?p { ?c :bought ?p }', ''),
    ('SELECT ?n ?p { <c/1> :name ?n OPTIONAL { <c/1> :bought ?p } }', 'Ann'),
    ('SELECT ?n { ?c :name ?n OPTIONAL { ?c :bought ?p } FILTER(!BOUND(?p)) }', 'Cem'),
    ('SELECT ?n { ?c :name ?n FILTER NOT EXISTS { ?c :bought/:growsOn [ a :Plant ] } }', 'Cem'),
    ('SELECT ?c { ?c :bought ?p . { ?p :growsOn ?t } { ?t a :Plant } UNION { ?t a :Food } } ORDER BY ?c', 'c/1, c/2'),
    ('SELECT ?c { ?c :bought ?p, ?q FILTER(?p != ?q) }', ''),
    ('SELECT ?p { <c/3> ?p [] } ORDER BY STR(?p)', 'city, hasAccount, knows, name, referredBy, since, http://www.w3.org/1999/02/22-rdf-syntax-ns#type'),

    -- Aggregates count each purchase once, though two have the same price.
    ('SELECT ?c (SUM(?x) AS ?s) (COUNT(*) AS ?n) { ?c :bought [ a :Food ; :price ?x ] } GROUP BY ?c ORDER BY ?c', 'c/1 2 4, c/2 1 3.5'),
    ('SELECT (SUM(DISTINCT ?x) AS ?s) (AVG(?x) AS ?a) { [] :price ?x }', '2.5 5.5'),
    ('SELECT (COUNT(*) AS ?a) (SUM(?x) AS ?b) (MAX(?x) AS ?c) { <c/3> :price ?x }', '0 0'),
    ('SELECT ?x (COUNT(*) AS ?n) { <c/3> :price ?x } GROUP BY ?x', ''),
    ('SELECT (SUM(?n) AS ?s) { ?c :name ?n }', '()'),
    ('SELECT (GROUP_CONCAT(?n; SEPARATOR="''") AS ?s) (MIN(?n) AS ?m) (MAX(?c) AS ?z) { ?c :name ?n }', 'Ann Ann''Bob''Cem c/3'),
    ('SELECT (MIN(?v) AS ?a) (MAX(?v) AS ?b) { VALUES ?v { 10 9.5 2e0 } }', '2 10'),
    ('SELECT ?y (COUNT(?c) AS ?n) { ?c :since ?d } GROUP BY (YEAR(?d) AS ?y) HAVING (?n > 0 && ?y > 2020)', '1 2023'),
    ('SELECT (COUNT(DISTINCT ?c) AS ?n) { ?c :hasAccount ?a }', '3'),
    ('SELECT (COUNT(?c) AS ?n) { ?c :hasAccount ?a }', '3'),
    ('SELECT ?v { VALUES ?v { "b" 10 <c/1> UNDEF 9.5 "B" } } ORDER BY ?v', '(), c/1, 9.5, 10, B, b'),

    -- The ontology itself.
    ('SELECT ?c { ?c rdfs:subClassOf :Fruit } ORDER BY ?c', 'Apple, Fruit, Pear'),
    ('SELECT ?c { :Apple rdfs:subClassOf* ?c } ORDER BY ?c', 'Apple, Food, Fruit'),
    ('ASK { :Apple rdfs:subClassOf owl:Thing }', '()'),
    ('SELECT ?c { :oldOak a/rdfs:subClassOf* ?c } ORDER BY ?c', 'Plant, Tree'),
    ('SELECT ?c { ?c owl:equivalentClass :Client } ORDER BY ?c', 'Client, Customer'),
    ('SELECT ?c { :Apple owl:disjointWith ?c } ORDER BY ?c', 'Client, Customer'),
    ('SELECT ?p { ?p rdfs:subPropertyOf :knows } ORDER BY ?p', 'knows, referredBy'),
    ('SELECT ?p { ?p owl:inverseOf :bought }', 'boughtBy'),
    ('SELECT ?p { ?p rdfs:range :Client }', 'boughtBy'),
    ('SELECT ?r { :price rdfs:range ?r }', 'http://www.w3.org/2001/XMLSchema#decimal'),
    ('SELECT ?p { ?p a owl:TransitiveProperty }', 'partOf'),
    ('SELECT ?i { ?i a owl:NamedIndividual }', 'oldOak'),
    ('SELECT (COUNT(*) AS ?n) { ?c a owl:Class }', '10'),
    ('SELECT ?l { ?c rdfs:label ?l } ORDER BY ?l', 'Apfel, apple, pear'),
    ('SELECT ?l { :Apple rdfs:label ?l FILTER(LANG(?l) = "de") }', 'Apfel'),
    ('SELECT ?who { ?who :bought/a/rdfs:label "pear" }', 'c/1'),
    ('SELECT ?x { :Pear rdfs:seeAlso ?x } ORDER BY ?x', 'http://elsewhere.example/pear, Apple'),
    ('SELECT * { ?x :note ?y }', ''),
    ('SELECT * { ?x rdfs:comment ?y }', ''),
    ('SELECT ?o { :Pear ?p ?o FILTER(?p IN (rdf:type, rdfs:label)) } ORDER BY ?o', 'http://www.w3.org/2002/07/owl#Class, pear'),
    ('SELECT ?c { ?c rdfs:subClassOf [ owl:onProperty :growsOn ; owl:someValuesFrom :Plant ] } ORDER BY ?c', 'Apple, Fruit, Pear'),
    ('SELECT ?p ?v { :Pear rdfs:subClassOf ?r . ?r owl:onProperty ?p ; owl:someValuesFrom ?v } ORDER BY ?v', 'growsOn Plant, growsOn Tree'),
    ('SELECT ?c { ?c a [ owl:onProperty :referredBy ; owl:hasValue <c/1> ] }', 'c/2')
) AS cases (query, expected);

SELECT is(listed('SELECT ?n { $who :name ?n }', '{"who": {"@id": "c/2"}}'), 'Bob', 'an individual as a parameter');
SELECT is(listed('SELECT $n ?c { ?c :name $n }', '{"n": "Ann"}'), 'c/1 Ann', 'a parameter can be projected');
SELECT is(listed('SELECT ?c { ?c :name $n }', $${"n": "' OR true --"}$$), '', 'a parameter stays text');
SELECT is(listed('SELECT ?c { ?c :since ?d FILTER(?d > $d0) }', '{"d0": "2021-01-01"}'), 'c/3', 'a string compares with a date');
SELECT is(listed('SELECT ?c { ?c :bought [ a $k ] }', '{"k": {"@id": "Bread"}}'), 'c/2', 'a class as a parameter');
SELECT is_empty($$ SELECT ont_answer('SELECT * { ?a :knows ?b }', reasoning => false) $$, 'no reasoning');

SELECT refused(query, code, message) FROM (VALUES
    ('CONSTRUCT { ?s ?p ?o } WHERE { ?s ?p ?o }', '0A000', 'CONSTRUCT'),
    ('DESCRIBE <c/1>', '0A000', 'DESCRIBE'),
    ('INSERT DATA { <a> <b> <c> }', '0A000', 'INSERT'),
    ('PREFIX a: <a> DELETE WHERE { ?s ?p ?o }', '0A000', 'DELETE'),
    ('SELECT * FROM <g> { ?s ?p ?o }', '0A000', 'FROM'),
    ('SELECT * { GRAPH ?g { ?s ?p ?o } }', '0A000', 'GRAPH'),
    ('SELECT * { SERVICE <s> { ?s ?p ?o } }', '0A000', 'SERVICE'),
    ('SELECT * { <nobody> :name ?n FILTER(<urn:f>(?n)) }', '0A000', 'urn:f'),
    ('SELECT * { ?r owl:onProperty ?p }', '0A000', 'onProperty'),
    ('SELECT * { ?x a [ owl:complementOf :Food ] }', '0A000', 'complementOf'),
    ('SELECT * { ?c :nmae ?n }', '42704', 'nmae'),
    ('SELECT * { ?c a :Custmer }', '42704', 'Custmer'),
    ('SELECT * { nope:x :name ?n }', '42601', 'prefix of "nope:x"'),
    (E'SELECT * {\n ?c :name }', '42601', 'line 2'),
    ('SELECT ?n (COUNT(*) AS ?k) { ?c :name ?n }', '42601', '?n is neither grouped'),
    ('SELECT * { ?c :name ?n BIND(1 AS ?n) }', '42601', 'already bound'),
    ('SELECT * { FILTER(COUNT(*) > 1) }', '42601', 'aggregate'),
    ('SELECT * { VALUES (?a ?b) { (1) } }', '42601', 'VALUES'),
    ('SELECT * { ?c :name ?n FILTER(REGEX(?n, "(")) }', '42601', 'regular expression'),
    ('ASK { FILTER("\u0000") }', '42601', 'no character'),
    ('ASK { FILTER(' || repeat('(', 5000) || '1' || repeat(')', 5000) || ') }', '54000', 'nested'),
    ('ASK { ' || repeat(' ', 500000) || '}', '54000', 'characters')
) AS cases (query, code, message);

CREATE VIEW endless AS SELECT generate_series(1, 1e15::int8) / 2 AS n;
SELECT FROM ont_create('numbers');
SELECT ont_map('numbers', 'endless', 'Number({n})') AS endless \gset
SET statement_timeout = '1min';
SELECT bag_eq($$ SELECT * FROM ont_query('SELECT * { ?n a :Number } LIMIT 3', 'numbers') AS t(n int) $$,
    ARRAY[0, 1, 2], 'LIMIT stops reading, though duplicates are dropped');
SELECT FROM ont_unmap(:endless);

-- The other ways out.
SELECT results_eq(
    $$ SELECT * FROM ont_query('SELECT ?n ?d { ?c :name ?n OPTIONAL { ?c :since ?d } } ORDER BY ?d')
        AS t(n text, d date) $$,
    $$ VALUES ('Bob', NULL), ('Ann', date '2020-02-29'), ('Cem', '2023-07-01') $$,
    'typed columns, in order');
SELECT results_eq(ont_sql('SELECT (COUNT(*) AS ?n) { ?c a :Client }'), 'VALUES (3::int8)', 'ont_sql');
SELECT doesnt_match(ont_sql('SELECT * { ?c :name ?n OPTIONAL { ?c :city ?t } }'), 'JOIN|DISTINCT|UNION',
    'an optional column of the same row needs no join');
SELECT FROM ont_create_view('spent', 'SELECT ?c (SUM(?x) AS ?total) { ?c :bought/:price ?x } GROUP BY ?c');
SELECT col_type_is('spent'::name, 'total'::name, 'numeric');
INSERT INTO purchase VALUES (3, 'Pear', 9);
SELECT is((SELECT total FROM spent WHERE c = 'c/3'), 9.0, 'a view reads the live tables');

SELECT is(ont_sparql('SELECT * { ?c :since ?d ; :name "Ann" OPTIONAL { ?c :knows ?k } :Apple rdfs:label ?l FILTER(LANG(?l) = "de") }'),
    '{"c": {"type": "uri", "value": "c/1"}, "l": {"type": "literal", "value": "Apfel", "xml:lang": "de"},
      "d": {"type": "literal", "value": "2020-02-29", "datatype": "http://www.w3.org/2001/XMLSchema#date"}}',
    'RDF terms');
SELECT is(ont_sparql('q(t, n) :- Tree(t), name(<c/1>, n)'),
    '{"t": {"type": "uri", "value": "http://shop.example/oldOak"}, "n": {"type": "literal", "value": "Ann"}}',
    'RDF terms from rule syntax');
SELECT is(ont_sparql('ASK { ?t a :Plant }'), '{}', 'yes');

-- A mapped predicate that the ontology comes to use in an annotation, without declaring it.
SELECT is((SELECT count(*) FROM ont_answer('SELECT ?c { ?x :city ?c }', 'shop')), 1::int8);
SELECT FROM ont_add('shop', 'AnnotationAssertion(<http://shop.example/city> <http://shop.example/Pear> "Bergen")');
SELECT bag_eq($$ SELECT * FROM ont_query('SELECT ?c { ?x :city ?c }', 'shop') AS t(c text) $$,
    $$ VALUES ('Oslo'), ('Bergen') $$, 'an annotation that an edit adds is found');

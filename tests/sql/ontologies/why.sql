\ir _helpers.sql

CREATE FUNCTION why(term1 text, relation text, term2 text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(axiom, ' ' ORDER BY axiom COLLATE "C") FROM ont_why(term1, relation, term2, 'o') axiom);

SELECT load('o', $$
    SubObjectPropertyOf(:q :partOf) SubClassOf(:A ObjectSomeValuesFrom(:q :B)) SubClassOf(:B :C) SubClassOf(:A :C)
    SubClassOf(:C ObjectSomeValuesFrom(:near :D)) SubClassOf(:1 :2)
    SubClassOf(:Odd :A) DisjointClasses(:Odd :C)
    AnnotationAssertion(<http://purl.obolibrary.org/obo/IAO_0100001> :Old :B) Declaration(Class(:Old))
    ObjectPropertyAssertion(skos:broader :x :y) ObjectPropertyAssertion(skos:broader :y :z)
$$);

SELECT is(why('A', 'partOf', 'B'), 'SubClassOf(:A ObjectSomeValuesFrom(:q :B)) SubObjectPropertyOf(:q :partOf)',
    'the axiom on the sub-property is named');
SELECT is(why('B', '^partOf', 'A'), why('A', 'partOf', 'B'), 'an inverse');
SELECT is(why('A', 'is_a AND (q)', 'C'), 'SubClassOf(:A :C) SubClassOf(:A ObjectSomeValuesFrom(:q :B)) SubClassOf(:B :C)');
SELECT is(why('Old', 'is_a OR replaced_by', 'C'),
    'AnnotationAssertion(<http://purl.obolibrary.org/obo/IAO_0100001> :Old :B) SubClassOf(:B :C)');
SELECT is(why('B', 'NOT q', 'D'), 'SubClassOf(:B :C) SubClassOf(:C ObjectSomeValuesFrom(:near :D))');
SELECT is(why('B', 'NOT (q AND near)', 'D'), why('B', 'near', 'D'), 'NOT leaves what matching says it does');
SELECT is(why('B', '^(^"is_a" OR (^near))', 'D'), why('B', 'near', 'D'), 'nested parts');
SELECT is(why('x', 'is_a', 'z'), 'ObjectPropertyAssertion(skos:broader :x :y) ObjectPropertyAssertion(skos:broader :y :z)');
SELECT is(why('Odd', 'is_a', 'owl:Nothing'), 'DisjointClasses(:Odd :C) SubClassOf(:A :C) SubClassOf(:Odd :A)');
SELECT is(ont_why(1, 'is_a', 2, 'o'), 'SubClassOf(:1 :2)', 'codes may be numbers');
SELECT is(why('C', 'is_a', 'A'), NULL, 'nothing for unrelated terms');
SELECT is(why('A', 'is_a', 'A'), NULL, 'or for what needs no axiom');
SELECT is(why('Unknown', 'is_a', 'A'), NULL, 'or for a name of no term');
SELECT throws_ok($$ SELECT why('A', 'partof', 'B') $$, '42704');
SELECT throws_ok($$ SELECT why('A', 'is_a OR', 'B') $$, '42601');

SELECT ont_remove('o', axiom) FROM ont_why('A', 'is_a', 'C', 'o') axiom;
SELECT ok(NOT ont_related('A', 'is_a', 'C', 'o'), 'what it returns can be removed');

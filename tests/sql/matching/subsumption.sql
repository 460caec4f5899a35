-- The private functions that answering builds on.
SELECT FROM ont_load('o', $$
    Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:B :A) SubClassOf(:5 :B) ClassAssertion(:B :b) ClassAssertion(:C :A) SubClassOf(owl:Thing :Top)
    SubClassOf(:D ObjectSomeValuesFrom(:r ObjectIntersectionOf(:B :C))) SubClassOf(:E :D)
    SubClassOf(:U owl:Nothing) AnnotationAssertion(rdfs:label :C "r"))
$$);
CREATE FUNCTION class(name text) RETURNS int4[] LANGUAGE sql RETURN ARRAY[ont._node_of(name, 'o', 'c')];
CREATE FUNCTION ids(nodes int4[]) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(id, ' ' ORDER BY id) FROM unnest(nodes) n, ont._id_of(n, 'o') id);

SELECT set_eq($$SELECT kind FROM ont._lookup('A', 'o')$$, '{c,i}'::"char"[], 'a punned name is two terms');
SELECT is(ARRAY(SELECT ont._nodes_of('A', 'o', 'ic')), ont._node_of('A', 'o', 'i') || class('A'), 'in the order asked');
SELECT is(class('r'), class('C'), 'only the kinds asked for compete for a name');
SELECT is(ont._iri_of((class('B'))[1], 'o'), 'http://example.org/B', 'the IRI');
SELECT is(ARRAY[ont._id_of(-1, 'o'), ont._id_of(100000, 'o')], '{NULL,NULL}', 'no such node');
SELECT is(ont._nearest('Tpo', 'o', 'c'), '{Top}', 'the nearest names');

SELECT is(ids(ont._above(class('B'), 'o')), 'A B Top owl:Thing', 'above');
SELECT is(ids(ont._below(class('B') || '{NULL,-5,100000}', 'o')), '5 B U b owl:Nothing', 'below');
SELECT is(ont._below(class('Top'), 'o'), ARRAY(SELECT node FROM ont._node WHERE kind <> 'p' ORDER BY 1),
    'what is above owl:Thing is above hidden nodes too');
SELECT is(ids(ont._sources(ARRAY[2 * ont._node_of('r', 'o', 'p')], class('A'), 'o')), 'D', 'sources');
SELECT is(ARRAY(SELECT node FROM ont._node WHERE ont._is_under(node, class('A'), 'o') ORDER BY 1),
    ont._below(class('A'), 'o'), 'the test agrees with the set');
SELECT is(ARRAY(SELECT name FROM unnest('{5,B,b,A,U,none}'::text[]) name WHERE ont._named_under(name, class('B'), 'o')),
    '{5,B,U}', 'only classes are named under a class');
SELECT ok(ont._named_under(5::int8, class('B'), 'o'), 'by a number too');
SELECT is(ont._names_under(class('5'), 'o'), ont._names_of(class('5') || class('U') || 1, 'o'), 'their names');

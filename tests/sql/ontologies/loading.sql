\ir _helpers.sql

SELECT is(ont_create('empty')::text, '(empty,0,0,0)', 'a new ontology is empty');
SELECT throws_ok($$ SELECT ont_create('empty') $$, '42710', 'ontology "empty" already exists');
SELECT throws_ok($$ SELECT ont_create(' ') $$, '22023');
SELECT throws_ok($$ SELECT ont_load('x', NULL::text) $$, '22023');
SELECT throws_ok($$ SELECT ont_load_file('x', '/no/such/file.owl') $$, '58P01');

SELECT is(load('o', $$
    SubClassOf(:B :A) EquivalentClasses(:Y ObjectSomeValuesFrom(:r :A)) SubClassOf(:X ObjectSomeValuesFrom(:r :B))
    EquivalentClasses(:U ObjectUnionOf(:B :X))
$$)::text, '(o,6,6,1)', 'a load counts terms, relationships and what it does not fully use');
SELECT is(edges('o'), 'B is_a A, B is_a U, X is_a U, X is_a Y, X r B, Y r A', 'edges are stated or direct');
SELECT is((SELECT axiom FROM ont.ignored), 'EquivalentClasses(:U ObjectUnionOf(:B :X))');

SELECT throws_ok($$ SELECT ont_load('o', 'Ontology(SubClassOf(<a:b>') $$, '22000');
SELECT is(terms('o'), 'A B U X Y r', 'a failed load leaves the old version');
SELECT load('o', 'SubClassOf(:B :A)');
SELECT is(terms('o'), 'A B', 'a new version replaces it');
SELECT is((SELECT count(DISTINCT edition) FROM ont._node), 2::int8, 'and the old edition is gone');

SELECT ont_load('braces', E'[Term]\nid: X:1\nname: set {a=b c}\n');
SELECT is(ont_label('X:1', 'braces'), 'set {a=b c}', 'what only starts like qualifiers is text');

SELECT load('pun', $$
    SubClassOf(:Eagle :Bird) ClassAssertion(:Species :Eagle) ObjectPropertyAssertion(:Eagle :a :b)
    ClassAssertion(:Bird _:x) DLSafeRule(Body(ClassAtom(:Bird Variable(:v))) Head(ClassAtom(:Eagle Variable(:w))))
$$);
SELECT set_eq($$ SELECT kind FROM ont.terms WHERE term = 'Eagle' $$, '{class,individual,property}'::text[],
    'an IRI keeps each of its uses');
SELECT is(edges('pun'), 'Eagle is_a Bird, Eagle is_a Species, a Eagle b');
SELECT alike((SELECT axiom FROM ont.ignored), 'DLSafeRule%', 'a SWRL rule that cannot run is listed');

SELECT is((ont_load_edges('deep', 'SELECT n, n - 1 FROM generate_series(1, 5000) n')).terms, 5001::int8);
SELECT is(ont_distance(5000, 'is_a', 0, 'deep'), 5000, 'a chain may be 5,000 deep');
SELECT ont_load_edges('ring', 'SELECT n, (n + 1) % 5000 FROM generate_series(0, 4999) n');
SELECT ok(ont_related(1, 'is_a', 0, 'ring') AND ont_related(0, 'is_a', 4000, 'ring'), 'or a cycle');

SELECT ont_load_edges('rows', $$ VALUES
    ('a/b "c"', 'IS_A', E'x\\y\tz', 'First'), ('a/b "c"', 'part of', 'w', NULL),
    ('lone', NULL, NULL, 'Lone'), ('old', 'replaced_by', 'w', NULL) $$);
SELECT is(edges('rows'), E'a/b "c" is_a x\\y\tz, a/b "c" part of w, old replaced_by w', 'names stay as they are');
SELECT is(ont_label('lone', 'rows'), 'Lone', 'a null parent only declares');
SELECT ok((SELECT obsolete FROM ont.terms WHERE term = 'old'), 'a replaced term is retired');
SELECT throws_ok($$ SELECT ont_load_edges('rows', 'SELECT 1') $$, '22023');
SELECT throws_ok($$ SELECT ont_load_edges('rows', 'SELECT 1 WHERE false') $$, '22023');
SELECT throws_ok($$ SELECT ont_load_edges('rows', 'SELECT NULL, 1') $$, '22023');
SELECT throws_ok($$ SELECT ont_load_edges('rows', 'SELECT 1, NULL, 2') $$, '22023');

SELECT load('roles', $$
    SubObjectPropertyOf(:mother :parent) InverseObjectProperties(:parent :child) FunctionalObjectProperty(:mother)
    ObjectPropertyDomain(:parent :Person) ObjectPropertyRange(:mother ObjectIntersectionOf(:Person :Female))
    TransitiveObjectProperty(:kin) SymmetricObjectProperty(:kin) DataPropertyRange(:age xsd:integer)
$$);
SELECT results_eq($$
    SELECT concat_ws(' ', property, kind, super_properties, inverses, domains, ranges, transitive, "symmetric", functional)
        COLLATE "default"
    FROM ont.properties WHERE ontology = 'roles' ORDER BY property $$,
    ARRAY['age data {} {} {} {xsd:integer} f f f', 'child object {} {parent} {} {Person} f f f',
        'kin object {} {kin} {} {} t t f', 'mother object {parent} {} {Person} {Female,Person} f f t',
        'parent object {} {child} {Person} {} f f f'], 'ont.properties');

SELECT load('wine', $$
    EquivalentClasses(:Red ObjectIntersectionOf(:Wine ObjectHasValue(:color :red)))
    SubClassOf(:Wine ObjectExactCardinality(1 :maker)) SubClassOf(:Wine DataSomeValuesFrom(:year xsd:integer))
    SubClassOf(:Wine ObjectAllValuesFrom(:from ObjectUnionOf(:Grape :Must)))
$$);
SELECT set_eq($$ SELECT concat_ws(' ', term, property, kind, cardinality, filler, defining) COLLATE "default"
    FROM ont.restrictions WHERE ontology = 'wine' $$,
    ARRAY['Red color value red t', 'Wine maker exactly 1 owl:Thing f', 'Wine year some xsd:integer f',
        'Wine from only ObjectUnionOf(Grape Must) f'], 'ont.restrictions');

CREATE TABLE coded (code text);
CREATE INDEX coded_ont ON coded USING ont (code) WITH (ontology = 'o');
SELECT throws_ok($$ SELECT ont_drop('o') $$, '2BP01', NULL, 'an index keeps its ontology');
SELECT ont_drop('o', cascade => true);
SELECT hasnt_index('coded', 'coded_ont', 'unless it is dropped too');
SELECT throws_ok($$ SELECT ont_drop('o') $$, '42704');
SELECT ont_drop(ontology) FROM ont.ontologies;
SELECT is_empty($$
    SELECT relname FROM pg_class WHERE relnamespace = 'ont'::regnamespace AND relkind = 'r'
        AND query_to_xml(format('SELECT 1 AS one FROM %s', oid::regclass), false, true, '')::text <> ''
$$, 'dropping leaves no row behind');

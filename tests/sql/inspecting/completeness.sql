\ir _helpers.sql

-- What ont_check says may leave answers out.
CREATE FUNCTION gaps(body text, rules text DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM ont_drop(ontology) FROM ont.ontologies;
    CALL axioms('o', body);
    PERFORM ont_rule('o', rules) WHERE rules IS NOT NULL;
    RETURN regexp_replace(found('incomplete'), ' (may leave answers out|is not fully used).*', '', 'gn');
END
$$;
\set some 'SubClassOf(:A ObjectSomeValuesFrom(:r :B)) '

SELECT is(gaps(:'some' || $$ SubObjectPropertyOf(:r :s) ObjectPropertyRange(:r :A) FunctionalObjectProperty(:f)
    EquivalentClasses(:C ObjectIntersectionOf(:A ObjectSomeValuesFrom(:s :B))) DisjointClasses(:C :D) $$),
    '', 'ELH');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$);
SELECT is(gaps(:'some' || $$ InverseObjectProperties(:r :s) SymmetricObjectProperty(:s)
    SubClassOf(:B ObjectSomeValuesFrom(ObjectInverseOf(:t) :A)) ReflexiveObjectProperty(:u)
    SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) owl:Thing) :C) $$), '', 'QL');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$);
SELECT is(gaps($$ SubClassOf(:A ObjectAllValuesFrom(:r :B)) TransitiveObjectProperty(:r)
    InverseObjectProperties(:r :s) SubClassOf(:B ObjectHasValue(:r :a)) HasKey(:A (:r) ())
    SubClassOf(:A ObjectMaxCardinality(1 :t)) SameIndividual(:a :b)
    SubObjectPropertyOf(ObjectPropertyChain(:r :t) :u) $$, 'C(y) :- r(x, y).'), '', 'RL');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$);
SELECT is(gaps(:'some' || 'TransitiveObjectProperty(:r) SubClassOf(ObjectSomeValuesFrom(:r :B) :C)'),
    '', 'EL with transitivity');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$);

SELECT is(gaps(:'some' || axioms), '', axioms) FROM (VALUES
    ('FunctionalObjectProperty(:r)'),
    ('SubObjectPropertyOf(:r :s) FunctionalObjectProperty(:s)'),
    ('SubClassOf(:C ObjectMaxCardinality(1 :r :B))'),
    ('SubClassOf(:C ObjectAllValuesFrom(:r :D))'),
    ('SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) :C) :D)'),
    ('SubClassOf(ObjectSomeValuesFrom(:s :C) :D) InverseObjectProperties(:r :s)'),
    ('TransitiveObjectProperty(:r) SymmetricObjectProperty(:r)'),
    ('SubClassOf(ObjectSomeValuesFrom(:s :C) :D) SubClassOf(:E ObjectHasSelf(:s))')
) cases (axioms);

SELECT is(gaps(:'some' || beside || axiom), axiom, axiom) FROM (VALUES
    ('TransitiveObjectProperty(:r)', 'IrreflexiveObjectProperty(:r)'),
    ('', 'SubClassOf(:B ObjectHasValue(:s :a))'),
    ('', 'SubClassOf(:C ObjectOneOf(:a))'),
    ('', 'SubClassOf(:C ObjectUnionOf(:D :E))'),
    ('', 'SameIndividual(:a :b)'),
    ('', 'HasKey(:A (:r) ())')
) cases (beside, axiom);
SELECT matches(gaps(:'some' || 'FunctionalObjectProperty(:s) SubClassOf(:E ObjectHasSelf(:s))'), 'HasSelf');
SELECT is(gaps(:'some' || 'SubClassOf(:A ObjectHasValue(:s :a)) SubClassOf(:A ObjectAllValuesFrom(:s :C))'),
    '', 'a value and a restriction that no unknown individual meets');

\set endless 'SubClassOf(:A ObjectSomeValuesFrom(:r :A)) ClassAssertion(:A :a)'
SELECT is(gaps(:'some' || 'ClassAssertion(:A :a)', 'C(y) :- r(x, y).'), '', 'a rule that sees an unknown individual');
SELECT is(gaps(:'some' || 'ClassAssertion(:A :a)', 'A(y) :- r(x, y).'), 'the rule A(y) :- r(x, y)',
    'a rule and an axiom that feed one another');
SELECT is(gaps(:'endless', 'C(y) :- r(x, y).'), 'the rule C(y) :- r(x, y)');
SELECT is(gaps(:'endless', 'C(x) :- A(x).'), 'the rule C(x) :- A(x)');
SELECT is(gaps(:'some', 'C(x) :- r(x, y), B(y). D(x) :- A(x).'), '',
    'rules whose heads cannot be about an unknown individual');

\ir _helpers.sql

CREATE TABLE kind (id int, code text);
INSERT INTO kind VALUES (1, 'Doctor'), (2, 'Doctor'), (2, 'Consultant'), (3, 'Consultant');

-- Twenty restrictions on one property would be a million types of successor.
DO $$ DECLARE body text; BEGIN
    SELECT string_agg(format('SubClassOf(:K%1$s ObjectAllValuesFrom(:treats :P%1$s))', n), ' ') INTO body
    FROM generate_series(1, 20) n;
    CALL axioms('o', body || 'SubClassOf(:Doctor ObjectSomeValuesFrom(:treats :Patient))
        SubClassOf(:Consultant :K1) SubClassOf(:Consultant :K20)
        SubClassOf(ObjectSomeValuesFrom(:treats ObjectIntersectionOf(:P1 :P20)) :Busy)');
END $$;
CALL map('o', 'kind', '{code}({id})');
SELECT is(ask('q(x) :- treats(x, y), Patient(y), P1(y), P20(y)', 'o'), '2');
SELECT is(ask('q(x) :- treats(x, y), P1(y), P2(y)', 'o'), '');
SELECT is(ask('q(x) :- Busy(x)', 'o'), '2');
SELECT is(count_of('_fact', ont_sql('q(x) :- Busy(x)', 'o')), 0, 'what a successor gives its parent unfolds');
SELECT is_empty($$ SELECT * FROM ont_check('o') $$);
SELECT alike(string_agg(because, ' '), '%SubClassOf(:K20 ObjectAllValuesFrom(:treats :P20))%')
FROM ont_explain('q(x) :- Busy(x)', '{"x": 2}', 'o');

SELECT ont_add('o', 'DisjointClasses(:P1 :Patient)');
SELECT alike(failure($$ CALL chase('o') $$), '23000 | 2 contradicts DisjointClasses(:P%',
    'a contradiction in a successor is one of its row');

-- More existentials than get a context.
DO $$ DECLARE body text; BEGIN
    SELECT string_agg(format('SubClassOf(:K%1$s ObjectSomeValuesFrom(:treats :P%1$s))', n), ' ') INTO body
    FROM generate_series(1, 1100) n;
    -- Each is told twice.
    CALL axioms('large', body || regexp_replace(body, '(Object[^)]*\))', 'ObjectIntersectionOf(:Any \1)', 'g') || 'SubClassOf(:Doctor :K1) SubClassOf(:Consultant ObjectAllValuesFrom(:treats :Referred))');
    CALL axioms('wide', replace(body, ':treats', ':sees') || 'SubClassOf(:Doctor ObjectSomeValuesFrom(:treats :Patient))
        SubClassOf(:Consultant ObjectAllValuesFrom(:treats :Referred))');
END $$;
CALL map('large', $$ SELECT id FROM kind WHERE code = 'Doctor' $$, 'Doctor({id})',
    $$ SELECT id FROM kind WHERE code = 'Consultant' $$, 'Consultant({id})');
SELECT is(ask('q(x) :- treats(x, y), Referred(y)', 'large'), '2', 'only what the mappings reach counts');
SELECT is_empty($$ SELECT * FROM ont_check('large') $$);
CALL map('large', 'kind', '{code}({id})');
SELECT is(ask('q(x) :- treats(x, y), P1(y)', 'large'), '1 2');
SELECT isnt_empty($$ SELECT * FROM ont_gaps('q(x) :- treats(x, y), Referred(y)', 'large') WHERE message ~ 'too large' $$);
CREATE TABLE coded (id int PRIMARY KEY, code text);
INSERT INTO coded VALUES (1, 'Doctor'), (2, 'Consultant');
SELECT ont_unmap(id) FROM ont.mappings WHERE ontology = 'large';
SELECT ont_add('large', 'SubClassOf(:Consultant :Doctor) SubClassOf(:Consultant ObjectSomeValuesFrom(:bills :Payer))
    SubObjectPropertyOf(:bills :has) SubObjectPropertyOf(:treats :has) SubClassOf(:Consultant ObjectMaxCardinality(1 :has))');
CALL map('large', 'coded', '{code}({id})');
SELECT is(ask('q(x) :- treats(x, y), bills(x, y), Referred(y)', 'large'), '2', 'one class a row needs no context');
SELECT is_empty($$ SELECT * FROM ont_check('large') $$);
SELECT alike(string_agg(because, ' '), '%ObjectMaxCardinality%')
FROM ont_explain('q(x) :- treats(x, y), bills(x, y)', '{"x": 2}', 'large');
CALL map('wide', 'kind', '{code}({id})');
SELECT is(ask('q(x) :- treats(x, y), Referred(y)', 'wide'), '2', 'existentials that depend on nothing do not count');
SELECT is_empty($$ SELECT * FROM ont_check('wide') $$);

-- Rules that speak of an axiom's individuals.
CALL axioms('seen', 'SubClassOf(:Doctor ObjectSomeValuesFrom(:treats :Patient)) Declaration(Class(:Consultant))
    SubClassOf(:Patient ObjectSomeValuesFrom(ObjectInverseOf(:treats) :Doctor))');
CALL map('seen', 'kind', '{code}({id})');
SELECT is(ask('sees(d, p) :- treats(d, p). q(d) :- sees(d, p), Patient(p).', 'seen'), '1 2', 'a helper is such a rule');
SELECT is(ask('sees(d, p) :- treats(d, p). q(d) :- Consultant(d), not sees(d, p).', 'seen'), '3');
SELECT is_empty(format('SELECT * FROM ont_gaps(%L, ''seen'')', 'sees(d, p) :- treats(d, p). ' || query))
FROM unnest('{"q(d) :- sees(d, p)", "q(d, p) :- sees(d, p)"}'::text[]) query;
SELECT isnt_empty($$ SELECT * FROM ont_explain('sees(d, p) :- treats(d, p). q(d) :- sees(d, p)', '{"d": 1}', 'seen') $$);
CALL rules('seen', 'referredBy(p, d) :- treats(d, p), Consultant(d)');
SELECT is(ask('q(d) :- referredBy(p, d), Patient(p)', 'seen'), '2');
SELECT is(ask('q(p, d) :- referredBy(p, d)', 'seen'), '', 'a witness is no answer');
SELECT is(ask('q(n) :- n = count{p : Patient(p)}', 'seen'), '0', 'nor is it counted');
SELECT is(count_of('_fact', ont_sql(query, 'seen')), 0, 'no witness is read for ' || query)
FROM unnest('{"q(d) :- treats(d, p), Patient(p)", "q(p, d) :- referredBy(p, d)"}'::text[]) query;
SELECT alike(string_agg(because, ' '), '%SubClassOf(:Doctor ObjectSomeValuesFrom(:treats :Patient))%')
FROM ont_explain('q(d) :- referredBy(p, d)', '{"d": 2}', 'seen');
SELECT is_empty($$ SELECT * FROM ont_check('seen') $$);

\ir _clinic.sql

SET ont.on_stale = error;

SELECT results_eq(
    $q$ SELECT * FROM ont_answer($$ q(n) :- name(p, n), hasDiagnosis(p, d), "Heart disease"(d) $$) $q$,
    $$ VALUES ('{"n": "Ann"}'::jsonb) $$, 'a query passes through a mapping''s unknown');
SELECT is(ask('q(x) :- Doctor(x)'), 'staff/1 staff/2', 'a column names the class');
SELECT is(ask('q(x) :- treats(x, y), Patient(y)'), 'staff/1 staff/2',
    'a consultant treats some patient, with no row to say so');
SELECT is(ask('q(x, y) :- treats(x, y)'), 'staff/2,patient/1', 'unknown individuals never appear');
SELECT is(ask('q(x, y) :- treatedBy(x, y)'), 'patient/1,staff/2', 'an inverse');
SELECT is(ask('q(d) :- hasDiagnosis(p, d)'), '', 'nor do those of mappings');
SELECT is(ask('q(x) :- Doctor(x)', reasoning => false), 'staff/2', 'reasoning can be switched off');
SELECT is(ask('q() :- Consultant(x)'), 'yes', 'a yes');
SELECT is(ask('q() :- Consultant(<staff/2>)'), '', 'a no');
SELECT is(ask('q() :- Heart(x)'), 'yes', 'a heart exists, since an angina does');
SELECT is(ask('q(x) := Consultant(x). q(y) <- name(y, "Bob")'), 'patient/2 staff/1', 'a union');
SELECT is(ask('q(?x) :- owl:Thing(?x)'),
    'patient/1 patient/2 patient/3 staff/1 staff/2', 'everything');

SELECT is(ask($$ q(n) :- name(p, n), born(p, b), b < '2000-01-01' $$), 'Ann', 'a string reads as a date');
SELECT is(ask($$ q(n) :- name(p, n), born(p, 'soon') $$), '', 'one that is no date matches none');
SELECT is(ask($$ q(n) :- name(p, n), n != 'Ann' $$), 'Bob', 'not equal');
SELECT is(ask($$ q(p) :- hasDiagnosis(p, d), hasDiagnosis(p, e), d != e $$), '',
    'comparisons hold only of known values');
SELECT is(ask('q(p) :- name(p, $n)', params => '{"n": "Ann"}'), 'patient/1', 'a parameter');
SELECT is(ask('q(n) :- name($p, n)', params => '{"p": {"@id": "patient/2"}}'), 'Bob',
    'an individual as a parameter');
SELECT is(ask('q(n) :- name($p, n)', params => '{"p": "patient/2"}'), '', 'a string is no individual');
SELECT is(ask('q(n) :- name(<patient/02>, n)'), '', 'a key has one spelling');
SELECT is(ask('q(p) :- name(p, $n)', params => jsonb_build_object('n', $$x' OR ''='$$)), '',
    'a parameter stays text');

SELECT results_eq(
    $q$ SELECT * FROM ont_query('q(p, b) :- born(p, b)') AS t(who text, born date) ORDER BY 1 $q$,
    $$ VALUES ('patient/1', '1980-02-01'::date), ('patient/2', '2001-07-09') $$, 'typed columns');
SELECT results_eq(ont_sql('q(n) :- name(p, n), hasDiagnosis(p, d), Disease(d)') || ' ORDER BY 1',
    $$ VALUES ('Ann'), ('Bob') $$, 'the SQL runs by itself');

-- What an expert would write.
SELECT is(count_of('public\.patient', ont_sql('q(n, b) :- Patient(p), name(p, n), born(p, b)')), 1,
    'a key makes one row of three atoms');
SELECT is(count_of('DISTINCT|UNION', ont_sql('q(p, n) :- Patient(p), name(p, n)')), 0,
    'and DISTINCT needless');
SELECT is(count_of('diagnosis', ont_sql('q(p) :- Patient(p)')), 0,
    'a foreign key makes a branch needless');
SELECT is(count_of('public\.diagnosis', ont_sql('q(p) :- hasDiagnosis(p, d), Disease(d)')), 1,
    'an unknown ties its atoms to one row');
SELECT is(count_of('public\.', ont_sql('q(x) :- name(x, n), Consultant(x)')), 0,
    'different templates never join');

-- Errors.
SELECT matches(failure($$ SELECT ask('q(x) :- Docter(x)') $$), '^42704.*Did you mean "Doctor"', 'a typo');
SELECT matches(failure($$ SELECT ask('q(x) :- Doctor(x') $$), '^42601.*position 17', 'bad syntax');
SELECT matches(failure($$ SELECT ask('q(x) :- Doctor(x, y)') $$), '^42601.*takes 1 argument', 'arity');
SELECT matches(failure($$ SELECT ask('q(z) :- Doctor(x)') $$), '^42601.*"z" occurs in no atom', 'unsafe');
SELECT matches(failure($$ SELECT ask('q(z) :- name(x, n), z = n-1') $$), 'To subtract, write n - 1', 'spaces');
SELECT matches(failure($$ SELECT ask('q(?x) :- treats(?x, y)') $$), '^42601.*is bare', 'mixed variables');
SELECT matches(failure($$ SELECT ask('q(x) :- name(x, $n)') $$), '^22023.*\$n', 'a missing parameter');
SELECT matches(failure($$ SELECT ask('q(x) :- Doctor(x)', 'clinik') $$), '^42704.*"clinic"', 'no ontology');
SELECT matches(failure($$ SELECT * FROM ont_query('q(x) :- Doctor(x)') t(a text, b text) $$),
    '^22023.*gives 1 columns', 'too many columns');

SELECT is((SELECT answer FROM ont_answer(format('q(%s, c1, named) :- Consultant(%1$s), c1 = 2, named = 3', long))),
    jsonb_build_object(long, 'staff/1', 'c1', 2, 'named', 3), 'a key may be longer than a column''s name')
FROM repeat('x', 70) long;

CALL axioms('other', 'SubClassOf(:A :B)');
SELECT is(ask('q(x) :- Consultant(x)'), 'staff/1', 'the default is the only ontology with mappings');
CALL map('other', 'staff', 'A({id})');
SELECT matches(failure($$ SELECT ask('q(x) :- B(x)') $$), 'several have mappings', 'of two, none is');
SET ont.ontology = other;
SELECT is((SELECT jsonb_agg(answer ORDER BY answer) FROM ont_answer('q(x) :- B(x), x < 2.5')),
    '[{"x": 1}, {"x": 2}]', 'unless it is set; a value keeps its type');

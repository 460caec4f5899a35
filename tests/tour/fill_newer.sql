-- What 0.1.0 could not store, in the manner of fill.sql.

SET ROLE tour_curator;

SELECT ont_load('cohort', $$Prefix(:=<http://example.org/cohort#>)
Prefix(swrlb:=<http://www.w3.org/2003/11/swrlb#>) Ontology(
    SubClassOf(:Angina :HeartDisease) SubClassOf(:@word@ :Flu)
    DLSafeRule(Body(DataPropertyAtom(:weight Variable(:p) Variable(:w))
            BuiltInAtom(swrlb:multiply Variable(:twice) Variable(:w) "2"^^xsd:integer)
            BuiltInAtom(swrlb:greaterThan Variable(:twice) "180.5"^^xsd:decimal))
        Head(ClassAtom(:Heavy Variable(:p)) DataPropertyAtom(:note Variable(:p) "@word@ \\"))))$$);
SELECT ont_configure('cohort', '{"inferences": "store"}');
SELECT ont_map('cohort', 'app.patient', 'Patient({id}), born({id}, {born}), weight({id}, {weight})');
SELECT ont_map('cohort', 'app.diagnosis',
    'has({patient}, <dx/{id}>), {code}(<dx/{id}>), day(<dx/{id}>, {day})');
SELECT ont_rule('cohort', $$Spared(p) :- Patient(p), not (has(p, d), HeartDisease(d)).
    days(p, n) :- Patient(p), n = sum { k, d : has(p, d), day(d, k) }.
    due(b, e) :- born(p, b), days(p, n), e = b + n, n not in (0, 7).
    load(w, n) :- weight(p, w), n = count { d : has(p, d), not Flu(d) }.$$);
CALL chase('cohort');

CALL chase('cohort');

SELECT ont_create_view('app.spared', 'q(p, n) :- Spared(p), days(p, n)', 'cohort');
SELECT ont_create_view('app.helped', $$later(a, b) :- day(a, m), day(b, n), n = m + 1.
    later(a, c) :- later(a, b), later(b, c).
    q(a, n) :- day(a, _), n = count { b : later(a, b) }$$, 'cohort');
SET LOCAL ont.sparql = standard;
SELECT ont_create_view('app.repeated', 'SELECT ?p { ?p :has ?d }', 'cohort');
CREATE VIEW app.graph AS
    SELECT * FROM ont_graph('CONSTRUCT { ?d a :@word@ ; :due ?e } { [] :has ?d ; :born/:due ?e }', 'cohort');
CREATE VIEW app.gaps AS SELECT kind FROM ont_gaps('q(d) :- has(_, d), not Angina(d)', 'ward');

-- go_on.sql writes to the table that this follows.
SELECT ont_follow('visits', $$SELECT md5(id::text)::uuid, 'is_a', md5((id / 2)::text)::uuid, code || ' ' || id
    FROM app.diagnosis$$);
CREATE TABLE app.visit (id int PRIMARY KEY, kind uuid);
INSERT INTO app.visit SELECT n, md5(n::text)::uuid FROM generate_series(1, 8) n;
CREATE INDEX ON app.visit USING ont (kind) WITH (ontology = 'visits');
SELECT ont_map('visits', 'app.visit', '{kind}({id}), number({id}, {id})', 'of @word@');
SELECT ont_rule('visits', 'Late(v) :- number(v, n), n > 6', 'late');
SELECT ont_create_view('app.lent', 'q(v) :- Late(v)', 'visits', '{"rights": "owner"}');
SELECT ont_create_view('app.lent_stored', 'q(p, n) :- days(p, n)', 'cohort', '{"rights": "owner"}');
GRANT SELECT ON app.lent, app.lent_stored TO tour_reader;
CREATE VIEW app.suggested AS SELECT term, label FROM ont_suggest('@word@ 3', 'visits', max_rows => 1);

RESET ROLE;

-- An ontology and its mappings from a schema.
\ir _helpers.sql

CREATE TYPE mood AS ENUM ('calm', 'busy');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLE person (
    id int PRIMARY KEY, name text, mood mood, age positive, boss int REFERENCES person,
    badge text UNIQUE, tags text[], notes json, spot point);
COMMENT ON TABLE person IS 'Someone';
COMMENT ON COLUMN person.name IS 'What they are "called"';
CREATE TABLE doctor (person_id int8 PRIMARY KEY REFERENCES person, field text);
CREATE TABLE surgeon (id int PRIMARY KEY REFERENCES doctor);
CREATE TABLE room (site text, nr text, beds int, PRIMARY KEY (site, nr));
CREATE TABLE works_in (
    doctor int REFERENCES doctor, site text, nr text, FOREIGN KEY (nr, site) REFERENCES room (nr, site));
CREATE TABLE knows (a int REFERENCES person, b text REFERENCES person (badge));
CREATE TABLE visit (
    patient int REFERENCES person, doctor int REFERENCES doctor, day date,
    PRIMARY KEY (patient, doctor));
CREATE TABLE log (badge text REFERENCES person (badge), "row" text, at timestamptz);
CREATE TABLE reading (id int PRIMARY KEY, value numeric) PARTITION BY RANGE (id);
CREATE TABLE reading_low PARTITION OF reading FOR VALUES FROM (0) TO (10);
CREATE TABLE reading_high PARTITION OF reading FOR VALUES FROM (10) TO (20);
CREATE TABLE alarm (code text NOT NULL UNIQUE, reading int REFERENCES reading);
CREATE TABLE city (name text PRIMARY KEY);
CREATE TABLE capital (since int) INHERITS (city);
CREATE VIEW adult AS SELECT name FROM person WHERE age >= 18;
CREATE MATERIALIZED VIEW later AS SELECT 1 AS one WITH NO DATA;
CREATE TABLE "Order {Lines}" ("Line ""No""" int PRIMARY KEY, "it's <é>" text);
CREATE TABLE person_name (id int PRIMARY KEY);
CREATE TABLE bare ();

INSERT INTO person VALUES
    (1, 'Ann', 'calm', 40, NULL, 'A', '{x,y}', '{"a": 1}', '(1,2)'),
    (2, 'Bo', NULL, 9, 1, 'B', NULL, NULL, NULL);
INSERT INTO doctor VALUES (1, 'hearts');
INSERT INTO surgeon VALUES (1);
INSERT INTO room VALUES ('a/b', 'c', 1), ('a', 'b/c', 2);
INSERT INTO works_in VALUES (1, 'a', 'b/c');
INSERT INTO knows VALUES (1, 'B');
INSERT INTO visit VALUES (2, 1, '2024-02-29');
INSERT INTO log VALUES ('A', 'in', '2024-01-01 10:00Z'), ('A', 'out', NULL), (NULL, 'fault', NULL);
INSERT INTO reading VALUES (1, 0.5), (11, 1.5);
INSERT INTO alarm VALUES ('high', 11);
INSERT INTO city VALUES ('Lyon');
INSERT INTO capital VALUES ('Paris', 987);
INSERT INTO "Order {Lines}" VALUES (7, 'x''); DROP TABLE person; --');
INSERT INTO person_name VALUES (5);

SELECT ont_bootstrap('db');

SELECT set_eq($$ SELECT term FROM ont.terms WHERE ontology = 'db' AND kind = 'class' $$,
    ARRAY['person', 'doctor', 'surgeon', 'room', 'visit', 'log', 'reading', 'alarm', 'city',
          'capital', 'adult', 'Order {Lines}', 'person_name', 'bare'],
    'a class for each table and view, but none for links, partitions or extensions');
SELECT is_empty($$ SELECT term FROM ont.terms WHERE ontology = 'db' AND kind = 'property'
    AND NOT (ont_export('db', 'functional') ~ ALL (ARRAY[
        'Domain\((:' || term || '|<' || iri || '>) ', 'Range\((:' || term || '|<' || iri || '>) ']))
    AND term !~ '^Order' $$, 'every property has a domain and a range');
SELECT ok(states('db', axiom), axiom) FROM unnest(ARRAY[
    'SubClassOf(:doctor :person)', 'FunctionalDataProperty(:person_age)',
    'DataPropertyRange(:person_age xsd:integer)', 'DataPropertyRange(:person_mood xsd:string)',
    'FunctionalObjectProperty(:person_boss)', 'ObjectPropertyRange(:works_in :room)',
    'AnnotationAssertion(rdfs:comment :person "Someone")',
    'AnnotationAssertion(rdfs:comment :person_name_2 "What they are \"called\"")']) AS axiom;
SELECT ok(NOT states('db', 'FunctionalObjectProperty(:knows)'), 'a link is not functional');

SELECT is(answers(query), expected::text[], about) FROM (VALUES
    ('q(x) :- person(x)', '{person/1,person/2}', 'a row is one individual in all its classes'),
    ('q(x) :- surgeon(x), doctor_field(x, "hearts"), person_age(x, 40)', '{person/1}', 'a key that is a foreign key'),
    ('q(a, b) :- person_boss(a, b)', '{"person/2 person/1"}', 'a reference to the same table'),
    ('q(m) :- person_mood(p, m)', '{calm}', 'an enum'),
    ('q(p) :- person_mood(p, "calm")', '{person/1}', 'an enum equals a string'),
    ('q(p) :- person_tags(p, t), person_notes(p, n), person_spot(p, s)', '{person/1}', 'other types'),
    ('q(n) :- person_name_2(p, n)', '{Ann,Bo}', 'a column gives way to a table of its name'),
    ('q(r) :- room(r)', '{room/a%2Fb/c,room/a/b%2Fc}', 'the parts of a key stay apart'),
    ('q(b) :- works_in(d, r), surgeon(d), room_beds(r, b)', '{2}', 'a link to a composite key'),
    ('q(a, b) :- knows(a, b)', '{"person/1 person/2"}', 'a link to a unique column'),
    ('q(d, v) :- visit_patient(v, <person/2>), visit_day(v, d)', '{"2024-02-29 visit/2/1"}', 'a link with more columns'),
    ('q(r, p) :- log_row(l, r), log_badge(l, p)', '{"person/1 in","person/1 out"}', 'no key'),
    ('q(a, v) :- alarm_reading(a, r), reading_value(r, v)', '{"alarm/high 1.5"}', 'partitions, and a unique key'),
    ('q(n) :- city(c), city_name(c, n)', '{Lyon,Paris}', 'inheritance'),
    ('q(n) :- adult_name(a, n)', '{Ann}', 'a view'),
    ($$q(v, x) :- "Order {Lines}"(x), "Order {Lines}_it's <é>"(x, v)$$,
     $${"x'); DROP TABLE person; -- Order {Lines}/7"}$$, 'quoted names')
) AS cases (query, expected, about);
SELECT is(cardinality(answers('q(l) :- log(l)')), 3, 'rows with no key are known individuals');
SELECT is(regexp_count(ont_sql('q(r, t) :- log_row(l, r), log_at(l, t)', 'db'), 'public\.log '), 1,
    'and their table is read once');
SELECT answers('q(l) :- log(l)') AS before \gset
SET timezone = 'Asia/Tokyo';
SET datestyle = 'German';
SELECT is(answers('q(l) :- log(l)'), :'before', 'whatever the settings');
RESET ALL;
SELECT lives_ok($$ CALL chase('db') $$, 'the rows fit the axioms');

-- A second run.
SELECT ont_load('ext', 'Prefix(:=<http://e/>) Ontology(SubClassOf(:Clinic :Place) SubClassOf(:Human :Being))');
SELECT ont_add_match('db', 'person', 'ext', 'Human'), ont_add_match('db', 'room', 'ext', 'Clinic');
SELECT ont_enrich('db', 'ext'), ont_add('db', 'SubClassOf(:surgeon :Specialist)');
SELECT ont_map('db', 'SELECT id FROM person WHERE age < 18', 'Child(<person/{id}>)');
SELECT id AS kept FROM ont.mappings WHERE target LIKE 'reading(%' \gset
ALTER TABLE person ADD COLUMN town text DEFAULT 'Lyon';
ALTER TABLE doctor DROP COLUMN field CASCADE;
ALTER TABLE room RENAME TO ward;
DROP TABLE person_name CASCADE;
CREATE TABLE person_age (id int PRIMARY KEY);
SELECT ont_create_view('humans', 'q(x) :- Human(x)', 'db');
SELECT ont_bootstrap('db');

SELECT is(answers('q(t) :- person_town(p, t), Being(p), Child(p)'), '{Lyon}', 'a second run keeps matches and mappings');
SELECT is(answers('q(x) :- Specialist(x)'), '{person/1}', 'and added axioms');
SELECT is(answers('q(b) :- Place(x), ward_beds(x, b)'), '{1,2}', 'a match follows a renamed table');
SELECT is(answers('q(a, n) :- person_age(p, a), person_name_2(p, n)'), '{"40 Ann","9 Bo"}', 'names keep their meaning');
SELECT is_empty($$ SELECT term FROM ont.terms WHERE term IN ('doctor_field', 'room', 'person_name', 'humans') $$,
    'what is gone has no term, and neither has a view of the ontology');
SELECT isnt_empty(format('SELECT FROM ont.mappings WHERE id = %s', :kept), 'unchanged mappings stay');

-- Several schemas, and chosen tables.
CREATE SCHEMA "Other";
CREATE TABLE "Other".person (id int PRIMARY KEY, twin int REFERENCES public.person);
INSERT INTO "Other".person VALUES (1, 2);
SELECT ont_bootstrap('db', 'Other');
SELECT is(answers('q(x, t) :- person_2(x), person_twin(x, t)'), '{"2 person_2/1"}', 'a second schema adds to the first');
SELECT is(answers('q(x) :- person(x)'), '{person/1,person/2}', 'and leaves it as it was');
SELECT ont_bootstrap('few', tables => '{Visit,public.doctor}');
SELECT is(answers('q(d, p) :- visit_doctor(v, d), visit_patient(v, p)', 'few'), '{"doctor/1 2"}',
    'a reference to a table that is left out is a value');

CREATE SCHEMA Äb;
CREATE TABLE Äb."two
lines" ("a
b" int PRIMARY KEY, "Up" text);
CREATE TABLE Äb.Éa (a text, "b'\" text, PRIMARY KEY (a, "b'\"));
INSERT INTO Äb."two
lines" VALUES (1, 'u');
INSERT INTO Äb.Éa VALUES ('x/', 'y');
SELECT ont_bootstrap('odd', 'ÄB', ARRAY[E'two\nlines', 'ÉA']);
SELECT is(answers($$q(x, y) :- "two\nlines_Up"(x, y)$$, 'odd'), ARRAY[E'two\nlines/1 u'], 'a name may hold a line break');
SELECT is(answers('q(x) :- Éa(x)', 'odd'), '{Éa/x%2F/y}', 'names fold as they do in SQL');

SELECT throws_ok($$ SELECT ont_bootstrap('x', 'nowhere') $$, '42704');
SELECT throws_ok($$ SELECT ont_bootstrap('x', tables => '{persn}') $$, '42704');
SELECT throws_ok($$ SELECT ont_bootstrap('x', tables => '{}') $$, '22023');
SELECT throws_ok($$ SELECT ont_bootstrap('x', tables => '{NULL}') $$, '22023');
SELECT throws_ok($$ SELECT ont_bootstrap('x', tables => '{{person}}') $$, '22023');
SELECT throws_ok($$ SELECT ont_bootstrap(NULL) $$, '22023');

CREATE ROLE modeller IN ROLE ont_admin;
GRANT SELECT (id, name) ON person TO modeller;
SET ROLE modeller;
SELECT throws_ok($$ SELECT ont_bootstrap('db') $$, '42501');
SELECT throws_ok($$ SELECT ont_bootstrap('mine', tables => '{visit}') $$, '42501');
SELECT throws_ok($$ SELECT ont_bootstrap('mine', 'Other') $$, '42501');
SELECT ont_bootstrap('mine');
SELECT set_eq($$ SELECT term FROM ont.terms WHERE ontology = 'mine' $$,
    ARRAY['person', 'person_id', 'person_name'], 'only what the caller may read');

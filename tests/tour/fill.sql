-- Every kind of object that ont 0.1.0 could store. Each paragraph is one transaction.
-- It reads the same under any settings, and @word@ is a word that need not be in ASCII.

CREATE ROLE tour_curator IN ROLE ont_admin;
CREATE ROLE tour_reader;
-- A restore fills this schema before ont's.
CREATE SCHEMA app AUTHORIZATION tour_curator;
GRANT USAGE ON SCHEMA app TO PUBLIC;
GRANT CREATE ON SCHEMA public TO tour_curator;

SET ROLE tour_curator;

SELECT ont_load('upper', $$Prefix(:=<http://example.org/upper#>) Ontology(<http://example.org/upper>
    DisjointClasses(:Person :Disease :Place) SubClassOf(:Patient :Person))$$);

SELECT ont_load('ward', $$Prefix(:=<http://example.org/ward#>) Prefix(up:=<http://example.org/upper#>)
Prefix(other:=<http://example.org/other#>) Prefix(skos:=<http://www.w3.org/2004/02/skos/core#>)
Ontology(<http://example.org/ward> <http://example.org/ward/1>
    Import(<http://example.org/upper>) Import(<http://example.org/missing>)
    SubClassOf(:HeartDisease up:Disease) SubClassOf(:Angina :HeartDisease) SubClassOf(:Flu up:Disease)
    SubClassOf(:@word@ :Flu) SubClassOf(other:Twin up:Disease) SubClassOf(:Twin up:Disease)
    SubClassOf(:Angina ObjectSomeValuesFrom(:site :Artery))
    SubClassOf(:Artery ObjectSomeValuesFrom(:partOf :Heart))
    SubObjectPropertyOf(ObjectPropertyChain(:site :partOf) :site) TransitiveObjectProperty(:partOf)
    SubObjectPropertyOf(:has :concerns) SubObjectPropertyOf(:concerns :about)
    InverseObjectProperties(:has :foundIn) ObjectPropertyDomain(:concerns up:Patient)
    FunctionalObjectProperty(:region) DisjointObjectProperties(:has :partOf)
    EquivalentClasses(:HeartPatient
        ObjectIntersectionOf(up:Patient ObjectSomeValuesFrom(:has :HeartDisease)))
    EquivalentClasses(:Heavy DataSomeValuesFrom(:weight
        DatatypeRestriction(xsd:decimal xsd:minInclusive "90"^^xsd:decimal)))
    SubClassOf(up:Patient ObjectSomeValuesFrom(:doctor up:Person))
    SubClassOf(:Vague ObjectUnionOf(:Flu :Angina))
    SubClassOf(:Flu ObjectHasValue(:region :north)) HasKey(up:Place () (:postcode))
    ClassAssertion(up:Place :north) DataPropertyAssertion(:postcode :north "N1")
    ObjectPropertyAssertion(:partOf :north :land)
    AnnotationAssertion(rdfs:label :Flu "influenza"@en)
    AnnotationAssertion(rdfs:label :Flu "@word@ flu"@fr)
    AnnotationAssertion(skos:altLabel :Angina "chest pain \\ \"tight\""))$$);

SELECT ont_add('ward', 'SubClassOf(:Cold :Flu) SubClassOf(:Gone :Flu)');
SELECT ont_remove('ward', 'SubClassOf(:Gone :Flu)');

SELECT ont_load('genes', $$format-version: 1.4
ontology: ge
[Term]
id: GE:1
name: process
[Term]
id: GE:2
name: cell growth
alt_id: GE:9
def: "Getting bigger." []
namespace: process
xref: MESH:1
synonym: "swelling" EXACT []
is_a: GE:1
[Term]
id: GE:3
name: old growth
is_obsolete: true
replaced_by: GE:2$$);

SELECT ont_load('foods', $$@prefix : <http://example.org/foods/> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
:food a skos:Concept ; skos:prefLabel "Food"@en .
:dairy a skos:Concept ; skos:prefLabel "Dairy"@en ; skos:broader :food .
:cheese a skos:Concept ; skos:prefLabel "Cheese"@en ; skos:broader :dairy .$$);

SELECT ont_load('codes', $$concept_id_1,concept_id_2,relationship_id,invalid_reason
7,8,Maps to,
$$);

SELECT ont_load_edges('shop', 'SELECT n, n / 2 FROM generate_series(2, 200) n');
SELECT ont_create('bare');

CREATE TYPE app.finding AS ENUM ('Angina', 'Flu');
CREATE TABLE app.patient (id int PRIMARY KEY, name text, born date, weight float8, seen timestamptz,
    stay interval, photo bytea, "@word@" text);
CREATE TABLE app.diagnosis (id int, patient int, code text, day int) PARTITION BY RANGE (day);
CREATE TABLE app.early PARTITION OF app.diagnosis FOR VALUES FROM (0) TO (10);
CREATE TABLE app.late PARTITION OF app.diagnosis DEFAULT;
ALTER TABLE app.early REPLICA IDENTITY FULL;
ALTER TABLE app.late REPLICA IDENTITY FULL;
CREATE TABLE app.sale (id int PRIMARY KEY, small int2, whole int4, big int8, exact numeric,
    padded char(8), short varchar(8), named name, finding app.finding, tags text[]);
INSERT INTO app.patient VALUES
    (1, 'Ann', '1980-02-13', 90.125, '2020-01-02 03:04+00', '1 day', 'ab', 'x'),
    (2, E'B\\ob', '1990-03-01', 0.1::float8 + 0.2, NULL, NULL, NULL, NULL),
    (3, '@word@', NULL, NULL, NULL, NULL, NULL, '@word@'),
    (4, (SELECT string_agg(md5(n::text), '') FROM generate_series(1, 200) n), NULL, 99, NULL, NULL,
        NULL, NULL);
INSERT INTO app.diagnosis VALUES (1, 1, 'Angina', 1), (2, 2, 'Flu', 20), (3, 3, '@word@', 3),
    (4, 4, 'Angina', 30), (5, 2, 'Unknown', 4), (6, 1, NULL, 5);
INSERT INTO app.sale SELECT n, n, n, n, n, n, n, n::text,
    (ARRAY['Angina', 'Flu'])[1 + n % 2]::app.finding, ARRAY[n::text] FROM generate_series(1, 200) n;
CREATE INDEX ON app.diagnosis USING ont (code, day) WITH (ontology = 'ward');
CREATE INDEX ON app.sale USING ont (small) WITH (ontology = 'shop', fillfactor = 80);
CREATE INDEX ON app.sale USING ont (whole DESC) WHERE id > 0;
CREATE INDEX ON app.sale USING ont (big) WITH (deduplicate_items = off);
CREATE INDEX ON app.sale USING ont (exact);
CREATE INDEX ON app.sale USING ont (padded);
CREATE INDEX ON app.sale USING ont (short ont.text_ops);
CREATE INDEX ON app.sale USING ont (named);
CREATE INDEX ON app.sale USING ont (finding);
CREATE INDEX ON app.sale USING gin (tags);
GRANT SELECT ON ALL TABLES IN SCHEMA app TO tour_reader;

CREATE DOMAIN app.disease AS text CHECK (ont_related(VALUE, 'is_a', 'Disease', 'ward'));
CREATE TABLE app.checked (id int PRIMARY KEY, typed app.disease,
    code text CHECK (ont_related(code, 'is_a', 'Disease', 'ward') = 1));
INSERT INTO app.checked VALUES (1, 'Flu', 'Angina');

SELECT ont_map('ward', 'app.patient', $$Patient({id}), name({id}, {name}), born({id}, {born}),
    weight({id}, {weight}), seen({id}, {seen}), note({id}, {@word@})$$);
SELECT ont_map('ward', 'app.diagnosis', 'has({patient}, <dx/{id}>), {code}(<dx/{id}>)');
SELECT ont_map('ward', $$SELECT id FROM app.patient WHERE name = E'B\\ob'$$, 'Slashed({id})');
SELECT ont_map('ward', $$SELECT id FROM app.patient WHERE born < '1980-03-01' AND photo = 'ab'
    AND stay = '1 day' AND name <> ALL (array_remove(ARRAY['x', NULL], NULL))$$, 'Old({id})');
SELECT ont_map_load('ward', $$@prefix rr: <http://www.w3.org/ns/r2rml#> .
<http://example.org/map> rr:logicalTable [ rr:tableName "app.patient" ] ;
    rr:subjectMap [ rr:template "http://example.org/card/{id}" ;
        rr:class <http://example.org/ward#Card> ] .$$);
SELECT ont_rule('ward', $$called(n) :- HeartPatient(p), name(p, n).
    near(x, y) :- HeartPatient(x), HeartPatient(y).
    near(x, z) :- near(x, y), near(y, z).
    ward(p, w) :- born(p, b).
    v = w :- ward(p, v), ward(p, w).
    false :- HeartPatient(p), Old(p).$$);
CALL chase('ward', on_conflict => 'report');

-- Above READ COMMITTED, the chase that begins to track a table counts only for its own transaction.
CALL chase('ward', on_conflict => 'report');

SELECT ont_create_view('app.heart', 'q(p) :- HeartPatient(p)', 'ward');
SELECT ont_create_view('app.ill', 'SELECT ?d { ?d a up:Disease }', 'ward');

SELECT ont_load('wine', 'Prefix(:=<http://example.org/wine#>) Ontology(FunctionalObjectProperty(:color)
    SubClassOf(:Zinfandel ObjectHasValue(:color :Red)) SubClassOf(:Riesling ObjectHasValue(:color :White))
    SubClassOf(:Zinfandel :Strong))');
CREATE TABLE app.wine (id int PRIMARY KEY, type text);
INSERT INTO app.wine VALUES (1, 'Zinfandel'), (2, 'Riesling'), (3, NULL);
SELECT ont_map('wine', 'app.wine', '{type}({id})');
SELECT ont_virtual_view('app.wine_plus', 'app.wine', '{id}', '{"color": "color", "strong": "Strong"}',
    'wine');

CREATE TABLE drug (id int PRIMARY KEY, name text NOT NULL, category text);
CREATE TABLE dose (id int PRIMARY KEY, drug int REFERENCES drug, "@word@" text);
INSERT INTO drug VALUES (1, 'Velocillin', 'Penicillin'), (2, 'Tarromycin', 'Macrolide'),
    (3, 'Dolofen', '@word@'), (4, 'Velocillin retard', 'penicillins');
INSERT INTO dose VALUES (1, 1, 'x');
SELECT ont_load('clinical', 'Prefix(:=<http://example.org/clinical#>) Ontology(<http://example.org/clinical>
    SubClassOf(:Antibiotic :Drug) SubClassOf(:Penicillin :Antibiotic) SubClassOf(:Macrolide :Antibiotic)
    SubClassOf(:@word@ :Drug) Declaration(Class(:Dose)) Declaration(DataProperty(:name)))');
SELECT ont_bootstrap('pharmacy', 'public', '{drug, dose}');
SELECT count(*) FROM ont_match('pharmacy', 'clinical');
SELECT ont_accept(VARIADIC array_agg(id)) FROM ont.matches WHERE object NOT IN ('Dose', 'name');
SELECT ont_reject(VARIADIC array_agg(id)) FROM ont.matches WHERE object = 'Dose';
SELECT ont_enrich('pharmacy', 'clinical');
SELECT ont_module('clinical', '{Penicillin, Drug}', 'excerpt');
SELECT ont_add_match('foods', 'cheese', 'genes', 'GE:2', 'skos:relatedMatch');

-- Views that hold calls of the public functions.
CREATE VIEW app.matching AS
    SELECT code, ont_related(code, 'is_a', 'Disease', 'ward') AS related,
        ont_related(code, 'site', 'Heart', 'ward') = 1 AS in_heart,
        ont_distance(code, 'is_a', 'Disease', 'ward'), ont_path(code, 'is_a', 'Disease', 'ward'),
        ARRAY(SELECT ont_distance_all(code, 'is_a', 'Disease', 'ward')) AS distances,
        ARRAY(SELECT ont_path_all(code, 'is_a', 'Disease', 'ward')::text) AS paths,
        ont_term(code, 'ward'), ont_label(code, 'ward'), ont_label(code, 'ward', 'fr') AS french
    FROM app.diagnosis;
CREATE VIEW app.expanded AS SELECT * FROM ont_expand(NULL, 'is_a', 'GE:1', 'genes');
CREATE VIEW app.named AS
    SELECT id FROM app.sale
    WHERE tags && ont_names('is_a', 25, 'shop') AND big = ANY (ont_codes('is_a', 25, 'shop'));
CREATE VIEW app.found AS SELECT term, label FROM ont_search('swelling', 'genes', 1);
CREATE VIEW app.selected AS SELECT * FROM ont_select('site some Heart', 'ward');
CREATE VIEW app.reasons AS SELECT * FROM ont_why('Angina', 'is_a', 'Disease', 'ward');
CREATE VIEW app.answers AS
    SELECT answer FROM ont_answer('q(p, b, w, s) :- born(p, b), weight(p, w), seen(p, s)', 'ward');
CREATE VIEW app.typed AS
    SELECT * FROM ont_query('q(p, b) :- born(p, b), b > "1980-02-14"', 'ward') t (p int, b date);
CREATE VIEW app.terms AS SELECT * FROM ont_sparql('SELECT ?c { ?c a :Card }', 'ward');
CREATE VIEW app.explained AS
    SELECT fact, kind FROM ont_explain('q(p) :- HeartPatient(p)', '{"p": 1}', 'ward');
CREATE VIEW app.findings AS SELECT severity, kind FROM ont_check('wine');
CREATE VIEW app.written AS
    SELECT ont_export('foods', 'ntriples') ~ 'cheese' AS export,
        ont_matches_export('foods') ~ 'GE:2' AS matches,
        ont_sql('q(w) :- Strong(w)', 'wine') ~ 'wine' AS query;
CREATE VIEW app.listed AS SELECT * FROM ont.ontologies WHERE ontology = 'bare';
CREATE MATERIALIZED VIEW app.counted AS
    SELECT count(*) FROM app.diagnosis WHERE ont_related(code, 'is_a', 'Disease', 'ward');
CREATE FUNCTION app.is_disease(code text) RETURNS boolean STABLE
    RETURN ont_related(code, 'is_a', 'Disease', 'ward');
ALTER TABLE app.sale ENABLE ROW LEVEL SECURITY;
CREATE POLICY branch ON app.sale USING (ont_related(whole, 'is_a', 25, 'shop'));

-- A change that the chase has not seen yet.
SELECT ont_load('pair', 'Prefix(:=<http://example.org/pair#>) Ontology(
    EquivalentClasses(:Both ObjectIntersectionOf(:Left :Right)))');
CREATE TABLE app.lefts (id date PRIMARY KEY);
CREATE TABLE app.rights (id date PRIMARY KEY);
INSERT INTO app.lefts VALUES ('2020-01-02'), ('2020-03-04');
INSERT INTO app.rights VALUES ('2020-01-02');
SELECT ont_map('pair', 'app.lefts', 'Left({id})'), ont_map('pair', 'app.rights', 'Right({id})');
CALL chase('pair');

CALL chase('pair');

INSERT INTO app.rights VALUES ('2020-03-04');

RESET ROLE;

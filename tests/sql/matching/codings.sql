-- system|code, and FHIR's Coding and CodeableConcept, as names.

SELECT ont_load('o', $$
Prefix(obo: = <http://purl.obolibrary.org/obo/>)
Ontology(
  SubClassOf(<http://a.org/cs#x> <urn:t#top>)
  SubClassOf(<http://a.org/cs#mg%2FdL> <urn:t#top>)
  SubClassOf(<http://a.org/cs#caf%C3%A9> <urn:t#top>)
  SubClassOf(<http://a.org/cs#f(x)> <urn:t#top>)
  SubClassOf(<http://a.org/cs#50%25%zz> <urn:t#top>)
  SubClassOf(<http://a.org/cs/x> <urn:t#other>)
  SubClassOf(<http://b.org/cs#x> <urn:t#other>)
  SubClassOf(<http://c.org/scheme/7> <urn:t#top>)
  SubClassOf(<http://snomed.info/id/1001001> <urn:t#top>)
  SubClassOf(<http://hl7.org/fhir/sid/icd-10-cm#E11.9> <urn:t#top>)
  SubClassOf(<https://athena.ohdsi.org/search-terms/terms/6> <urn:t#top>)
  AnnotationAssertion(skos:notation <https://athena.ohdsi.org/search-terms/terms/6> "ICD10CM:K92.2")
  SubClassOf(obo:HP_0000001 <urn:t#top>)
  SubClassOf(obo:NCBITaxon_9 <urn:t#top>)
  SubClassOf(<http://a.org/cs#taken> <urn:t#top>)
  SubClassOf(<urn:t#rival> <urn:t#other>)
  AnnotationAssertion(rdfs:label <urn:t#rival> "http://a.org/cs|taken")
  SubClassOf(<https://athena.ohdsi.org/search-terms/terms/5> <urn:t#top>)
  AnnotationAssertion(skos:notation <https://athena.ohdsi.org/search-terms/terms/5> "LOINC:718-7")
)$$);
SELECT ont_load('plain', 'Ontology(SubClassOf(<http://a.org/cs#x> <urn:t#top>) SubClassOf(<http://snomed.info/id/1001001> <urn:t#top>))');

CREATE TABLE coded (name text, fits boolean);
INSERT INTO coded SELECT unnest(ARRAY[
    'http://a.org/cs|x', 'http://a.org/cs|mg/dL', 'http://a.org/cs|café', 'http://a.org/cs|f(x)',
    'http://a.org/cs|50%25%zz', 'http://c.org/scheme|7', 'http://snomed.info/sct|1001001',
    'http://purl.obolibrary.org/obo/hp.owl|HP:0000001', 'http://human-phenotype-ontology.org|HP:0000001',
    'http://purl.obolibrary.org/obo/ncbitaxon.owl|NCBITaxon:9', 'LOINC|718-7', 'http://loinc.org|718-7',
    'SNOMED|1001001', 'ICD10CM|E11.9', 'ICD10CM|E119', 'http://hl7.org/fhir/sid/icd-10-cm|E119',
    'ICD10CM|K922', 'http://hl7.org/fhir/sid/icd-10-cm|K922']), true;
INSERT INTO coded SELECT unnest(ARRAY[
    'http://b.org/cs|x', 'http://nowhere.org|x', 'http://a.org/cs|X', 'http://a.org/cs|taken', '|x', 'http://a.org/cs|',
    'http://a.org/cs|mg%2FdL', 'http://c.org|scheme/7', 'http://snomed.info/id|1001001', 'http://loinc.org|1001001',
    'http://human-phenotype-ontology.org|NCBITaxon:9', 'SNOMED|718-7', 'http://loinc.org|5',
    'ICD10|E11.9', 'ICD10CM|E1.19', 'ICD10CM|E11.', 'ICD10CM|E1é9', 'LOINC|1001001']), false;
INSERT INTO coded SELECT c.* FROM coded c, generate_series(1, 20);

CREATE FUNCTION wrong(test text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format('WITH found AS (SELECT name FROM coded WHERE %s), wanted AS (SELECT name FROM coded WHERE fits)
        (TABLE found EXCEPT ALL TABLE wanted) UNION (TABLE wanted EXCEPT ALL TABLE found)', test);
END $$;

SELECT is_empty($$SELECT wrong('ont_related(name, ''is_a'', ''top'', ''o'')')$$, 'a scan');
CREATE TABLE root AS SELECT 'urn:t|top' AS root UNION ALL SELECT 'rival';
SELECT bag_eq($$SELECT name FROM coded JOIN root ON ont_related(name, 'is_a', root, 'o') WHERE root <> 'rival' OR fits$$,
    $$SELECT name FROM coded WHERE fits$$, 'a join');

SET enable_seqscan = off;
CREATE INDEX by_name ON coded USING ont (name);
SELECT is_empty($$SELECT wrong('ont_related(name, ''is_a'', ''top'', ''o'')')$$, 'an index');
DROP INDEX by_name;
CREATE INDEX by_name ON coded (name text_pattern_ops);
SELECT is_empty($$SELECT wrong('ont_related(name, ''is_a'', ''top'', ''o'')')$$, 'an index in the order of bytes');
DELETE FROM coded WHERE name NOT LIKE 'http://snomed.info/sct%';
REINDEX TABLE coded;
SELECT is_empty($$SELECT wrong('ont_related(name, ''is_a'', ''top'', ''plain'')')$$, 'an index that spans no stored name');
UPDATE coded SET name = 'SNOMED|1001001';
REINDEX TABLE coded;
SELECT is_empty($$SELECT wrong('ont_related(name, ''is_a'', ''top'', ''plain'')')$$, 'or only the short name of a system');
RESET enable_seqscan;

SELECT is(ont_term('http://b.org/cs|x', 'o'), 'http://b.org/cs#x');
SELECT is(ont_term('http://a.org/cs|taken', 'o'), 'rival', 'an existing name wins');
SELECT ok('http://a.org/cs|x' <> ALL (ont_names('is_a', 'top', 'o')), 'ont_names lists stored names');

SELECT bag_eq($$
    SELECT ont._system(iri, alternative_ids), ont._code(iri, alternative_ids) FROM ont.terms
    WHERE ontology = 'o' AND term IN ('mg%2FdL', '1001001', 'HP:0000001', '5', '7')
$$, $$VALUES ('http://a.org/cs', 'mg/dL'), ('http://snomed.info/sct', '1001001'), ('LOINC', '718-7'),
    ('http://purl.obolibrary.org/obo/hp.owl', 'HP:0000001'), ('http://c.org/scheme', '7')$$);

SELECT is(ont_related(value::jsonb, 'is_a', 'top', 'o')::boolean, fits, value) FROM (VALUES
    ('{"system": "http://a.org/cs", "code": "x", "display": "X"}', true),
    ('{"system": "http://b.org/cs", "code": "x"}', false),
    ('{"code": "1001001"}', false),
    ('{"system": null, "code": "1001001"}', false),
    ('{"coding": [{"system": "http://b.org/cs", "code": "x"}, {"system": "http://loinc.org", "code": "718-7"}]}', true),
    ('{"coding": [], "text": "top"}', false),
    ('{"coding": "top"}', false),
    ('[{"text": "x"}, {"coding": [{"system": "http://snomed.info/sct", "code": "1001001"}]}]', true),
    ('"HP:0000001"', true), ('1001001', true), ('null', false), ('true', false), ('{}', false), ('[]', false)
) cases (value, fits);
SELECT ok(ont_related('http://a.org/cs|x', 'is_a', '{"system": "urn:t", "code": "top"}'::jsonb, 'o'));
SELECT is(ont_distance('{"system": "http://a.org/cs", "code": "x"}'::jsonb, 'is_a', 'top', 'o'), 1);

CREATE TABLE observation AS
    SELECT code, ARRAY[NULL, code] AS codes FROM generate_series(1, 300) i,
        jsonb_build_object('system', CASE i % 3 WHEN 0 THEN 'http://a.org/cs' ELSE 'http://b.org/cs' END, 'code', 'x') code;
CREATE INDEX ON observation (code);
CREATE INDEX ON observation USING gin (code);
CREATE INDEX ON observation USING gin (codes);
ANALYZE observation;
SET enable_seqscan = off;
SELECT is(count(*), 100::int8, 'a column') FROM observation WHERE ont_related(code, 'is_a', 'top', 'o');
SELECT is(count(*), 100::int8, 'an array') FROM observation WHERE ont_related(codes, 'is_a', 'top', 'o');
SELECT is(count(*), 100::int8, 'a join') FROM observation JOIN root ON ont_related(code, 'is_a', root, 'o');

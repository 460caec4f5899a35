-- Matching tables and columns: names, contents, structure, candidates and decisions.
\ir _helpers.sql

SELECT ont_load('voc', $$
    @prefix : <http://voc/> . @prefix s: <https://schema.org/> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    :Thing a rdfs:Class . :Text a rdfs:Class . :Date a rdfs:Class . :Number a rdfs:Class .
    :Person rdfs:subClassOf :Thing . :Vessel rdfs:subClassOf :Thing . :Voyage rdfs:subClassOf :Thing .
    :Harbour rdfs:subClassOf :Thing . :Pilot rdfs:subClassOf :Person .
    :name a rdf:Property; s:domainIncludes :Thing; s:rangeIncludes :Text .
    :email a rdf:Property; s:domainIncludes :Person; s:rangeIncludes :Text .
    :familyName a rdf:Property; s:domainIncludes :Person; s:rangeIncludes :Text .
    :telephone a rdf:Property; s:domainIncludes :Person; s:rangeIncludes :Text .
    :birthDate a rdf:Property; s:domainIncludes :Person; s:rangeIncludes :Date .
    :beam a rdf:Property; s:domainIncludes :Vessel; s:rangeIncludes :Number;
        rdfs:comment "The greatest breadth of the hull." .
    :callSign a rdf:Property; s:domainIncludes :Vessel; s:rangeIncludes :Text .
    :vesselStatus a rdf:Property; s:domainIncludes :Vessel; s:rangeIncludes :Text .
    :voyageStatus a rdf:Property; s:domainIncludes :Voyage; s:rangeIncludes :Text .
    :departureDate a rdf:Property; s:domainIncludes :Voyage; s:rangeIncludes :Date .
    :departurePort a rdf:Property; s:domainIncludes :Voyage; s:rangeIncludes :Harbour .
    :commandedBy a rdf:Property; s:domainIncludes :Voyage; s:rangeIncludes :Person .
    :sailedIn a rdf:Property; s:domainIncludes :Voyage; s:rangeIncludes :Vessel .
$$);
CREATE TABLE crew (id int PRIMARY KEY, lname text, tel_no text, tel2 text, dob date, reach text, is_pilot boolean, memo text);
INSERT INTO crew VALUES (1, 'Holm', NULL, NULL, NULL, 'holm@example.org', true), (2, 'Ito', NULL, NULL, NULL, 'ito@example.org', false);
CREATE TABLE "tblVessels" (id int PRIMARY KEY, "VesselName" text, status text, bx numeric, callsign text);
COMMENT ON COLUMN "tblVessels".bx IS 'Breadth of the hull';
CREATE TABLE voyg (id int PRIMARY KEY, status text, departs date, a int REFERENCES crew, b int REFERENCES "tblVessels", memo text);
CREATE TABLE harbours (id int PRIMARY KEY, harbour text);
SELECT ont_bootstrap('db');

CREATE VIEW best AS SELECT subject || ' ' || substr(predicate, 6, 5) || ' ' || object AS line FROM ont.matches WHERE status = 'proposed';
SELECT count(*) FROM ont_match('db', 'voc');
SELECT set_has('TABLE best', format('SELECT unnest(%L::text[])', lines), rule) FROM (VALUES
    ('{crew_lname broad familyName, crew_tel_no broad telephone, crew_dob broad birthDate, voyg exact Voyage}', 'abbreviations'),
    ('{tblVessels exact Vessel, tblVessels_VesselName broad name, harbours_harbour broad name}', 'prefixes, and the table''s name'),
    ('{tblVessels_callsign broad callSign}', 'words that are run together'),
    ('{tblVessels_bx broad beam}', 'a comment and a definition'),
    ('{crew_reach broad email}', 'what a column holds'),
    ('{voyg_departs broad departureDate}', 'its type, and the ranges'),
    ('{crew broad Person}', 'the class that explains the columns'),
    ('{tblVessels_status broad vesselStatus, voyg_status broad voyageStatus}', 'the properties of the table''s class'),
    ('{voyg_b broad sailedIn}', 'a foreign key goes by its target'),
    ($${crew_is_pilot = 'true' exact Pilot}$$, 'a flag')
) cases (lines, rule);
SELECT is_empty($$ SELECT FROM ont.matches WHERE subject ~ '_(id|memo)$' $$, 'no match where nothing fits');
SELECT is_empty($$ SELECT FROM ont.matches WHERE kind = 'property' AND predicate <> 'skos:broadMatch' $$, 'no column equals a property');
SELECT alike(reason, '%holds email addresses%') FROM ont.matches WHERE subject = 'crew_reach';

SELECT columns_are('ont', 'candidates', '{ontology,external,subject,rank,object,object_label,confidence,reason}'::name[]);
SELECT set_has($$ SELECT subject, object, confidence FROM ont.candidates WHERE rank = 1 $$,
    'SELECT subject, object, confidence FROM ont.matches', 'a proposal is its subject''s first candidate');
SELECT is(max(rank), 5) FROM ont.candidates;
SELECT is_empty($$ SELECT FROM ont.candidates GROUP BY subject HAVING max(rank) <> count(DISTINCT object)
    OR array_agg(confidence ORDER BY rank) <> array_agg(confidence ORDER BY confidence DESC) $$, 'ranks follow confidence');

-- Decisions.
CREATE FUNCTION guesses(of text) RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT object FROM ont.candidates WHERE subject = of ORDER BY rank);
SELECT is_empty($$ SELECT FROM best WHERE line LIKE 'voyg_a %' $$, 'a key to a doubtful table is in doubt');
SELECT ont_add_match('db', 'crew_memo', 'voc', 'name', 'skos:broadMatch'), ont_reject(match_id('voyg_b')),
    ont_accept(match_id('crew'), match_id($$crew_is_pilot = 'true'$$));
SELECT count(*) FROM ont_match('db', 'voc');
SELECT set_has('TABLE best', $$ VALUES ('voyg_memo broad name') $$, 'a decision carries over to a column of the same name');
SELECT is((guesses('crew_memo'))[1], 'name', 'an accepted match comes first');
SELECT is_empty($$ SELECT FROM best WHERE line LIKE 'crew_memo%' $$, 'and its subject gets no proposal');
SELECT set_has('TABLE best', $$ VALUES ('voyg_a broad commandedBy') $$, 'and from a table to the keys that point at it');
SELECT ok(NOT 'sailedIn' = ANY (guesses('voyg_b')), 'a rejected match is no candidate');
SELECT ont_add_match('db', 'voyg', 'voc', 'Vessel', 'skos:broadMatch');
SELECT count(*) FROM ont_match('db', 'voc');
SELECT is((guesses('voyg_status'))[1], 'vesselStatus', 'the class of a table decides for its columns');
SELECT ont_enrich('db', 'voc');
SELECT is(answers('q(x) :- Pilot(x)'), '{crew/1}', 'a flag types its rows');

CREATE ROLE deckhand;
SET ROLE deckhand;
SELECT isnt_empty($$ SELECT FROM ont.candidates WHERE subject = 'crew_lname' $$, 'everyone may read candidates for terms');
SELECT is_empty($$ SELECT FROM ont.candidates WHERE subject LIKE '%=%' $$, 'but not those for values');
SELECT throws_ok(call, '42501', NULL, call) FROM unnest(ARRAY['TABLE ont._candidate',
    $$SELECT ont._match_wordings('db', 'voc')$$, $$SELECT ont._match_by_meaning('db', 'voc', '{}')$$]) AS call;
RESET ROLE;
GRANT SELECT ON crew TO deckhand;
SET ROLE deckhand;
SELECT isnt_empty($$ SELECT FROM ont.candidates WHERE subject LIKE '%=%' $$, 'unless one may read the column');
RESET ROLE;
ALTER TABLE crew ENABLE ROW LEVEL SECURITY;
SET ROLE deckhand;
SELECT is_empty($$ SELECT FROM ont.candidates WHERE subject LIKE '%=%' $$, 'all of it');
RESET ROLE;

SELECT throws_ok(format($$SELECT ont._match_by_meaning('db', 'voc', %L)$$, bad), '22023', NULL, bad)
FROM unnest(ARRAY['', '[]', '{"a": 1}', '{"a": {"b": [1]}}', '{"a": {"b": [2, 0]}}', '{"a": {"b": ["nan", 0]}}']) AS bad;
SELECT lives_ok($$ SELECT ont._match_by_meaning('db', 'voc',
    (SELECT json_object_agg(iri, '{"urn:gone": [1, 1]}'::json)::text FROM ont.terms)) $$, 'a term may have gone since the model ran');

ALTER TABLE crew RENAME lname TO surname;
SELECT ont_bootstrap('db');
SELECT is((guesses('crew_surname'))[1], 'familyName', 'candidates follow a renamed column');
CREATE SCHEMA odd;
CREATE TABLE odd."_" ("?" int, "名前" text, "1" text, "the" text, "a b.c'd{0}" text);
CREATE TABLE odd.bare ();
SELECT ont_bootstrap('odd', 'odd');
SELECT lives_ok($$ SELECT ont_match('odd', 'voc'), ont._match_wordings('odd', 'voc') $$, 'names without words');
SELECT ont_drop('voc', cascade => true);
SELECT is_empty('TABLE ont._candidate', 'a drop takes the candidates along');

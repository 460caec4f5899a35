-- A term's code system and its code there, from its row of _term. See extension/graph/codings.c.

CREATE FUNCTION ont._system(iri text, alternative_ids text[]) RETURNS text
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_system';

CREATE FUNCTION ont._code(iri text, alternative_ids text[]) RETURNS text
    LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_code';

-- One spelling for a system that has several, such as LOINC and http://loinc.org.
CREATE FUNCTION ont._system_uri(system text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_system_uri';

-- The vocabulary_id that OMOP would have for a system, or null.
CREATE FUNCTION ont._vocabulary(system text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_vocabulary';

-- The names, such as system|code, in a FHIR Coding or CodeableConcept.
CREATE FUNCTION ont._names_in(codings jsonb) RETURNS text[]
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_names_in';

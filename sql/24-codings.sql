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

-- The terms that any of those names.
CREATE FUNCTION ont._nodes_in(codings jsonb, ontology text, kinds text) RETURNS SETOF int4
    LANGUAGE sql STRICT STABLE PARALLEL SAFE SECURITY INVOKER ROWS 1
BEGIN ATOMIC
    SELECT DISTINCT node FROM pg_catalog.unnest(ont._names_in(codings)) name, ont._nodes_of(name, ontology, kinds) node;
END;

-- The first of those that names a term, or else the first.
CREATE FUNCTION ont._name_in(codings jsonb, ontology text, kinds text) RETURNS text
    LANGUAGE sql STRICT STABLE PARALLEL SAFE SECURITY INVOKER
BEGIN ATOMIC
    SELECT name FROM pg_catalog.unnest(ont._names_in(codings)) WITH ORDINALITY names (name, place)
    ORDER BY ont._node_of(name, ontology, kinds) IS NULL, place LIMIT 1;
END;

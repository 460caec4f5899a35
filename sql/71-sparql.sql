-- Answers as RDF terms.

CREATE FUNCTION @extschema@.ont_sparql(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS SETOF jsonb
    LANGUAGE c VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS 'MODULE_PATHNAME', 'ont_sparql';
COMMENT ON FUNCTION @extschema@.ont_sparql IS
    'The certain answers to a query as RDF terms, each row a binding in the W3C''s JSON form';

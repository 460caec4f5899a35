-- CONSTRUCT and DESCRIBE, and what pgont serve calls.

CREATE TYPE @extschema@.ont_triple AS (subject jsonb, predicate jsonb, object jsonb);
COMMENT ON TYPE @extschema@.ont_triple IS 'Three RDF terms, each in the W3C''s JSON form';

CREATE FUNCTION @extschema@.ont_graph(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS SETOF @extschema@.ont_triple
    LANGUAGE c VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS 'MODULE_PATHNAME', 'ont_graph';
COMMENT ON FUNCTION @extschema@.ont_graph IS 'The triples that a SPARQL CONSTRUCT or DESCRIBE gives';

-- What must be known of a SPARQL query before its first row is written: which of the four forms it has,
-- and its variables in order.
CREATE FUNCTION ont._sparql_head(query text, OUT form text, OUT variables text[])
    LANGUAGE ont_python STRICT STABLE PARALLEL UNSAFE AS $$
    from pgont.server import answers
    return answers.head(query)
$$;

-- As ont_sparql in standard mode, for any form of query. A triple has the keys of ont_triple.
-- For a large result the one row is a string: the name of a cursor, whose rows the caller must count.
CREATE FUNCTION ont._serve(query text, ontology text, params jsonb, reasoning boolean, max_rows int8)
    RETURNS SETOF jsonb
    LANGUAGE c VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS 'MODULE_PATHNAME', 'ont_serve';

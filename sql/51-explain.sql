-- Why an answer holds. See python/pgont/inspecting/proofs/.

CREATE TYPE @extschema@.ont_step AS (
    step     int4,
    fact     text,
    because  text,
    premises int4[],
    kind     text
);
COMMENT ON TYPE @extschema@.ont_step IS 'A step in the proof of an answer, and the steps that it rests on';

-- It is STABLE, though it may catch up, so that it reads one snapshot throughout.
CREATE FUNCTION ont._explain(query text, answer jsonb, ontology text, params jsonb, route text)
    RETURNS SETOF @extschema@.ont_step
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import explanations
    return explanations.proof(query, answer, ontology, params, route)
$$;
REVOKE ALL ON FUNCTION ont._explain FROM PUBLIC;

CREATE FUNCTION @extschema@.ont_explain(query text, answer jsonb, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL)
    RETURNS SETOF @extschema@.ont_step
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE ROWS 10 AS $$
    from pgont.server import explanations
    return explanations.explain(query, answer, ontology, params)
$$;
COMMENT ON FUNCTION @extschema@.ont_explain IS
    'Why an answer to a query holds, down to source rows and stated axioms; no rows if it does not';

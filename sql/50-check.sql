-- What is wrong with an ontology and its data. See python/pgont/inspecting/.

CREATE TYPE @extschema@.ont_finding AS (
    severity text,
    kind     text,
    message  text
);
COMMENT ON TYPE @extschema@.ont_finding IS 'An error, a warning or a notice from ont_check';

-- It is STABLE, so that it reads one snapshot throughout. Whatever it writes, it undoes.
CREATE FUNCTION @extschema@.ont_check(ontology text DEFAULT NULL)
    RETURNS SETOF @extschema@.ont_finding
    LANGUAGE ont_python STABLE PARALLEL UNSAFE ROWS 10 AS $$
    from pgont.server import checks
    return checks.check(ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_check IS
    'List contradictions, conflicting rows, codes that name no term, and what may leave answers out';

CREATE FUNCTION @extschema@.ont_gaps(query text, ontology text DEFAULT NULL)
    RETURNS SETOF @extschema@.ont_finding
    LANGUAGE ont_python STABLE PARALLEL UNSAFE ROWS 10 AS $$
    from pgont.server import answers
    return answers.gaps(query, ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_gaps IS
    'List what may keep answers from a query; no rows if its answers are complete';

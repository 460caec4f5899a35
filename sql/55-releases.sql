-- Settings, snapshots, and what a new release changes. See python/pgont/releases/.

CREATE FUNCTION @extschema@.ont_configure(ontology text, options jsonb) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import releases
    releases.configure(ontology, options)
$$;
COMMENT ON FUNCTION @extschema@.ont_configure(text, jsonb) IS 'Change settings of an ontology, which outlive a load';

-- Makes every connection plan its prepared statements again, once this transaction commits.
CREATE FUNCTION ont._discard_plans() RETURNS void
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_discard_plans';
REVOKE ALL ON FUNCTION ont._discard_plans FROM PUBLIC;

CREATE FUNCTION @extschema@.ont_snapshot(ontology text, tag text) RETURNS text
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import releases
    return releases.snapshot(ontology, tag)
$$;
COMMENT ON FUNCTION @extschema@.ont_snapshot(text, text)
    IS 'Freeze an ontology as ontology@tag, with its mappings and rules, and its sets as set@tag';

CREATE TYPE @extschema@.ont_change AS (
    change   text,
    term     text,
    relation text,
    term2    text,
    detail   text
);
COMMENT ON TYPE @extschema@.ont_change IS 'A difference between two versions of an ontology';

CREATE FUNCTION @extschema@.ont_diff(old text, new text) RETURNS SETOF @extschema@.ont_change
    LANGUAGE ont_python STABLE STRICT PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import releases
    return releases.diff(old, new)
$$;
COMMENT ON FUNCTION @extschema@.ont_diff(text, text) IS 'The terms and edges in which two ontologies differ';

CREATE TYPE @extschema@.ont_effect AS (
    set    text,
    term   text,
    change text,
    source text,
    rows   int8
);
COMMENT ON TYPE @extschema@.ont_effect IS 'A term that enters or leaves a set, and the rows of a column that hold it';

CREATE FUNCTION @extschema@.ont_impact(old text, new text) RETURNS SETOF @extschema@.ont_effect
    LANGUAGE ont_python STABLE STRICT PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import releases
    return releases.impact(old, new)
$$;
COMMENT ON FUNCTION @extschema@.ont_impact(text, text)
    IS 'The terms that enter or leave each set, with the rows that hold them in mapped and indexed columns';

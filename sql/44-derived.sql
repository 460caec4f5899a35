-- Facts that a query derives for itself. See extension/derived/ and python/pgont/cache/derived.py.

CREATE FUNCTION ont._derived_handler() RETURNS fdw_handler
    LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ont_derived_handler';
CREATE FOREIGN DATA WRAPPER ont_derived HANDLER ont._derived_handler;
CREATE SERVER ont_derived FOREIGN DATA WRAPPER ont_derived;

-- It has rows only within a derivation, and only for the role that derives.
CREATE FOREIGN TABLE ont._derived (
    store  int8,
    batch  int4,
    class  int4,
    a      text COLLATE "C",
    b      text COLLATE "C",
    rest   text[] COLLATE "C",
    number int8
) SERVER ont_derived;
GRANT SELECT ON ont._derived TO PUBLIC;

CREATE FUNCTION ont._keep_derived(store int8, batch int4, class int4, a text, b text, rest text[])
    RETURNS boolean
    LANGUAGE c VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ont_keep_derived';

CREATE FUNCTION ont._forget_derived(store int8, number int8) RETURNS boolean
    LANGUAGE c STRICT VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ont_forget_derived';

-- Runs a query, within which a role can derive.
CREATE FUNCTION ont._deriving(role oid, query text) RETURNS SETOF record
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_deriving';
REVOKE ALL ON FUNCTION ont._deriving FROM PUBLIC;

-- What some stores rest on. There is no row unless they are kept, and sure to be up to date.
CREATE FUNCTION ont._provenance(ontology int4, stores int8[], OUT mappings int4[], OUT tables oid[])
    RETURNS SETOF record
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT ARRAY(SELECT unnest(s.mappings) FROM ont._store s WHERE s.id = ANY (stores)),
        ARRAY(SELECT t.relation::oid FROM ont._tracked t WHERE t.ontology = state.ontology)
    FROM ont._state state
    WHERE state.ontology = _provenance.ontology AND state.unseen_sources = '{}'
        AND state.format IS NOT NULL  -- 0.1.0 encoded some values in another way
        AND stores <@ ARRAY(SELECT s.id FROM ont._store s WHERE s.id = ANY (stores))
        AND ont._is_fresh(state.ontology);
END
$$;

-- Whether the current role would get from the mappings what a chase does, and no statement of this
-- connection is in the midst of writing to the tables.
CREATE FUNCTION ont._may_share(mappings int4[], tables oid[]) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ont_may_share';

-- Whether a query that needs the stores, and cannot catch up, has to derive them.
CREATE FUNCTION ont._must_derive(ontology int4, stores int8[]) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ont_must_derive';

-- A query's answers, or a virtual column's values, under the snapshot of the calling statement. They
-- are PARALLEL UNSAFE because PL/Python needs subtransactions.
CREATE FUNCTION ont._derived_answers(query text, ontology text, params jsonb, reasoning boolean)
    RETURNS SETOF record
    LANGUAGE c STABLE PARALLEL UNSAFE ROWS 100 AS 'MODULE_PATHNAME', 'ont_derived_answers';

CREATE FUNCTION ont._derived_column(name text, ontology text, view jsonb, reasoning boolean)
    RETURNS TABLE (cells jsonb)
    LANGUAGE c STABLE PARALLEL UNSAFE ROWS 1 AS 'MODULE_PATHNAME', 'ont_derived_column';

-- Takes the chase's lock for a query that needs the stores, if it may catch up and need not wait.
CREATE FUNCTION ont._try_turn(ontology int4, stores int8[]) RETURNS boolean
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import chase
    return chase.try_turn(ontology, stores)
$$;

CREATE PROCEDURE @extschema@.ont_rebuild(ontology text DEFAULT NULL)
    LANGUAGE ont_python AS $$
    from pgont.server import chase
    chase.rebuild(ontology)
$$;
COMMENT ON PROCEDURE @extschema@.ont_rebuild IS 'Discard stored inferences, and chase afresh';

-- Queries. See python/pgont/answering/ and extension/answering/.

CREATE FUNCTION ont._require_trusted_sources(ontology int4, mappings int4[]) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL RESTRICTED
    AS 'MODULE_PATHNAME', 'ont_require_trusted_sources';

-- Raises unless the current role may run the mappings and read the stores.
CREATE FUNCTION ont._require_rights(ontology int4, mappings int4[], stores int8[]) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF stores <> '{}' AND EXISTS (
        SELECT FROM ont._store s
        WHERE s.id = ANY (stores) AND NOT ont._sees_sources(s.ontology, s.mappings))
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'permission denied for the stored inferences that the query needs',
            DETAIL = 'They come from rows that you may not all be able to select.',
            HINT = 'Reading them takes SELECT on every source that they depend on, '
                'with no row-level security in the way.';
    END IF;
    RETURN ont._require_trusted_sources(ontology, mappings);
END
$$;

-- What SQL that outlives its compiling checks each time that it runs.
CREATE FUNCTION ont._guard(ontology int4, token int8, revision int8, mappings int4[], stores int8[])
    RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    current ont._ontology;
    problem text;
BEGIN
    SELECT * INTO current FROM ont._ontology o WHERE o.id = ontology;
    IF NOT FOUND THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'the ontology that this SQL was written for does not exist',
            HINT = 'Load it, then call ont_sql, ont_create_view or ont_virtual_view again.';
    END IF;
    IF (current.token, current.revision) IS DISTINCT FROM (token, revision) THEN
        problem := 'the ontology, its mappings or its rules have changed since this SQL was written';
        RAISE object_not_in_prerequisite_state USING MESSAGE = problem,
            HINT = 'Call ont_sql again. A view from ont_create_view follows such changes.';
    END IF;
    IF stores <> '{}' AND NOT ont._is_fresh(ontology) THEN
        problem := format('the stored inferences of ontology "%s" are out of date', current.name);
        IF current_setting('ont.on_stale', true) IS DISTINCT FROM 'warn' THEN
            RAISE object_not_in_prerequisite_state USING MESSAGE = problem,
                HINT = format('Run CALL chase(%L) first.', current.name);
        END IF;
        RAISE WARNING USING MESSAGE = problem, ERRCODE = 'object_not_in_prerequisite_state';
    END IF;
    IF stores <> '{}' AND ont._is_fresh(ontology)
        AND NOT stores <@ ARRAY(SELECT s.id FROM ont._store s WHERE s.id = ANY (stores))
    THEN
        RAISE object_not_in_prerequisite_state USING HINT = 'Call ont_sql again.',
            MESSAGE = 'this SQL reads inferences that are no longer stored';
    END IF;
    RETURN ont._require_rights(ontology, mappings, stores);
END
$$;

-- Gives the SQL for a query and what it reads, but no SQL if the facts cannot be had by the route in
-- `catch_up`. To catch up it writes. It is STABLE all the same, so that the chase and the query read one
-- snapshot.
--
-- `binder` is SELECT e1, e2, ... WHERE guard, whose $1, $2, ... are the texts of the `parameters`, which
-- are keys of `params`. If it gives a row, the SQL is right for those values, and takes that row as its
-- own $1, $2, ... With no binder, the values are part of the SQL. The `warnings` are given at each run.
CREATE FUNCTION ont._compile(query text, ontology text, params jsonb, reasoning boolean, form text,
        types text[], catch_up text,
        OUT sql text, OUT ontology_id int4, OUT mappings int4[], OUT stores int8[],
        OUT parameters text[], OUT binder text, OUT warnings text[])
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import answers
    return answers.statement(query, ontology, params, reasoning, form, types, catch_up)
$$;

CREATE FUNCTION @extschema@.ont_answer(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS TABLE (answer jsonb)
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_answer';
COMMENT ON FUNCTION @extschema@.ont_answer IS
    'The certain answers to a query in rule syntax or SPARQL, one JSON object each';

CREATE FUNCTION @extschema@.ont_query(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS SETOF record
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_query';
COMMENT ON FUNCTION @extschema@.ont_query IS
    'The certain answers to a query as typed columns: ont_query(...) AS t(name type, ...)';

CREATE FUNCTION @extschema@.ont_sql(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL, reasoning boolean DEFAULT true)
    RETURNS text
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import answers
    return answers.sql(query, ontology, params, reasoning)
$$;
COMMENT ON FUNCTION @extschema@.ont_sql IS 'The SQL that computes the answers to a query';

CREATE FUNCTION @extschema@.ont_portable_sql(query text, ontology text DEFAULT NULL,
        params jsonb DEFAULT NULL)
    RETURNS text
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import answers
    return answers.portable_sql(query, ontology, params)
$$;
COMMENT ON FUNCTION @extschema@.ont_portable_sql IS 'The same, as SQL that needs only the mapped tables';

-- A view reads the function ont."view <id>", which can be replaced while the view is being read.
CREATE SEQUENCE ont._view_id AS int4;
CREATE TABLE ont._view (
    id       int4 PRIMARY KEY,
    ontology int4 NOT NULL,
    relation ont._table NOT NULL,
    query    text,  -- null for a virtual view
    is_early boolean NOT NULL DEFAULT true,  -- made by 0.1.0, whose column types it keeps
    names     jsonb NOT NULL DEFAULT '{}',  -- as those of a mapping
    -- What its answers rest on. See python/pgont/chase/footprints.py.
    mappings  int4[],
    footprint text,
    as_owner  boolean NOT NULL DEFAULT false,
    own_sql   text  -- a digest, if the view holds the SQL itself, so as to read with its owner's rights
);

-- The ontologies whose views a transaction will compile later. No row outlives its transaction.
CREATE TABLE ont._postponed (
    ontology    int4 NOT NULL,
    transaction xid8 NOT NULL,
    work        jsonb NOT NULL
);

CREATE FUNCTION @extschema@.ont_create_view(name text, query text, ontology text DEFAULT NULL)
    RETURNS regclass
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import views
    return views.create(name, query, ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_create_view(text, text, text) IS
    'Make a view of the answers to a query, which follows the ontology and its mappings';

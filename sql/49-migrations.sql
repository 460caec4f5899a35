-- Letting a mapped column be retyped or dropped. See python/pgont/server/migrations.py.

CREATE FUNCTION ont._follow_migration() RETURNS event_trigger
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_follow_migration';

CREATE FUNCTION ont._lock_for_alter(relation oid) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_lock_for_alter';

CREATE FUNCTION ont._outputs_reading(anchor regclass, relation oid, number int2) RETURNS text[]
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_outputs_reading';

CREATE FUNCTION ont._without_outputs(anchor regclass, outputs text[]) RETURNS text
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_without_outputs';

CREATE FUNCTION ont._prepare_migration(relation oid, uses jsonb) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import migrations
    migrations.prepare(relation, uses)
$$;

CREATE FUNCTION ont._finish_migration() RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import migrations
    migrations.finish()
$$;

-- Some columns of a table, with those that are generated from them.
CREATE FUNCTION ont._with_generated(relation oid, columns text[]) RETURNS text[]
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT columns || ARRAY(
        SELECT generated.attname::text FROM pg_attribute used
        JOIN pg_depend d ON (refclassid, refobjid, refobjsubid) = ('pg_class'::regclass, relation, used.attnum)
        JOIN pg_attrdef formula ON (formula.tableoid, formula.oid) = (d.classid, d.objid)
        JOIN pg_attribute generated ON (generated.attrelid, generated.attnum) = (relation, formula.adnum)
        WHERE used.attrelid = relation AND used.attname = ANY (columns))
$$;

-- Finds the anchors and the views' functions that read the columns. A column that is dropped stays
-- in a child which has it in its own right, or from another parent too.
CREATE FUNCTION ont._before_migration(retyped text[], dropped text[], cascaded text[], relation oid,
        with_children boolean)
    RETURNS void
    LANGUAGE sql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ont._prepare_migration(relation, jsonb_agg(jsonb_build_array(
        split_part(reader.name, ' ', 1), split_part(reader.name, ' ', 2)::int4, attrelid::int8, attnum,
        CASE WHEN attname = ANY (taken) THEN 'cascaded' WHEN attname = ANY (dropped) THEN 'dropped'
            ELSE 'retyped' END)))
    FROM ont._with_generated(relation, cascaded) taken, ont._descendants(relation) member
    JOIN pg_attribute ON attrelid = member
    JOIN pg_depend d ON (refclassid, refobjid, refobjsubid) = ('pg_class'::regclass, attrelid, attnum),
    LATERAL (
        SELECT proname::text, pronamespace FROM pg_proc WHERE (tableoid, oid) = (d.classid, d.objid)
        UNION ALL
        SELECT relname::text, relnamespace FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class
        WHERE (r.tableoid, r.oid) = (d.classid, d.objid)) reader (name, schema)
    WHERE reader.schema = 'ont'::regnamespace AND reader.name ~ '^(mapping|edges|view) [0-9]{1,9}$'
        AND (attname = ANY (retyped) OR attname = ANY (dropped || taken)
            AND (attrelid = relation OR with_children AND attinhcount = 1 AND NOT attislocal))
$$;

CREATE FUNCTION ont._after_migration() RETURNS void
    LANGUAGE sql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ont._finish_migration() WHERE EXISTS (SELECT FROM ont._postponed)
$$;

REVOKE ALL ON FUNCTION ont._follow_migration, ont._outputs_reading, ont._without_outputs,
    ont._prepare_migration, ont._finish_migration, ont._before_migration, ont._after_migration,
    ont._lock_for_alter, ont._with_generated FROM PUBLIC;

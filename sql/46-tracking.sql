-- Noticing changes: to rows by triggers on tables, and to definitions by event triggers.
-- See python/pgont/cache/tracking.py.

CREATE FUNCTION ont._log_changes() RETURNS trigger
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_log_changes';

CREATE FUNCTION ont._source_needs(anchor oid, reader oid) RETURNS text
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_source_needs';

-- A transaction's own snapshot can be older than the tracking of what it alters.
CREATE FUNCTION ont._newest(query text) RETURNS oid[]
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_newest';

CREATE FUNCTION ont._await_refresh(relation oid) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_await_refresh';

-- These are pg_dump's settings. A restore brings triggers and views of its own.
CREATE FUNCTION ont._is_restoring() RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT NOT (current_setting('check_function_bodies')::bool OR current_setting('row_security')::bool)
$$;

-- Tracks what a changed ontology needs. The planner reads ontologies under the snapshot of the calling
-- statement, so this is a statement of its own.
CREATE FUNCTION ont._track_sources(ontology int4, mappings int4[], rules int4[]) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings as entries
    entries.track_sources(ontology, mappings, rules)
$$;

-- Fits the triggers to relations whose definitions have changed. NULL stands for all.
CREATE FUNCTION ont._follow_definitions(ontologies int4[], relations oid[]) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    mappings.follow_definitions(ontologies, relations)
$$;

-- All about a relation that can change its rows, or their logging, with no statement that writes.
-- It holds names, not OIDs, to be the same after a restore.
CREATE FUNCTION ont._layout(relation regclass) RETURNS text
    LANGUAGE sql STABLE PARALLEL SAFE
    SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off AS $$
    SELECT encode(sha256(convert_to(string_agg(part, ' ' ORDER BY part COLLATE "C"), 'UTF8')), 'hex')
    FROM (
        SELECT concat(relpersistence, relrowsecurity, relforcerowsecurity)
        FROM pg_class WHERE oid = relation
        UNION ALL
        SELECT concat_ws(' ', attname, format_type(atttypid, atttypmod),
            (SELECT adbin::text FROM pg_attrdef
             WHERE (adrelid, adnum) = (attrelid, attnum) AND attgenerated = 'v'),
            ARRAY(SELECT enumlabel FROM pg_enum
                  WHERE enumtypid = ont._base_type(atttypid) ORDER BY enumsortorder))
        FROM pg_attribute WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
        UNION ALL
        SELECT concat_ws(' ', inhrelid::regclass, inhparent::regclass, inhdetachpending)
        FROM pg_inherits WHERE relation IN (inhrelid, inhparent)
        UNION ALL
        SELECT tgname::text FROM pg_trigger
        WHERE tgrelid = relation AND tgenabled <> 'A' AND tgname LIKE 'ont %'
    ) parts (part)
$$;

-- The relations whose layout a command on some objects can have changed: those objects, what has a
-- column of their type, and the tables above and below these.
CREATE FUNCTION ont._touched(objects oid[]) RETURNS oid[]
    LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    level oid[] := objects;
BEGIN
    WHILE level <> '{}' LOOP
        level := ARRAY(
            SELECT objid FROM pg_depend
            WHERE refclassid = 'pg_type'::regclass AND refobjid = ANY (level)
                AND classid IN ('pg_type'::regclass, 'pg_class'::regclass)
            UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = ANY (level)
            EXCEPT SELECT unnest(objects));
        objects := objects || level;
    END LOOP;
    level := objects;
    WHILE level <> '{}' LOOP
        level := ARRAY(SELECT inhparent FROM pg_inherits WHERE inhrelid = ANY (level)
                       EXCEPT SELECT unnest(objects));
        objects := objects || level;
    END LOOP;
    RETURN objects;
END
$$;

-- The relations whose rows, or the logging of them, the current command can have changed with no
-- change to their layout. pg_proc and pg_type stand for all functions and types.
CREATE FUNCTION ont._redefined() RETURNS oid[]
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    command record;
    relations oid[] := '{}';
BEGIN
    FOR command IN SELECT command_tag, object_type, objid, schema_name FROM pg_event_trigger_ddl_commands()
    LOOP
        IF command.command_tag IN ('CREATE VIEW', 'REFRESH MATERIALIZED VIEW') THEN
            relations := relations || command.objid;
        ELSIF command.object_type = 'policy' THEN
            relations := relations || ARRAY(SELECT polrelid FROM pg_policy WHERE oid = command.objid);
        ELSIF command.object_type = 'subscription' THEN
            relations := relations || ARRAY(
                SELECT ont._descendants(srrelid) FROM pg_subscription_rel WHERE srsubid = command.objid);
        ELSIF ont._is_restoring() OR command.schema_name IN ('ont', 'pg_temp') THEN
            CONTINUE;
        ELSIF command.object_type = 'rule' THEN
            relations := relations || ARRAY(
                SELECT ev_class FROM pg_rewrite WHERE oid = command.objid AND ev_type = '1');
        ELSIF command.object_type = 'trigger' THEN
            relations := relations || ARRAY(
                SELECT tgrelid FROM pg_trigger
                WHERE oid = command.objid AND (tgname LIKE 'ont %' OR tgfoid = 'ont._log_changes'::regproc));
        ELSIF command.object_type ~ '^(function|aggregate|text search)' THEN
            relations := relations || 'pg_proc'::regclass::oid;
        ELSIF command.command_tag = 'ALTER TYPE' THEN
            relations := relations || 'pg_type'::regclass::oid;
        END IF;
    END LOOP;
    RETURN relations;
END
$$;

-- Has the next chase start afresh, for each ontology that tracks a relation which is redefined, or is
-- touched and has another layout. Returns those ontologies.
CREATE FUNCTION ont._outdate(redefined oid[], touched oid[]) RETURNS int4[]
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ontologies int4[] := ont._newest(format(
        'SELECT ARRAY(SELECT DISTINCT ontology::oid FROM ont._tracked WHERE relation = ANY (%L::oid[])
             AND (relation = ANY (%L::oid[]) OR layout <> ont._layout(relation)))',
        redefined || touched, redefined));
BEGIN
    IF ontologies <> '{}' THEN
        INSERT INTO ont._change (ontology, count) SELECT unnest(ontologies), 1;
    END IF;
    RETURN ontologies;
END
$$;

CREATE FUNCTION ont._note_definitions() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    redefined oid[];
    touched oid[];
    ontologies int4[];
BEGIN
    IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM ont._tracked)
        OR (SELECT bool_and(schema_name IS NOT DISTINCT FROM 'pg_temp' AND command_tag <> 'ALTER TABLE'
                AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = objid))
            FROM pg_event_trigger_ddl_commands())
    THEN
        RETURN;
    END IF;
    redefined := ont._redefined();
    touched := ARRAY(
        SELECT unnest(ARRAY[objid, (SELECT reltype FROM pg_class WHERE oid = objid)])
        FROM pg_event_trigger_ddl_commands()
        WHERE classid IN ('pg_class'::regclass, 'pg_type'::regclass));
    IF touched <> '{}' THEN
        touched := ont._newest(format('SELECT ont._touched(%L)', array_remove(touched, NULL)));
    END IF;
    ontologies := ont._outdate(redefined, touched);
    IF ontologies = '{}' THEN
        RETURN;
    END IF;
    -- A view that is replaced can read any tables.
    IF NOT (ont._is_restoring() OR (SELECT bool_or(in_extension) FROM pg_event_trigger_ddl_commands())) THEN
        PERFORM ont._follow_definitions(ontologies,
            CASE WHEN TG_TAG NOT IN ('CREATE VIEW', 'CREATE RULE') THEN redefined || touched END);
    END IF;

    -- PostgreSQL cannot collect a foreign partition's rows for a trigger, and would refuse writes.
    PERFORM ont._untrack(t.ontology, t.relation)
    FROM ont._tracked t
    WHERE t.relation = ANY (touched)
        AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = t.relation AND tgname LIKE 'ont %'
                        AND (tgnewtable IS NOT NULL OR tgoldtable IS NOT NULL))
        AND EXISTS (SELECT FROM ont._descendants(t.relation) d JOIN pg_foreign_table ON ftrelid = d);
END
$$;

-- A rewrite can change values and keep the column's type.
CREATE FUNCTION ont._note_rewrite() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM ont._outdate(ARRAY[pg_event_trigger_table_rewrite_oid()], '{}');
END
$$;

-- A restore turns row_security off, under which a view of stored facts cannot be read. It refreshes
-- materialized views last, and with the setting on they get the rows that any other refresh gives.
CREATE FUNCTION ont._prepare_refresh() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF ont._is_restoring() AND EXISTS (SELECT FROM ont._view) THEN
        SET LOCAL row_security = on;
    END IF;
END
$$;

CREATE FUNCTION ont._descendants(relation regclass) RETURNS SETOF oid
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family (member) AS (
        SELECT relation::oid UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = member)
    SELECT member FROM family
$$;

CREATE FUNCTION ont._untrack(ontology int4, relation regclass) RETURNS void
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    trigger name;
BEGIN
    FOR trigger IN
        SELECT tgname FROM pg_trigger
        WHERE tgrelid = relation AND tgname LIKE format('ont %s %%', ontology)
    LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', trigger, relation);
    END LOOP;
END
$$;

REVOKE ALL ON FUNCTION ont._log_changes, ont._layout, ont._touched, ont._untrack, ont._source_needs,
    ont._newest, ont._await_refresh, ont._is_restoring, ont._follow_definitions, ont._redefined,
    ont._outdate, ont._note_definitions, ont._note_rewrite, ont._prepare_refresh,
    ont._track_sources FROM PUBLIC;

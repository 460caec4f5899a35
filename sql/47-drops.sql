-- Following DROP statements that take something which ont relies on. See python/pgont/server/drops.py.

CREATE FUNCTION ont._follow_drops(ontologies int4[], mappings int4[], views int4[], keys boolean)
    RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import drops
    drops.follow(ontologies, mappings, views, keys)
$$;

CREATE FUNCTION ont._table_of_dropped_key(index oid) RETURNS oid
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_table_of_dropped_key';

-- The numbers of the dropped views ont."<kind> <number>". Those that a restore drops by name do not
-- count: with --clean it takes them in an order of its own, and then makes them again.
CREATE FUNCTION ont._dropped_anchors(kind text) RETURNS int4[]
    LANGUAGE sql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(
        SELECT split_part(object_name, ' ', 2)::int4 FROM pg_event_trigger_dropped_objects()
        WHERE schema_name = 'ont' AND object_type = 'view' AND object_name ~ ('^' || kind || ' [0-9]{1,9}$')
            AND (NOT original OR current_setting('check_function_bodies')::boolean
                OR current_setting('row_security')::boolean))
$$;

CREATE FUNCTION ont._views_may_read(tables oid[]) RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT EXISTS (SELECT FROM ont._view) AND EXISTS (
        SELECT FROM pg_depend d
        WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY (tables)
            AND 'ont'::regnamespace IN (
                (SELECT pronamespace FROM pg_proc WHERE classid = tableoid AND oid = objid),
                (SELECT relnamespace FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class
                 WHERE classid = r.tableoid AND r.oid = objid)))
$$;

-- A key that is still there can stop holding of the rows that a query reads: when a table inherits
-- from its own, or it becomes deferrable, or policies hide rows that it refers to. A restore brings
-- views that already allow for these.
CREATE FUNCTION ont._note_weaker_keys() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    altered oid[];
BEGIN
    IF NOT EXISTS (SELECT FROM ont._view)
        OR NOT (current_setting('check_function_bodies')::bool OR current_setting('row_security')::bool)
    THEN
        RETURN;
    END IF;
    altered := ARRAY(
        SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
    IF ont._views_may_read(ARRAY(
        SELECT inhparent FROM pg_inherits JOIN pg_class c ON c.oid = inhparent
        WHERE inhrelid = ANY (altered) AND c.relkind = 'r'
        UNION
        SELECT conrelid FROM pg_constraint JOIN pg_class parent ON parent.oid = confrelid
        WHERE conrelid = ANY (altered) AND condeferrable
            OR confrelid = ANY (altered) AND parent.relrowsecurity))
    THEN
        PERFORM ont._follow_drops('{}', '{}', '{}', true);
    END IF;
END
$$;

CREATE FUNCTION ont._note_drops() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    relations oid[];
    altered oid[];
    unkeyed oid[];
    outdated int4[];
    ontologies int4[];
    mappings int4[];
    views int4[];
    keys boolean;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_event_trigger_dropped_objects() WHERE NOT is_temporary) THEN
        RETURN;
    END IF;
    relations := ARRAY(SELECT objid FROM pg_event_trigger_dropped_objects()
                       WHERE classid = 'pg_class'::regclass AND objsubid = 0);
    DELETE FROM ont._closure WHERE name = ANY (relations);

    -- A temporary table that inherited goes unnoticed, and its parent stays unseen until a chase.
    altered := ARRAY(
        SELECT to_regclass(quote_ident(address_names[1]) || '.' || quote_ident(address_names[2]))
        FROM pg_event_trigger_dropped_objects()
        WHERE object_type IN ('policy', 'table column')
            OR object_type = 'trigger' AND address_names[3] LIKE 'ont %');
    altered := array_remove(altered, NULL) || ARRAY(
        SELECT 'pg_proc'::regclass::oid FROM pg_event_trigger_dropped_objects()
        WHERE object_type = 'function' AND schema_name <> 'ont' LIMIT 1);
    outdated := ont._outdate(relations || altered, '{}');
    DELETE FROM ont._tracked WHERE relation = ANY (relations);

    ontologies := ARRAY(SELECT id FROM ont._ontology WHERE id = ANY (ont._dropped_anchors('ontology')));
    mappings := ARRAY(SELECT id FROM ont._mapping WHERE id = ANY (ont._dropped_anchors('mapping')));
    views := ARRAY(SELECT id FROM ont._view WHERE relation = ANY (relations));

    -- A view's SQL may rest on a key of a table that it or a mapping reads.
    unkeyed := ARRAY(
        SELECT CASE object_type WHEN 'index' THEN ont._table_of_dropped_key(objid)
            ELSE to_regclass(quote_ident(address_names[1]) || '.' || quote_ident(address_names[2])) END
        FROM pg_event_trigger_dropped_objects() WHERE object_type IN ('table constraint', 'index'));
    keys := ont._views_may_read(unkeyed);
    IF ontologies <> '{}' OR mappings <> '{}' OR views <> '{}' OR keys THEN
        PERFORM ont._follow_drops(ontologies, mappings, views, keys);
    END IF;
    IF outdated <> '{}' AND TG_TAG <> 'DROP TRIGGER' AND NOT ont._is_restoring() THEN
        PERFORM ont._follow_definitions(outdated, altered || ARRAY(
            SELECT oid FROM ont._tracked JOIN pg_class ON oid = relation WHERE relhassubclass));
    END IF;
END
$$;

-- The views and functions behind a role's mappings, followed queries and views are ours, and would keep
-- DROP OWNED from taking the role's tables. They become the role's just before it, and so go with them.
CREATE FUNCTION ont._hand_over(leaver regrole) RETURNS void
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object text;
BEGIN
    FOR object IN
        SELECT format('VIEW IF EXISTS ont."mapping %s"', m.id)
        FROM ont._mapping m JOIN pg_class c ON c.oid = to_regclass(format('ont."ontology %s"', m.ontology))
        WHERE c.relowner = leaver
        UNION ALL
        SELECT format('VIEW IF EXISTS ont."edges %s"', f.ontology)
        FROM ont._followed f JOIN pg_class c ON c.oid = to_regclass(format('ont."ontology %s"', f.ontology))
        WHERE c.relowner = leaver
        UNION ALL
        SELECT format('FUNCTION ont."view %s"', v.id)
        FROM ont._view v JOIN pg_class c ON c.oid = v.relation
        WHERE c.relowner = leaver AND to_regproc(format('ont."view %s"', v.id)) IS NOT NULL
    LOOP
        EXECUTE format('ALTER %s OWNER TO %s', object, leaver);
    END LOOP;
END
$$;

CREATE FUNCTION ont._prepare_drop_owned() RETURNS event_trigger
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_prepare_drop_owned';

REVOKE ALL ON FUNCTION ont._follow_drops, ont._table_of_dropped_key, ont._dropped_anchors,
    ont._views_may_read, ont._note_weaker_keys, ont._note_drops, ont._hand_over,
    ont._prepare_drop_owned FROM PUBLIC;

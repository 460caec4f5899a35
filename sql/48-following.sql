-- Ontologies that follow a query of edges. See python/pgont/following/.

-- The query itself is the view ont."edges <ontology>", so that PostgreSQL follows renames and guards drops.
CREATE TABLE ont._followed (
    ontology    int4 PRIMARY KEY,
    search_path text NOT NULL,  -- its creator's, for the functions that the query calls
    checksums   bytea NOT NULL,  -- eight bytes for each bucket. See extension/following/changes.c.
    reads       jsonb NOT NULL  -- what ont._reads gave when the query was written
);
ALTER TABLE ont._followed ALTER checksums SET STORAGE EXTERNAL;

-- The rows that the ontology was last made equal to.
CREATE TABLE ont._followed_edge (
    ontology int4 NOT NULL,
    bucket   int4 NOT NULL,
    child    text COLLATE "C" NOT NULL,
    relation text COLLATE "C",
    parent   text COLLATE "C",
    label    text COLLATE "C"
);
CREATE INDEX ON ont._followed_edge (bucket, ontology);
CREATE INDEX ON ont._followed_edge (child, ontology);
CREATE INDEX ON ont._followed_edge (parent, ontology);

CREATE FUNCTION @extschema@.ont_follow(ontology text, query text) RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.following import follow
    return follow(ontology, query)
$$;
COMMENT ON FUNCTION @extschema@.ont_follow(text, text)
    IS 'Load an ontology from rows of edges, and edit it with every change to their tables';

CREATE FUNCTION @extschema@.ont_unfollow(ontology text) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.following import unfollow
    unfollow(ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_unfollow(text) IS 'Leave an ontology as it is, whatever becomes of its tables';

CREATE FUNCTION ont._changed_edges(query text, role oid, search_path text, checksums bytea,
        OUT bucket int4, OUT checksum int8, OUT cell1 text, OUT cell2 text, OUT cell3 text, OUT cell4 text)
    RETURNS SETOF record
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_changed_edges';

-- These two call the next three, as the ontology's owner.
CREATE FUNCTION ont._follow_write() RETURNS trigger
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_follow_write';

CREATE FUNCTION ont._follow_definition(ontology int4) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_follow_definition';

CREATE FUNCTION ont._take_turn(ontology int4) RETURNS boolean
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server.following import take_turn
    return take_turn(ontology)
$$;

CREATE FUNCTION ont._follow_rows(ontology int4) RETURNS boolean
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server.following import follow_rows
    return follow_rows(ontology)
$$;

CREATE FUNCTION ont._follow_tables(ontology int4) RETURNS boolean
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server.following import follow_tables
    return follow_tables(ontology)
$$;

-- The ontologies whose query depends on any of these relations, types and functions.
CREATE FUNCTION ont._followers_of(objects oid[]) RETURNS SETOF int4
    LANGUAGE sql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ontology FROM ont._followed,
        LATERAL (SELECT ont._source_needs(to_regclass(format('ont."edges %s"', ontology)), 0)::jsonb) n (needs)
    WHERE ARRAY(SELECT jsonb_object_keys(needs -> 'columns')
                UNION ALL SELECT jsonb_array_elements_text(needs -> 'catalogs'))::oid[] && objects
$$;

-- A command can change a query's rows, or the tables behind it, with no statement that writes.
CREATE FUNCTION ont._note_followed() RETURNS event_trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    objects oid[];
BEGIN
    IF NOT EXISTS (SELECT FROM ont._followed) OR ont._is_restoring() THEN
        RETURN;
    ELSIF TG_EVENT = 'sql_drop' THEN
        PERFORM ont._follow_definition(ontology) FROM ont._followed
        WHERE ontology = ANY (ont._dropped_anchors('edges')) OR TG_TAG <> 'DROP TRIGGER' AND EXISTS (
            SELECT FROM pg_event_trigger_dropped_objects()
            WHERE object_type = 'trigger' AND address_names[3] = format('ont_follow_%s_after', ontology))
        ORDER BY ontology;
        RETURN;
    END IF;
    objects := ARRAY(
        SELECT CASE WHEN classid IN ('pg_proc'::regclass, 'pg_type'::regclass) THEN classid ELSE objid END
        FROM pg_event_trigger_ddl_commands()
        WHERE NOT in_extension AND schema_name NOT IN ('ont', 'pg_temp'));
    IF objects <> '{}' THEN
        PERFORM ont._follow_definition(ontology) FROM ont._followers_of(ont._touched(objects)) ontology
        ORDER BY ontology;
    END IF;
END
$$;

REVOKE ALL ON FUNCTION ont._changed_edges, ont._follow_write, ont._follow_definition, ont._take_turn,
    ont._follow_rows, ont._follow_tables, ont._followers_of, ont._note_followed FROM PUBLIC;

-- Replacing and listing views, and those that lend their owner's rights. See python/pgont/store/views.py.

CREATE FUNCTION @extschema@.ont_create_view(name text, query text, ontology text, options jsonb)
    RETURNS regclass
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import views
    return views.create(name, query, ontology, options)
$$;
COMMENT ON FUNCTION @extschema@.ont_create_view(text, text, text, jsonb) IS
    'Make a view of the answers to a query, with the options replace and rights';

CREATE VIEW ont.views AS
    SELECT v.relation::text AS name, o.name COLLATE pg_catalog."default" AS ontology,
        CASE WHEN v.query IS NULL THEN 'virtual' ELSE 'answers' END AS kind,
        coalesce(v.query, pg_catalog.jsonb_build_object(
            'source', w.source::text, 'subject', w.subject, 'columns', w.columns)::text) AS definition
    FROM ont._view v
    JOIN ont._ontology o ON o.id = v.ontology
    LEFT JOIN ont._virtual_view w ON w.view = v.id;
COMMENT ON VIEW ont.views IS 'The views of answers, and the virtual views';

GRANT SELECT ON ont._view, ont.views TO PUBLIC;

-- The view of a function, if it lends its owner's rights. An owner who did not own the ontology
-- would lend them to whoever adds mappings to it.
CREATE FUNCTION ont._lending_view(function regproc) RETURNS ont._view
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    view ont._view;
BEGIN
    SELECT * INTO view FROM ont._view v
    WHERE v.as_owner AND v.id = (
        SELECT substring(proname::text, '^view ([0-9]{1,9})$')::int4 FROM pg_proc
        WHERE oid = function AND pronamespace = 'ont'::regnamespace);
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('no view lends its owner''s rights to %s', function),
            HINT = 'If the view was restored without its ontology, call ont_create_view again.';
    END IF;
    IF NOT EXISTS (
        SELECT FROM pg_class own, pg_class anchor
        WHERE own.oid = view.relation AND anchor.relnamespace = 'ont'::regnamespace
            AND anchor.relname = ('ontology ' || view.ontology)::name
            AND pg_has_role(own.relowner, anchor.relowner, 'USAGE'))
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('the owner of view %s must own its ontology', view.relation);
    END IF;
    RETURN view;
END
$$;

-- What such a view checks, if it holds the SQL itself. PostgreSQL has checked the reader's rights.
CREATE FUNCTION ont._guard_lending(function regproc, digest text, mappings int4[]) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    view ont._view := ont._lending_view(function);
BEGIN
    IF view.own_sql IS DISTINCT FROM digest THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('view %s has changed since this transaction took its snapshot', view.relation),
            HINT = 'Try again.';
    END IF;
    RETURN ont._require_trusted_sources(view.ontology, mappings);
END
$$;

-- Who runs the function for the current role, and where the sources' functions find their names.
CREATE FUNCTION ont._lender(function regproc, OUT role oid, OUT search_path text)
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    view ont._view := ont._lending_view(function);
BEGIN
    IF EXISTS (SELECT FROM pg_attribute WHERE attrelid = view.relation AND attnum > 0
                   AND has_column_privilege(attrelid, attnum, 'SELECT') IS NOT TRUE)
    THEN
        RAISE insufficient_privilege USING MESSAGE = format('permission denied for view %s', view.relation);
    END IF;
    SELECT relowner INTO STRICT role FROM pg_class WHERE oid = view.relation;
    SELECT concat_ws(', ', string_agg(path, ', ' ORDER BY id), 'pg_temp') INTO search_path
    FROM (SELECT m.search_path, min(m.id) FROM ont._mapping m
          WHERE m.ontology = view.ontology AND m.search_path <> '' GROUP BY 1) paths (path, id);
END
$$;

CREATE FUNCTION ont._as_owner(function regproc) RETURNS SETOF record
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_as_owner';

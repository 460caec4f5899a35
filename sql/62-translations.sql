-- From a code to the terms that succeed it, and to its counterparts in other code systems.

CREATE TYPE @extschema@.ont_translation AS (
    term     text,
    code     text,
    system   text,
    label    text,
    relation text
);
COMMENT ON TYPE @extschema@.ont_translation
    IS 'A code that another translates to, with its term if that is loaded';

-- Accepted matches between terms, read from either end. Those of cell values are private.
CREATE INDEX ON ont._match (external, object) WHERE status = 'accepted';
CREATE VIEW ont._accepted WITH (security_barrier) AS
    SELECT ontology, external, subject, predicate, object FROM ont._match
    WHERE status = 'accepted' AND kind NOT IN ('Value', 'EveryValue');
GRANT SELECT ON ont._accepted TO PUBLIC;

CREATE FUNCTION ont._term_at(wanted_edition int4, wanted_node int4)
    RETURNS TABLE (edition int4, node int4, id text, iri text, label text, obsolete boolean,
        system text, code text)
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 1
BEGIN ATOMIC
    SELECT t.edition, t.node, t.id, t.iri, t.label, t.obsolete,
        ont._system(t.iri, t.alternative_ids), ont._code(t.iri, t.alternative_ids)
    FROM ont._term t WHERE t.edition = wanted_edition AND t.node = wanted_node OFFSET 0;
END;

CREATE FUNCTION ont._current(names text[], ontology text) RETURNS SETOF text
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY INVOKER ROWS 1
    SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    nodes int4[] := ont._nodes_named(names, ontology);
    own int4 := (SELECT o.edition FROM ont._ontology o WHERE o.name = ontology);
BEGIN
    RETURN QUERY
    WITH RECURSIVE reached AS (
        SELECT t.node, t.id, t.obsolete FROM unnest(nodes) n, ont._term_at(own, n) t
        UNION
        SELECT t.node, t.id, t.obsolete
        FROM reached r, unnest(ont._direct_targets('{2}', ARRAY[r.node], ontology)) n,
            ont._term_at(own, n) t
        WHERE r.obsolete
    )
    SELECT DISTINCT r.id FROM reached r WHERE NOT r.obsolete ORDER BY 1;
END
$$;

-- The rows of maps for a code. See python/pgont/model/translations.py.
CREATE FUNCTION ont._map_rows(edition int4, source_system text, source_code text)
    RETURNS TABLE (relation text, system text, code text, label text)
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 2
BEGIN ATOMIC
    SELECT r ->> 1, r ->> 2, r ->> 3, r ->> 4
    FROM ont._frame f, pg_catalog.jsonb_array_elements(f.annotations::pg_catalog.jsonb) note,
        LATERAL (SELECT CASE WHEN note ->> 0 = 'http://ont.invalid/terms#translation'
            THEN (note ->> 1)::pg_catalog.jsonb END) parsed (r)
    WHERE f.edition = _map_rows.edition AND f.node = -1
        AND f.iri = 'urn:ont:code:' || CASE
            WHEN source_code COLLATE "C" ~ '^[A-Za-z0-9._-]+$' THEN source_code
            ELSE pg_catalog.regexp_replace(
                pg_catalog.encode(pg_catalog.convert_to(source_code, 'UTF8'), 'hex'), '(..)', E'%\\1', 'g')
        END
        AND r IS NOT NULL AND coalesce(ont._system_uri(r ->> 0) = ont._system_uri(source_system), true);
END;

-- The terms that have a code. Where either side has no system, the code alone decides.
CREATE FUNCTION ont._coded(wanted_system text, wanted_code text, ontology text, wanted_edition int4)
    RETURNS TABLE (edition int4, id text, label text)
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 1
BEGIN ATOMIC
    SELECT t.edition, t.id, t.label
    FROM ont._lookup(ont._system_uri(wanted_system) || '|' || wanted_code, ontology) l,
        ont._term_at(wanted_edition, l.node) t
    UNION ALL
    SELECT t.edition, t.id, t.label FROM ont._lookup(wanted_code, ontology) l, ont._term_at(wanted_edition, l.node) t
    WHERE (wanted_system IS NULL OR t.system IS NULL) AND wanted_code COLLATE "C" IN (t.id, t.code);
END;

CREATE FUNCTION ont._translate(names text[], ontology text, target text)
    RETURNS SETOF @extschema@.ont_translation
    LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 2
    SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET jit = off AS $$
#variable_conflict use_variable
DECLARE
    nodes int4[] := coalesce(ont._nodes_named(names, ontology), '{}');
    -- Only a query of edges, or version 0.1.0, makes the relation one that is inherited.
    maps_to int4[] := ARRAY(
        SELECT sign * 2 * p FROM unnest(ARRAY['Maps to', 'maps_to']) n,
            ont._nodes_of(n, ontology, 'p') p, unnest(ARRAY[-1, 1]) sign);
    own record;
    wanted record;
BEGIN
    SELECT o.id, o.edition INTO own FROM ont._ontology o WHERE o.name = ontology;
    SELECT o.id, o.name, o.edition INTO wanted FROM ont._ontology o WHERE o.name = target;
    RETURN QUERY
    WITH named AS (
        SELECT t.* FROM unnest(nodes) n, ont._term_at(own.edition, n) t
    ), sources (system, code) AS (
        SELECT t.system, t.code FROM named t
        UNION ALL
        -- A map may start from codes that are no terms.
        SELECT s.* FROM unnest(names) n, LATERAL (VALUES (NULL, n),
            (split_part(n, '|', 1), substring(n FROM '[|](.*)'))) s
        WHERE ont._nodes_named(n, ontology) = '{}'
    ), linked AS (
        SELECT t.*, 'Maps to' AS relation
        FROM unnest(ont._direct_targets(maps_to, nodes, ontology)) n, ont._term_at(own.edition, n) t
        UNION ALL
        SELECT m.* FROM named s, ont._ontology e, LATERAL (
            SELECT t.*, a.predicate
            FROM ont._accepted a, ont._lookup(a.object, e.name) l, ont._term_at(e.edition, l.node) t
            WHERE a.ontology = own.id AND a.external = e.id AND a.subject = s.iri OFFSET 0
        ) m
        UNION ALL
        SELECT m.* FROM named s, LATERAL (
            SELECT t.*, CASE a.predicate WHEN 'skos:broadMatch' THEN 'skos:narrowMatch'
                WHEN 'skos:narrowMatch' THEN 'skos:broadMatch' ELSE a.predicate END
            FROM ont._accepted a, ont._lookup(a.subject, wanted.name) l, ont._term_at(wanted.edition, l.node) t
            WHERE a.external = own.id AND a.object = s.iri AND a.ontology = wanted.id OFFSET 0
        ) m
    ), found (edition, term, code, system, label, relation) AS (
        SELECT l.edition, l.id, l.code, l.system, l.label, l.relation FROM linked l
        UNION ALL
        SELECT t.edition, t.id, m.code, m.system, coalesce(t.label, m.label), m.relation
        FROM sources s CROSS JOIN ont._map_rows(own.edition, s.system, s.code) m
        LEFT JOIN ont._coded(m.system, m.code, ontology, own.edition) t ON m.system IS NOT NULL
    )
    SELECT DISTINCT coalesce(t.id, f.term), f.code, f.system, coalesce(t.label, f.label), f.relation
    FROM found f LEFT JOIN LATERAL (
        SELECT * FROM ont._coded(f.system, f.code, wanted.name, wanted.edition)
        WHERE wanted.edition IS DISTINCT FROM f.edition OFFSET 0
    ) t ON true
    WHERE target IS NULL OR f.edition = wanted.edition OR t.id IS NOT NULL
        OR ont._system_uri(f.system) = ont._system_uri(target)
    ORDER BY 3, 2, 5, 1;
END
$$;

-- A code may be text, a number, a uuid, or a FHIR Coding or CodeableConcept.
DO $$
DECLARE
    f record;
BEGIN
    FOR f IN
        SELECT * FROM (VALUES
            ('text', 'ARRAY[$1]'),
            ('numeric', 'ARRAY[pg_catalog.trim_scale($1)::text]'),
            ('uuid', 'ARRAY[$1::text]'),
            ('jsonb', 'ont._names_in($1)')
        ) AS types (type, names)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %1$s.ont_current(term %2$s, ontology text) RETURNS SETOF text
                LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 1
                BEGIN ATOMIC SELECT * FROM ont._current(%3$s, ontology); END;
            COMMENT ON FUNCTION %1$s.ont_current(%2$s, text)
                IS 'The term, or if it is retired the live terms that replace it';
            CREATE FUNCTION %1$s.ont_translate(code %2$s, ontology text, target text DEFAULT NULL)
                RETURNS SETOF %1$s.ont_translation
                LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER ROWS 2
                BEGIN ATOMIC SELECT * FROM ont._translate(%3$s, ontology, target); END;
            COMMENT ON FUNCTION %1$s.ont_translate(%2$s, text, text)
                IS 'The codes that a code maps to, in one step, in a target system or ontology if given'
        $sql$, '@extschema@', f.type, f.names);
    END LOOP;
END
$$;

-- The chase. See python/pgont/chase/ and extension/chase/.

-- The negative head that stands for the contradiction of an axiom.
CREATE FUNCTION ont._clash_code(axiom text) RETURNS int4
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN -1 - (hashtext(COALESCE(axiom, '')) & 1073741823);

CREATE FUNCTION ont._class_rules(edition int4, first_premises int4[])
    RETURNS TABLE (head int4, role int4, premises int4[])
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT CASE r.head WHEN 1 THEN ont._clash_code(r.axiom) ELSE r.head END,
        COALESCE(r.roles[1], -1), r.premises
    FROM unnest(first_premises) p,
        LATERAL (SELECT * FROM ont._rule
                 WHERE _rule.edition = _class_rules.edition AND _rule.premises[1] = p OFFSET 0) r
    WHERE r.kind IN ('and', 'some');
END;

CREATE FUNCTION ont._add_class(classes int4[], class int4) RETURNS int4[]
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_class';

CREATE FUNCTION ont._add_classes(classes int4[], more int4[]) RETURNS int4[]
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_classes';

CREATE AGGREGATE ont._class_set(int4) (SFUNC = ont._add_class, COMBINEFUNC = ont._add_classes,
    STYPE = int4[], SSPACE = 48, INITCOND = '{}', PARALLEL = SAFE);

CREATE AGGREGATE ont._class_union(int4[]) (SFUNC = ont._add_classes, COMBINEFUNC = ont._add_classes,
    STYPE = int4[], SSPACE = 48, INITCOND = '{}', PARALLEL = SAFE);

CREATE FUNCTION ont._pull(roles int4[], classes int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'ont_pull';

CREATE FUNCTION ont._derive(classes int4[], pulled int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 20 AS 'MODULE_PATHNAME', 'ont_derive';

CREATE FUNCTION ont._null(max_depth int4, VARIADIC origin "any") RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_null';

CREATE FUNCTION ont._null_depth(VARIADIC terms "any") RETURNS int4
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_null_depth';

CREATE FUNCTION ont._is_fresh(ontology int4) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM ont._ontology o JOIN ont._state s ON s.ontology = o.id
        WHERE o.id = _is_fresh.ontology AND (s.token, s.revision) = (o.token, o.revision)
            AND NOT EXISTS (SELECT FROM ont._pending p WHERE p.ontology = o.id));
END
$$;

-- Waits for the chase that is running, and keeps others out until the transaction ends. False if
-- that chase is itself waiting for this transaction.
CREATE FUNCTION ont._await_turn(ontology int4) RETURNS boolean
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import chase
    return chase.await_turn(ontology)
$$;

-- These two are STABLE, though they write, so that each reads one snapshot throughout.
CREATE FUNCTION ont._prepare_chase(ontology text, automatic boolean) RETURNS void
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import chase
    chase.prepare(ontology, automatic)
$$;
REVOKE ALL ON FUNCTION ont._prepare_chase FROM PUBLIC;

CREATE FUNCTION ont._chase(ontology text, on_conflict text, aside boolean) RETURNS void
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import chase
    chase.run(ontology, on_conflict, aside)
$$;
REVOKE ALL ON FUNCTION ont._chase FROM PUBLIC;

CREATE PROCEDURE @extschema@.chase(ontology text DEFAULT NULL, on_conflict text DEFAULT 'error')
    LANGUAGE ont_python AS $$
    from pgont.server import chase
    chase.call(ontology, on_conflict)
$$;
COMMENT ON PROCEDURE @extschema@.chase IS
    'Bring stored inferences up to date, and check the data against the ontology and its rules';

CREATE FUNCTION ont._can_store(ontology text) RETURNS boolean
    LANGUAGE ont_python STABLE PARALLEL UNSAFE AS $$
    from pgont.server import chase
    return chase.can_store(ontology)
$$;

CREATE VIEW ont.status WITH (security_barrier) AS
    SELECT o.name AS ontology,
        CASE WHEN NOT ont._is_fresh(o.id) THEN NOT ont._can_store(o.name)
            WHEN s.unseen_sources = '{}' THEN true END AS fresh,
        CASE WHEN visible THEN COALESCE(s.stored_facts, 0) END AS stored_facts,
        CASE WHEN visible THEN
            (SELECT COALESCE(sum(count), 0)::int8 FROM ont._pending p WHERE p.ontology = o.id)
        END AS pending_changes,
        s.chased_at,
        COALESCE(s.on_conflict, 'error') AS on_conflict,
        s.max_null_depth,
        COALESCE(s.unseen_sources, '{}') AS unseen_sources
    FROM ont._ontology o
    LEFT JOIN ont._state s ON s.ontology = o.id,
    ont._sees_sources(o.id, ARRAY(SELECT id FROM ont._mapping m WHERE m.ontology = o.id)) visible;
COMMENT ON VIEW ont.status IS
    'Whether stored inferences are up to date; fresh is NULL if changes to a source cannot be seen';

CREATE VIEW ont.conflicts WITH (security_barrier) AS
    SELECT o.name AS ontology, c.kind, c.message, c.axiom, c.rows
    FROM ont._conflict c JOIN ont._ontology o ON o.id = c.ontology
    WHERE ont._sees_sources(c.ontology, c.mappings);
COMMENT ON VIEW ont.conflicts IS
    'Where the data contradicts an axiom or a rule, as of the last chase with on_conflict => report';

GRANT SELECT ON ont.status, ont.conflicts TO PUBLIC;

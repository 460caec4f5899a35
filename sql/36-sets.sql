-- Named sets of terms. Everyone may read these tables. See python/pgont/sets/.

CREATE SEQUENCE ont._set_id AS int4;

CREATE TABLE ont._set (
    id         int4 PRIMARY KEY DEFAULT pg_catalog.nextval('ont._set_id'),
    name       text COLLATE "C" NOT NULL UNIQUE,
    ontology   int4,              -- that it belongs to and goes with, if any
    format     text NOT NULL,
    definition text NOT NULL,
    spans      boolean NOT NULL,  -- whether its members are looked for in every ontology
    -- The name that ont_define_set was given, which a cohort's sets share. Null if a load brought it.
    origin     text COLLATE "C",
    tag        text COLLATE "C"   -- of a snapshot's set, whose name ends in @ and this
);
CREATE INDEX ON ont._set (ontology);
CREATE INDEX ON ont._set (origin);

-- What a definition comes to in one ontology. Every load and edit of that ontology renews it.
CREATE TABLE ont._set_part (
    set      int4 NOT NULL,
    ontology int4 NOT NULL,
    edition  int4 NOT NULL,    -- that the nodes belong to
    token    int8 NOT NULL,    -- renewed with the nodes, for the same reason as an ontology's
    members  int4 NOT NULL,
    nodes    int4[] NOT NULL,  -- in order
    unknown  text[] NOT NULL,  -- the definition's names that name no term,
    retired  text[] NOT NULL,  -- and the retired terms that it names
    PRIMARY KEY (set, ontology)
);
CREATE INDEX ON ont._set_part (ontology);
ALTER TABLE ont._set_part ALTER nodes SET STORAGE EXTERNAL;

-- The names of the sets that a definition refers to, whether or not they exist.
CREATE TABLE ont._set_use (
    set  int4 NOT NULL,
    name text COLLATE "C" NOT NULL,
    PRIMARY KEY (name, set)
);
CREATE INDEX ON ont._set_use (set);

CREATE VIEW ont.sets AS
    SELECT s.name, o.name AS ontology, s.format, s.definition,
        (SELECT coalesce(pg_catalog.sum(p.members), 0) FROM ont._set_part p WHERE p.set = s.id) AS members
    FROM ont._set s LEFT JOIN ont._ontology o ON o.id = s.ontology;
COMMENT ON VIEW ont.sets IS 'The named sets of terms, with their definitions and sizes';

GRANT SELECT ON ont._set, ont._set_part, ont._set_use, ont.sets TO PUBLIC;

CREATE TYPE @extschema@.ont_set_summary AS (
    name    text,
    members int8
);
COMMENT ON TYPE @extschema@.ont_set_summary IS 'The size of a set that has been defined';

CREATE FUNCTION @extschema@.ont_define_set(name text, definition text, ontology text DEFAULT NULL,
        format text DEFAULT NULL)
    RETURNS SETOF @extschema@.ont_set_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER ROWS 1 AS $$
    from pgont.server import sets
    return sets.define(name, definition, ontology, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_define_set(text, text, text, text)
    IS 'Name a set of terms, in place of an earlier one; its members follow every load and edit';

CREATE FUNCTION @extschema@.ont_drop_set(name text) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import sets
    sets.drop(name)
$$;
COMMENT ON FUNCTION @extschema@.ont_drop_set(text) IS 'Drop a set, or all the sets of a cohort';

-- The terms that a value names, read as ont_related reads it.
CREATE FUNCTION ont._nodes_named(value "any", ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 3 AS 'MODULE_PATHNAME', 'ont_nodes_named';

-- The terms that have the relation to one of the nodes.
CREATE FUNCTION ont._related_to(relation text, nodes int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_related_to';

-- What the planner turns ont_in into, and the keys of its index scans.
CREATE FUNCTION ont._in(code "any", set text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._test_support AS 'MODULE_PATHNAME', 'ont_in';

CREATE FUNCTION ont._keys_in(set text, key anyelement, index regclass) RETURNS anyarray
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_keys_in';

CREATE FUNCTION ont._set_awaits_restore(set text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ont_set_awaits_restore';

CREATE FUNCTION @extschema@.ont_in(code text, set text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._spelling_support AS 'MODULE_PATHNAME', 'ont_in';
COMMENT ON FUNCTION @extschema@.ont_in(text, text) IS 'Whether a code names a member of a set';

CREATE FUNCTION @extschema@.ont_in(code "any", set text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._spelling_support AS 'MODULE_PATHNAME', 'ont_in';
COMMENT ON FUNCTION @extschema@.ont_in("any", text) IS 'Whether a code names a member of a set';

-- An error if there is no such set.
CREATE FUNCTION ont._id_of_set(name text) RETURNS int4
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_id_of_set';

CREATE TYPE @extschema@.ont_member AS (
    term   text,
    code   text,
    system text,
    label  text
);
COMMENT ON TYPE @extschema@.ont_member IS 'A term of a set, with its code and the system of that code';

CREATE FUNCTION @extschema@.ont_members(set text) RETURNS SETOF @extschema@.ont_member
    LANGUAGE sql STRICT STABLE PARALLEL SAFE SECURITY INVOKER ROWS 200
BEGIN ATOMIC
    WITH wanted AS MATERIALIZED (SELECT ont._id_of_set(ont_members.set) AS id)
    SELECT t.id, ont._code(t.iri, t.alternative_ids), ont._system(t.iri, t.alternative_ids), t.label
    FROM wanted,
        LATERAL (SELECT * FROM ont._set_part p WHERE p.set = wanted.id OFFSET 0) p,
        pg_catalog.unnest(p.nodes) member (node),
        LATERAL (SELECT * FROM ont._term t WHERE t.edition = p.edition AND t.node = member.node OFFSET 0) t
    ORDER BY t.id;
END;
COMMENT ON FUNCTION @extschema@.ont_members(text) IS 'The members of a set';

-- Adding and removing mappings and rules. See python/pgont/mapping/.

CREATE FUNCTION ont._qualify_query(role oid, search_path text, query text) RETURNS text
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_qualify_query';

CREATE FUNCTION ont._tables_of(query text) RETURNS oid[]
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_tables_of';

CREATE FUNCTION ont._describe_source(anchor regclass, alias text) RETURNS text
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_describe_source';

CREATE FUNCTION ont._describe_join(anchor regclass, alias text) RETURNS text
    LANGUAGE c STRICT STABLE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_describe_join';

CREATE FUNCTION ont._source_generation() RETURNS int8
    LANGUAGE c VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_source_generation';

CREATE FUNCTION ont._watch(relations oid[]) RETURNS boolean
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_watch';

CREATE FUNCTION ont._is_current(catalog oid, place tid) RETURNS boolean
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_is_current';

-- Makes DROP EXTENSION reach an anchor, even if the schema ont is the user's.
CREATE FUNCTION ont._depend_on_extension(anchor regclass) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_depend_on_extension';

CREATE FUNCTION ont._base_type(type oid) RETURNS oid
    LANGUAGE sql STRICT STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE chain AS (
        SELECT oid, typbasetype FROM pg_type WHERE oid = type
        UNION ALL
        SELECT t.oid, t.typbasetype FROM chain JOIN pg_type t ON t.oid = chain.typbasetype)
    SELECT oid FROM chain WHERE typbasetype = 0
$$;

CREATE FUNCTION ont._column_names(relation oid, numbers int2[]) RETURNS text[]
    LANGUAGE sql STRICT STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT array_agg(quote_ident(attname) ORDER BY array_position(numbers, attnum))
    FROM pg_attribute WHERE attrelid = relation AND attnum = ANY (numbers)
$$;

REVOKE ALL ON FUNCTION ont._qualify_query, ont._describe_source, ont._describe_join,
    ont._tables_of, ont._source_generation, ont._watch, ont._is_current, ont._depend_on_extension
    FROM PUBLIC;

CREATE FUNCTION @extschema@.ont_map(ontology text, source text, target text) RETURNS int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    return mappings.add_mapping(ontology, source, target)
$$;
COMMENT ON FUNCTION @extschema@.ont_map(text, text, text) IS
    'Say which facts each row of a table, view or SELECT gives; returns the id of the mapping';

CREATE FUNCTION @extschema@.ont_map(ontology text, source text, target text, name text) RETURNS int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    return mappings.add_mapping(ontology, source, target, name)
$$;
COMMENT ON FUNCTION @extschema@.ont_map(text, text, text, text) IS
    'Add a mapping in place of the one that had that name; returns its id';

CREATE FUNCTION @extschema@.ont_map_load(ontology text, document text) RETURNS int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    return mappings.load_mappings(ontology, document)
$$;
COMMENT ON FUNCTION @extschema@.ont_map_load(text, text) IS
    'Add the mappings of a document in W3C R2RML or Ontop''s .obda; returns how many it has';

CREATE FUNCTION @extschema@.ont_map_load(ontology text, document bytea) RETURNS int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    return mappings.load_mappings(ontology, document)
$$;
COMMENT ON FUNCTION @extschema@.ont_map_load(text, bytea) IS
    'Add the mappings of a document in W3C R2RML or Ontop''s .obda, from bytes in any encoding';

CREATE FUNCTION @extschema@.ont_unmap(id int4) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    mappings.remove_mapping(id)
$$;
COMMENT ON FUNCTION @extschema@.ont_unmap IS 'Remove a mapping';

CREATE FUNCTION @extschema@.ont_rule(ontology text, rules text) RETURNS SETOF int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE ROWS 1 AS $$
    from pgont.server import mappings
    return mappings.add_rules(ontology, rules)
$$;
COMMENT ON FUNCTION @extschema@.ont_rule(text, text) IS 'Add rules or constraints; returns the id of each';

CREATE FUNCTION @extschema@.ont_rule(ontology text, rules text, name text) RETURNS SETOF int4
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE ROWS 1 AS $$
    from pgont.server import mappings
    return mappings.add_rules(ontology, rules, name)
$$;
COMMENT ON FUNCTION @extschema@.ont_rule(text, text, text) IS
    'Add rules in place of those that had that name; returns the id of each';

CREATE FUNCTION @extschema@.ont_drop_rule(id int4) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import mappings
    mappings.remove_rule(id)
$$;
COMMENT ON FUNCTION @extschema@.ont_drop_rule IS 'Remove a rule';

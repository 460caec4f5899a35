-- Bootstrapping, matching, reviewing and enriching. See python/pgont/enrichment/.

CREATE FUNCTION @extschema@.ont_bootstrap(
    ontology text, schema text DEFAULT 'public', tables text[] DEFAULT NULL
)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import bootstrap
    return bootstrap(ontology, schema, tables)
$$;
COMMENT ON FUNCTION @extschema@.ont_bootstrap(text, text, text[])
    IS 'Make or update an ontology and its mappings from the tables of a schema';

CREATE FUNCTION @extschema@.ont_match(ontology text, external text)
    RETURNS SETOF ont.matches
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import match
    return match(ontology, external)
$$;
COMMENT ON FUNCTION @extschema@.ont_match(text, text)
    IS 'Propose matches for terms and cell values, and return all that are not rejected';

CREATE FUNCTION @extschema@.ont_accept(VARIADIC ids int8[])
    RETURNS int8
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import decide
    return decide(ids, "accepted")
$$;
COMMENT ON FUNCTION @extschema@.ont_accept(int8[])
    IS 'Accept matches, and return how many';

CREATE FUNCTION @extschema@.ont_reject(VARIADIC ids int8[])
    RETURNS int8
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import decide
    return decide(ids, "rejected")
$$;
COMMENT ON FUNCTION @extschema@.ont_reject(int8[])
    IS 'Reject matches, and return how many';

CREATE FUNCTION @extschema@.ont_add_match(
    ontology text, subject text, external text, object text,
    predicate text DEFAULT 'skos:exactMatch'
)
    RETURNS int8
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import add_match
    return add_match(ontology, subject, external, object, predicate)
$$;
COMMENT ON FUNCTION @extschema@.ont_add_match(text, text, text, text, text)
    IS 'Add an accepted match, and return its id';

CREATE FUNCTION @extschema@.ont_matches_export(ontology text)
    RETURNS text
    LANGUAGE ont_python STABLE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import export_matches
    return export_matches(ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_matches_export(text)
    IS 'Write the matches of an ontology as SSSOM';

CREATE FUNCTION @extschema@.ont_matches_load(ontology text, external text, sssom text)
    RETURNS int8
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import load_matches
    return load_matches(ontology, external, sssom)
$$;
COMMENT ON FUNCTION @extschema@.ont_matches_load(text, text, text)
    IS 'Read matches from SSSOM or from an alignment, and return how many';

CREATE FUNCTION @extschema@.ont_module(
    ontology text, signature text[], into_ontology text, method text DEFAULT 'star'
)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import module
    return module(ontology, signature, into_ontology, method)
$$;
COMMENT ON FUNCTION @extschema@.ont_module(text, text[], text, text)
    IS 'Store the star, bottom or top locality module for some terms as an ontology';

CREATE FUNCTION @extschema@.ont_enrich(ontology text, external text, method text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import enrich
    return enrich(ontology, external, method)
$$;
COMMENT ON FUNCTION @extschema@.ont_enrich(text, text, text)
    IS 'Unify an ontology with an external one, or a module of it, through the accepted matches';

CREATE FUNCTION @extschema@.ont_unenrich(ontology text, external text)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import unenrich
    return unenrich(ontology, external)
$$;
COMMENT ON FUNCTION @extschema@.ont_unenrich(text, text)
    IS 'Undo ont_enrich, and keep the matches';

-- What the mappings of cell values read, so that their text holds none of the values.
CREATE FUNCTION ont._value_classes(term int4, OUT value text, OUT class text) RETURNS SETOF record
    LANGUAGE ont_python STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 50 AS $$
    from pgont.server.enrichment import value_classes
    return value_classes(term)
$$;

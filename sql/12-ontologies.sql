-- Creating, loading, editing and dropping ontologies.

CREATE TYPE @extschema@.ont_summary AS (
    ontology      text,
    terms         int8,
    relationships int8,
    ignored       int8
);
COMMENT ON TYPE @extschema@.ont_summary IS 'The size of an ontology after a load or an edit';

CREATE FUNCTION @extschema@.ont_create(ontology text) RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import create
    return create(ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_create(text) IS 'Create an empty ontology';

CREATE FUNCTION @extschema@.ont_load(ontology text, document text, format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load
    return load(ontology, document, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_load(text, text, text)
    IS 'Parse, classify and store an ontology, in place of any earlier version';

CREATE FUNCTION @extschema@.ont_load(ontology text, document bytea, format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load
    return load(ontology, document, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_load(text, bytea, text)
    IS 'Load an ontology from bytes in any encoding, which may be gzip or zip';

CREATE FUNCTION @extschema@.ont_load_file(ontology text, path text, format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load_files
    return load_files(ontology, [path], format)
$$;
COMMENT ON FUNCTION @extschema@.ont_load_file(text, text, text)
    IS 'Load an ontology from a file or a folder on the server';

CREATE FUNCTION @extschema@.ont_load_file(ontology text, path text[], format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load_files
    return load_files(ontology, path, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_load_file(text, text[], text)
    IS 'Load several files or folders on the server as one ontology';

CREATE FUNCTION @extschema@.ont_load_edges(ontology text, query text)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load_edges
    return load_edges(ontology, query)
$$;
COMMENT ON FUNCTION @extschema@.ont_load_edges(text, text)
    IS 'Load an ontology from rows (child, parent) or (child, relation, parent [, child_label])';

CREATE FUNCTION @extschema@.ont_load_omop(
    ontology text, schema text DEFAULT 'public', vocabularies text[] DEFAULT NULL
)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import load_omop
    return load_omop(ontology, schema, vocabularies)
$$;
COMMENT ON FUNCTION @extschema@.ont_load_omop(text, text, text[])
    IS 'Load an ontology from the vocabulary tables of an OMOP database, or some vocabularies of them';

CREATE FUNCTION @extschema@.ont_add(ontology text, axioms text, format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import add
    return add(ontology, axioms, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_add(text, text, text)
    IS 'Add axioms in any text format, and classify what they affect';

CREATE FUNCTION @extschema@.ont_remove(ontology text, axioms text, format text DEFAULT NULL)
    RETURNS @extschema@.ont_summary
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import remove
    return remove(ontology, axioms, format)
$$;
COMMENT ON FUNCTION @extschema@.ont_remove(text, text, text)
    IS 'Remove stated axioms, and all that rested on them';

CREATE FUNCTION @extschema@.ont_drop(ontology text, cascade boolean DEFAULT false) RETURNS void
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.ontologies import drop
    drop(ontology, cascade)
$$;
COMMENT ON FUNCTION @extschema@.ont_drop(text, boolean)
    IS 'Drop an ontology, and with cascade the indexes, views and ontologies that depend on it';

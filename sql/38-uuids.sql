-- A uuid names the term that is its text. Most functions take a term of any type, and need nothing here.

CREATE FUNCTION @extschema@.ont_term(name uuid, ontology text) RETURNS text
    LANGUAGE sql STABLE STRICT PARALLEL SAFE SECURITY INVOKER
    RETURN @extschema@.ont_term(name::text, ontology);
COMMENT ON FUNCTION @extschema@.ont_term(uuid, text) IS 'The id of the term that has a uuid, or NULL';

CREATE FUNCTION @extschema@.ont_label(term uuid, ontology text, lang text DEFAULT NULL) RETURNS text
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER
    RETURN @extschema@.ont_label(term::text, ontology, lang);
COMMENT ON FUNCTION @extschema@.ont_label(uuid, text, text)
    IS 'The preferred label of the term that has a uuid';

DO $$
DECLARE
    f record;
BEGIN
    FOR f IN SELECT * FROM (VALUES ('uuid', 'text'), ('text', 'uuid'), ('uuid', 'uuid')) AS types (type1, type2)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %1$s.ont_why(term1 %2$s, relation text, term2 %3$s, ontology text)
                RETURNS SETOF text
                LANGUAGE sql STABLE STRICT PARALLEL UNSAFE SECURITY INVOKER ROWS 5
                RETURN %1$s.ont_why(term1::text, relation, term2::text, ontology);
            COMMENT ON FUNCTION %1$s.ont_why(%2$s, text, %3$s, text) IS 'The same, for a uuid'
        $sql$, '@extschema@', f.type1, f.type2);
    END LOOP;
END
$$;

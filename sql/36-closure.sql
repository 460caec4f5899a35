-- Closure tables. See python/pgont/store/closures.py and extension/hierarchy/.

CREATE TABLE ont._closure (
    name        regclass PRIMARY KEY,
    ontology    int4 NOT NULL,
    relation    text NOT NULL,
    token       int8,           -- of the version that the table holds. Null if it was left behind.
    search_path text NOT NULL   -- its creator's, for the table's triggers
);

CREATE VIEW ont.closures AS
SELECT c.name::text AS name, o.name COLLATE pg_catalog."default" AS ontology, c.relation,
    a.atttypid::regtype AS type, c.token IS NULL AS behind
FROM ont._closure c
JOIN ont._ontology o ON o.id = c.ontology
JOIN pg_catalog.pg_class t ON t.oid = c.name
LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.name AND a.attname = 'term1';
COMMENT ON VIEW ont.closures IS 'The closure tables that loads and edits keep';

GRANT SELECT ON ont.closures TO PUBLIC;

CREATE FUNCTION @extschema@.ont_create_closure(name text, ontology text, relation text DEFAULT 'is_a',
        type regtype DEFAULT 'text')
    RETURNS regclass
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server import closures
    return closures.create(name, ontology, relation, type)
$$;
COMMENT ON FUNCTION @extschema@.ont_create_closure(text, text, text, regtype)
    IS 'Make an indexed table of all related pairs, which follows every load and edit';

-- A table's owner runs these two. `sample` is a null of the terms' type. With ids, the rows are only
-- those that have one of them in the column that ont._edited_terms gives.
CREATE FUNCTION ont._closure_rows(sample anyelement, relation text, ontology text, ids text[],
        OUT term1 anyelement, OUT term2 anyelement, OUT distance int4)
    RETURNS SETOF record
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_closure_rows';

CREATE FUNCTION ont._closure_keys(sample anyelement, ids text[]) RETURNS anyarray
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_closure_keys';

CREATE FUNCTION ont._count_closure(relation text, ontology text, ids text[]) RETURNS int8
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_count_closure';

CREATE FUNCTION ont._edited_terms(relation text, ontology text, leaving int4[], entering int4[],
        OUT side text, OUT ids text[])
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_edited_terms';

CREATE FUNCTION ont._lock_closure(name regclass, OUT owner oid, OUT type oid, OUT is_filtered boolean)
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_lock_closure';

CREATE FUNCTION ont._fill_closure(name regclass, relation text, ontology text) RETURNS boolean
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_fill_closure';

REVOKE ALL ON FUNCTION ont._count_closure, ont._edited_terms, ont._lock_closure, ont._fill_closure
    FROM PUBLIC;

-- Closure tables. See python/pgont/store/closures.py and extension/hierarchy/.

-- A regclass that reads the name of a missing table as 0. A dump that leaves a table out still
-- names it in ours, and that must not cost those their other rows.
CREATE TYPE ont._table;
CREATE FUNCTION ont._table_in(cstring) RETURNS ont._table
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_table_in';
CREATE FUNCTION ont._table_out(ont._table) RETURNS cstring
    LANGUAGE internal STRICT STABLE PARALLEL SAFE AS 'regclassout';
CREATE FUNCTION ont._table_receive(internal) RETURNS ont._table
    LANGUAGE internal STRICT IMMUTABLE PARALLEL SAFE AS 'regclassrecv';
CREATE FUNCTION ont._table_send(ont._table) RETURNS bytea
    LANGUAGE internal STRICT IMMUTABLE PARALLEL SAFE AS 'regclasssend';
CREATE TYPE ont._table (INPUT = ont._table_in, OUTPUT = ont._table_out,
    RECEIVE = ont._table_receive, SEND = ont._table_send, LIKE = pg_catalog.oid);
CREATE CAST (ont._table AS pg_catalog.oid) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (ont._table AS pg_catalog.regclass) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (pg_catalog.oid AS ont._table) WITHOUT FUNCTION AS ASSIGNMENT;
CREATE CAST (pg_catalog.regclass AS ont._table) WITHOUT FUNCTION AS ASSIGNMENT;

CREATE TABLE ont._closure (
    name        ont._table PRIMARY KEY,
    ontology    int4 NOT NULL,
    relation    text NOT NULL,
    token       int8,           -- of the version that the table holds. Null if it was left behind.
    search_path text NOT NULL   -- its creator's, for the table's triggers
);

CREATE FUNCTION ont._skip_row() RETURNS trigger
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS 'BEGIN RETURN NULL; END';
REVOKE ALL ON FUNCTION ont._skip_row FROM PUBLIC;
CREATE TRIGGER skip_missing BEFORE INSERT ON ont._closure
    FOR EACH ROW WHEN (NEW.name::oid = 0) EXECUTE FUNCTION ont._skip_row();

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

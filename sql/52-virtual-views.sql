-- A table with inferred columns. See python/pgont/virtual/ and extension/virtual/.

-- What a row of ont._view with no query is made from.
CREATE TABLE ont._virtual_view (
    view    int4 PRIMARY KEY,
    source  ont._table NOT NULL,
    subject text NOT NULL,
    columns jsonb NOT NULL
);

-- A virtual column as a function of base columns. It comes from the ontology alone, and from no row.
CREATE TABLE ont._decision (
    id          int8 PRIMARY KEY,  -- a digest of the rest
    view        int4 NOT NULL,
    in_use      boolean NOT NULL,  -- one that is not is kept until the next change, for running queries
    sizes       int4[] NOT NULL,
    names       text[] NOT NULL,
    name_inputs int4[] NOT NULL,
    name_groups int4[] NOT NULL,
    cells       int4[] NOT NULL,
    results     text[] NOT NULL
);
GRANT SELECT ON ont._decision TO PUBLIC;

CREATE FUNCTION ont._decide_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_decide_support';

-- `result` is a null of the column's type.
CREATE FUNCTION ont._decide(id int8, result anyelement, VARIADIC inputs "any") RETURNS anyelement
    LANGUAGE c STABLE PARALLEL SAFE COST 4 SUPPORT ont._decide_support
    AS 'MODULE_PATHNAME', 'ont_decide';

CREATE FUNCTION @extschema@.ont_virtual_view(name text, source regclass, subject text, columns jsonb,
        ontology text DEFAULT NULL)
    RETURNS regclass
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import virtual_views
    return virtual_views.create(name, source, subject, columns, ontology)
$$;
COMMENT ON FUNCTION @extschema@.ont_virtual_view IS
    'Make a view of a table''s columns and of inferred ones, none of which is stored';

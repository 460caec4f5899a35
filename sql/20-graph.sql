-- An edition, packed so that a connection reads only the parts that it needs. extension/graph/
-- writes and reads these tables; they say nothing that _node and _term do not.

CREATE TABLE ont._directory (
    edition   int4 PRIMARY KEY,
    flags     bytea NOT NULL,   -- a byte for each node
    edge_keys int8[] NOT NULL,  -- for each 64 nodes, the page of their edges out and that of those in
    name_keys int8[] NOT NULL,  -- the pages of the lexicon, in the order of their names
    firsts    text[] NOT NULL   -- where each of those begins
);

CREATE TABLE ont._page (
    edition int4 NOT NULL,
    key     int8 NOT NULL,
    numbers int4[] NOT NULL,
    names   text[],
    PRIMARY KEY (edition, key)
) WITH (toast_tuple_target = 8160);

-- Decompressing would take most of the time that a new connection spends reading.
ALTER TABLE ont._directory ALTER flags SET STORAGE EXTERNAL, ALTER edge_keys SET STORAGE EXTERNAL,
    ALTER name_keys SET STORAGE EXTERNAL, ALTER firsts SET STORAGE EXTERNAL;
ALTER TABLE ont._page ALTER numbers SET STORAGE EXTERNAL, ALTER names SET STORAGE EXTERNAL;

GRANT SELECT ON ont._directory, ont._page TO PUBLIC;

-- A byte for each node, and for each a count and so many numbers, in the machine's byte order.
CREATE FUNCTION ont._node_rows(kinds bytea, all_outs bytea, all_told bytea,
        OUT node int4, OUT kind "char", OUT outs int4[], OUT ins int4[], OUT told int4[])
    RETURNS SETOF record
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_node_rows';

CREATE FUNCTION ont._index_edition(edition int4) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_index_edition';

-- `changed` has each node whose edges out, kind or row in _term changed, came or went. `names` has
-- each name that one of those gained, lost, or has in another column.
CREATE FUNCTION ont._reindex_edition(edition int4, changed int4[], names text[]) RETURNS void
    LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'ont_reindex_edition';

CREATE FUNCTION ont._drop_index(edition int4) RETURNS void
    LANGUAGE sql STRICT VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    DELETE FROM ont._directory d WHERE d.edition OPERATOR(pg_catalog.=) _drop_index.edition;
    DELETE FROM ont._page p WHERE p.edition OPERATOR(pg_catalog.=) _drop_index.edition;
END;

REVOKE ALL ON FUNCTION ont._node_rows, ont._index_edition, ont._reindex_edition, ont._drop_index
    FROM PUBLIC;

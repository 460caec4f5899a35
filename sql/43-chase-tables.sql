-- What the chase stores, and what tells it that it is behind. See python/pgont/chase/.

-- One row for each ontology that has been chased. Whoever chases it holds this row's lock.
CREATE TABLE ont._state (
    ontology       int4 PRIMARY KEY,
    token          int8,  -- with the revision: the axioms, mappings and rules that were chased
    revision       int8,
    batch          int4 NOT NULL DEFAULT 0,  -- the last one used
    on_conflict    text NOT NULL DEFAULT 'error',
    max_null_depth int4,  -- set if it cut the chase short
    merged         boolean NOT NULL DEFAULT false,
    stored_facts   int8 NOT NULL DEFAULT 0,
    unseen_sources text[] NOT NULL DEFAULT '{}',
    chased_at      timestamptz,
    format         int4  -- of the stored facts, null from 0.1.0; see python/pgont/cache/state.py
);

-- A store holds the facts of one predicate. The high half of its id is the ontology's.
CREATE TABLE ont._store (
    id       int8 PRIMARY KEY,
    ontology int4 NOT NULL,
    mappings int4[] NOT NULL  -- all that its facts can come from
);

-- Terms are encoded as text. Those too long for a B-tree go to a partition that has none on them.
CREATE TABLE ont._fact (
    store int8 NOT NULL,  -- negated while a deleted fact waits to be derived again
    batch int4 NOT NULL,  -- the step that found it; negated by the step that doubts it
    class int4,
    wide  boolean NOT NULL,
    a     text COLLATE "C",
    b     text COLLATE "C",
    rest  text[] COLLATE "C"
) PARTITION BY LIST (wide);
CREATE TABLE ont._narrow_fact PARTITION OF ont._fact FOR VALUES IN (false);
CREATE TABLE ont._wide_fact PARTITION OF ont._fact FOR VALUES IN (true);
CREATE INDEX ON ont._fact (store, batch);
CREATE INDEX ON ont._narrow_fact (store, a);
CREATE INDEX ON ont._narrow_fact (store, b) WHERE b IS NOT NULL;
-- The chase analyses this table as it grows, so the sample is small.
ALTER TABLE ont._fact ALTER store SET STATISTICS 30, ALTER batch SET STATISTICS 10,
    ALTER class SET STATISTICS 30, ALTER wide SET STATISTICS 1, ALTER a SET STATISTICS 10,
    ALTER b SET STATISTICS 10, ALTER rest SET STATISTICS 0;

CREATE TABLE ont._conflict (
    ontology int4 NOT NULL,
    kind     text NOT NULL,
    message  text NOT NULL,
    axiom    text NOT NULL,
    rows     jsonb NOT NULL,
    mappings int4[] NOT NULL
);
CREATE INDEX ON ont._conflict (ontology);

-- The relations that stored facts depend on, each as ont._layout gave it. pg_proc and pg_type stand
-- for the functions and types that users have defined.
CREATE TABLE ont._tracked (
    ontology int4 NOT NULL,
    relation ont._table NOT NULL,
    layout   text NOT NULL,
    PRIMARY KEY (ontology, relation)
);
CREATE INDEX ON ont._tracked (relation);

-- One row for each statement that the chase has not seen. With no columns, it has to start afresh.
-- A row under the negated id says that the log is closed; see extension/chase/log.c.
CREATE TABLE ont._change (
    ontology int4 NOT NULL,
    relation ont._table,
    count    int8 NOT NULL,
    columns  text[],
    added    text[],  -- the columns of the first row, then of the second, ...
    removed  text[],
    spared   xid8     -- the one transaction that this change does not concern
);
CREATE INDEX ON ont._change (ontology);
ALTER TABLE ont._change ALTER added SET STORAGE EXTERNAL, ALTER removed SET STORAGE EXTERNAL;

CREATE VIEW ont._pending AS
    SELECT ontology, relation::regclass, count, columns, added, removed, spared FROM ont._change
    WHERE spared IS NULL OR spared IS DISTINCT FROM pg_current_xact_id_if_assigned();

-- Stored facts are shown only to those who can select every row that they can come from.
CREATE FUNCTION ont._sees_store(store int8) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_sees_store';

CREATE FUNCTION ont._sees_sources(ontology int4, mappings int4[]) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_sees_sources';

CREATE FUNCTION ont._may_read_source(mapping int4) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_may_read_source';

ALTER TABLE ont._fact ENABLE ROW LEVEL SECURITY;
CREATE POLICY sees_sources ON ont._fact FOR SELECT USING (ont._sees_store(store));
GRANT SELECT ON ont._fact, ont._store TO PUBLIC;

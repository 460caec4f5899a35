-- What ont_bootstrap made, the matches between ontologies, and which ontologies enrich which.
--
-- There are no foreign keys: a parallel restore fills these tables in any order.

CREATE SEQUENCE ont._schema_term_id AS int4;
CREATE SEQUENCE ont._match_id;

-- The statements that came from a schema, so that the next run replaces these and no others.
CREATE TABLE ont._bootstrap (
    ontology   int4 NOT NULL,
    schema     text NOT NULL,
    statements text NOT NULL,  -- JSON: the axioms and the annotations
    PRIMARY KEY (ontology, schema)
);

-- The table or the columns that a bootstrapped term stands for.
CREATE TABLE ont._schema_term (
    id         int4 PRIMARY KEY DEFAULT pg_catalog.nextval('ont._schema_term_id'),
    ontology   int4 NOT NULL,
    schema     text NOT NULL,
    name       text NOT NULL,
    iri        text COLLATE "C" NOT NULL,
    relation   ont._table NOT NULL,
    columns    text[] NOT NULL,
    referenced ont._table,
    -- For a single column: its number and type, and how to name its row.
    -- See python/pgont/enrichment/bootstrap/terms.py.
    position   int2,
    type       text,
    identity   text,
    digest     text,  -- of the mappings for its values
    UNIQUE (ontology, iri)
);

-- Values of users' tables are in this table and in _typed_value, so nobody may read either.
CREATE TABLE ont._match (
    id           int8 PRIMARY KEY DEFAULT pg_catalog.nextval('ont._match_id'),
    ontology     int4 NOT NULL,
    external     int4 NOT NULL,
    kind         text NOT NULL,  -- the subject's kind of entity, or Value, or EveryValue
    subject      text COLLATE "C" NOT NULL,
    value        text COLLATE "C" NOT NULL,
    predicate    text NOT NULL,
    object       text COLLATE "C" NOT NULL,
    confidence   float8 NOT NULL,
    status       text NOT NULL,
    reason       text NOT NULL,
    automatic    boolean NOT NULL,  -- whether ont_match may withdraw the proposal
    finder       text NOT NULL,     -- the role that saw the value
    subject_id   text NOT NULL,
    object_id    text NOT NULL,
    object_label text,
    UNIQUE (ontology, external, subject, kind, value, object)
);

CREATE TABLE ont._enrichment (
    ontology int4 NOT NULL,
    external int4 NOT NULL,
    method   text,
    digest   text,                        -- of what decides the external statements that it holds
    bridges  text NOT NULL DEFAULT '[]',  -- JSON: the axioms that it holds for its matches
    PRIMARY KEY (ontology, external)
);

-- The values of a column that do not simply name their class. Null stands for none, and
-- an IRI after '=' for an individual.
CREATE TABLE ont._typed_value (
    term  int4 NOT NULL,
    value text NOT NULL,
    class text
);
CREATE INDEX ON ont._typed_value (term);

-- How much of a column a role may select: 'all', 'some' rows, or (null) nothing. The rows of a view
-- or a foreign table may depend on who asks. A renamed column takes a right to the whole table.
CREATE FUNCTION ont._column_access(asker name, relation regclass, column_name text) RETURNS text
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER
    RETURN (
        SELECT CASE
            WHEN r.rolsuper THEN 'all'
            WHEN c.relkind IN ('v', 'f') THEN 'some'
            WHEN NOT c.relrowsecurity OR r.rolbypassrls THEN 'all'
            WHEN pg_catalog.pg_has_role(r.oid, c.relowner, 'USAGE') AND NOT c.relforcerowsecurity
                THEN 'all'
            ELSE 'some'
        END
        FROM pg_catalog.pg_class c
        JOIN pg_catalog.pg_roles r ON r.rolname = asker
        LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attname::text = column_name
        WHERE c.oid = relation::oid
            AND pg_catalog.has_schema_privilege(r.oid, c.relnamespace, 'USAGE')
            AND coalesce(pg_catalog.has_column_privilege(r.oid, c.oid, a.attnum, 'SELECT'),
                         pg_catalog.has_table_privilege(r.oid, c.oid, 'SELECT'))
    );

CREATE FUNCTION ont._sees_match(asker name, relation regclass, column_name text, finder text)
    RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE SECURITY INVOKER
    RETURN CASE ont._column_access(asker, relation, column_name)
        WHEN 'all' THEN true WHEN 'some' THEN finder = asker::text ELSE false END;

CREATE VIEW ont._matches AS
    SELECT m.id, o.name::text COLLATE "default" AS ontology,
        CASE m.kind
            WHEN 'Value' THEN m.subject_id || ' = ''' || pg_catalog.replace(m.value, '''', '''''') || ''''
            WHEN 'EveryValue' THEN m.subject_id || ' = *'
            ELSE m.subject_id
        END COLLATE "default" AS subject,
        m.predicate, m.object_id AS object, m.confidence, m.status, m.reason,
        e.name::text COLLATE "default" AS external,
        CASE m.kind
            WHEN 'Class' THEN 'class' WHEN 'NamedIndividual' THEN 'individual'
            WHEN 'Value' THEN 'value' WHEN 'EveryValue' THEN 'values' ELSE 'property'
        END AS kind,
        m.object_label,
        m.kind IN ('Value', 'EveryValue') AS is_private, t.relation::regclass, t.columns[1] AS column_name,
        m.finder
    FROM ont._match m
    JOIN ont._ontology o ON o.id = m.ontology
    JOIN ont._ontology e ON e.id = m.external
    LEFT JOIN ont._schema_term t ON t.ontology = m.ontology AND t.iri = m.subject;

CREATE VIEW ont.matches WITH (security_barrier) AS
    SELECT id, ontology, subject, predicate, object, confidence, status, reason,
        external, kind, object_label
    FROM ont._matches
    WHERE NOT is_private OR ont._sees_match(CURRENT_USER, relation, column_name, finder);
COMMENT ON VIEW ont.matches
    IS 'Matches between the terms or cell values of an ontology and the terms of another';

CREATE VIEW ont.enrichments AS
    SELECT o.name::text COLLATE "default" AS ontology, e.name::text COLLATE "default" AS external,
        x.method
    FROM ont._enrichment x
    JOIN ont._ontology o ON o.id = x.ontology
    JOIN ont._ontology e ON e.id = x.external;
COMMENT ON VIEW ont.enrichments IS 'Which external ontologies enrich which ontology';

GRANT SELECT ON ont.matches, ont.enrichments TO PUBLIC;

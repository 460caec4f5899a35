-- The best guesses of the last matching, and matching with a model that runs in the client.

-- As _match, which has the columns' meanings. It too holds values, so nobody may read it.
CREATE TABLE ont._candidate (
    ontology     int4 NOT NULL,
    external     int4 NOT NULL,
    kind         text NOT NULL,
    subject      text COLLATE "C" NOT NULL,
    value        text COLLATE "C" NOT NULL,
    rank         int4 NOT NULL,
    predicate    text NOT NULL,
    object       text COLLATE "C" NOT NULL,
    confidence   float8 NOT NULL,
    reason       text NOT NULL,
    finder       text NOT NULL,
    subject_id   text NOT NULL,
    object_id    text NOT NULL,
    object_label text,
    PRIMARY KEY (ontology, external, subject, kind, value, rank)
);

CREATE VIEW ont.candidates WITH (security_barrier) AS
    SELECT o.name::text COLLATE "default" AS ontology, e.name::text COLLATE "default" AS external,
        CASE c.kind
            WHEN 'Value' THEN c.subject_id || ' = ''' || pg_catalog.replace(c.value, '''', '''''') || ''''
            WHEN 'EveryValue' THEN c.subject_id || ' = *'
            ELSE c.subject_id
        END COLLATE "default" AS subject,
        c.rank, c.object_id AS object, c.object_label, c.confidence, c.reason
    FROM ont._candidate c
    JOIN ont._ontology o ON o.id = c.ontology
    JOIN ont._ontology e ON e.id = c.external
    LEFT JOIN ont._schema_term t ON t.ontology = c.ontology AND t.iri = c.subject
    WHERE c.kind NOT IN ('Value', 'EveryValue')
        OR ont._sees_match(CURRENT_USER, t.relation, t.columns[1], c.finder);
COMMENT ON VIEW ont.candidates IS 'The five best guesses for each subject, from the last matching';
GRANT SELECT ON ont.candidates TO PUBLIC;

-- See python/pgont/enrichment/matcher/meanings.py.
CREATE FUNCTION ont._match_wordings(
    ontology text, external text,
    OUT is_external boolean, OUT iri text, OUT family text, OUT names text[], OUT description text
)
    RETURNS SETOF record
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import match_wordings
    return match_wordings(ontology, external)
$$;

CREATE FUNCTION ont._match_by_meaning(ontology text, external text, nearest text)
    RETURNS SETOF ont.matches
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE SECURITY INVOKER AS $$
    from pgont.server.enrichment import match
    return match(ontology, external, nearest)
$$;

-- The table and the column that a term stands for, from which a review takes sample values.
CREATE FUNCTION ont._term_source(ontology text, term text, OUT source text, OUT column_name text)
    RETURNS SETOF record
    LANGUAGE ont_python STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 1 AS $$
    from pgont.server.enrichment import term_source
    return term_source(ontology, term)
$$;

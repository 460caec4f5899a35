-- Mappings and rules. Both outlive the editions of their ontology.
--
-- `names` holds the IRI that each name stood for when it was written, so that a new version of the
-- ontology may relabel a term.

CREATE SEQUENCE ont._mapping_id AS int4;
CREATE SEQUENCE ont._user_rule_id AS int4;

-- The source itself is the view ont."mapping <id>", which follows renames and guards against drops.
CREATE TABLE ont._mapping (
    id          int4 PRIMARY KEY DEFAULT nextval('ont._mapping_id'),
    ontology    int4 NOT NULL,
    source      text NOT NULL,
    target      text NOT NULL,
    digest      uuid NOT NULL,  -- of the parsed target
    names       jsonb NOT NULL,
    search_path text NOT NULL,  -- the author's, for the functions that the source calls
    origin      text NOT NULL,  -- user, or the function that made it
    name        text,
    reads       jsonb  -- what ont._reads gave when the source was written
);
CREATE UNIQUE INDEX ON ont._mapping (ontology, name) WHERE name IS NOT NULL;
CREATE INDEX ON ont._mapping (ontology, digest);

CREATE TABLE ont._user_rule (
    id       int4 PRIMARY KEY DEFAULT nextval('ont._user_rule_id'),
    ontology int4 NOT NULL,
    rule     text NOT NULL,
    digest   uuid NOT NULL,
    names    jsonb NOT NULL,
    name     text  -- which the rules of one call share
);
CREATE INDEX ON ont._user_rule (ontology, name) WHERE name IS NOT NULL;
CREATE INDEX ON ont._user_rule (ontology, digest);

GRANT SELECT ON ont._mapping, ont._user_rule TO PUBLIC;

-- Queries read an ontology's own individuals beside users' rows.
CREATE INDEX ON ont._term (edition, iri) WHERE kind = 'i';
CREATE INDEX ON ont._node (edition, node) WHERE kind IN ('i', 'a');

-- The names that the tables and columns of a source have now.
CREATE FUNCTION ont._reads(anchor regclass) RETURNS jsonb
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(jsonb_agg(jsonb_build_object('schema', nspname, 'table', relname, 'column', attname)), '[]')
    FROM pg_rewrite r
    JOIN pg_depend d ON (d.classid, d.objid, d.refclassid) = (r.tableoid, r.oid, 'pg_class'::regclass)
    JOIN pg_class c ON c.oid = d.refobjid AND c.oid <> r.ev_class
    JOIN pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN pg_attribute ON (attrelid, attnum) = (c.oid, d.refobjsubid)
    WHERE r.ev_class = anchor
$$;

CREATE FUNCTION ont._reads(mapping int4) RETURNS jsonb
    LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ont._reads(to_regclass(format('ont."mapping %s"', mapping)))
$$;

-- A source as it was written, unless something in that text has been renamed since. Of a mapping
-- that 0.1.0 dumped, only the text tells the earlier names.
CREATE FUNCTION ont._source_now(mapping int4, written text, earlier jsonb) RETURNS text
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    reads jsonb := ont._reads(mapping);
    word text := '("([^"]|"")+"|[^[:space:]".()]+)';
    is_table boolean := written ~ format('^%2$s%1$s(%2$s[.]%2$s%1$s){0,2}%2$s$', word, '[[:space:]]*');
BEGIN
    IF NOT EXISTS (
        SELECT FROM jsonb_array_elements(reads) read
        WHERE NOT coalesce(earlier @> jsonb_build_array(CASE WHEN is_table THEN read - 'column' ELSE read END),
            strpos(lower(written), lower(read ->> 'table')) > 0))
    THEN
        RETURN written;
    ELSIF is_table THEN
        RETURN CASE WHEN strpos(written, '.') = 0 AND earlier -> 0 -> 'schema' = reads -> 0 -> 'schema'
            THEN '' ELSE quote_ident(reads -> 0 ->> 'schema') || '.' END || quote_ident(reads -> 0 ->> 'table');
    END IF;
    RETURN trim(pg_get_viewdef(format('ont."mapping %s"', mapping)::regclass), ' ;');
END
$$;

CREATE VIEW ont.mappings AS
    SELECT m.id, o.name AS ontology, ont._source_now(m.id, m.source, m.reads) AS source, m.target, m.origin,
        m.name
    FROM ont._mapping m JOIN ont._ontology o ON o.id = m.ontology;
COMMENT ON VIEW ont.mappings IS 'The mappings from tables to each ontology';

CREATE VIEW ont.rules AS
    SELECT r.id, o.name AS ontology, r.rule, r.name
    FROM ont._user_rule r JOIN ont._ontology o ON o.id = r.ontology;
COMMENT ON VIEW ont.rules IS 'The rules that users have added to each ontology';

GRANT SELECT ON ont.mappings, ont.rules TO PUBLIC;

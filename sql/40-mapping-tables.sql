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
    name        text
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

CREATE VIEW ont.mappings AS
    SELECT m.id, o.name AS ontology, m.source, m.target, m.origin, m.name
    FROM ont._mapping m JOIN ont._ontology o ON o.id = m.ontology;
COMMENT ON VIEW ont.mappings IS 'The mappings from tables to each ontology';

CREATE VIEW ont.rules AS
    SELECT r.id, o.name AS ontology, r.rule, r.name
    FROM ont._user_rule r JOIN ont._ontology o ON o.id = r.ontology;
COMMENT ON VIEW ont.rules IS 'The rules that users have added to each ontology';

GRANT SELECT ON ont.mappings, ont.rules TO PUBLIC;

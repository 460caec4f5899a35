CREATE INDEX ON ont._predicate (id, ontology);
CREATE INDEX ON ont._predicate (pg_catalog.substring(iri, '[^#/]*$'), ontology);
-- @define ont._tables_of
REVOKE ALL ON FUNCTION ont._tables_of FROM PUBLIC;

-- Predicates that mappings and rules declare. They outlive the editions of their ontology, and give
-- way to a term that has the same IRI or id.
CREATE TABLE ont._predicate (
    ontology int4 NOT NULL,
    id       text COLLATE "C" NOT NULL,
    iri      text COLLATE "C" NOT NULL,
    arity    int4 NOT NULL,
    PRIMARY KEY (ontology, iri, arity)
);
CREATE INDEX ON ont._predicate (id, ontology);
CREATE INDEX ON ont._predicate (pg_catalog.substring(iri, '[^#/]*$'), ontology);

GRANT SELECT ON ont._predicate TO PUBLIC;

-- Logical subsumption between nodes, hidden ones too. skos:broader plays no part in it.
-- Except in _above, a path upwards may begin with an is_a that holds of its term alone.

CREATE FUNCTION ont._above(nodes int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'ont_above';

CREATE FUNCTION ont._classes_of(nodes int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'ont_classes_of';

CREATE FUNCTION ont._below(nodes int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_below';

-- The nodes that have an edge with one of the labels to a node below a target.
CREATE FUNCTION ont._sources(labels int4[], targets int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_sources';

-- The same, to a target itself.
CREATE FUNCTION ont._direct_sources(labels int4[], targets int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_direct_sources';

CREATE FUNCTION ont._direct_targets(labels int4[], sources int4[], ontology text) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'ont_direct_targets';

CREATE FUNCTION ont._is_under(node int4, roots int4[], ontology text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_is_under';

-- The names of the classes below a root, and the same as a test that can use an index.
CREATE FUNCTION ont._names_under(roots int4[], ontology text) RETURNS text[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_names_under';

CREATE FUNCTION ont._named_under(value "any", roots int4[], ontology text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._test_support
    AS 'MODULE_PATHNAME', 'ont_named_under';

CREATE FUNCTION ont._named_under(value text, roots int4[], ontology text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._spelling_support
    AS 'MODULE_PATHNAME', 'ont_named_under';

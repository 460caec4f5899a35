-- What the planner turns matching into. See extension/planner/support.c.

CREATE FUNCTION ont._spelling_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_spelling_support';

CREATE FUNCTION ont._test_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_test_support';

CREATE FUNCTION ont._expand_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_expand_support';

CREATE FUNCTION ont._pairs_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_pairs_support';

CREATE FUNCTION ont._related(term1 "any", relation text, term2 "any", ontology text) RETURNS boolean
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 2 SUPPORT ont._test_support
    AS 'MODULE_PATHNAME', 'ont_related';

-- The keys of an index scan. `key` is a null of their type.
CREATE FUNCTION ont._term1_keys(relation text, term2 "any", ontology text, key anyelement, index regclass)
    RETURNS anyarray
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_term1_keys';

CREATE FUNCTION ont._term2_keys(relation text, term1 "any", ontology text, key anyelement, index regclass)
    RETURNS anyarray
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_term2_keys';

CREATE FUNCTION ont._keys_under(roots int4[], ontology text, key anyelement, index regclass)
    RETURNS anyarray
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_keys_under';

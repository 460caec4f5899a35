-- Semantic matching.

CREATE TYPE @extschema@.ont_pair AS (
    term1    text,
    relation text,
    term2    text,
    distance int4,
    path     text[],
    label1   text,
    label2   text
);
COMMENT ON TYPE @extschema@.ont_pair IS 'Two related terms, as ont_expand returns them';

-- A term may be of any type. It is also declared as text, which is what a literal or a driver's
-- untyped parameter then becomes.
DO $$
DECLARE
    f record;
BEGIN
    FOR f IN
        SELECT name, result, traits, comment, COALESCE(more, '') AS more, COALESCE(fallback, '') AS fallback,
            pg_catalog.format('term1 %s, relation text, term2 %s, ontology text', type1, type2) AS arguments
        FROM (VALUES
            ('ont_related', NULL, NULL, '@extschema@.ont_truth', 'STRICT COST 2 SUPPORT ont._spelling_support',
                'Whether term1 has the relation to term2'),
            ('ont_distance', NULL, NULL, 'int4', 'STRICT COST 2',
                'The fewest edges from term1 to term2, or NULL if they are unrelated'),
            ('ont_path', NULL, NULL, 'text[]', 'STRICT COST 20',
                'The terms on a shortest path from term1 to term2'),
            ('ont_distance_all', NULL, NULL, 'SETOF int4', 'STRICT COST 100 ROWS 3',
                'The length of each cycle-free path from term1 to term2'),
            ('ont_path_all', NULL, NULL, 'SETOF text[]', 'STRICT COST 100 ROWS 3',
                'Each cycle-free path from term1 to term2'),
            ('ont_expand', ', all_paths boolean', ' DEFAULT false', 'SETOF @extschema@.ont_pair',
                'COST 100 SUPPORT ont._expand_support',
                'The related pairs; NULL for term1, the relation or term2 means any')
        ) AS functions (name, more, fallback, result, traits, comment),
            (VALUES ('text'), ('"any"')) AS t1 (type1),
            (VALUES ('text'), ('"any"')) AS t2 (type2)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %8$s.%1$I(%2$s%3$s%4$s) RETURNS %5$s
                LANGUAGE c STABLE PARALLEL SAFE %6$s AS 'MODULE_PATHNAME', %1$L;
            COMMENT ON FUNCTION %8$s.%1$I(%2$s%3$s) IS %7$L
        $sql$, f.name, f.arguments, f.more, f.fallback, f.result, f.traits, f.comment, '@extschema@');
    END LOOP;

    FOR f IN
        SELECT name, result, comment,
            pg_catalog.format('relation text, term2 %s, ontology text', type2) AS arguments
        FROM (VALUES
            ('ont_names', 'text[]', 'Every name of every term that has the relation to term2'),
            ('ont_codes', 'int8[]', 'Every numeric code of every term that has the relation to term2')
        ) AS functions (name, result, comment),
            (VALUES ('text'), ('"any"')) AS t2 (type2)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %5$s.%1$I(%2$s) RETURNS %3$s
                LANGUAGE c STRICT STABLE PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', %1$L;
            COMMENT ON FUNCTION %5$s.%1$I(%2$s) IS %4$L
        $sql$, f.name, f.arguments, f.result, f.comment, '@extschema@');
    END LOOP;
END
$$;

-- The planner replaces the null terms by what a query's filters ask for.
CREATE FUNCTION ont._pairs(text, text, text, text)
    RETURNS TABLE (term1 text, relation text, term2 text, distance int4)
    LANGUAGE c STABLE PARALLEL SAFE COST 100 SUPPORT ont._pairs_support AS 'MODULE_PATHNAME', 'ont_pairs';

CREATE FUNCTION ont._relations(ontology text) RETURNS SETOF text
    LANGUAGE c STRICT STABLE PARALLEL SAFE ROWS 5 AS 'MODULE_PATHNAME', 'ont_relations';

-- The outermost operator of an expression, or '' for a name; the texts of its operands; and the nodes
-- that a name names or that NOT leaves, with 0 for is_a and 1 for replaced_by.
CREATE FUNCTION ont._parse_relation(relation text, ontology text,
        OUT operator text, OUT operands text[], OUT relations int4[])
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_parse_relation';

CREATE FUNCTION ont._closure_relations_support(internal) RETURNS internal
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_closure_relations_support';

-- The planner passes the relations that a query's filter asks for, and an expression is refused.
CREATE FUNCTION ont._closure_relations(ontology text, asked text[]) RETURNS SETOF text
    LANGUAGE c STABLE PARALLEL SAFE ROWS 5 SUPPORT ont._closure_relations_support
    AS 'MODULE_PATHNAME', 'ont_closure_relations';

CREATE VIEW ont.closure AS
SELECT o.name COLLATE pg_catalog."default" AS ontology, p.term1,
    r.relation COLLATE pg_catalog."default" AS relation, p.term2, p.distance
FROM ont._ontology o, ont._closure_relations(o.name, NULL) AS r (relation),
    ont._pairs(NULL, r.relation, NULL, o.name) p;
COMMENT ON VIEW ont.closure IS 'Every related pair of terms, for every relation, with its distance';

GRANT SELECT ON ont.closure TO PUBLIC;

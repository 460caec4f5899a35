-- Ancestors, roll-ups and similarity. See extension/hierarchy/.

CREATE TYPE @extschema@.ont_total AS (
    term   text,
    label  text,
    direct int8,
    total  int8
);
COMMENT ON TYPE @extschema@.ont_total IS 'The rows or subjects that have a term, and those at or under it';

CREATE TYPE @extschema@.ont_score AS (
    subject text,
    score   float8
);
COMMENT ON TYPE @extschema@.ont_score IS 'A subject, and how similar it is to the given terms';

CREATE FUNCTION @extschema@.ont_common_ancestors(terms text[], relation text, ontology text)
    RETURNS SETOF text
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 ROWS 2 AS 'MODULE_PATHNAME', 'ont_common_ancestors';
COMMENT ON FUNCTION @extschema@.ont_common_ancestors(text[], text, text)
    IS 'The lowest terms that are at or above all the given ones';

-- The steps of the aggregates.
CREATE FUNCTION ont._tally_row(internal, "any", text, text) RETURNS internal
    LANGUAGE c STABLE PARALLEL SAFE COST 2 AS 'MODULE_PATHNAME', 'ont_tally_row';

CREATE FUNCTION ont._tally_row(internal, "any", "any", text, text) RETURNS internal
    LANGUAGE c STABLE PARALLEL SAFE COST 4 AS 'MODULE_PATHNAME', 'ont_tally_row';

CREATE FUNCTION ont._tally_row(internal, "any", "any", text[], text) RETURNS internal
    LANGUAGE c STABLE PARALLEL SAFE COST 4 AS 'MODULE_PATHNAME', 'ont_tally_row';

CREATE FUNCTION ont._tally_combine(internal, internal) RETURNS internal
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_tally_combine';

CREATE FUNCTION ont._tally_serialise(internal) RETURNS bytea
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_tally_serialise';

CREATE FUNCTION ont._tally_deserialise(bytea, internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_tally_deserialise';

CREATE FUNCTION ont._rollup_final(internal) RETURNS @extschema@.ont_total[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_rollup_final';

CREATE FUNCTION ont._similar_final(internal) RETURNS @extschema@.ont_score[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'ont_similar_final';

-- As in part 31, a term may be of any type, and is also declared as text for the sake of literals.
DO $$
DECLARE
    f record;
BEGIN
    FOR f IN
        SELECT 'ont_ancestors' AS name, 'text[]' AS result,
            pg_catalog.format('term %s, relation text, ontology text', type) AS arguments,
            'A term and all above it, the nearest first' AS comment
        FROM (VALUES ('text'), ('"any"')) AS t (type)
        UNION ALL
        SELECT 'ont_similarity', 'float8',
            pg_catalog.format('term1 %s, term2 %s, ontology text', type1, type2),
            'The is_a ancestors that two terms share, over all that either has'
        FROM (VALUES ('text'), ('"any"')) AS t1 (type1), (VALUES ('text'), ('"any"')) AS t2 (type2)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %5$s.%1$I(%2$s) RETURNS %3$s
                LANGUAGE c STRICT STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', %1$L;
            COMMENT ON FUNCTION %5$s.%1$I(%2$s) IS %4$L
        $sql$, f.name, f.arguments, f.result, f.comment, '@extschema@');
    END LOOP;

    FOR f IN
        SELECT name, final, comment, pg_catalog.format('code %s, %s, ontology text', type, more) AS arguments
        FROM (VALUES
            ('ont_rollup', 'relation text', '_rollup_final', 'The rows at and under each term'),
            ('ont_rollup', 'subject "any", relation text', '_rollup_final',
                'The distinct subjects at and under each term'),
            ('ont_similar', 'subject "any", terms text[]', '_similar_final',
                'Every subject, the most similar to the terms first')
        ) AS aggregates (name, more, final, comment),
            (VALUES ('text'), ('"any"')) AS t (type)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE AGGREGATE %5$s.%1$I(%2$s) (
                STYPE = internal, SSPACE = 2048, SFUNC = ont._tally_row, FINALFUNC = ont.%3$I,
                COMBINEFUNC = ont._tally_combine, SERIALFUNC = ont._tally_serialise,
                DESERIALFUNC = ont._tally_deserialise, PARALLEL = SAFE);
            COMMENT ON AGGREGATE %5$s.%1$I(%2$s) IS %4$L
        $sql$, f.name, f.arguments, f.final, f.comment, '@extschema@');
    END LOOP;
END
$$;

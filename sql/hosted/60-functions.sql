-- The public functions. Each fixes the settings and the collation that the private ones rely on.
--
-- A term may be of any type. It is also declared as text, which is what a literal or a driver's
-- untyped parameter then becomes. The two polymorphic types let the terms differ in theirs.
DO $$
DECLARE
    f record;
BEGIN
    FOR f IN
        SELECT DISTINCT name, result, traits, body, comment, format(arguments, type1, type2) AS arguments
        FROM (VALUES
            ('ont_related', 'term1 %s, relation text, term2 %s, ontology text', 'boolean', 'STRICT COST 2000',
                'ont._related(ont._spelt(term1), relation, ont._spelt(term2), ontology COLLATE "C")',
                'Whether term1 has the relation to term2'),
            ('ont_distance', 'term1 %s, relation text, term2 %s, ontology text', 'int4', 'STRICT COST 2000',
                'ont._distance(ont._spelt(term1), relation, ont._spelt(term2), ontology COLLATE "C")',
                'The fewest edges from term1 to term2, or NULL if they are unrelated'),
            ('ont_path', 'term1 %s, relation text, term2 %s, ontology text', 'text[]', 'STRICT COST 3000',
                'ont._path(ont._spelt(term1), relation, ont._spelt(term2), ontology COLLATE "C")',
                'The terms on a shortest path from term1 to term2'),
            ('ont_expand', 'term1 %s, relation text, term2 %s, ontology text, all_paths boolean DEFAULT false',
                'SETOF @extschema@.ont_pair', 'COST 10000 ROWS 100',
                'QUERY SELECT * FROM ont._expand(
                    ont._spelt(term1), relation, ont._spelt(term2), ontology COLLATE "C", all_paths)',
                'The related pairs; NULL for term1, the relation or term2 means any'),
            ('ont_names', 'relation text, term2 %2$s, ontology text', 'text[]', 'STRICT COST 10000',
                'ont._values_below(relation, ont._spelt(term2), ontology COLLATE "C", NULL::text[])',
                'Every name of every term that has the relation to term2'),
            ('ont_codes', 'relation text, term2 %2$s, ontology text', 'int8[]', 'STRICT COST 10000',
                'ont._values_below(relation, ont._spelt(term2), ontology COLLATE "C", NULL::int8[])',
                'Every numeric code of every term that has the relation to term2'),
            ('ont_ancestors', 'term %s, relation text, ontology text', 'text[]', 'STRICT COST 3000',
                'ont._ancestors(ont._spelt(term), relation, ontology COLLATE "C")',
                'The term and all above it, the nearest first'),
            ('ont_term', 'name text, ontology text', 'text', 'STRICT COST 1000',
                'ont._term_of(name, ontology COLLATE "C")',
                'The id of the term with that name or synonym, in any letter case, or NULL'),
            ('ont_label', 'term text, ontology text, lang text DEFAULT NULL', 'text', 'COST 1000',
                'ont._label_of(term, ontology COLLATE "C", lang)',
                'The preferred label of a term, in the language if it has one in it'),
            ('ont_label', 'term numeric, ontology text, lang text DEFAULT NULL', 'text', 'COST 1000',
                'ont._label_of(trim_scale(term)::text, ontology COLLATE "C", lang)',
                'The preferred label of the term that has a numeric code'),
            ('ont_label', 'term uuid, ontology text, lang text DEFAULT NULL', 'text', 'COST 1000',
                'ont._label_of(term::text, ontology COLLATE "C", lang)',
                'The preferred label of the term that has a uuid'),
            ('ont_term', 'name uuid, ontology text', 'text', 'STRICT COST 1000',
                'ont._term_of(name::text, ontology COLLATE "C")',
                'The id of the term that has a uuid, or NULL')
        ) AS functions (name, arguments, result, traits, body, comment),
            (VALUES ('text'), ('anyelement')) AS t1 (type1),
            (VALUES ('text'), ('anycompatible')) AS t2 (type2)
    LOOP
        EXECUTE format($sql$
            CREATE OR REPLACE FUNCTION %1$s.%2$I(%3$s) RETURNS %4$s
                LANGUAGE plpgsql STABLE PARALLEL SAFE %5$s
                SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET jit = off
                AS %6$L;
            COMMENT ON FUNCTION %1$s.%2$I(%7$s) IS %8$L
        $sql$, '@extschema@', f.name, f.arguments, f.result, f.traits, format('BEGIN RETURN %s; END', f.body),
            regexp_replace(f.arguments, ' DEFAULT [A-Za-z]+', ''), f.comment);
    END LOOP;
END
$$;

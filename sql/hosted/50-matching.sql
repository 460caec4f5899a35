-- Matching on the stored pairs. Each OFFSET 0 keeps a lookup by key from becoming a scan of an edition,
-- which the planner's statistics may not know of yet. owl:Thing and owl:Nothing are results only when
-- asked for.

-- The pairs that lead from some terms to others.
CREATE OR REPLACE FUNCTION ont._between(closure int4, nodes1 int4[], nodes2 int4[]) RETURNS SETOF ont._pair
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT p.* FROM unnest(nodes1) one, unnest(nodes2) two, LATERAL (
        SELECT * FROM ont._pair a WHERE a.closure = _between.closure AND a.node2 = two AND a.node1 = one OFFSET 0
    ) p;
END;

-- The ids on a pair's path, as one row.
CREATE OR REPLACE FUNCTION ont._path_of(edition int4, pair ont._pair) RETURNS SETOF text[]
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH RECURSIVE back (previous, nodes) AS (
        SELECT pair.previous, CASE WHEN pair.distance > 0 THEN pair.via || pair.node2 END
        UNION ALL
        SELECT p.previous, p.via || p.node2 || back.nodes FROM back, LATERAL (
            SELECT * FROM ont._pair a
            WHERE a.closure = pair.closure AND a.node2 = back.previous AND a.node1 = pair.node1 OFFSET 0
        ) p
    )
    SELECT ARRAY(
        SELECT (SELECT t.id FROM ont._term t WHERE t.edition = _path_of.edition AND t.node = step)
        FROM unnest(pair.node1 || back.nodes) step
    )
    FROM back WHERE back.previous IS NULL;
END;

-- The nearest of the pairs between two values, if any.
CREATE OR REPLACE FUNCTION ont._nearest_pair(edition int4, names1 text[], relation text, names2 text[],
        ontology text) RETURNS ont._pair
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    id int4 := ont._closure_of(edition, ontology, relation);
    nodes1 int4[] := ont._nodes(edition, ontology, names1, false);
    nodes2 int4[] := ont._nodes(edition, ontology, names2, true);
    pair ont._pair;
BEGIN
    IF cardinality(nodes1) = 1 AND cardinality(nodes2) = 1 THEN
        SELECT * INTO pair FROM ont._pair p WHERE p.closure = id AND p.node2 = nodes2[1] AND p.node1 = nodes1[1];
    ELSE
        SELECT * INTO pair FROM ont._between(id, nodes1, nodes2) p ORDER BY p.distance, p.node2, p.node1 LIMIT 1;
    END IF;
    RETURN pair;
END
$$;

CREATE OR REPLACE FUNCTION ont._related(names1 text[], relation text, names2 text[], ontology text)
    RETURNS boolean
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    edition int4 := ont._edition(ontology);
BEGIN
    RETURN CASE WHEN edition IS NOT NULL
        THEN (ont._nearest_pair(edition, names1, relation, names2, ontology)).distance IS NOT NULL END;
END
$$;

CREATE OR REPLACE FUNCTION ont._distance(names1 text[], relation text, names2 text[], ontology text)
    RETURNS int4
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (ont._nearest_pair(ont._edition(ontology), names1, relation, names2, ontology)).distance;

CREATE OR REPLACE FUNCTION ont._path(names1 text[], relation text, names2 text[], ontology text)
    RETURNS text[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    edition int4 := ont._edition(ontology);
    pair ont._pair := ont._nearest_pair(edition, names1, relation, names2, ontology);
BEGIN
    RETURN (SELECT path FROM ont._path_of(edition, pair) path WHERE pair.distance IS NOT NULL);
END
$$;

CREATE OR REPLACE FUNCTION ont._ancestors(names1 text[], relation text, ontology text) RETURNS text[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    number int4 := ont._edition(ontology);
    stored int4 := ont._closure_of(number, ontology, relation);
    nodes int4[] := ont._nodes(number, ontology, names1, false);
BEGIN
    RETURN CASE WHEN number IS NOT NULL THEN ARRAY(
        SELECT t.id
        FROM (
            SELECT unnest(nodes), 0
            UNION ALL
            SELECT p.node2, p.distance FROM ont._pair p
            WHERE p.closure = stored AND p.node1 = ANY (nodes) AND p.node2 + 0 > 1
        ) above (node, distance),
            LATERAL (SELECT * FROM ont._term a WHERE a.edition = number AND a.node = above.node OFFSET 0) t
        GROUP BY t.iri, t.id ORDER BY min(above.distance), t.id
    ) END;
END
$$;

-- The pairs that ont_expand lists for one relation. NULL stands for any term.
CREATE OR REPLACE FUNCTION ont._listed_pairs(edition int4, closure int4, nodes1 int4[], nodes2 int4[])
    RETURNS SETOF ont._pair
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM ont._between(closure, nodes1, nodes2)
    UNION ALL (
        SELECT * FROM ont._pair p
        WHERE nodes2 IS NULL AND p.closure = _listed_pairs.closure AND (p.node2 > 1 OR p.node2 = p.node1)
            AND p.node1 = ANY (coalesce(nodes1, ARRAY(
                SELECT t.node FROM ont._term t WHERE t.edition = _listed_pairs.edition AND t.node > 1 AND t.kind <> 'p'
            )))
    ) UNION ALL (
        SELECT * FROM ont._pair p
        WHERE nodes1 IS NULL AND p.closure = _listed_pairs.closure AND (p.node1 > 1 OR p.node2 = p.node1)
            AND p.node2 = ANY (nodes2)
    );
END;

CREATE OR REPLACE FUNCTION ont._expand(names1 text[], relation text, names2 text[], ontology text,
        all_paths boolean) RETURNS SETOF @extschema@.ont_pair
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    number int4 := ont._edition(ontology);
    given int4 := ont._closure_of(number, ontology, relation);
    nodes1 int4[] := ont._nodes(number, ontology, names1, false);
    nodes2 int4[] := ont._nodes(number, ontology, names2, true);
    stored record;
BEGIN
    IF all_paths THEN
        PERFORM ont._needs_extension('all_paths');
    END IF;
    FOR stored IN
        SELECT c.id, coalesce(relation, c.name COLLATE "C") AS name FROM ont._closure c
        WHERE c.edition = number AND coalesce(c.id = given, c.name IS NOT NULL) ORDER BY c.relations
    LOOP
        RETURN QUERY
        SELECT term1, stored.name, term2, (pair).distance, path, label1, label2
        FROM (
            SELECT * FROM (
                -- An IRI that is used in two ways is two nodes, whose pairs are listed once.
                SELECT DISTINCT ON (a.iri, b.iri) p, a.id, b.id, a.label, b.label
                FROM ont._listed_pairs(number, stored.id, nodes1, nodes2) p,
                    LATERAL (SELECT * FROM ont._term t WHERE t.edition = number AND t.node = p.node1 OFFSET 0) a,
                    LATERAL (SELECT * FROM ont._term t WHERE t.edition = number AND t.node = p.node2 OFFSET 0) b
                ORDER BY a.iri, b.iri, p.distance, p.node1, p.node2
            ) once (pair, term1, term2, label1, label2)
            ORDER BY (pair).node1, (pair).node2
        ) pairs, ont._path_of(number, pair) path;
    END LOOP;
END
$$;

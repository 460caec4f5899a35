-- ont_names and ont_codes.

-- The names of the terms that have a relation to some others.
CREATE OR REPLACE FUNCTION ont._rows_below(edition int4, closure int4, nodes int4[]) RETURNS SETOF ont._name
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM ont._name n
    WHERE n.edition = _rows_below.edition AND n.wins AND n.node = ANY (ARRAY(
        SELECT p.node1 FROM ont._pair p
        WHERE p.closure = _rows_below.closure AND p.node2 = ANY (nodes) AND (p.node1 + 0 > 1 OR p.node1 + 0 = ANY (nodes))
    ));
END;

CREATE OR REPLACE FUNCTION ont._names_below(edition int4, closure int4, nodes int4[]) RETURNS text[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT ON (place) name FROM ont._rows_below(edition, closure, nodes) ORDER BY place);
END
$$;

CREATE OR REPLACE FUNCTION ont._codes_below(edition int4, closure int4, nodes int4[]) RETURNS int8[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT code FROM ont._rows_below(edition, closure, nodes) WHERE code IS NOT NULL ORDER BY 1);
END
$$;

-- Makes them ready for sets of ten terms or more, the smallest first, up to two million pairs.
CREATE OR REPLACE FUNCTION ont._make_ready(edition int4, closure int4) RETURNS void
    LANGUAGE sql STRICT VOLATILE PARALLEL UNSAFE SET plan_cache_mode = force_generic_plan
BEGIN ATOMIC
    INSERT INTO ont._ready
    SELECT _make_ready.closure, node2, ont._names_below(edition, closure, ARRAY[node2]),
        CASE WHEN EXISTS (SELECT FROM ont._name n WHERE n.edition = _make_ready.edition AND n.wins AND n.code IS NOT NULL)
            THEN ont._codes_below(edition, closure, ARRAY[node2]) ELSE '{}' END
    FROM (
        SELECT p.node2, sum(count(*)) OVER (ORDER BY count(*), p.node2) AS pairs
        FROM ont._pair p WHERE p.closure = _make_ready.closure AND p.node2 > 1
        GROUP BY p.node2 HAVING count(*) >= 10
    ) sets
    WHERE pairs <= 2000000;
END;

-- The names, or the codes, as the type of `result` says.
--
-- In a filter that no index serves, the call comes for every row. So a statement that has taken far
-- longer than working them out keeps them. Others do not, as a note holds back VACUUM while it lasts.
-- Any session can declare a cursor, and so choose what a policy lets through. Notes are therefore
-- only for those that could change the tables anyway.
CREATE OR REPLACE FUNCTION ont._values_below(relation text, names2 text[], ontology text, INOUT result anyarray)
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    began timestamptz := clock_timestamp();
    edition int4 := ont._edition(ontology);
    stored int4 := ont._closure_of(edition, ontology, relation);
    nodes int4[] := ont._nodes(edition, ontology, names2, true);
    wants_names boolean := pg_typeof(result) = 'text[]'::regtype;
    uses_notes boolean;
    key text := concat(stored, nodes, wants_names);
BEGIN
    IF cardinality(nodes) = 1 AND wants_names THEN
        SELECT r.names INTO result FROM ont._ready r WHERE r.closure = stored AND r.node2 = nodes[1];
    ELSIF cardinality(nodes) = 1 THEN
        SELECT r.codes INTO result FROM ont._ready r WHERE r.closure = stored AND r.node2 = nodes[1];
    END IF;
    IF result IS NULL AND began - statement_timestamp() > '50 ms' THEN
        SELECT pg_has_role(session_user, c.relowner, 'USAGE') INTO uses_notes
        FROM pg_class c WHERE c.oid = 'ont._pair'::regclass;
        result := CASE WHEN uses_notes THEN ont._noted('set', key, result) END;
    END IF;
    IF result IS NOT NULL OR edition IS NULL THEN
        RETURN;
    ELSIF wants_names THEN
        result := ont._names_below(edition, stored, nodes);
    ELSE
        result := ont._codes_below(edition, stored, nodes);
    END IF;
    IF uses_notes AND began - statement_timestamp() > 3 * (clock_timestamp() - began) THEN
        PERFORM ont._note('set', key, result);
    END IF;
END
$$;

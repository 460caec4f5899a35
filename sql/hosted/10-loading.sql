-- What the loader calls. The extension has functions of these names in C.

CREATE OR REPLACE FUNCTION ont._hosted_version() RETURNS text
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN '@version@';

CREATE OR REPLACE FUNCTION ont._index_edition(edition int4) RETURNS void
    LANGUAGE sql STRICT VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    INSERT INTO ont._name
    SELECT _index_edition.edition, node,
        CASE WHEN name >= '-' AND name < ':' AND name ~ '^(0|-?[1-9][0-9]{0,18})$' THEN
            CASE WHEN name::numeric BETWEEN -9223372036854775808 AND 9223372036854775807
                THEN name::int8 END
        END,
        dense_rank() OVER (ORDER BY name), rank, kind, rank < 4 AND rank = min(rank) OVER (PARTITION BY name), name
    FROM (
        SELECT claim.name, t.node, t.kind, min(claim.rank) AS rank
        FROM ont._term t, LATERAL (
            SELECT t.id, 0
            UNION ALL SELECT unnest(t.iri || t.aliases), 1
            UNION ALL SELECT unnest(t.alternative_ids), 2
            UNION ALL SELECT t.label, 3 WHERE t.label IS NOT NULL
            UNION ALL SELECT unnest(t.synonyms), 4
        ) written (name, rank), LATERAL (SELECT written.name COLLATE "C", written.rank) claim (name, rank)
        WHERE t.edition = _index_edition.edition
        GROUP BY claim.name, t.node, t.kind
    ) claims
    -- ont_names reads a term's names together.
    ORDER BY node;
END;

CREATE OR REPLACE FUNCTION ont._drop_index(edition int4) RETURNS void
    LANGUAGE sql STRICT VOLATILE PARALLEL UNSAFE
BEGIN ATOMIC
    DELETE FROM ont._pair p
    WHERE p.closure = ANY (ARRAY(SELECT c.id FROM ont._closure c WHERE c.edition = _drop_index.edition));
    DELETE FROM ont._ready r
    WHERE r.closure = ANY (ARRAY(SELECT c.id FROM ont._closure c WHERE c.edition = _drop_index.edition));
    DELETE FROM ont._closure c WHERE c.edition = _drop_index.edition;
    DELETE FROM ont._name n WHERE n.edition = _drop_index.edition;
END;

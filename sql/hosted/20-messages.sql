-- Errors and warnings.

CREATE OR REPLACE FUNCTION ont._needs_extension(what text) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE feature_not_supported USING
        MESSAGE = format('%s needs the extension ont, and this database has only its hosted form', what),
        HINT = CASE WHEN what ~ '^ont_(load|drop$)' THEN 'Use pgont load and pgont drop, or the Python client.'
            ELSE 'Where the extension can be installed, pgont install --from-hosted moves to it.' END;
END
$$;

-- A statement warns of a name once.
CREATE OR REPLACE FUNCTION ont._is_first_warning(name text) RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN ont._note('warning', name, true);

-- An IRI that is used in two ways is one term to a user, and a retired term is no rival of one in use.
CREATE OR REPLACE FUNCTION ont._warn_if_ambiguous(edition int4, ontology text, name text, nodes int4[])
    RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    rivals text[];
BEGIN
    SELECT array_agg(t.id || coalesce(' (' || nullif(t.label, name) || ')', '') ORDER BY t.node) INTO rivals
    FROM (
        SELECT DISTINCT ON (a.iri) a.* FROM ont._term a
        WHERE a.edition = _warn_if_ambiguous.edition AND a.node = ANY (nodes) ORDER BY a.iri, a.node
    ) t
    GROUP BY t.obsolete ORDER BY t.obsolete LIMIT 1;
    IF cardinality(rivals) < 2 OR NOT ont._is_first_warning(name) THEN
        RETURN false;
    END IF;
    RAISE WARNING ambiguous_alias USING
        MESSAGE = format('"%s" names several terms of ontology "%s": %s%s', name, ontology,
            array_to_string(rivals[:20], ', '), CASE WHEN cardinality(rivals) > 20 THEN ' and more' END),
        HINT = 'Give the id of the one that you mean.';
    RETURN true;
END
$$;

SET client_min_messages = warning;

-- The answers as sorted text: values in the order of their keys, joined by commas.
CREATE FUNCTION ask(query text, ontology text DEFAULT NULL, params jsonb DEFAULT NULL,
        reasoning boolean DEFAULT true) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(string_agg(line, ' ' ORDER BY line COLLATE "C"), '')
    FROM ont_answer(query, ontology, params, reasoning),
        LATERAL (SELECT coalesce(string_agg(value, ',' ORDER BY key), 'yes')
                 FROM jsonb_each_text(answer)) a (line)
$$;

CREATE PROCEDURE axioms(ontology text, body text) LANGUAGE sql AS $$
    SELECT ont_load(ontology, 'Prefix(:=<http://example.org/>) Ontology(' || body || ')')
$$;

CREATE PROCEDURE map(ontology text, VARIADIC pairs text[]) LANGUAGE sql AS $$
    SELECT ont_map(ontology, pairs[i], pairs[i + 1]) FROM generate_series(1, cardinality(pairs), 2) i
$$;

-- Has an ontology store what it would otherwise unfold into each query.
CREATE PROCEDURE store(ontology text) LANGUAGE sql AS $$
    SELECT ont_configure(ontology, '{"inferences": "store"}')
$$;

CREATE PROCEDURE rules(ontology text, body text) LANGUAGE sql AS $$
    SELECT count(*) FROM ont_rule(ontology, body)
$$;

-- The message, detail and hint of a statement's error.
CREATE FUNCTION failure(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(' | ', SQLSTATE, SQLERRM, detail, hint);
END
$$;

CREATE FUNCTION count_of(pattern text, within text) RETURNS int LANGUAGE sql AS $$
    SELECT count(*) FROM regexp_matches(within, pattern, 'g')
$$;

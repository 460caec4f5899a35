-- From a relation, as it is written, to its stored pairs. See extension/matching/expression.c.

-- The relations that one name names, or NULL. A property wins over a built-in relation.
CREATE OR REPLACE FUNCTION ont._relations_named(edition int4, name text) RETURNS int4[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    bare text := ont._respelt(edition, name);
BEGIN
    RETURN coalesce(
        (SELECT array_agg(c.node ORDER BY c.node) FROM ont._claims(edition, bare) c WHERE c.kind = 'p'
            GROUP BY c.rank ORDER BY c.rank LIMIT 1),
        CASE WHEN name = 'replaced_by' THEN ARRAY[1]
            WHEN lower(name COLLATE "C") = 'is_a' OR name IN (
                'subClassOf', 'rdfs:subClassOf', 'http://www.w3.org/2000/01/rdf-schema#subClassOf'
            ) THEN ARRAY[0]
        END);
END
$$;

-- The whole text is first tried as one name, and then as names that OR joins.
CREATE OR REPLACE FUNCTION ont._parse_relation(edition int4, ontology text, relation text,
        OUT relations int4[], OUT is_chain boolean)
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    tokens text[];
    name text;
    named int4[];
BEGIN
    relations := ont._relations_named(edition, relation);
    is_chain := false;
    IF relations IS NOT NULL THEN
        RETURN;
    END IF;
    tokens := ARRAY(
        SELECT token[1] FROM regexp_matches(relation, '"(?:[^"]|"")*"|<[^>]*>|[^[:space:]^()"<][^[:space:]^()"]*|[^[:space:]]', 'g') token
    );
    IF tokens && '{AND,NOT,^,(,)}' THEN
        PERFORM ont._needs_extension('a relation with AND, NOT, ^ or parentheses');
    ELSIF cardinality(tokens) > 1 AND NOT 'OR' = ANY (tokens) THEN
        -- Several words with no operator were meant as one name.
        tokens := ARRAY[relation];
    ELSIF cardinality(tokens) % 2 = 0 OR tokens && ARRAY['"', '<'] OR EXISTS (
        SELECT FROM unnest(tokens) WITH ORDINALITY t (token, place) WHERE (token = 'OR') <> (place % 2 = 0)
    ) THEN
        RAISE syntax_error USING MESSAGE = format('syntax error in relation "%s"', relation),
            HINT = 'Operators are upper-case. Beside them, a name with spaces goes in double quotes.';
    END IF;
    FOREACH name IN ARRAY array_remove(tokens, 'OR') LOOP
        name := coalesce(replace(substring(name, '^"(.*)"$'), '""', '"'), substring(name, '^<(.*)>$'), name);
        named := ont._relations_named(edition, name);
        IF named IS NULL THEN
            RAISE undefined_object USING
                MESSAGE = format('relation "%s" does not exist in ontology "%s"', name, ontology),
                HINT = 'The relations are is_a, replaced_by and the properties in the view ont.terms.';
        END IF;
        relations := relations || named;
    END LOOP;
    relations := ARRAY(SELECT DISTINCT unnest(relations) ORDER BY 1);
    is_chain := cardinality(tokens) > 1;
END
$$;

CREATE OR REPLACE FUNCTION ont._closure_of(edition int4, ontology text, relation text) RETURNS int4
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    closure ont._closure;
    parsed record;
BEGIN
    SELECT * INTO closure FROM ont._closure c WHERE c.edition = _closure_of.edition AND c.spelling = relation;
    IF NOT FOUND THEN
        parsed := ont._parse_relation(edition, ontology, relation);
        SELECT * INTO closure FROM ont._closure c
        WHERE c.edition = _closure_of.edition AND c.relations = parsed.relations AND c.is_chain = parsed.is_chain;
    END IF;
    IF NOT FOUND THEN
        RAISE feature_not_supported USING
            MESSAGE = format('relation "%s" was not loaded with ontology "%s"', relation, ontology),
            DETAIL = 'Without the extension ont, only is_a and the relations that a load names can be followed.',
            HINT = 'Name it with --relation in pgont load.';
    ELSIF cardinality(closure.relations) > 1 AND NOT closure.is_chain THEN
        PERFORM ont._warn_if_ambiguous(edition, ontology, relation, closure.relations);
    END IF;
    RETURN closure.id;
END
$$;

-- From names to nodes, by the rules of extension/graph/lexicon.c and extension/lookup/term.c.

-- NULL while a restore has yet to bring the ontology, so that a CHECK constraint lets its rows through.
CREATE OR REPLACE FUNCTION ont._edition(ontology text) RETURNS int4
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    number int4;
BEGIN
    SELECT o.edition INTO number FROM ont._ontology o WHERE o.name = ontology;
    -- Every dump begins with these settings.
    IF current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off' THEN
        IF '{ont._name_exact,ont._pair_pkey,ont._pair_upwards,ont._term_pkey}'::text[] <@ ARRAY(
            SELECT indexrelid::regclass::text FROM pg_index WHERE indrelid = ANY ('{ont._name,ont._pair,ont._term}'::regclass[])
        ) THEN
            RETURN (
                SELECT c.edition FROM ont._closure c
                WHERE c.edition = number AND EXISTS (SELECT FROM ont._pair WHERE closure = c.id)
                    AND EXISTS (SELECT FROM ont._name WHERE edition = number AND wins)
                    AND EXISTS (SELECT FROM ont._term WHERE edition = number)
                LIMIT 1
            );
        END IF;
        RETURN NULL;
    ELSIF number IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('ontology "%s" does not exist', ontology),
            HINT = 'The view ont.ontologies lists those that are loaded.';
    END IF;
    RETURN number;
END
$$;

-- The names that a value spells.
CREATE OR REPLACE FUNCTION ont._spelt(term text) RETURNS text[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN term IS NOT NULL THEN ARRAY[term] END;

CREATE OR REPLACE FUNCTION ont._spelt(term anyelement) RETURNS text[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    -- COALESCE takes a domain for its base type.
    base regtype := pg_typeof(COALESCE(term, NULL));
    category "char";
BEGIN
    IF base = ANY ('{int8,int4,int2,uuid}'::regtype[]) THEN
        RETURN ARRAY[term::text];
    ELSIF base = 'numeric'::regtype THEN
        RETURN ARRAY[trim_scale(term)::text];
    ELSIF base = 'jsonb'::regtype THEN
        RETURN ont._names_in(term);
    END IF;
    SELECT t.typcategory INTO category FROM pg_type t WHERE t.oid = base;
    IF category IN ('E', 'S') THEN
        RETURN ARRAY[term::text];
    ELSIF category = 'A' THEN
        RETURN ARRAY(SELECT unnest(ont._spelt(element)) FROM (SELECT unnest(term) AS element) elements);
    END IF;
    RAISE datatype_mismatch USING MESSAGE = format('a value of type %s cannot name a term', base),
        HINT = 'Use a string, an integer, a numeric, a uuid or an enum, or cast the value to text.';
END
$$;

CREATE OR REPLACE FUNCTION ont._claims(edition int4, name text) RETURNS SETOF ont._name
    LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM ont._name n
    WHERE n.edition = _claims.edition AND hashtext(n.name) = hashtext(_claims.name COLLATE "C")
        AND n.name = _claims.name COLLATE "C" AND n.rank < 4;
END;

CREATE OR REPLACE FUNCTION ont._some_iri_starts_with(edition int4, start text) RETURNS boolean
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
BEGIN
    RETURN coalesce(starts_with((
        SELECT min(t.iri) FROM ont._term t WHERE t.edition = _some_iri_starts_with.edition AND t.iri >= start
    ), start), false);
END
$$;

-- An IRI is told by a scheme that some term has.
CREATE OR REPLACE FUNCTION ont._is_iri(edition int4, name text) RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN ont._some_iri_starts_with(edition, substring(name COLLATE "C", '^[A-Za-z][A-Za-z0-9+.-]*:')) IS TRUE;

-- The stored name that an IRI in angle brackets, or `system|code`, stands for. Else the name itself.
CREATE OR REPLACE FUNCTION ont._respelt(edition int4, name text) RETURNS text
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    is_bracketed boolean := name LIKE '<_%>';
    bar int4 := strpos(name, '|');
BEGIN
    IF NOT (is_bracketed OR bar BETWEEN 2 AND length(name) - 1) THEN
        RETURN name;
    END IF;
    RETURN coalesce((
        SELECT reading
        FROM unnest(name || CASE
            WHEN NOT is_bracketed THEN ont._readings(edition, left(name, bar - 1), substr(name, bar + 1))
            WHEN ont._is_iri(edition, substr(name, 2)) THEN ARRAY[substr(name, 2, length(name) - 2)]
        END) WITH ORDINALITY r (reading, place)
        WHERE EXISTS (SELECT FROM ont._claims(edition, reading) OFFSET 0) ORDER BY place LIMIT 1
    ), name);
END
$$;

-- The terms that a name names, in order.
CREATE OR REPLACE FUNCTION ont._named(edition int4, name text) RETURNS int4[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
BEGIN
    name := ont._respelt(edition, name);
    RETURN ARRAY(SELECT c.node FROM ont._claims(edition, name) c WHERE c.wins IS TRUE ORDER BY c.node + 0);
END
$$;

-- As extension/lookup/phrases.c has it, which also folds the letters that a C locale leaves alone.
DO $$
DECLARE
    upper_case text;
    lower_case text;
    folded text := 'lower(name COLLATE "default")';
BEGIN
    IF getdatabaseencoding() = 'UTF8' THEN
        SELECT string_agg(chr(letter), ''), string_agg(chr(letter + step), '') INTO upper_case, lower_case
        FROM (VALUES
            (65, 90, 32), (198, 214, 32), (216, 222, 32), (913, 937, 32), (1040, 1071, 32), (1024, 1039, 80),
            (272, 272, 1), (294, 294, 1), (321, 321, 1), (330, 330, 1), (338, 338, 1), (358, 358, 1),
            (1168, 1168, 1), (962, 962, 1)
        ) ranges (first, last, step), generate_series(first, last) letter;
        folded := format(
            'CASE WHEN octet_length(name) = length(name) THEN lower(name COLLATE "C")
             ELSE translate(normalize(%s, NFD), %L, %L) COLLATE "C" END', folded, upper_case, lower_case);
    END IF;
    EXECUTE format('CREATE OR REPLACE FUNCTION ont._folded(name text) RETURNS text
        LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN %s', folded);
END
$$;
-- IF NOT EXISTS would say so to whoever installs again.
DO $$
BEGIN
    IF to_regclass('ont._name_folded') IS NULL THEN
        CREATE INDEX _name_folded ON ont._name (edition, hashtext(ont._folded(name)));
    END IF;
END
$$;

-- The same in any letter case and through synonyms. A retired term's label gives way to a synonym in use.
CREATE OR REPLACE FUNCTION ont._named_loosely(edition int4, name text) RETURNS int4[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    folded text := ont._folded(name);
BEGIN
    RETURN (
        SELECT array_agg(DISTINCT n.node)
        FROM (
            SELECT * FROM ont._name a
            WHERE a.edition = _named_loosely.edition AND hashtext(ont._folded(a.name)) = hashtext(folded)
            OFFSET 0
        ) n,
            LATERAL (SELECT * FROM ont._term WHERE _term.edition = n.edition AND node = n.node OFFSET 0) t,
            LATERAL (
                SELECT CASE WHEN t.obsolete AND n.rank >= 3 THEN 2 * (n.rank + 4) ELSE 2 * n.rank + t.obsolete::int4 END
            ) claim (standing)
        WHERE ont._folded(n.name) = folded COLLATE "C" AND n.node > 1 AND NOT (n.rank = 1 AND n.name = t.iri)
        GROUP BY claim.standing ORDER BY claim.standing LIMIT 1
    );
END
$$;

CREATE OR REPLACE FUNCTION ont._id(edition int4, node int4) RETURNS text
    LANGUAGE sql STRICT STABLE PARALLEL SAFE
    RETURN (SELECT t.id FROM ont._term t WHERE t.edition = _id.edition AND t.node = _id.node);

-- The terms that any of the names name. SQL cannot tell a constant from a column's value. So a name
-- that names no term, or several, gets a warning if it is `chosen`, or quoted in the statement.
CREATE OR REPLACE FUNCTION ont._nodes(edition int4, ontology text, names text[], chosen boolean)
    RETURNS int4[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    name text;
    named int4[];
    nodes int4[] := '{}';
BEGIN
    FOREACH name IN ARRAY names LOOP
        named := ont._named(edition, name);
        nodes := nodes || named;
        CONTINUE WHEN cardinality(named) = 1
            OR (chosen OR strpos(current_query(), '''' || replace(name, '''', '''''') || '''') > 0) IS NOT TRUE;
        IF named <> '{}' THEN
            PERFORM ont._warn_if_ambiguous(edition, ontology, name, named);
        ELSIF ont._is_first_warning(name) THEN
            RAISE WARNING undefined_object USING
                MESSAGE = format('"%s" names no term of ontology "%s"', name, ontology),
                HINT = coalesce('Did you mean "' || ont._id(edition, (ont._named_loosely(edition, name))[1]) || '"?',
                    'The view ont.terms lists the terms and their names.');
        END IF;
    END LOOP;
    IF cardinality(names) > 1 THEN
        RETURN ARRAY(SELECT DISTINCT node FROM unnest(nodes) node ORDER BY node);
    END IF;
    RETURN nodes;
END
$$;

CREATE OR REPLACE FUNCTION ont._term_of(name text, ontology text) RETURNS text
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    number int4 := ont._edition(ontology);
    nodes int4[] := ont._named(number, name);
BEGIN
    IF number IS NULL THEN
        RETURN name;
    ELSIF nodes = '{}' THEN
        nodes := ont._named_loosely(number, name);
    END IF;
    IF cardinality(nodes) > 1 THEN
        PERFORM ont._warn_if_ambiguous(number, ontology, name, nodes);
    END IF;
    RETURN (
        SELECT t.id FROM ont._term t WHERE t.edition = number AND t.node = ANY (nodes)
        ORDER BY t.obsolete, t.node LIMIT 1
    );
END
$$;

-- @define ont._label_in

CREATE OR REPLACE FUNCTION ont._label_of(name text, ontology text, lang text) RETURNS text
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    number int4 := ont._edition(ontology);
    nodes int4[] := ont._named(number, name);
BEGIN
    IF number IS NULL AND ontology IS NOT NULL THEN
        RETURN name;
    ELSIF cardinality(nodes) > 1 THEN
        PERFORM ont._warn_if_ambiguous(number, ontology, name, nodes);
    END IF;
    RETURN (
        SELECT coalesce(ont._label_in(number, t.iri, lang), t.label) FROM ont._term t
        WHERE t.edition = number AND t.node = ANY (nodes) ORDER BY t.kind, t.node LIMIT 1
    );
END
$$;

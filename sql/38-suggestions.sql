-- Typing ahead. See extension/lookup/suggest.c.

CREATE TYPE @extschema@.ont_suggestion AS (
    term    text,
    label   text,
    matched text,
    score   float4
);
COMMENT ON TYPE @extschema@.ont_suggestion IS 'A term that ont_suggest offers, with the name that fits';

CREATE FUNCTION ont._labels_in(edition int4, lang text) RETURNS TABLE (node int4, label text)
    LANGUAGE sql STABLE STRICT PARALLEL SAFE SECURITY INVOKER SET jit = off
BEGIN ATOMIC
    WITH tagged AS MATERIALIZED (
        SELECT DISTINCT f.node, f.iri FROM ont._frame f
        WHERE f.edition = _labels_in.edition AND f.node > 1 AND pg_catalog.strpos(
            pg_catalog.lower(f.annotations COLLATE "C"), '"@' || pg_catalog.lower(pg_catalog.split_part(lang, '-', 1))) > 0
    )
    SELECT tagged.node, found FROM tagged, ont._label_in(_labels_in.edition, tagged.iri, lang) found WHERE found <> '';
END;

CREATE FUNCTION @extschema@.ont_suggest(words text, ontology text, under text DEFAULT NULL,
        lang text DEFAULT NULL, max_rows int4 DEFAULT 10)
    RETURNS SETOF @extschema@.ont_suggestion
    LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10 AS 'MODULE_PATHNAME', 'ont_suggest';
COMMENT ON FUNCTION @extschema@.ont_suggest(text, text, text, text, int4)
    IS 'The live terms whose names have words that begin as typed, best first';

CREATE FUNCTION @extschema@.ont_suggest(words text, ontology text, under "any",
        lang text DEFAULT NULL, max_rows int4 DEFAULT 10)
    RETURNS SETOF @extschema@.ont_suggestion
    LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10 AS 'MODULE_PATHNAME', 'ont_suggest';
COMMENT ON FUNCTION @extschema@.ont_suggest(text, text, "any", text, int4)
    IS 'The same, under a term of any type';

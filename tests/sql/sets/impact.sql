\ir _clinic.sql

CREATE FUNCTION impact() RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT concat_ws(' ', source, rows) FROM ont_impact('o@v1', 'o'));
CREATE ROLE impact_author IN ROLE ont_admin;
GRANT CREATE ON SCHEMA public TO impact_author;
DO $$ BEGIN
    EXECUTE (SELECT format('ALTER VIEW ont."ontology %s" OWNER TO impact_author', id) FROM ont._ontology);
END $$;
SELECT FROM ont_define_set('heart', '<< 2');
SELECT FROM ont_snapshot('o', 'v1');
SELECT FROM ont_remove('o', 'SubClassOf(:4 :2)');
SELECT is((SELECT i::text FROM ont_impact('o@v1', 'o') i), '(heart,4,leave,,)', 'with no column');

CREATE SCHEMA "Odd Place";
CREATE TABLE "Odd Place".t ("The Code" numeric, letter "char", n int);
INSERT INTO "Odd Place".t VALUES (4.0, '4', 4), (4, '3', 4), (4, NULL, 4);
SELECT FROM ont_map('o', '"Odd Place".t', 'has(<p/{n}>, term({The Code})), {letter}(<p/{n}>)');
SELECT FROM ont_map('o', 'SELECT n FROM "Odd Place".t', '<urn:ont:o#{n}>(<q/{n}>)');
SELECT is(impact(), ARRAY['"Odd Place".t."The Code" 3', '"Odd Place".t.letter 1', '(SELECT n FROM "Odd Place".t).n 3']);
DROP SCHEMA "Odd Place" CASCADE;

SET ROLE impact_author;
CREATE FUNCTION same(code text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN code; END';
CREATE TABLE own (a text, b text, c text, d text);
INSERT INTO own VALUES ('4', '4', '4', '4');
CREATE INDEX ON own USING ont (a) WITH (ontology = 'o');
CREATE INDEX ON own USING ont (same(b)) WITH (ontology = 'o');
CREATE INDEX ON own USING ont (lower(c)) WITH (ontology = 'o');
SELECT FROM ont_map('o', 'SELECT same(d) AS d FROM own', '{d}(<p/{d}>)');
SELECT is(impact(), ARRAY['(SELECT same(d) AS d FROM own).d 1', 'own.a 1', 'own.lower(c) 1', 'own.public.same(b) 1']);
RESET ROLE;
SELECT is(impact(), ARRAY['(SELECT same(d) AS d FROM own).d', 'own.a 1', 'own.lower(c) 1', 'own.public.same(b)'],
    'nobody''s functions run with the rights of another');

DROP OWNED BY impact_author CASCADE;
SELECT is_empty('SELECT FROM ont._term UNION ALL SELECT FROM ont._set', 'a snapshot goes with its owner');
DROP ROLE impact_author;

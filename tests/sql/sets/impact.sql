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
CREATE TABLE own AS SELECT '4' AS a, '4' AS c, '4' AS d;
CREATE TABLE second AS SELECT '4' AS b;
CREATE INDEX ON own USING ont (a) WITH (ontology = 'o');
CREATE INDEX ON second USING ont (same(b)) WITH (ontology = 'o');
CREATE INDEX ON own USING ont (lower(c)) WITH (ontology = 'o');
SELECT FROM ont_map('o', 'SELECT same(d) AS d FROM own', '{d}(<p/{d}>)');
SELECT is(impact(), ARRAY['(SELECT same(d) AS d FROM own).d 1', 'own.a 1', 'own.lower(c) 1', 'second.public.same(b) 1']);
RESET ROLE;
SELECT is(impact(), ARRAY['(SELECT same(d) AS d FROM own).d', 'own.a 1', 'own.lower(c) 1', 'second.public.same(b)'],
    'nobody''s functions run with the rights of another');
DROP TABLE own, second CASCADE;

-- The planner evaluates the constant parts of whatever else belongs to a table.
CREATE ROLE impact_reader;
SET ROLE impact_author;
CREATE FUNCTION both_same(a text, b text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN a; END';
CREATE OPERATOR ### (FUNCTION = both_same, LEFTARG = text, RIGHTARG = text);
RESET ROLE;
CREATE FUNCTION impact_with(statement text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    counted text[];
BEGIN
    SET ROLE impact_author;
    CREATE TABLE own (a text PRIMARY KEY CHECK (a <> ''), b text DEFAULT same('4'));
    INSERT INTO own VALUES ('4');
    CREATE INDEX ON own USING ont (a) WITH (ontology = 'o');
    GRANT SELECT ON own TO impact_reader;
    ALTER TABLE own ENABLE ROW LEVEL SECURITY;
    CREATE POLICY everyone ON own USING (true);
    EXECUTE statement;
    SET ROLE impact_reader;
    counted := impact();
    RESET ROLE;
    DROP TABLE own CASCADE;
    RETURN counted;
END $$;
SELECT is(impact_with(statement), ARRAY[expected], statement) FROM (VALUES
    ('own.a 1', $$ALTER POLICY everyone ON own USING (current_setting('role') = current_user)$$),
    ('own.a', $$ALTER POLICY everyone ON own USING (same(a) = a)$$),
    ('own.a', $$ALTER POLICY everyone ON own USING (query_to_xml('SELECT 1', true, true, '') IS NOT NULL)$$),
    ('own.a', $$ALTER POLICY everyone ON own USING (ont_drop_set('none')::text = '')$$),
    ('own.a', $$CREATE INDEX ON own (b) WHERE b = same('4')$$),
    ('own.a', $$CREATE INDEX ON own ((b || ('4' ### '4')))$$),
    ('own.a', $$CREATE STATISTICS more ON (b || same('4')) FROM own$$),
    ('own.a', $$CREATE TABLE heir (CHECK (a = same('4'))) INHERITS (own)$$),
    ('own.a', $$ALTER POLICY everyone ON own USING (1 / (a::int - 4) = 1)$$)
) cases (expected, statement);
DROP ROLE impact_reader;

CREATE MATERIALIZED VIEW unfilled AS SELECT '4' AS code WITH NO DATA;
CREATE INDEX ON unfilled USING ont (code) WITH (ontology = 'o');
SELECT is(impact(), '{unfilled.code}', 'a column that cannot be read does not hide the others');
DROP MATERIALIZED VIEW unfilled;

SELECT FROM ont_load_edges('cased', $$VALUES ('mg', 'unit'), ('Mg', 'unit')$$);
SELECT FROM ont_define_set('units', '< unit', 'cased');
SELECT FROM ont_load_edges('emptied', $$VALUES ('unit', NULL)$$);
CREATE EXTENSION citext;
CREATE TABLE dose (unit citext);
INSERT INTO dose VALUES ('mg'), ('Mg'), ('mg');
SELECT FROM ont_map('cased', 'dose', '{unit}(<p/{unit}>)');
SELECT set_eq($$SELECT term, rows FROM ont_impact('cased', 'emptied')$$, $$VALUES ('mg', 2), ('Mg', 1)$$,
    'values that the column takes for equal may name different terms');
SELECT ont_drop('cased', cascade => true), ont_drop('emptied');

DROP OWNED BY impact_author CASCADE;
SELECT is_empty('SELECT FROM ont._term UNION ALL SELECT FROM ont._set', 'a snapshot goes with its owner');
DROP ROLE impact_author;

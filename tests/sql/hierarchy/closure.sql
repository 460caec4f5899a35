-- Creating, listing and dropping closure tables.
SET client_min_messages = error;
\ir _shop.sql

CREATE FUNCTION differences(name regclass, relation text = 'is_a', ontology text = 'o') RETURNS SETOF text
    LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format('
        WITH stored AS (SELECT term1::text, term2::text, distance FROM %s),
            listed AS (SELECT term1, term2, distance FROM ont_expand(NULL, $1, NULL, $2))
        SELECT d::text FROM ((TABLE stored EXCEPT ALL TABLE listed) UNION ALL (TABLE listed EXCEPT ALL TABLE stored)) d',
        name) USING relation, ontology;
END
$$;

SELECT is(ont_create_closure('kinds', 'o')::text, 'kinds', 'it returns the table');
SELECT is((SELECT string_agg(term2 || distance, ' ' ORDER BY term2) FROM kinds WHERE term1 = 'tomato'),
    'food2 fruit1 tomato0 vegetable1', 'a pair with two paths has one row');
SELECT is_empty($$SELECT differences('kinds')$$, 'it equals ont_expand');
SELECT col_is_pk('kinds', ARRAY['term1', 'term2']);
SELECT has_index('kinds', 'kinds_term2_term1_idx', ARRAY['term2', 'term1']);
SELECT isnt_empty($$SELECT FROM pg_stats WHERE tablename = 'kinds'$$, 'the planner has statistics at once');

CREATE SCHEMA "B I";
SELECT FROM ont_create_closure('"B I"."Parts; {0}"', 'o', 'partOf', 'varchar');
SELECT set_eq($$SELECT name, ontology, relation, type::text FROM ont.closures$$,
    $$VALUES ('kinds', 'o', 'is_a', 'text'), ('"B I"."Parts; {0}"', 'o', 'partOf', 'character varying')$$, 'the list');
ALTER TABLE "B I"."Parts; {0}" ADD note text;
UPDATE "B I"."Parts; {0}" SET note = 'kept';
ALTER TABLE kinds RENAME TO sorts;
SELECT FROM ont_add('o', 'SubClassOf(:apple :pome) SubClassOf(:apple :food)');
SELECT is_empty($$SELECT differences('sorts')$$, 'a renamed table is kept');
SELECT is((SELECT string_agg(term2 || coalesce(note, ''), ' ' ORDER BY term2) FROM "B I"."Parts; {0}"),
    'applekept foodkept fruitkept pome', 'and so is a column that the user added');
DELETE FROM sorts WHERE term1 = 'pip';
INSERT INTO sorts VALUES ('x', 'y', 1);
SELECT FROM ont_load('o', ont_export('o'));
SELECT is_empty($$SELECT differences('sorts')$$, 'a load mends what was changed by hand');

SELECT throws_ok($$SELECT ont_load_edges('o', 'SELECT 1, 2')$$, '2BP01', NULL, 'a load may not take the relation away');
SELECT throws_ok($$SELECT ont_create_closure('sorts', 'o')$$, '42P07', NULL, 'a name that is taken');
SELECT throws_ok($$SELECT ont_create_closure('t', 'none')$$, '42704', NULL, 'an unknown ontology');
SELECT throws_ok($$SELECT ont_create_closure('t', 'o', 'none')$$, '42704', NULL, 'an unknown relation');
SELECT throws_ok($$SELECT ont_create_closure('t', 'o', NULL)$$, '22023', NULL, 'a null');
SELECT throws_ok($$SELECT ont_create_closure('pg_temp.t', 'o')$$, '22023', NULL, 'a temporary table');
SELECT throws_ok($$SELECT ont_create_closure('t', 'o', type => 'text[]')$$, '22023', NULL, 'an array');
SELECT throws_ok($$SELECT ont_create_closure('t', 'o', type => 'jsonb')$$, '42804', NULL, 'Codings');
SELECT throws_ok($$SELECT ont_create_closure('t', 'o', type => 'date')$$, '42804', NULL, 'a type that names no terms');
SELECT throws_like($$SELECT ont_create_closure('t', 'o', type => 'int')$$, 'term "%" of ontology "o" is not a value of type integer',
    'a type that cannot hold the terms');

SELECT throws_ok($$SELECT ont_drop('o')$$, '2BP01', NULL, 'the ontology stays while it has tables');
DROP SCHEMA "B I" CASCADE;
SELECT results_eq('SELECT name FROM ont.closures', $$VALUES ('sorts')$$, 'a dropped table is forgotten');
SELECT ont_drop('o', cascade => true);
SELECT hasnt_table('sorts');
SELECT is_empty('TABLE ont._closure', 'and nothing is left');

SELECT FROM ont_load_edges('n', 'SELECT n, n / 2 FROM generate_series(1, 300) n');
CREATE DOMAIN code AS int CHECK (VALUE < 1000);
SELECT FROM unnest('{int2,int8,numeric,bpchar,name,code}'::regtype[]) t, ont_create_closure('as_' || t::oid, 'n', 'is_a', t);
SELECT FROM ont_add('n', 'SubClassOf(:999 :300)');
SELECT FROM ont_remove('n', 'SubClassOf(:299 :149)');
SELECT is((SELECT count(*) FROM ont.closures WHERE NOT EXISTS (SELECT differences(name::regclass, 'is_a', 'n'))), 6::int8,
    'each type of term is kept');
SELECT throws_ok($$SELECT ont_add('n', 'SubClassOf(:007 :300)')$$, '22023', NULL, 'an edit may not add a term of another type');
SELECT throws_ok($$SELECT ont_add('n', 'SubClassOf(:1000 :300)')$$, '23514', NULL, 'nor one that a domain refuses');
SELECT ont_drop('n', cascade => true);

SELECT FROM ont_load('o', 'Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:eagle :bird) SubClassOf(:bird :animal) ClassAssertion(:animal :eagle) ClassAssertion(:eagle :sam)
    ClassAssertion(:species :eagle) Declaration(ObjectProperty(:sam)))');
SELECT FROM ont_create_closure('punned', 'o');
SELECT is((SELECT string_agg(term2 || distance, ' ' ORDER BY term2) FROM punned WHERE term1 = 'eagle'),
    'animal1 bird1 eagle0 species1', 'a class that is also an individual is one term');
SELECT is_empty($$SELECT differences('punned')$$, 'as in ont_expand');
SELECT bag_eq($$SELECT term1, distance FROM ont_expand(NULL, 'is_a', 'animal', 'o')$$,
    $$SELECT term1, distance FROM punned WHERE term2 = 'animal'$$, 'from either end');

SELECT FROM ont_load_edges('chain', 'SELECT n, n + 1 FROM generate_series(1, 19999) n');
SELECT throws_ok($$SELECT ont_create_closure('t', 'chain')$$, '54000',
    'the closure of "is_a" in ontology "chain" has 200010000 pairs, and the limit is 100000000', 'too many pairs');
SET ont.max_pairs = 20;
SELECT throws_like($$SELECT ont_load_edges('o', 'SELECT n, n + 1 FROM generate_series(1, 6) n')$$,
    'closure table public.punned cannot follow the change: % has 28 pairs, and the limit is 20', 'a load is held to the limit');

\ir ../ontologies/_helpers.sql

CREATE FUNCTION reload() RETURNS ont_summary LANGUAGE sql RETURN ont_load_edges('o', $$VALUES
    ('E11.9', 'E11'), ('E11.65', 'E11'), ('I10', NULL), ('Mg', 'metal'), ('mg', 'unit'), ('250.0', 'E11')$$);
SELECT FROM reload();
SELECT FROM ont_define_set('diabetes', 'E11');
CREATE TABLE claim (id serial PRIMARY KEY, code text);
INSERT INTO claim (code) VALUES ('E11.9'), ('e11.9'), ('E119'), (E' E11.9\t'), (' e 119'), ('I10'), ('i10'), ('.'), (''), (NULL);
CREATE FUNCTION found() RETURNS int[] LANGUAGE sql
    AS $$ SELECT ARRAY(SELECT id FROM claim WHERE ont_in(code, 'diabetes') ORDER BY id) $$;
CREATE FUNCTION found_with(ignored text) RETURNS int[] LANGUAGE sql
    AS $$ SELECT ont_configure('o', format('{"ignore": %s}', ignored)::jsonb); SELECT found() $$;

SELECT is(found_with(ignored), expected::int[], ignored) FROM (VALUES
    ('["case"]', '{1,2}'), ('["dots"]', '{1,3}'), ('"blanks"', '{1,4}'), ('null', '{1}'), ('[]', '{1}'),
    ('["case", "blanks", "dots"]', '{1,2,3,4,5}')
) cases (ignored, expected);
SELECT FROM reload();
SELECT is(found(), '{1,2,3,4,5}', 'a setting outlives a load');
SELECT FROM ont_configure('o', '{"unsatisfiable": "include"}');
SELECT is((SELECT settings FROM ont.ontologies), '{"ignore": ["case", "blanks", "dots"]}', 'and a change to another');

SELECT ok(ont_related('mg', 'is_a', 'unit', 'o') AND NOT ont_related('mg', 'is_a', 'metal', 'o'), 'an exact name wins');
SELECT ok(ont_related('MG', 'is_a', 'unit', 'o') AND ont_related('MG', 'is_a', 'metal', 'o'), 'any other names all that fit');
SELECT ok(ont_in(2500, 'diabetes') AND ont_in(ARRAY['x', 'e1165'], 'diabetes'));
SELECT is(ont_term('e119', 'o'), 'E11.9');
SELECT is(ont_distance('e119', 'is_a', 'e11', 'o'), 1);
SELECT is((SELECT members FROM ont_define_set('listed', 'e119, i10')), 2::int8);
SELECT FROM ont_map('o', 'claim', '{code}({id})');
SELECT is((SELECT count(*) FROM ont_answer('q(x) :- E11(x)')), 5::int8, 'queries read columns so too');
SELECT is((SELECT count(*) FROM ont_check() WHERE kind = 'unknown code' AND message LIKE '%has 2 values%'), 1::int8);
SELECT FROM ont_virtual_view('flagged', 'claim', '{id}', '{"diabetic": "E11"}');
SELECT is((SELECT count(*) FROM flagged WHERE diabetic), 5::int8, 'and virtual views');
SELECT FROM ont_add('o', 'SubClassOf(:i10 :E11)');
SELECT ok(ont_in('i10', 'diabetes') AND NOT ont_in('I10', 'diabetes'), 'names in axioms are exact');

SELECT FROM ont_load('fhir', 'Ontology(SubClassOf(<http://x.org/cs#A.1> <http://x.org/cs#A>))');
SELECT FROM ont_configure('fhir', '{"ignore": ["case", "dots"]}');
SELECT ok(ont_related('http://x.org/cs|a1', 'is_a', 'A', 'fhir') AND NOT ont_related('http://y.org/cs|a1', 'is_a', 'A', 'fhir'));

SELECT throws_ok(format('SELECT ont_configure(''o'', %L)', options), '22023', NULL, options) FROM unnest(ARRAY[
    NULL, '[]', '{"ignor": []}', '{"ignore": ["commas"]}', '{"ignore": [["case"]]}', '{"ignore": true}',
    '{"unsatisfiable": "hide"}', '{"unsatisfiable": ["exclude"]}', '{"caseless": null}'
]) options;
SELECT throws_ok($$SELECT ont_configure('none', '{}')$$, '42704');

-- Unsatisfiable classes.
SELECT FROM load('zoo', 'SubClassOf(:Cat :Animal) SubClassOf(:Fern :Plant) DisjointClasses(:Animal :Plant)
    SubClassOf(:Triffid :Animal) SubClassOf(:Triffid :Plant) SubClassOf(:Sapling :Triffid)
    SubClassOf(:Cat ObjectSomeValuesFrom(:eats :Fern))');
SELECT FROM ont_define_set('animals', 'Animal', 'zoo');
CREATE FUNCTION under(relation text, term text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(term1, ' ' ORDER BY term1) FROM ont_expand(NULL, relation, term, 'zoo'));
SELECT is(under('is_a', 'Fern'), 'Fern Sapling Triffid');
SELECT FROM ont_configure('zoo', '{"unsatisfiable": "exclude"}');
SELECT is(ARRAY[under('is_a', 'Fern'), under('eats', 'Plant'), under('is_a OR ^is_a', 'Cat')], '{Fern, Cat, Animal Cat}');
SELECT ok(NOT ont_related('Triffid', 'is_a', 'Animal', 'zoo') AND ont_path('Sapling', 'is_a', 'Cat', 'zoo') IS NULL);
SELECT is_empty($$SELECT ont_path_all('Triffid', 'is_a', 'Animal', 'zoo')$$);
SELECT set_eq($$SELECT ont_select('Animal', 'zoo')$$, '{Animal,Cat}'::text[]);
SELECT set_eq($$SELECT ont_select('<< Plant', 'zoo')$$, '{Plant,Fern}'::text[]);
SELECT is((SELECT members FROM ont.sets WHERE name = 'animals'), 2::int8);
SELECT isnt_empty($$SELECT FROM ont_check('zoo') WHERE message LIKE '%Triffid%'$$, 'a check still finds them');
SELECT FROM ont_remove('zoo', 'SubClassOf(:Triffid :Plant)');
SELECT is(under('is_a', 'Animal'), 'Animal Cat Sapling Triffid', 'one that is mended comes back');

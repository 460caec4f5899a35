-- ont_select, with Manchester class expressions and with ECL over an ontology that is not SNOMED CT.

SELECT FROM ont_load('food', $$
    Prefix: : <http://example.org/food#>
    Ontology: <http://example.org/food>
    ObjectProperty: hasPart Characteristics: Transitive
    ObjectProperty: hasTopping SubPropertyOf: hasPart Annotations: rdfs:label "has topping"
    ObjectProperty: likes
    ObjectProperty: from
    DataProperty: calories
    Individual: Italy Types: Country
    Class: Mozzarella SubClassOf: Cheese, hasPart some Milk, from value Italy
    Class: Pizza Annotations: rdfs:label "pizza or pie"
    Class: Margherita SubClassOf: Pizza, hasTopping some Mozzarella, calories value 800
    Class: Marinara SubClassOf: Pizza, hasTopping some Tomato, calories some integer[> 400, < 600]
    Class: Cook SubClassOf: likes Self
$$);

CREATE FUNCTION selected(expression text) RETURNS text LANGUAGE sql
    RETURN (SELECT coalesce(string_agg(id, ' '), '') FROM ont_select(expression, 'food') id);

SELECT is(selected(expression), expected, expression) FROM (VALUES
    ('Pizza', 'Margherita Marinara Pizza'),
    ('pizza or pie', 'Margherita Marinara Pizza'),
    ('Pizza and hasTopping some Cheese', 'Margherita'),
    ($$'pizza or pie' that "has topping" some (Cheese or Tomato)$$, 'Margherita Marinara'),
    (':hasPart some <http://example.org/food#Milk>', 'Margherita Mozzarella'),
    ('hasTopping some Milk', ''),
    ('hasTopping min 1', 'Margherita Marinara'),
    ('hasPart some (from value Italy)', 'Margherita'),
    ('from some Country', 'Mozzarella'),
    ('calories value 800.0', 'Margherita'),
    ('calories some xsd:integer[>= 300, <= 700]', 'Marinara'),
    ('calories some integer[>= 500]', 'Margherita'),
    ('likes Self', 'Cook'),
    ('owl:Nothing', ''),
    ('<< Pizza {{ term = "pie piz", type = syn }}', 'Pizza'),
    ('<< Pizza {{ term != "pie" }}', ''),
    ('< Pizza {{ C active = 1 }}', 'Margherita Marinara'),
    ('< Pizza', 'Margherita Marinara'),
    ('<< Pizza : << hasPart = << Cheese', 'Margherita'),
    ('(< Pizza . hasTopping) MINUS Tomato', 'Mozzarella')
) v (expression, expected);

SELECT FROM ont_load_edges('icd', $$VALUES ('E11.6', 'is_a', 'E11'), ('E11.61', 'is_a', 'E11.6'), ('E11.9', 'is_a', 'E11'),
    ('250.01', 'is_a', '250'), ('S72.001A', 'is_a', '1A00'), ('E11.9', 'site', 'top'), ('bottom', 'is_a', 'top')$$);
SELECT is(array_to_string(ARRAY(SELECT ont_select(expression, 'icd')), ' '), expected, expression) FROM (VALUES
    ('<< E11.9', 'E11.9'),
    ('<< E11 MINUS E11.9', 'E11 E11.6 E11.61'),
    ('<< E11.6 MINUS << E11.61', 'E11.6'),
    ('<< E11.6 MINUS << E11.69', 'E11.6 E11.61'),
    ('> 250.01', '250'),
    ('250.01', '250.01'),
    ('< 1A00', 'S72.001A'),
    ('>> S72.001A', '1A00 S72.001A'),
    ('<< E11.9.site', 'top'),
    ('<< E11.site', 'top'),
    ('<< top MINUS bottom', 'top'),
    ('bottom (<< top)', 'bottom')
) v (expression, expected);

SELECT FROM ont_load('thesaurus', $$ @prefix : <urn:t:> .
    :cat skos:broader :mammal . :mammal skos:broader :animal . $$);
SELECT results_eq($$ SELECT ont_select('< animal', 'thesaurus') $$, '{cat,mammal}'::text[],
    'ECL follows skos:broader');

SELECT is((SELECT count(*) FROM ont_select('Thing', 'food')),
    (SELECT count(*) FROM ont.terms WHERE ontology = 'food' AND kind = 'class'),
    'Thing is over every class');
SELECT is_empty($$ SELECT ont_select(NULL, 'food') $$, 'null selects nothing');

SELECT throws_ok($$ SELECT selected('Pizza and (Cheese') $$, '42601',
    'syntax error at character 18 of the expression: expected ")", not the end of the text');
SELECT throws_ok($$ SELECT selected('hasTopping some Chese') $$, '42704',
    'ontology "food" has no class "Chese"');
SELECT throws_ok($$ SELECT selected('hasTopping only Cheese') $$, '0A000',
    'ont_select does not support only');
SELECT throws_ok($$ SELECT selected('< Pizza OR < Cheese AND < Milk') $$, '42601',
    'syntax error at character 21 of the ECL: expected OR, not "AND"');
SELECT throws_ok($$ SELECT selected('< Pizza {{ C moduleId = 1 }}') $$, '0A000',
    'ECL filters on moduleid need the rows of a SNOMED CT release, which ontology "food" does not have');
SELECT throws_ok($$ SELECT selected(repeat('(', 5000) || 'Pizza') $$, '54000');
SELECT throws_ok($$ SELECT selected(repeat('(', 5000) || '< Pizza') $$, '54000');
SELECT throws_ok($$ SELECT selected('< Pizza {{') $$, '42601');
SELECT throws_ok($$ SELECT selected('< Pizza /* MINUS Marinara') $$, '42601');
SELECT throws_ok($$ SELECT selected('') $$, '42601');
SELECT throws_ok($$ SELECT ont_select('Pizza', 'drink') $$, '42704');

\ir _helpers.sql

-- No edge leads on from a witness, so a recursion between known individuals passes through none.
CREATE TABLE staff (id, boss) AS VALUES (1, 2), (2, 3);
CALL axioms('led', 'SubClassOf(:Clerk ObjectSomeValuesFrom(:boss :Manager))');
CALL map('led', 'staff', 'Clerk({id}), boss({id}, {boss})', 'SELECT 9 AS id', 'Clerk({id})');
CALL rules('led', 'above(x, y) :- boss(x, y). above(x, z) :- above(x, y), boss(y, z).');
SELECT is(ask('q(x, y) :- above(x, y)', 'led'), '1,2 1,3 2,3');
SELECT is(count_of('_fact|_encode', ont_sql('q(x, y) :- above(x, y)', 'led')), 0, 'it unfolds, with its SQL types');
SELECT is(ask('q(x) :- above(x, y)', 'led'), '1 2 9', 'but one may end at a witness');
SELECT ont_add('led', 'SubClassOf(:Manager ObjectHasValue(:boss :chief))');
SELECT is(ask('q(x) :- above(x, :chief)', 'led'), '1 2 9', 'or pass through one that has a known boss');

-- What follows from a definition is not met by it.
CALL axioms('met', 'TransitiveObjectProperty(:boss) SubClassOf(ObjectSomeValuesFrom(:boss :Clerk) :Junior)
    SubClassOf(:Junior ObjectSomeValuesFrom(:mentor :Manager))');
CALL map('met', 'staff', 'Clerk({id}), boss({id}, {boss})');
CALL rules('met', 'teaches(m, x) :- mentor(x, m)');
SELECT is(ask('q(x) :- teaches(m, x)', 'met'), '1');

\ir _clinic.sql

CREATE FUNCTION diff(old text, new text) RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT concat_ws(' | ', change, term, relation, term2, detail) FROM ont_diff(old, new));
CREATE FUNCTION impact(old text, new text) RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT concat_ws(' ', set, term, change, source, rows) FROM ont_impact(old, new));
CREATE FUNCTION answers(query text, ontology text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(answer ->> 'p', ' ' ORDER BY answer ->> 'p') FROM ont_answer(query, ontology));

CREATE TABLE finding (patient int, code int);
INSERT INTO finding VALUES (1, 3), (2, 3), (3, 4), (4, 5), (5, NULL);
SELECT FROM ont_map('o', 'finding', '{code}({patient})');
SELECT FROM ont_rule('o', 'Cardiac(p) :- <urn:ont:o#2>(p)');
SELECT FROM ont_define_set('heart', '<< 2');

SELECT is(ont_snapshot('o', 'v1'), 'o@v1');
SELECT is(edition('o@v1'), edition('o'), 'a snapshot shares the edition');
SELECT is(diff('o@v1', 'o'), '{}');
SELECT is(impact('o@v1', 'o'), '{}');
SELECT is(answers('q(p) :- Cardiac(p)', NULL), '1 2 3', 'it is never the default ontology');
SELECT lives_ok($$SELECT ont_define_set('lung', '5, 77')$$);

SELECT FROM ont_remove('o', 'SubClassOf(:4 :2)');
SELECT isnt(edition('o@v1'), edition('o'), 'until an edit');
SELECT FROM ont_add('o', 'SubClassOf(:5 :2)');
SELECT is(ARRAY[members('heart'), members('heart@v1')], '{2 3 5, 2 3 4}');
SELECT ok(ont_related(4, 'is_a', 2, 'o@v1') AND ont_in(4, 'heart@v1') AND NOT ont_in(4, 'heart'));
SELECT is(ARRAY[answers('q(p) :- Cardiac(p)', 'o'), answers('q(p) :- Cardiac(p)', 'o@v1')], '{1 2 4, 1 2 3}',
    'it has the mappings and rules');
SELECT is(diff('o@v1', 'o'), '{edge added | 5 | is_a | 2, edge removed | 4 | is_a | 2}');
SELECT is(impact('o@v1', 'o'), '{heart 5 enter finding.code 1, heart 4 leave finding.code 1}');

CREATE TABLE claim (code text) PARTITION BY HASH (code);
CREATE TABLE claim_part PARTITION OF claim FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO claim VALUES ('5'), ('Asthma'), ('3');
CREATE INDEX ON claim USING ont (code) WITH (ontology = 'o');
CREATE INDEX ON finding USING ont (code) WITH (ontology = 'o');
SELECT is(impact('o', 'o@v1'),
    '{heart 4 enter claim.code 0, heart 4 enter finding.code 1, heart 5 leave claim.code 2, heart 5 leave finding.code 1}',
    'a column counts once, whether it is mapped or indexed');

CREATE ROLE snapshot_reader;
GRANT SELECT ON finding TO snapshot_reader;
ALTER TABLE finding ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON finding USING (patient < 4);
SET ROLE snapshot_reader;
SELECT is(impact('o@v1', 'o'),
    '{heart 5 enter claim.code, heart 5 enter finding.code 0, heart 4 leave claim.code, heart 4 leave finding.code 1}',
    'rows are counted with the rights of the caller');
SELECT throws_ok($$SELECT ont_snapshot('o', 'mine')$$, '42501');
SELECT throws_ok($$SELECT ont_drop('o@v1')$$, '42501');
RESET ROLE;
DROP OWNED BY snapshot_reader;
DROP ROLE snapshot_reader;
DROP TABLE claim;

SELECT throws_ok(format('SELECT %s', call), '55000', NULL, call) FROM unnest(ARRAY[
    $$ont_add('o@v1', 'SubClassOf(:8 :1)')$$, $$ont_remove('o@v1', 'SubClassOf(:3 :2)')$$,
    $$ont_load_edges('o@v1', 'TABLE edge')$$, $$ont_load('o@v1', 'Ontology()')$$,
    $$ont_map('o@v1', 'finding', 'P({patient})')$$, $$ont_rule('o@v1', 'B(x) :- Cardiac(x)')$$,
    $$ont_unmap(id) FROM ont.mappings WHERE ontology = 'o@v1'$$,
    $$ont_configure('o@v1', '{}')$$, $$ont_snapshot('o@v1', 'again')$$,
    $$ont_define_set('more', '1', 'o@v1')$$, $$ont_define_set('heart@v1', '1', 'o')$$,
    $$ont_drop_set('heart@v1')$$
]) call;
SELECT throws_ok($$SELECT ont_snapshot('o', 'v1')$$, '42710');
SELECT FROM ont_create('o@taken');
SELECT throws_ok($$SELECT ont_snapshot('o', 'taken')$$, '42710');
SELECT lives_ok($$SELECT ont_add('o@taken', 'SubClassOf(:a :b)')$$, 'a name with @ is no snapshot');
SELECT FROM ont_define_set('heart@mine', '1', 'o');
SELECT throws_ok($$SELECT ont_snapshot('o', 'mine')$$, '42710', 'set "heart@mine" already exists');
SELECT FROM ont_drop_set('heart@mine'), ont_drop('o@taken');
SELECT throws_ok($$SELECT ont_snapshot('o', '')$$, '22023');
SELECT throws_ok($$SELECT ont_snapshot('o', NULL)$$, '22023');
SELECT throws_ok($$SELECT ont_diff('o', 'o@v9')$$, '42704');

-- Another ontology, whose IRIs are its own, is compared by ids, and the sets are evaluated in it.
UPDATE edge SET label = 'Chest pain' WHERE child = '3';
DELETE FROM edge WHERE child = '4';
INSERT INTO edge VALUES ('7', 'is_a', '3', 'Unstable angina'), ('5', 'replaced_by', '7', NULL);
SELECT FROM ont_load_edges('next', 'TABLE edge');
SELECT FROM ont_add('next', 'AnnotationAssertion(skos:notation :6 "H1")');
SELECT is(diff('o@v1', 'next'), ARRAY[
    'added | 7 | Unstable angina', 'edge added | 5 | replaced_by | 7', 'edge added | 7 | is_a | 3',
    'edge removed | 4 | is_a | 2', 'names changed | 6 | gained "H1"',
    'relabelled | 3 | from "Angina" to "Chest pain"', 'removed | 4 | Infarction, acute', 'retired | 5 | Asthma']);
SELECT is(impact('o@v1', 'next'), '{heart 7 enter finding.code 0, heart 4 leave finding.code 1}');
SELECT FROM ont_drop('next');

-- Whichever goes last takes the edition with it.
SELECT FROM unnest('{v2,v3}'::text[]) tag, ont_snapshot('o', tag);
SELECT FROM ont_drop('o@v2');
SELECT FROM reload();
SELECT FROM ont_snapshot('o', 'v4');
SELECT FROM ont_drop('o', cascade => true);
SELECT is(ARRAY[members('heart@v1'), members('heart@v3'), members('heart@v4')], '{2 3 4, 2 3 5, 2 3 7}',
    'a snapshot outlives its ontology');
SELECT FROM unnest('{o@v1,o@v3,o@v4}'::text[]) name, ont_drop(name);
SELECT is_empty('SELECT FROM ont._term UNION ALL SELECT FROM ont._page UNION ALL SELECT FROM ont._set
    UNION ALL SELECT FROM ont._mapping UNION ALL SELECT FROM ont._predicate');

-- A snapshot keeps what was imported, has stored inferences and views of its own, and is imported only by name.
SELECT FROM load('base', 'SubClassOf(:A :B)');
SELECT FROM load('top', 'Import(<http://example.org/base>) EquivalentClasses(:Both ObjectIntersectionOf(:L :R))');
CREATE TABLE sides (p int, l text);
INSERT INTO sides VALUES (1, 'L'), (1, 'R'), (2, 'L');
SELECT FROM ont_map('top', 'sides', '{l}({p})');
SELECT FROM ont_snapshot('top', 'v1');
SELECT FROM load('base', 'SubClassOf(:A :C)');
SELECT FROM load('top', 'SubClassOf(:L :Both)');
SELECT FROM ont_create_view('both_then', 'q(p) :- Both(p)', 'top@v1');
CALL chase('top@v1');
SELECT results_eq('SELECT p::text FROM both_then', $$VALUES ('1')$$);
SELECT is(answers('q(p) :- Both(p)', 'top'), '1 2');
SELECT FROM load('by_name', 'Import(<top@v1>)');
SELECT ok(ont_related('A', 'is_a', 'B', 'by_name'));
SELECT FROM ont_drop('top');
SELECT FROM load('by_iri', 'Import(<http://example.org/top>)');
SELECT is(terms('by_iri'), NULL);

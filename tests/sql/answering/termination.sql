-- Rules that stop only because a head that holds already makes no unknown individual.
\ir _helpers.sql

CREATE TABLE seed (x text PRIMARY KEY);
INSERT INTO seed VALUES ('a');
CREATE PROCEDURE given(name text, rules text, axioms text DEFAULT '') LANGUAGE plpgsql AS $$
BEGIN
    PERFORM ont_load(name, format('Prefix(:=<urn:t:>) Ontology(%s)', axioms));
    PERFORM ont_map(name, 'seed', 'N({x})'), ont_rule(name, rules);
END $$;
CREATE FUNCTION kinds(name text) RETURNS text
    RETURN (SELECT coalesce(string_agg(kind, ' '), '') FROM ont_check(name)
            WHERE kind IN ('termination', 'incomplete'));

CALL given('loop', 'N(z), e(x, z), e(z, z) :- N(x)');
SELECT is(ask('q(x) :- e(x, z), e(z, z)', 'loop'), 'a', 'the first unknown is its own successor');
CALL chase('loop');
SELECT is((SELECT stored_facts FROM ont.status WHERE ontology = 'loop'), 3::int8, 'and the last');
INSERT INTO seed VALUES ('b'), ('c');
SELECT is(ask('q(x) :- e(x, z), e(z, z)', 'loop'), 'a b c');
DELETE FROM seed WHERE x <> 'a';
SELECT is(ask('q(x) :- e(x, z), e(z, z)', 'loop'), 'a');

CALL given('back', 'N(z), e(x, z) :- N(x). e(y, x) :- e(x, y).');
SELECT is(ask('q(x) :- e(x, z), e(z, x), N(z)', 'back'), 'a', 'a rule without unknowns comes first');
CALL given('bike', 'W(w), has(x, w) :- N(x). N(b), of(w, b) :- W(w). of(w, x) :- has(x, w). has(x, w) :- of(w, x).');
SELECT is(ask('q(x) :- of(w, x), W(w)', 'bike'), 'a', 'two rules that undo one another');
CALL given('axiom', 'M(z), e(x, z) :- N(x)', 'SymmetricObjectProperty(:e) EquivalentClasses(:M :N)');
SELECT is(ask('q(x) :- e(z, x), N(z)', 'axiom'), 'a', 'axioms make a head hold');

CALL given('onward', 'N(z), e(x, z), e(x, x) :- N(x)');
SELECT is(kinds('onward'), 'termination', 'a fact that comes too late blocks nothing');
CALL given('late', 'N(z), e(x, z) :- N(x). e(y, x), f(y, w) :- e(x, y).');
SELECT is(kinds('late'), 'termination', 'nor does a rule with unknowns, which may run later');
CALL given('tested', 'N(z), e(x, z) :- N(x). e(y, x) :- e(x, y), x = "a".');
SELECT is(kinds('tested'), 'termination', 'nor one with a test');

CREATE TABLE fuel (x text);
SELECT ont_create('guarded'), ont_map('guarded', 'seed', 'N({x})'), ont_map('guarded', 'fuel', 'K({x})') \gset
CALL rules('guarded', 'e(x, z) :- N(x). N(z), K(z) :- e(x, z), K(x).');
SELECT is(kinds('guarded'), 'termination');
SET ont.max_null_depth = 2;
SELECT is(kinds('loop'), '');
SELECT is(kinds('guarded'), '', 'a bound that stops nothing gets no warning');
CALL chase('guarded');
SELECT is(kinds('guarded'), '', 'nor after a chase');
SELECT is_empty($$ SELECT ont_gaps('q(x) :- e(x, z), N(z)', 'guarded') $$);
INSERT INTO fuel VALUES ('a');
SELECT is(kinds('guarded'), 'incomplete', 'until it is reached');
CALL chase('guarded');
SELECT is(kinds('guarded'), 'incomplete');

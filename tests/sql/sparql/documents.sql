SET client_min_messages = warning;
CREATE TABLE "Pet" ("Id" int PRIMARY KEY, name text, kind text, trait text, owner text);
CREATE TABLE owner (id int PRIMARY KEY, home text);
INSERT INTO "Pet" VALUES (1, 'Rex / II', 'Dog', 'size', '7'), (2, NULL, 'Newt', 'age', NULL);
INSERT INTO owner VALUES (7, 'http://home.example/7');
SELECT FROM ont_load('pets', 'Prefix(:=<http://e/>) Ontology(SubClassOf(:Dog :Animal) SubClassOf(:Cat :Animal))');

CREATE FUNCTION obda(target text, source text DEFAULT 'SELECT * FROM "Pet"') RETURNS text
RETURN format(E'[PrefixDeclaration]\n:\thttp://e/\n\n[MappingDeclaration] @collection [[\nmappingId\tm\ntarget\t%s\nsource\t%s\n]]\n',
    target, source);

CREATE FUNCTION r2rml(maps text) RETURNS text
RETURN '@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <http://e/> . '
    || '<#Pet> rr:logicalTable [ rr:tableName "\"Pet\"" ] ; rr:subjectMap [ rr:template "http://e/{\"Id\"}" ] ; '
    || maps;

-- The triples of a document alone, which is then unloaded.
CREATE FUNCTION triples(document text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    found text;
BEGIN
    PERFORM ont_map_load('pets', document);
    SELECT string_agg(line, ', ' ORDER BY line COLLATE "C") INTO found
    FROM ont_sparql('SELECT * { ?s ?p ?o }', 'pets') t, regexp_replace(
        concat_ws(' ', t #>> '{s,value}', t #>> '{p,value}', t #>> '{o,value}', t #>> '{o,xml:lang}', t #>> '{o,datatype}'),
        'http://e/|http://www.w3.org/[^#]*#', '', 'g') line;
    PERFORM ont_unmap(id) FROM ont.mappings;
    RETURN found;
END
$$;

SELECT is(triples(document), expected, what) FROM (VALUES
    ('lists, a NULL, and IRI-safe values', obda(':{Id} a :Dog ; :name {name}@en, :n/{name} .'),
        '1 name Rex / II en, 1 name n/Rex%20%2F%20II, 1 type Animal, 1 type Dog, 2 type Animal, 2 type Dog'),
    ('constants and text templates', obda(E'<http://e/{"Id"}> :says "a \\"{kind}\\" \\{\\}", 1.5,\n true, "x"^^:T.', E'SELECT *\n FROM "Pet" -- one\n WHERE "Id" = 1;'),
        '1 says 1.5 decimal, 1 says a "Dog" {}, 1 says true boolean, 1 says x T'),
    ('blank nodes, graphs and whole IRIs', obda('GRAPH :g { _:o{id} :home <{home}> . }', 'SELECT * FROM owner'),
        'o7 home http://home.example/7'),
    ('classes from a column', obda(':{Id} a :{kind} .'), '1 type Animal, 1 type Dog, 2 type Newt'),
    ('properties from a column', obda(':{Id} :{trait} {Id}^^xsd:string .'), '1 size 1, 2 age 2'),
    ('a byte order mark and CRLF', E'\uFEFF' || replace(obda(':{Id} :kind {kind} .'), E'\n', E'\r\n'),
        '1 kind Dog, 2 kind Newt'),
    ('a join of text with a number', r2rml('rr:predicateObjectMap [ rr:predicate :owner ; rr:objectMap [
            rr:parentTriplesMap <#Owner> ; rr:joinCondition [ rr:child "owner" ; rr:parent "ID" ] ] ] .
        <#Owner> rr:logicalTable [ rr:tableName "owner" ] ; rr:subjectMap [ rr:column "home" ] .'),
        '1 owner http://home.example/7')
) AS cases (what, document, expected);

SELECT ont_map_load('pets', '\xfeff'::bytea || string_agg(int2send(ascii(letter)::int2), ''))
FROM string_to_table(obda(':{Id} a :Café .'), NULL) letter;
SELECT is(target, '<http://e/Café>(iri(''http://e/{Id}''))', 'UTF-16') FROM ont.mappings;
SELECT FROM ont.mappings, ont_unmap(id);

SELECT is(ont_map_load('pets', obda(':{Id} a :{kind} .')), 2, 'it counts the mappings');
SELECT is(ont_map_load('pets', obda(':{Id} a :{kind} .')), 2, 'and again');
SELECT is(count(*), 2::int8, 'which adds nothing') FROM ont.mappings;
INSERT INTO "Pet" VALUES (3, NULL, 'Cat');
SELECT bag_eq($$ SELECT answer ->> 'x' FROM ont_answer('q(x) :- Animal(x)') $$,
    ARRAY['http://e/1', 'http://e/3'], 'the ontology''s classes follow the rows');

CREATE FUNCTION failure(document text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN ont_map_load('pets', document);
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END
$$;

SELECT alike(failure(document), expected, expected) FROM (VALUES
    (NULL, '22023 %null%'),
    ('', '22000 %no triples map%'),
    (E'@prefix : <x> .\n:a :b', '22000 %line 2%'),
    (replace(obda(':{Id} a :Dog .'), ']]', ''), '22000 %do not end%'),
    (obda(':{Id} a ex:Dog .'), '22000 %line 6%prefix "ex:"%'),
    (obda(':{Id} :name'), '22000 %expected an object%'),
    (obda(':{Id} a "Dog" .'), '22000 %must be an IRI%'),
    (obda(':{Id} _:p :Dog .'), '22000 %predicate must be an IRI%'),
    (obda(':{nope} a :Dog .'), '42703 mapping "m"%"nope"%'),
    (obda(':{Id} a :Dog .', 'SELECT * FROM nope'), '42P01 mapping "m"%'),
    (obda(':{Id} a :Dog .', 'SELECT 1 AS "Id"; DROP TABLE owner'), '_____ mapping "m"%'),
    (r2rml('rr:predicateObjectMap [ rr:predicate :p ] .'), '22000 triples map <#Pet>%an object%'),
    (r2rml('rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ rr:template "{a" ] ] .'), '22000 %stray brace%'),
    (r2rml('rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ rr:column "name" ; rr:termType rr:IRI ] ] .'), '22000 %is no IRI%'),
    ('<a> <http://semweb.mmlab.be/ns/rml#logicalSource> [] .', '0A000 RML%')
) AS cases (document, expected);
SELECT is(count(*), 2::int8, 'a failed load adds nothing') FROM ont.mappings;

CREATE TABLE "user" AS SELECT 5 AS id;
SELECT lives_ok($$ SELECT ont_map_load('pets', '@prefix rr: <http://www.w3.org/ns/r2rml#> .
    <#U> rr:logicalTable [ rr:tableName "user" ] ;
        rr:subjectMap [ rr:template "http://e/\n{id}" ; rr:class <http://e/User> ] .') $$);
SELECT is(answer ->> 'x', E'http://e/\n5', 'a table may be named like a keyword, and a template break the line')
FROM ont_answer('q(x) :- User(x)');

CREATE ROLE pet_reader;
SET ROLE pet_reader;
SELECT alike(failure(obda(':{Id} a :Dog .')), '42501 %', 'only the owner may add mappings');
SELECT throws_ok($$ SELECT ont_sparql('SELECT * { ?s ?p ?o }') $$, '42501', NULL, 'a source runs as the asker');
RESET ROLE;
DROP ROLE pet_reader;

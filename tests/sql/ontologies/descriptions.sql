\ir _helpers.sql

CREATE FUNCTION described(name text) RETURNS text LANGUAGE sql RETURN (
    SELECT string_agg(concat_ws('; ', term, definition, namespace, subsets, xrefs), ' / ' ORDER BY term)
    FROM ont.terms WHERE ontology = name);

SELECT ont_load('obo', $$format-version: 1.4
ontology: ge
default-namespace: process
subsetdef: slim "A few"
subsetdef: plant "Of plants"

[Term]
id: GE:1
name: growth
def: "Getting \"bigger\"." [PMID:1]
comment: Not a definition.
subset: slim
subset: plant
xref: Wikipedia:Growth "an article"
xref: MESH:D1

[Term]
id: GE:2
namespace: place
comment: Nor this.
is_a: GE:1
$$);
\set expected 'GE:1; Getting "bigger".; process; {plant,slim}; {MESH:D1,Wikipedia:Growth} / GE:2; place; {}; {}'
SELECT is(described('obo'), :'expected', 'from OBO');
SELECT ont_load('as ' || f, ont_export('obo', f))
FROM unnest('{obographs,turtle,rdfxml,jsonld,owlxml,functional,manchester}'::text[]) f;
SELECT is(described(ontology), :'expected', ontology) FROM ont.ontologies WHERE ontology ~ '^as ' ORDER BY ontology;

SELECT ont_load('t', $$@prefix : <http://example.org/> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    :a a skos:Concept ; rdfs:comment "A remark" ; skos:definition "Ein A"@de, "An A"@en-GB .
    :b a rdfs:Class ; rdfs:comment "A B" .
    :c a rdfs:Class, owl:NamedIndividual ; skos:definition "Un C"@fr .
    :d a rdfs:Class ; skos:definition :elsewhere . $$);
SELECT results_eq($$ SELECT term COLLATE "default", definition FROM ont.terms WHERE ontology = 't' AND length(term) = 1 ORDER BY 1 $$,
    $$ VALUES ('a', 'An A'), ('b', 'A B'), ('c', 'Un C'), ('c', 'Un C'), ('d', NULL) $$,
    'English first, a comment last, and for both uses of an IRI');

SELECT ont_add('t', ':b skos:definition "Better" .');
SELECT is(definition, 'Better', 'an edit shows') FROM ont.terms WHERE term = 'b';

CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql
    AS $$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN ' || query; END $$;
SELECT is(count(*), 0::int8, 'annotations are read only when asked for')
FROM plan_of('SELECT term, label FROM ont.terms') line WHERE line ~ '_frame';

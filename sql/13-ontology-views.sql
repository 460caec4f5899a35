-- What is loaded, as views.

CREATE VIEW ont.ontologies AS
    SELECT o.name AS ontology, o.iri, o.version, o.loaded_at,
        pg_catalog.pg_get_userbyid(c.relowner) AS owner,
        o.terms, o.relationships, o.ignored, o.consistent,
        ARRAY(
            SELECT m.name FROM ont._import i JOIN ont._ontology m ON m.id = i.imported
            WHERE i.ontology = o.id ORDER BY m.name
        ) AS imports,
        o.prefixes, o.settings,
        o.complete AND NOT EXISTS (
            WITH RECURSIVE used (id) AS (
                SELECT o.id
                UNION SELECT i.imported FROM used JOIN ont._import i ON i.ontology = used.id
            )
            SELECT FROM used WHERE used.id IS NULL
        ) AS complete
    FROM ont._ontology o
    LEFT JOIN pg_catalog.pg_class c
        ON c.relname = ('ontology ' || o.id)::pg_catalog.name
            AND c.relnamespace = 'ont'::pg_catalog.regnamespace;
COMMENT ON VIEW ont.ontologies IS 'The ontologies that are loaded';

-- The last four columns come from the annotations, which a query that omits them does not read.
-- A comment is the definition of a term that has no other, except in OBO, which keeps the two apart.
CREATE VIEW ont.terms AS
    SELECT o.name AS ontology, t.id AS term, t.iri,
        CASE WHEN t.kind = 'c' THEN 'class' WHEN t.kind = 'p' THEN 'property' ELSE 'individual' END
            AS kind,
        t.label, t.obsolete,
        coalesce(t.synonyms, '{}') AS synonyms, coalesce(t.alternative_ids, '{}') AS alternative_ids,
        said.definition, said.namespace, coalesce(said.subsets, '{}') AS subsets,
        coalesce(said.xrefs, '{}') AS xrefs
    FROM ont._ontology o JOIN ont._term t USING (edition)
    LEFT JOIN LATERAL (
        SELECT
            (pg_catalog.array_agg(value ORDER BY key = 'rdfs:comment', tag ~ '^@(?!en(-|$))', rank, place)
                FILTER (WHERE rank IS NOT NULL AND tag <> '<>' AND NOT (key = 'rdfs:comment'
                    AND pg_catalog.starts_with(t.iri, 'http://purl.obolibrary.org/obo/'))))[1],
            pg_catalog.min(value) FILTER (
                WHERE key IN ('oboInOwl:hasOBONamespace', 'http://ont.invalid/omop#vocabulary_id')),
            pg_catalog.array_agg(DISTINCT
                CASE WHEN tag = '<>' THEN pg_catalog.regexp_replace(value, '^.*[#/](?=.)', '') ELSE value END
            ) FILTER (WHERE key IN ('oboInOwl:inSubset')),
            pg_catalog.array_agg(DISTINCT value) FILTER (WHERE key = 'oboInOwl:hasDbXref')
        FROM (
            SELECT a.note ->> 0, a.note ->> 1, coalesce(a.note ->> 2, ''), a.place,
                pg_catalog.array_position(ARRAY[
                    'obo:IAO_0000115', 'skos:definition', 'oboInOwl:hasDefinition',
                    'http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl#P97',
                    'http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl#DEFINITION',
                    'http://purl.org/dc/terms/description', 'http://purl.org/dc/elements/1.1/description',
                    'https://schema.org/description', 'http://schema.org/description', 'rdfs:comment'
                ], a.note ->> 0)
            -- The frames of an IRI that is used in two ways are with one of its terms.
            FROM ont._term u CROSS JOIN LATERAL (
                SELECT x.annotations FROM ont._frame x WHERE x.edition = u.edition AND x.node = u.node OFFSET 0
            ) f, pg_catalog.jsonb_array_elements(f.annotations::pg_catalog.jsonb) WITH ORDINALITY a (note, place)
            WHERE u.edition = t.edition AND u.iri = t.iri
        ) notes (key, value, tag, place, rank)
    ) said (definition, namespace, subsets, xrefs) ON true
    WHERE t.node > 1
    UNION ALL
    SELECT o.name, p.id, p.iri, CASE WHEN p.arity = 1 THEN 'class' ELSE 'property' END,
        NULL, false, '{}', '{}', NULL, NULL, '{}', '{}'
    FROM ont._ontology o JOIN ont._predicate p ON p.ontology = o.id
    WHERE NOT EXISTS (SELECT FROM ont._term t WHERE t.edition = o.edition AND t.iri = p.iri)
        AND NOT EXISTS (SELECT FROM ont._term t WHERE t.edition = o.edition AND t.id = p.id);
COMMENT ON VIEW ont.terms IS 'Classes, properties and individuals, with those that mappings and rules declare';

-- The array is copied once, as each subscript of a stored one would unpack all of it again.
CREATE VIEW ont._edge AS
    SELECT n.edition, n.node, u.label, c.outs[u.i + 1] AS target
    FROM ont._node n, LATERAL (SELECT n.outs[:] OFFSET 0) c (outs),
        pg_catalog.unnest(c.outs) WITH ORDINALITY u (label, i)
    WHERE u.i % 2 = 1;

CREATE VIEW ont._relationship AS
    SELECT a.edition, a.id AS term1,
        CASE WHEN e.label IN (-1, 0, 1) THEN 'is_a' WHEN e.label = 2 THEN 'replaced_by'
             ELSE (SELECT p.id FROM ont._term p
                   WHERE p.edition = e.edition AND p.node = pg_catalog.abs(e.label) / 2)
        END AS relation,
        b.id AS term2
    FROM ont._term a
    -- The planner expects few edges, and without the fences scans all terms for each of them.
    CROSS JOIN LATERAL (
        SELECT * FROM ont._edge x WHERE x.edition = a.edition AND x.node = a.node OFFSET 0
    ) e
    CROSS JOIN LATERAL (
        SELECT t.id FROM ont._term t WHERE t.edition = e.edition AND t.node = e.target OFFSET 0
    ) b
    WHERE e.node > 1 AND e.target > 1 AND (e.label IN (-1, 1) OR e.label % 2 = 0);

CREATE VIEW ont.relationships AS
    SELECT o.name AS ontology, r.term1, r.relation, r.term2
    FROM ont._ontology o JOIN ont._relationship r USING (edition);
COMMENT ON VIEW ont.relationships IS 'The direct edges between terms: those stated, and those that classification adds';

-- The ids of those of the nodes that are terms.
CREATE FUNCTION ont._ids(edition int4, nodes int4[]) RETURNS text[]
    LANGUAGE sql STABLE STRICT PARALLEL SAFE SECURITY INVOKER
    RETURN ARRAY(
        SELECT t.id FROM ont._term t
        WHERE t.edition = _ids.edition AND t.node = ANY (nodes) AND t.node > 0 ORDER BY t.id
    );

-- The named classes and datatypes among the nodes, and among the conjuncts of hidden ones.
CREATE FUNCTION ont._conjuncts(edition int4, nodes int4[]) RETURNS text[]
    LANGUAGE sql STABLE STRICT PARALLEL SAFE SECURITY INVOKER
    RETURN ont._ids(edition, nodes || ARRAY(
        SELECT e.target FROM ont._edge e JOIN ont._hidden h USING (edition, node)
        WHERE e.edition = _conjuncts.edition AND e.node = ANY (nodes) AND e.label = 3
            AND pg_catalog.starts_with(h.key, '["filler"')
    )) || ARRAY(
        SELECT pg_catalog.replace(d.expression #>> '{}', 'http://www.w3.org/2001/XMLSchema#', 'xsd:')
        FROM ont._data_range d
        WHERE d.edition = _conjuncts.edition AND d.node = ANY (nodes)
            AND pg_catalog.jsonb_typeof(d.expression) = 'string'
    );

-- The roles that include a role, or that it includes, itself too.
CREATE FUNCTION ont._roles_reached(edition int4, label int4, upwards boolean) RETURNS int4[]
    LANGUAGE c STRICT STABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'ont_roles_reached';

-- Each role with what it inherits.
CREATE VIEW ont._role_closure AS
    SELECT r.edition, r.label, r.is_data, r.reflexive, r.transitive,
        ont._roles_reached(r.edition, r.label, true) AS supers,
        ARRAY(
            SELECT pg_catalog.unnest(ont._roles_reached(r.edition, r.label, true))
            INTERSECT SELECT pg_catalog.unnest(ont._roles_reached(r.edition, r.label, false))
        ) AS equivalents,
        ARRAY(
            SELECT DISTINCT pg_catalog.unnest(s.domains) FROM ont._role s
            WHERE s.edition = r.edition AND s.label = ANY (ont._roles_reached(r.edition, r.label, true))
        ) AS domains
    FROM ont._role r;

CREATE VIEW ont.properties AS
    WITH functional AS (
        SELECT edition, pg_catalog.unnest(ont._roles_reached(edition, roles[1], false))
        FROM ont._rule WHERE kind = 'at_most' AND premises = '{0,0}'
    )
    SELECT o.name AS ontology, t.id AS property, t.iri, t.label,
        CASE WHEN r.is_data THEN 'data' ELSE 'object' END AS kind,
        ont._ids(o.edition, ARRAY(
            SELECT s / 2 FROM pg_catalog.unnest(r.supers) s WHERE s % 2 = 0 AND s <> r.label
        )) AS super_properties,
        ont._ids(o.edition, ARRAY(
            SELECT e / 2 FROM pg_catalog.unnest(back.equivalents) e WHERE e % 2 = 0
        )) AS inverses,
        ont._conjuncts(o.edition, r.domains) AS domains,
        ont._conjuncts(o.edition, back.domains) AS ranges,
        r.transitive, back.label = ANY (r.supers) AS symmetric, r.reflexive,
        (o.edition, r.label) IN (TABLE functional) AS functional,
        (o.edition, back.label) IN (TABLE functional) AS inverse_functional
    FROM ont._ontology o
    JOIN ont._role_closure r ON r.edition = o.edition AND r.label % 2 = 0
    JOIN ont._role_closure back ON back.edition = o.edition AND back.label = r.label + 1
    JOIN ont._term t ON t.edition = o.edition AND t.node = r.label / 2;
COMMENT ON VIEW ont.properties IS 'Properties, with their hierarchy, domains, ranges and characteristics';

-- The restrictions on a property in a stored class expression: itself, or its conjuncts.
CREATE FUNCTION ont._restrictions(expression jsonb) RETURNS SETOF jsonb
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SECURITY INVOKER ROWS 2
BEGIN ATOMIC
    WITH RECURSIVE parts (part) AS (
        SELECT expression
        UNION ALL
        SELECT conjunct FROM parts, pg_catalog.jsonb_array_elements(
            CASE WHEN part ->> 0 = 'ObjectIntersectionOf' THEN part END) conjunct
        WHERE pg_catalog.jsonb_typeof(conjunct) = 'array'
    )
    SELECT part FROM parts WHERE part ->> 0 ~ '(ValuesFrom|HasValue|HasSelf|Cardinality)$';
END;

-- An IRI as its term's id, a literal as its text, and an expression in functional syntax.
CREATE FUNCTION ont._spell(edition int4, part jsonb) RETURNS text
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY INVOKER
    SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_typeof(part) <> 'array' THEN
        RETURN coalesce(
            (SELECT t.id FROM ont._term t WHERE t.edition = _spell.edition AND t.iri = part #>> '{}' LIMIT 1),
            replace(part #>> '{}', 'http://www.w3.org/2001/XMLSchema#', 'xsd:'));
    ELSIF part ->> 0 = 'Literal' THEN
        RETURN part ->> 1;
    END IF;
    RETURN (
        SELECT format('%s(%s)', part ->> 0, string_agg(ont._spell(edition, p.operand), ' ' ORDER BY p.place))
        FROM jsonb_array_elements(part - 0) WITH ORDINALITY p (operand, place)
    );
END
$$;

CREATE VIEW ont.restrictions AS
    SELECT o.name AS ontology, t.id AS term,
        ont._spell(o.edition, r -> (1 + counted.n)) AS property,
        pg_catalog.lower(pg_catalog.regexp_replace(
            pg_catalog.replace(pg_catalog.replace(r ->> 0, 'All', 'Only'), 'Exact', 'Exactly'),
            '^(Object|Data)(Has)?|ValuesFrom$|Cardinality$', '', 'g')) AS kind,
        CASE WHEN counted.n = 1 THEN (r ->> 1)::pg_catalog.numeric END AS cardinality,
        ont._spell(o.edition, r -> (2 + counted.n)) AS filler,
        a.axiom ->> 0 = 'EquivalentClasses' AS defining
    FROM ont._ontology o
    JOIN ont._term t USING (edition)
    JOIN ont._frame f USING (edition, node),
        pg_catalog.jsonb_array_elements(f.axioms::pg_catalog.jsonb) a (axiom),
        pg_catalog.jsonb_array_elements(CASE
            WHEN a.axiom ->> 0 = 'EquivalentClasses' AND a.axiom ? f.iri THEN a.axiom
            WHEN a.axiom ->> 0 = 'SubClassOf' AND a.axiom ->> 1 = f.iri THEN a.axiom
        END) m (member),
        ont._restrictions(m.member) r,
        LATERAL (SELECT (r ->> 0 ~ 'Cardinality$')::pg_catalog.int4) counted (n);
COMMENT ON VIEW ont.restrictions IS 'The restrictions on properties that each class is stated to have';

CREATE VIEW ont.annotations AS
    SELECT o.name AS ontology, f.term, a.note ->> 0 AS property,
        a.note ->> 1 AS value,
        CASE WHEN pg_catalog.starts_with(a.note ->> 2, '@') THEN pg_catalog.substr(a.note ->> 2, 2)
        END AS lang,
        CASE WHEN a.note ->> 2 = '<>' THEN 'iri'
             WHEN NOT pg_catalog.starts_with(a.note ->> 2, '@')
             THEN pg_catalog.replace(a.note ->> 2, 'http://www.w3.org/2001/XMLSchema#', 'xsd:')
        END AS datatype
    FROM ont._ontology o
    JOIN (
        SELECT t.edition, t.id AS term, s.annotations
        FROM ont._term t JOIN ont._frame s USING (edition, node)
        UNION ALL
        SELECT s.edition, s.iri, s.annotations FROM ont._frame s WHERE s.node = -1
    ) f USING (edition),
    pg_catalog.jsonb_array_elements(f.annotations::pg_catalog.jsonb) a (note);
COMMENT ON VIEW ont.annotations IS 'Labels, definitions, cross-references and all other annotations';

CREATE VIEW ont.ignored AS
    SELECT o.name AS ontology, i.axiom, i.reason
    FROM ont._ontology o JOIN ont._ignored i USING (edition)
    WHERE i.reason <> '';
COMMENT ON VIEW ont.ignored IS 'The axioms that reasoning does not use in full, and why';

GRANT SELECT ON ont.ontologies, ont.terms, ont.relationships, ont.properties, ont.restrictions,
    ont.annotations, ont.ignored, ont._edge, ont._relationship, ont._role_closure TO PUBLIC;

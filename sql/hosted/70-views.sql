-- The views. All but the last are the extension's own.

-- @define ont.ontologies
-- @define ont.terms
-- @define ont._edge
-- @define ont._relationship
-- @define ont.relationships
-- @define ont.ignored

CREATE OR REPLACE VIEW ont.closure AS
    SELECT o.name COLLATE "default" AS ontology, a.id COLLATE "default" AS term1, c.listed_as AS relation,
        b.id COLLATE "default" AS term2, p.distance
    FROM ont._ontology o
    JOIN ont._closure c ON c.edition = o.edition
    JOIN ont._pair p ON p.closure = c.id
    JOIN ont._term a ON a.edition = o.edition AND a.node = p.node1
    JOIN ont._term b ON b.edition = o.edition AND b.node = p.node2
    WHERE c.listed_as IS NOT NULL AND p.listed;
COMMENT ON VIEW ont.closure IS 'Every related pair of terms, for each relation that was loaded, with its distance';

ALTER TABLE ont._view ADD names jsonb, ADD mappings int4[], ADD footprint text, ADD as_owner boolean,
    ADD own_sql text;
UPDATE ont._view SET names = '{}', as_owner = false;
ALTER TABLE ont._view ALTER names SET DEFAULT '{}', ALTER names SET NOT NULL,
    ALTER as_owner SET DEFAULT false, ALTER as_owner SET NOT NULL;
CREATE TABLE ont._postponed (
    ontology    int4 NOT NULL,
    transaction xid8 NOT NULL,
    work        jsonb NOT NULL
);
-- @define @extschema@.ont_create_view
-- @define ont.views
GRANT SELECT ON ont._view, ont.views TO PUBLIC;
-- @define ont._lending_view
-- @define ont._guard_lending
-- @define ont._lender
-- @define ont._as_owner

-- Of the names in a view, only labels can come to stand for another term.
UPDATE ont._view v SET names = (
    SELECT coalesce(jsonb_object_agg(t.label, t.iri), '{}')
    FROM ont._ontology o JOIN ont._term t USING (edition)
    WHERE o.id = v.ontology AND t.label <> ''
        AND strpos(coalesce(v.query, (SELECT columns::text FROM ont._virtual_view WHERE view = v.id)), t.label) > 0
        AND NOT EXISTS (
            SELECT FROM ont._term other WHERE other.edition = t.edition AND other.iri <> t.iri
                AND t.label = ANY (ARRAY[other.id COLLATE "default", other.label] || other.aliases || other.alternative_ids)));

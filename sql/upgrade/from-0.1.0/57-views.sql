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

ALTER TABLE ont._mapping ADD name text;
CREATE UNIQUE INDEX ON ont._mapping (ontology, name) WHERE name IS NOT NULL;
ALTER TABLE ont._user_rule ADD name text;
CREATE INDEX ON ont._user_rule (ontology, name) WHERE name IS NOT NULL;
-- @define ont.rules
-- @define @extschema@.ont_map
-- @define @extschema@.ont_rule

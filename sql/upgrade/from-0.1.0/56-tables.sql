-- These views let go of the columns while their type changes.
CREATE OR REPLACE VIEW ont._pending AS
    SELECT ontology, NULL::regclass AS relation, count, columns, added, removed, spared FROM ont._change;
CREATE OR REPLACE VIEW ont._matches AS SELECT (NULL::ont._matches).*;
ALTER TABLE ont._tracked ALTER relation TYPE ont._table;
ALTER TABLE ont._change ALTER relation TYPE ont._table;
ALTER TABLE ont._view ALTER relation TYPE ont._table;
ALTER TABLE ont._virtual_view ALTER source TYPE ont._table;
ALTER TABLE ont._schema_term ALTER relation TYPE ont._table, ALTER referenced TYPE ont._table;
-- @define ont._pending
-- @define ont._matches
-- @part 54-missing-tables.sql

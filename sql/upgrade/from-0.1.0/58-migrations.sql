ALTER TABLE ont._mapping ADD reads jsonb;
-- @define ont._reads
-- @define ont._source_now
-- @define ont.mappings
UPDATE ont._mapping m SET reads = ont._reads(id) WHERE source = ont._source_now(id, source, NULL);
-- @part 49-migrations.sql

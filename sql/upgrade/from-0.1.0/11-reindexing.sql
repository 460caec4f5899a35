DROP FUNCTION ont._reindex_edition;
-- @define ont._reindex_edition
REVOKE ALL ON FUNCTION ont._reindex_edition FROM PUBLIC;

-- @part 44-derived.sql
DROP FUNCTION ont._explain;
-- @define ont._explain
REVOKE ALL ON FUNCTION ont._explain FROM PUBLIC;

DROP FUNCTION ont._compile;
-- @define ont._compile

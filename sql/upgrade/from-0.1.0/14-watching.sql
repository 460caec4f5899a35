-- @define ont._source_needs
-- @define ont._newest
-- @define ont._await_refresh
-- @define ont._is_restoring
-- @define ont._follow_definitions
-- @define ont._redefined
-- @define ont._outdate
-- @define ont._log_changes
-- @define ont._layout
-- @define ont._note_rewrite
REVOKE ALL ON FUNCTION ont._source_needs, ont._newest, ont._await_refresh, ont._is_restoring,
    ont._follow_definitions, ont._redefined, ont._outdate FROM PUBLIC;
-- @define ont._prepare_refresh
REVOKE ALL ON FUNCTION ont._prepare_refresh FROM PUBLIC;
CREATE EVENT TRIGGER ont_prepare_refresh ON ddl_command_start WHEN TAG IN ('REFRESH MATERIALIZED VIEW')
    EXECUTE FUNCTION ont._prepare_refresh();
ALTER EVENT TRIGGER ont_prepare_refresh ENABLE ALWAYS;
-- @define ont._track_sources
REVOKE ALL ON FUNCTION ont._track_sources FROM PUBLIC;

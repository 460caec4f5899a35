-- @define ont._views_may_read
-- @define ont._note_weaker_keys
REVOKE ALL ON FUNCTION ont._views_may_read, ont._note_weaker_keys FROM PUBLIC;
CREATE EVENT TRIGGER ont_note_weaker_keys ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
        'CREATE SCHEMA')
    EXECUTE FUNCTION ont._note_weaker_keys();
ALTER EVENT TRIGGER ont_note_weaker_keys ENABLE ALWAYS;
-- @define ont._is_current
-- @define ont._watch
REVOKE ALL ON FUNCTION ont._is_current, ont._watch FROM PUBLIC;

-- See part 48.

CREATE EVENT TRIGGER ont_update_followers ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
        'ALTER TYPE', 'CREATE VIEW', 'REFRESH MATERIALIZED VIEW', 'CREATE FUNCTION')
    EXECUTE FUNCTION ont._note_followed();
CREATE EVENT TRIGGER ont_update_followers_on_drop ON sql_drop EXECUTE FUNCTION ont._note_followed();

ALTER EVENT TRIGGER ont_update_followers ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_update_followers_on_drop ENABLE ALWAYS;

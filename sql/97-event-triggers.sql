-- These come last, so that they do not fire for the script's own statements. See parts 46 and 47.

CREATE EVENT TRIGGER ont_note_definitions ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
        'ALTER TYPE', 'CREATE VIEW', 'REFRESH MATERIALIZED VIEW', 'CREATE POLICY', 'ALTER POLICY',
        'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'CREATE SCHEMA', 'CREATE RULE', 'CREATE TRIGGER',
        'ALTER TRIGGER', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION', 'CREATE FUNCTION', 'ALTER FUNCTION',
        'ALTER ROUTINE', 'CREATE AGGREGATE', 'ALTER TEXT SEARCH CONFIGURATION',
        'ALTER TEXT SEARCH DICTIONARY')
    EXECUTE FUNCTION ont._note_definitions();
CREATE EVENT TRIGGER ont_note_rewrite ON table_rewrite EXECUTE FUNCTION ont._note_rewrite();
CREATE EVENT TRIGGER ont_note_drops ON sql_drop EXECUTE FUNCTION ont._note_drops();
CREATE EVENT TRIGGER ont_note_weaker_keys ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
        'CREATE SCHEMA')
    EXECUTE FUNCTION ont._note_weaker_keys();
CREATE EVENT TRIGGER ont_prepare_drop_owned ON ddl_command_start WHEN TAG IN ('DROP OWNED')
    EXECUTE FUNCTION ont._prepare_drop_owned();
CREATE EVENT TRIGGER ont_prepare_refresh ON ddl_command_start WHEN TAG IN ('REFRESH MATERIALIZED VIEW')
    EXECUTE FUNCTION ont._prepare_refresh();

ALTER EVENT TRIGGER ont_note_definitions ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_note_rewrite ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_note_drops ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_note_weaker_keys ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_prepare_drop_owned ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_prepare_refresh ENABLE ALWAYS;

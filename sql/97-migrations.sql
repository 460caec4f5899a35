-- See part 49.

CREATE EVENT TRIGGER ont_before_migration ON ddl_command_start
    WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE') EXECUTE FUNCTION ont._follow_migration();
CREATE EVENT TRIGGER ont_after_migration ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'ALTER FOREIGN TABLE') EXECUTE FUNCTION ont._follow_migration();
ALTER EVENT TRIGGER ont_before_migration ENABLE ALWAYS;
ALTER EVENT TRIGGER ont_after_migration ENABLE ALWAYS;

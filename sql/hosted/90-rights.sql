-- Everyone may read and match, and only the owner write, whatever ALTER DEFAULT PRIVILEGES says.
-- A table with no key gets a replica identity, without which a publication of all tables forbids DELETE.
DO $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('REVOKE ALL ON %s FROM %s', c.oid::regclass,
            CASE WHEN a.grantee = 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END)
        FROM pg_class c, aclexplode(c.relacl) a
        WHERE c.relnamespace = 'ont'::regnamespace AND a.grantee <> c.relowner AND a.privilege_type <> 'SELECT'
            AND pg_has_role(c.relowner, 'USAGE')
        UNION ALL
        SELECT format('GRANT SELECT ON %s TO PUBLIC', c.oid::regclass) FROM pg_class c
        WHERE c.relnamespace = 'ont'::regnamespace AND c.relkind IN ('r', 'v', 'S') AND pg_has_role(c.relowner, 'USAGE')
        UNION ALL
        SELECT format('ALTER TABLE %s REPLICA IDENTITY FULL', c.oid::regclass) FROM pg_class c
        WHERE c.relnamespace = 'ont'::regnamespace AND c.relkind = 'r' AND c.relreplident = 'd'
            AND NOT EXISTS (SELECT FROM pg_index i WHERE i.indrelid = c.oid AND i.indisprimary)
        UNION ALL
        SELECT format('GRANT EXECUTE ON ROUTINE %s TO PUBLIC', p.oid::regprocedure) FROM pg_proc p
        WHERE p.pronamespace = 'ont'::regnamespace
            OR p.pronamespace = '@extschema@'::regnamespace AND p.prosrc ~ '^BEGIN [A-Z *]+ ont[.]_'
    LOOP
        EXECUTE statement;
    END LOOP;
END
$$;
GRANT USAGE ON SCHEMA ont TO PUBLIC;

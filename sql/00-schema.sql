\echo Use "CREATE EXTENSION ont CASCADE" to load this file. \quit

SET LOCAL search_path = pg_catalog, pg_temp;

-- ALTER DEFAULT PRIVILEGES would open our private functions to other roles, or close the public ones.
-- It is set aside to the end of the script, which no other transaction can see.
UPDATE pg_catalog.pg_default_acl SET defaclrole = 0
WHERE defaclrole OPERATOR(pg_catalog.=) pg_catalog.quote_ident(current_user)::pg_catalog.regrole;

-- The system tables live in schema ont, which the user may also have chosen for the functions.
DO $$
BEGIN
    IF pg_catalog.to_regproc('ont._hosted_version') IS NOT NULL THEN
        RAISE duplicate_object USING MESSAGE = 'this database has the hosted form of ont',
            HINT = 'pgont install --from-hosted creates the extension, and keeps the ontologies.';
    END IF;
    IF (SELECT extnamespace::pg_catalog.regnamespace::pg_catalog.text FROM pg_catalog.pg_extension
        WHERE extname OPERATOR(pg_catalog.=) 'ont') OPERATOR(pg_catalog.<>) 'ont' THEN
        CREATE SCHEMA ont;
    END IF;
    IF pg_catalog.to_regrole('ont_admin') IS NULL THEN
        BEGIN
            CREATE ROLE ont_admin NOLOGIN;
        EXCEPTION WHEN unique_violation OR duplicate_object THEN
            NULL;  -- The extension was being created in another database.
        END;
    END IF;
END
$$;

GRANT USAGE ON SCHEMA ont TO PUBLIC;

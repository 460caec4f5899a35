-- Restoring rows that name a table which the dump left out. See ont._table.

-- The stored facts may have come from that table's rows, so the next chase starts afresh.
CREATE FUNCTION ont._skip_source() RETURNS trigger
    LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO ont._change (ontology, count) VALUES (NEW.ontology, 1);
    RETURN NULL;
END
$$;
REVOKE ALL ON FUNCTION ont._skip_source FROM PUBLIC;

CREATE TRIGGER skip_missing BEFORE INSERT ON ont._tracked
    FOR EACH ROW WHEN (NEW.relation::oid = 0) EXECUTE FUNCTION ont._skip_source();
CREATE TRIGGER skip_missing BEFORE INSERT ON ont._view
    FOR EACH ROW WHEN (NEW.relation::oid = 0) EXECUTE FUNCTION ont._skip_row();

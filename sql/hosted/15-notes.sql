-- What a statement remembers from call to call. A parallel plan can neither write nor change a
-- setting, so each note is a cursor, which ends with the transaction. There are ten of a kind at most.

CREATE OR REPLACE FUNCTION ont._note_name(kind text, key text DEFAULT NULL) RETURNS text
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN concat('ont ', kind, ' ', hashtext(current_query()), ' ',
        left(encode(sha256(convert_to(key, getdatabaseencoding())), 'hex'), 32));

-- False if it was noted already, or there is no room. The notes of earlier statements go.
CREATE OR REPLACE FUNCTION ont._note(kind text, key text, value anyelement) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    own text := ont._note_name(kind, key);
    note refcursor;
    notes int4 := 0;
BEGIN
    FOR note IN SELECT c.name FROM pg_cursors c WHERE starts_with(c.name, 'ont ' || kind || ' ') LOOP
        IF note::text = own THEN
            RETURN false;
        ELSIF starts_with(note::text, ont._note_name(kind)) THEN
            notes := notes + 1;
        ELSE
            CLOSE note;
        END IF;
    END LOOP;
    IF notes < 10 THEN
        note := own;
        OPEN note SCROLL FOR SELECT value;
    END IF;
    RETURN notes < 10;
END
$$;

-- The value that was noted, or else the one given.
CREATE OR REPLACE FUNCTION ont._noted(kind text, key text, INOUT value anyelement)
    LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    note refcursor := ont._note_name(kind, key);
BEGIN
    IF EXISTS (SELECT FROM pg_cursors c WHERE c.name = note::text) THEN
        FETCH FIRST FROM note INTO value;
    END IF;
END
$$;

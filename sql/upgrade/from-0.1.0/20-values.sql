-- @part 69-values.sql
ALTER TABLE ont._state ADD format int4 NOT NULL DEFAULT 1;

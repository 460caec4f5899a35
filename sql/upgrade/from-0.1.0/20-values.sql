-- @part 69-values.sql
ALTER TABLE ont._state ADD format int4;

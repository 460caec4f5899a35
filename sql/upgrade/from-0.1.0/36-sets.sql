-- Named sets.

-- @part 36-sets.sql

-- Configuring, snapshots, and comparing releases.

-- @part 55-releases.sql

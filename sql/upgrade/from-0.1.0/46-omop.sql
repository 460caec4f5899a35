-- Edges that hold of one term alone.

-- @define ont._relationship
-- @define ont._classes_of
-- @define ont._direct_sources

-- @define @extschema@.ont_load_omop

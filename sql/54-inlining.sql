-- Answers as part of the plan around them. See extension/inlining/.

CREATE FUNCTION ont._answer_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_answer_support';
CREATE FUNCTION ont._guard_support(internal) RETURNS internal
    LANGUAGE c STRICT STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_guard_support';

ALTER FUNCTION @extschema@.ont_answer SUPPORT ont._answer_support;
ALTER FUNCTION @extschema@.ont_query SUPPORT ont._answer_support;
ALTER FUNCTION ont._guard SUPPORT ont._guard_support;
ALTER FUNCTION ont._guard_lending SUPPORT ont._guard_support;

-- What compiled queries compute values with. See python/pgont/datatypes/ and extension/values/.
-- No setting changes a result, and what has no value gives NULL and no error.

CREATE FUNCTION ont._number(spelt text, may_have_point boolean) RETURNS numeric
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_number';

CREATE FUNCTION ont._double(spelt text) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_double_of_text';

CREATE FUNCTION ont._double(number numeric) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_double_of_number';

CREATE FUNCTION ont._single(number float8) RETURNS float4
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_single';

CREATE FUNCTION ont._shortest(float4) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_shortest_single';

CREATE FUNCTION ont._shortest(float8) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_shortest_double';

CREATE FUNCTION ont._add(float8, float8) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_doubles';

CREATE FUNCTION ont._multiply(float8, float8) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_multiply_doubles';

CREATE FUNCTION ont._divide(float8, float8) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_divide_doubles';

CREATE FUNCTION ont._round(float8) RETURNS float8
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_round_double';

CREATE AGGREGATE ont._sum(float8) (SFUNC = ont._add, STYPE = float8, COMBINEFUNC = ont._add, PARALLEL = SAFE);

CREATE FUNCTION ont._moment(spelt text, picture text, in_utc boolean) RETURNS timestamp
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_moment';

CREATE FUNCTION ont._spelt(moment timestamp, picture text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_spell_moment';

CREATE FUNCTION ont._spelt(day date, picture text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_spell_date';

CREATE FUNCTION ont._respelt(spelt text, picture text, new_picture text, in_utc boolean) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_respell_moment';

CREATE FUNCTION ont._midnight(date) RETURNS timestamp
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_midnight';

CREATE FUNCTION ont._in_utc(timestamptz) RETURNS timestamp
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_utc';

CREATE FUNCTION ont._from_utc(timestamp) RETURNS timestamptz
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_utc';

CREATE FUNCTION ont._add(timestamp, interval) RETURNS timestamp
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_to_moment';

CREATE FUNCTION ont._add(date, days int8) RETURNS date
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_days';

CREATE FUNCTION ont._subtract(timestamp, timestamp) RETURNS interval
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_subtract_moments';

CREATE FUNCTION ont._duration(spelt text, picture text) RETURNS interval
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_duration';

CREATE FUNCTION ont._spelt(duration interval, zero text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_spell_duration';

CREATE FUNCTION ont._months(interval) RETURNS int4
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_months';

-- How stored facts spell a duration: as months and seconds, which PostgreSQL reads too.
CREATE FUNCTION ont._in_seconds(duration interval) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE SECURITY INVOKER
    RETURN CASE WHEN isfinite(duration)
        THEN 'P' || COALESCE(NULLIF(ont._months(duration), 0)::text || 'M', '') || 'T' || trim_scale(
            extract(epoch FROM duration - make_interval(months => ont._months(duration))))::text || 'S'
        ELSE ont._spelt(duration, '')
    END;

CREATE FUNCTION ont._add(interval, interval) RETURNS interval
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_add_durations';

CREATE FUNCTION ont._scaled(duration interval, factor float8, divisor float8) RETURNS interval
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_multiply_duration';

CREATE FUNCTION ont._duration_order(interval, interval) RETURNS int4
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_duration_order';

CREATE FUNCTION ont._upper(text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_upper_case';

CREATE FUNCTION ont._lower(text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_lower_case';

CREATE FUNCTION ont._percent_decoded(text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_percent_decoded';

CREATE FUNCTION ont._sha1(bytea) RETURNS bytea
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_sha1';

CREATE FUNCTION ont._matches(subject text, pattern text, flags text) RETURNS boolean
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_regex_matches';

CREATE FUNCTION ont._replaced(subject text, replacement text, pattern text, flags text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_regex_replace';

CREATE FUNCTION ont._regex_problem(pattern text, flags text) RETURNS text
    LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_regex_problem';

-- This one reads as PostgreSQL does, so by DateStyle and TimeZone. The model gives only its type.
CREATE FUNCTION ont._input(spelt text, model anyelement) RETURNS anyelement
    LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ont_input';

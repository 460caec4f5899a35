/*
 * Intervals as XML Schema's durations: months and seconds, where a day is 86,400 seconds and a
 * month is no number of days. What cannot be read or is out of range gives NULL.
 */
#include "postgres.h"

#include <math.h>

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "values/times.h"

PG_FUNCTION_INFO_V1(ont_duration);
PG_FUNCTION_INFO_V1(ont_spell_duration);
PG_FUNCTION_INFO_V1(ont_months);
PG_FUNCTION_INFO_V1(ont_add_durations);
PG_FUNCTION_INFO_V1(ont_multiply_duration);
PG_FUNCTION_INFO_V1(ont_duration_order);

#ifndef INTERVAL_NOT_FINITE
#define INTERVAL_NOT_FINITE(interval) false
#endif

#define MOST_DIGITS 15

typedef struct Duration
{
	int64		months;
	int64		days;
	int64		time;
} Duration;

/* Leaves less than a day as the time, with the sign of the days. */
static Duration
balanced(int64 months, int64 days, int64 time)
{
	int			borrowed;

	days += time / USECS_PER_DAY;
	time %= USECS_PER_DAY;
	borrowed = (days > 0 && time < 0) - (days < 0 && time > 0);
	return (Duration) {months, days - borrowed, time + borrowed * USECS_PER_DAY};
}

static Duration
duration_of(const Interval *interval)
{
	return balanced(interval->month, interval->day, interval->time);
}

static Datum
as_interval(FunctionCallInfo fcinfo, Duration duration)
{
	Interval   *interval = palloc(sizeof(Interval));

	if (llabs(duration.months) >= PG_INT32_MAX || llabs(duration.days) >= PG_INT32_MAX)
		PG_RETURN_NULL();
	*interval = (Interval) {.month = duration.months, .day = duration.days, .time = duration.time};
	PG_RETURN_INTERVAL_P(interval);
}

/* Reads the numbers that stand before some of the units, in their order. Returns how many. */
static int
read_fields(const char **at, const char *units, bool may_be_signed, int64 *fields, int64 *microseconds)
{
	int			count = 0;

	for (int i = 0; i < 3; i++)
	{
		const char *next = *at;
		int			sign = may_be_signed && skip_character(&next, '-') ? -1 : 1;
		size_t		digits = strspn(next, "0123456789");
		int			fraction;

		next += digits;
		fraction = units[i] == 'S' ? read_fraction(&next) : 0;
		if (digits == 0 || digits > MOST_DIGITS || !skip_character(&next, units[i]))
			continue;
		fields[i] = strtoi64(*at, NULL, 10);
		*microseconds += sign * fraction;
		*at = next;
		count++;
	}
	return count;
}

/*
 * The second argument has Y if there may be years and months, and D if there may be the rest. With
 * a - it reads whatever ont_spell_duration writes, even of an interval that is no duration.
 */
Datum
ont_duration(PG_FUNCTION_ARGS)
{
	const char *at = trimmed(PG_GETARG_TEXT_PP(0));
	const char *picture = text_to_cstring(PG_GETARG_TEXT_PP(1));
	bool		is_lax = strchr(picture, '-');
	char		units[] = "YMD";
	int			sign = skip_character(&at, '-') ? -1 : 1;
	int64		date[3] = {0}, time[3] = {0}, fraction = 0, seconds;
	int			count;

#if PG_VERSION_NUM >= 170000
	if (is_lax && strcmp(at, "infinity") == 0)
		return DirectFunctionCall3(interval_in, CStringGetDatum(at - (sign < 0)), InvalidOid, Int32GetDatum(-1));
#endif
	if (!strchr(picture, 'Y'))
		units[0] = units[1] = '0';	/* which no number can stand before */
	if (!strchr(picture, 'D'))
		units[2] = '0';
	count = skip_character(&at, 'P') ? read_fields(&at, units, is_lax, date, &fraction) : -1;
	if (count >= 0 && strchr(picture, 'D') && skip_character(&at, 'T'))
		count = read_fields(&at, "HMS", is_lax, time, &fraction);
	if (count <= 0 || *at != '\0')
		PG_RETURN_NULL();
	seconds = time[0] * SECS_PER_HOUR + time[1] * SECS_PER_MINUTE + time[2];
	return as_interval(fcinfo, balanced(sign * (date[0] * MONTHS_PER_YEAR + date[1]),
										sign * (date[2] + seconds / SECS_PER_DAY),
										sign * (seconds % SECS_PER_DAY * USECS_PER_SEC + fraction)));
}

static bool
has_two_signs(Duration d)
{
	return d.months < 0 ? d.days > 0 || d.time > 0 : d.months > 0 && (d.days < 0 || d.time < 0);
}

static void
append_field(StringInfo spelt, int64 number, char unit)
{
	if (number != 0)
		appendStringInfo(spelt, INT64_FORMAT "%c", number, unit);
}

/* The second argument is the text of no time at all. */
Datum
ont_spell_duration(PG_FUNCTION_ARGS)
{
	Duration	d = duration_of(PG_GETARG_INTERVAL_P(0));
	bool		is_negative = !has_two_signs(d) && (d.months < 0 || d.days < 0 || d.time < 0);
	StringInfo	spelt = makeStringInfo();

	if (INTERVAL_NOT_FINITE(PG_GETARG_INTERVAL_P(0)))
		PG_RETURN_TEXT_P(cstring_to_text(is_negative ? "-infinity" : "infinity"));
	if (d.months == 0 && d.days == 0 && d.time == 0)
		return PG_GETARG_DATUM(1);
	if (is_negative)
		d = (Duration) {-d.months, -d.days, -d.time};
	appendStringInfoString(spelt, is_negative ? "-P" : "P");
	append_field(spelt, d.months / MONTHS_PER_YEAR, 'Y');
	append_field(spelt, d.months % MONTHS_PER_YEAR, 'M');
	append_field(spelt, d.days, 'D');
	appendStringInfoString(spelt, d.time != 0 ? "T" : "");
	append_field(spelt, d.time / USECS_PER_HOUR, 'H');
	append_field(spelt, d.time / USECS_PER_MINUTE % MINS_PER_HOUR, 'M');
	if (d.time % USECS_PER_MINUTE != 0)
	{
		appendStringInfo(spelt, "%s%d", d.time < 0 ? "-" : "", (int) (llabs(d.time) % USECS_PER_MINUTE / USECS_PER_SEC));
		append_fraction(spelt, llabs(d.time) % USECS_PER_SEC);
		appendStringInfoChar(spelt, 'S');
	}
	PG_RETURN_TEXT_P(cstring_to_text(spelt->data));
}

Datum
ont_months(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_INTERVAL_P(0)->month);
}

Datum
ont_add_durations(PG_FUNCTION_ARGS)
{
	Duration	one = duration_of(PG_GETARG_INTERVAL_P(0));
	Duration	other = duration_of(PG_GETARG_INTERVAL_P(1));
	Duration	sum = balanced(one.months + other.months, one.days + other.days, one.time + other.time);

	if (has_two_signs(sum) || INTERVAL_NOT_FINITE(PG_GETARG_INTERVAL_P(0)) || INTERVAL_NOT_FINITE(PG_GETARG_INTERVAL_P(1)))
		PG_RETURN_NULL();
	return as_interval(fcinfo, sum);
}

/* Multiplies by one number and divides by another. Months stay whole. */
Datum
ont_multiply_duration(PG_FUNCTION_ARGS)
{
	Duration	d = duration_of(PG_GETARG_INTERVAL_P(0));
	double		factor = PG_GETARG_FLOAT8(1);
	double		divisor = PG_GETARG_FLOAT8(2);
	double		months = floor(d.months * factor / divisor + 0.5);
	double		time = d.time * factor / divisor;
	double		days = d.days * factor / divisor;
	double		more_days = trunc(time / USECS_PER_DAY);

	if (!(fabs(months) + fabs(days) + fabs(more_days) < PG_INT32_MAX) || INTERVAL_NOT_FINITE(PG_GETARG_INTERVAL_P(0)))
		PG_RETURN_NULL();
	time += (days - trunc(days) - more_days) * USECS_PER_DAY;
	return as_interval(fcinfo, balanced(months, trunc(days) + more_days, rint(time)));
}

#define SIGN(number) (((number) > 0) - ((number) < 0))

/*
 * -1, 0 or 1; or NULL if it depends on the day that they start from, as with a month and 30 days.
 * XML Schema names four days, among which every such case shows.
 */
Datum
ont_duration_order(PG_FUNCTION_ARGS)
{
	static const int starts[][2] = {{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}};
	Duration	one = duration_of(PG_GETARG_INTERVAL_P(0));
	Duration	other = duration_of(PG_GETARG_INTERVAL_P(1));
	Duration	gap = balanced(one.months - other.months, one.days - other.days, one.time - other.time);
	int			order = 0;

	if (!has_two_signs(gap))
		PG_RETURN_INT32(SIGN(gap.months != 0 ? gap.months : gap.days != 0 ? gap.days : gap.time));
	for (int i = 0; i < lengthof(starts); i++)
	{
		Timestamp	left = (date2j(starts[i][0], starts[i][1], 1) - POSTGRES_EPOCH_JDATE) * USECS_PER_DAY;
		Timestamp	right = left;

		if (!add_duration(&left, PG_GETARG_INTERVAL_P(0)) || !add_duration(&right, PG_GETARG_INTERVAL_P(1)) ||
			left == right || (i > 0 && order != (left < right ? -1 : 1)))
			PG_RETURN_NULL();
		order = left < right ? -1 : 1;
	}
	PG_RETURN_INT32(order);
}

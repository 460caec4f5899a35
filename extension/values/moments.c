/*
 * Dates and times in XML Schema's forms, which no setting changes. What cannot be read or is out
 * of range gives NULL.
 *
 * A picture gives a form: Y, M and D are the parts of a date, t is the time of day, and a final Z
 * says that there has to be a zone. Parts that it lacks are those of 1972-01-01T00:00:00. A date
 * and a date with a time are each read as the other.
 */
#include "postgres.h"

#include "common/int.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "values/times.h"

PG_FUNCTION_INFO_V1(ont_moment);
PG_FUNCTION_INFO_V1(ont_spell_moment);
PG_FUNCTION_INFO_V1(ont_spell_date);
PG_FUNCTION_INFO_V1(ont_respell_moment);
PG_FUNCTION_INFO_V1(ont_midnight);
PG_FUNCTION_INFO_V1(ont_utc);
PG_FUNCTION_INFO_V1(ont_add_to_moment);
PG_FUNCTION_INFO_V1(ont_add_days);
PG_FUNCTION_INFO_V1(ont_subtract_moments);

#define FIRST_YEAR (-4712)
#define LAST_YEAR 294275
#define NO_ZONE PG_INT32_MAX

/* The year 0 is 1 BC. The zone is in minutes east of Greenwich. */
typedef struct Parts
{
	int			year;
	int			month;
	int			day;
	int64		time;
	int			zone;
} Parts;

char *
trimmed(const text *spelt)
{
	char	   *start = text_to_cstring(spelt);

	for (char *end = start + strlen(start); end > start && strchr(" \t\r\n", end[-1]);)
		*--end = '\0';
	return start + strspn(start, " \t\r\n");
}

int
read_fraction(const char **at)
{
	int			microseconds = 0;

	if (**at == '.' && isdigit((unsigned char) (*at)[1]))
		for (int worth = USECS_PER_SEC; isdigit((unsigned char) *++*at);)
			microseconds += (**at - '0') * (worth /= 10);
	return microseconds;
}

void
append_fraction(StringInfo spelt, int microseconds)
{
	if (microseconds != 0)
		appendStringInfoChar(spelt, '.');
	for (int worth = USECS_PER_SEC / 10; microseconds != 0; microseconds %= worth, worth /= 10)
		appendStringInfoChar(spelt, '0' + microseconds / worth);
}

/* Reads two digits that are at most a number. */
static bool
read_pair(const char **at, int most, int *number)
{
	if (!isdigit((unsigned char) (*at)[0]) || !isdigit((unsigned char) (*at)[1]))
		return false;
	*number = ((*at)[0] - '0') * 10 + (*at)[1] - '0';
	*at += 2;
	return *number <= most;
}

static bool
read_year(const char **at, int *year)
{
	int			sign = skip_character(at, '-') ? -1 : 1;
	size_t		digits = strspn(*at, "0123456789");

	if (digits < 4 || digits > 6 || (digits > 4 && **at == '0'))
		return false;
	*year = sign * atoi(*at);
	*at += digits;
	return true;
}

static bool
read_time(const char **at, int64 *time)
{
	int			hour, minute, second;

	if (!read_pair(at, 24, &hour) || !skip_character(at, ':') || !read_pair(at, 59, &minute) ||
		!skip_character(at, ':') || !read_pair(at, 59, &second))
		return false;
	*time = hour * USECS_PER_HOUR + minute * USECS_PER_MINUTE + second * USECS_PER_SEC + read_fraction(at);
	return *time <= USECS_PER_DAY;
}

/* After a time of day the minutes may be left out, as PostgreSQL leaves them out. */
static bool
read_zone(const char **at, bool follows_time, int *zone)
{
	int			sign = **at == '-' ? -1 : 1;
	int			hours, minutes = 0;

	*zone = **at == '\0' ? NO_ZONE : 0;
	if (**at == '\0' || skip_character(at, 'Z'))
		return true;
	if (!(skip_character(at, '+') || skip_character(at, '-')) || !read_pair(at, 14, &hours) ||
		(skip_character(at, ':') ? !read_pair(at, 59, &minutes) : !follows_time))
		return false;
	*zone = sign * (hours * MINS_PER_HOUR + minutes);
	return abs(*zone) <= 14 * MINS_PER_HOUR;
}

static bool
read_parts(const char *at, const char *picture, Parts *parts)
{
	bool		has_date = strncmp(picture, "Y-M-D", strlen("Y-M-D")) == 0;
	const char *found = !has_date ? picture : strpbrk(at, "T ") ? "Y-M-DTt" : "Y-M-D";

	*parts = (Parts) {1972, 1, 1};
	for (const char *part = found; *part != '\0' && *part != 'Z'; part++)
	{
		if (!(*part == 'Y' ? read_year(&at, &parts->year) :
			  *part == 'M' ? read_pair(&at, MONTHS_PER_YEAR, &parts->month) :
			  *part == 'D' ? read_pair(&at, 31, &parts->day) :
			  *part == 't' ? read_time(&at, &parts->time) :
			  skip_character(&at, *part) || (*part == 'T' && skip_character(&at, ' '))))
			return false;
	}
	parts->time = !strchr(picture, 't') ? 0 : has_date ? parts->time : parts->time % USECS_PER_DAY;
	return read_zone(&at, strchr(found, 't'), &parts->zone) && *at == '\0' &&
		(parts->zone != NO_ZONE || !strchr(picture, 'Z')) && parts->year >= FIRST_YEAR && parts->year <= LAST_YEAR &&
		parts->month > 0 && parts->day > 0 && parts->day <= day_tab[isleap(parts->year)][parts->month - 1];
}

static Timestamp
moment_of(Parts parts)
{
	return (date2j(parts.year, parts.month, parts.day) - POSTGRES_EPOCH_JDATE) * USECS_PER_DAY + parts.time;
}

static Parts
parts_of(Timestamp moment)
{
	Parts		parts = {.time = (moment % USECS_PER_DAY + USECS_PER_DAY) % USECS_PER_DAY};

	j2date((moment - parts.time) / USECS_PER_DAY + POSTGRES_EPOCH_JDATE, &parts.year, &parts.month, &parts.day);
	return parts;
}

static void
append_padded(StringInfo spelt, const char *before, int number, int width)
{
	char		digits[16];

	appendStringInfoString(spelt, before);
	appendBinaryStringInfo(spelt, digits, pg_ultostr_zeropad(digits, number, width) - digits);
}

static text *
spell(Parts parts, const char *picture, int zone)
{
	StringInfoData spelt;

	initStringInfo(&spelt);
	for (const char *part = picture; *part != '\0' && *part != 'Z'; part++)
	{
		if (*part == 'Y')
			append_padded(&spelt, parts.year < 0 ? "-" : "", abs(parts.year), 4);
		else if (*part == 'M' || *part == 'D')
			append_padded(&spelt, "", *part == 'M' ? parts.month : parts.day, 2);
		else if (*part == 't')
		{
			append_padded(&spelt, "", parts.time / USECS_PER_HOUR, 2);
			append_padded(&spelt, ":", parts.time / USECS_PER_MINUTE % MINS_PER_HOUR, 2);
			append_padded(&spelt, ":", parts.time / USECS_PER_SEC % SECS_PER_MINUTE, 2);
			append_fraction(&spelt, parts.time % USECS_PER_SEC);
		}
		else
			appendStringInfoChar(&spelt, *part);
	}
	if (zone == 0)
		appendStringInfoChar(&spelt, 'Z');
	else if (zone != NO_ZONE)
	{
		append_padded(&spelt, zone < 0 ? "-" : "+", abs(zone) / MINS_PER_HOUR, 2);
		append_padded(&spelt, ":", abs(zone) % MINS_PER_HOUR, 2);
	}
	return cstring_to_text_with_len(spelt.data, spelt.len);
}

#define PICTURE(n) text_to_cstring(PG_GETARG_TEXT_PP(n))

/* Reads whatever ont_spell_moment writes, so also the infinities. */
Datum
ont_moment(PG_FUNCTION_ARGS)
{
	char	   *spelt = trimmed(PG_GETARG_TEXT_PP(0));
	Parts		parts;

	if (strcmp(spelt + (*spelt == '-'), "infinity") == 0)
		PG_RETURN_TIMESTAMP(*spelt == '-' ? DT_NOBEGIN : DT_NOEND);
	if (!read_parts(spelt, PICTURE(1), &parts))
		PG_RETURN_NULL();
	PG_RETURN_TIMESTAMP(moment_of(parts) - (PG_GETARG_BOOL(2) && parts.zone != NO_ZONE ? parts.zone : 0) * USECS_PER_MINUTE);
}

Datum
ont_spell_moment(PG_FUNCTION_ARGS)
{
	Timestamp	moment = PG_GETARG_TIMESTAMP(0);
	char	   *picture = PICTURE(1);

	if (TIMESTAMP_NOT_FINITE(moment))
		PG_RETURN_TEXT_P(cstring_to_text(moment < 0 ? "-infinity" : "infinity"));
	PG_RETURN_TEXT_P(spell(parts_of(moment), picture, strchr(picture, 'Z') ? 0 : NO_ZONE));
}

/* A date can be later than any timestamp. */
Datum
ont_spell_date(PG_FUNCTION_ARGS)
{
	DateADT		date = PG_GETARG_DATEADT(0);
	Parts		parts = {0};

	if (DATE_NOT_FINITE(date))
		PG_RETURN_TEXT_P(cstring_to_text(date < 0 ? "-infinity" : "infinity"));
	j2date(date + POSTGRES_EPOCH_JDATE, &parts.year, &parts.month, &parts.day);
	PG_RETURN_TEXT_P(spell(parts, PICTURE(1), NO_ZONE));
}

/* Reads by one picture and writes by another. The zone stays, unless it is to be UTC. */
Datum
ont_respell_moment(PG_FUNCTION_ARGS)
{
	char	   *picture = PICTURE(2);
	Parts		parts;

	if (!read_parts(trimmed(PG_GETARG_TEXT_PP(0)), PICTURE(1), &parts) ||
		(parts.zone == NO_ZONE && strchr(picture, 'Z')))
		PG_RETURN_NULL();
	if (PG_GETARG_BOOL(3) && parts.zone != NO_ZONE)
		PG_RETURN_TEXT_P(spell(parts_of(moment_of(parts) - parts.zone * USECS_PER_MINUTE), picture, 0));
	PG_RETURN_TEXT_P(spell(parts_of(moment_of(parts)), picture, parts.zone));
}

Datum
ont_midnight(PG_FUNCTION_ARGS)
{
	DateADT		date = PG_GETARG_DATEADT(0);

	if (DATE_NOT_FINITE(date))
		PG_RETURN_TIMESTAMP(date < 0 ? DT_NOBEGIN : DT_NOEND);
	if (date >= TIMESTAMP_END_JULIAN - POSTGRES_EPOCH_JDATE)
		PG_RETURN_NULL();
	PG_RETURN_TIMESTAMP(date * USECS_PER_DAY);
}

/* AT TIME ZONE 'UTC', in either direction, without looking the zone up. */
Datum
ont_utc(PG_FUNCTION_ARGS)
{
	return PG_GETARG_DATUM(0);
}

bool
add_duration(Timestamp *moment, const Interval *duration)
{
	int64		days;

	if (duration->month != 0)
	{
		Parts		parts = parts_of(*moment);
		int64		months = (int64) (parts.year - FIRST_YEAR) * MONTHS_PER_YEAR + parts.month - 1 + duration->month;

		if (months < 0 || months / MONTHS_PER_YEAR + FIRST_YEAR > LAST_YEAR)
			return false;
		parts.year = months / MONTHS_PER_YEAR + FIRST_YEAR;
		parts.month = months % MONTHS_PER_YEAR + 1;
		parts.day = Min(parts.day, day_tab[isleap(parts.year)][parts.month - 1]);
		*moment = moment_of(parts);
	}
	days = *moment / USECS_PER_DAY + duration->day + duration->time / USECS_PER_DAY;
	if (days < -POSTGRES_EPOCH_JDATE || days > TIMESTAMP_END_JULIAN - POSTGRES_EPOCH_JDATE)
		return false;
	*moment = days * USECS_PER_DAY + *moment % USECS_PER_DAY + duration->time % USECS_PER_DAY;
	return IS_VALID_TIMESTAMP(*moment);
}

Datum
ont_add_to_moment(PG_FUNCTION_ARGS)
{
	Timestamp	moment = PG_GETARG_TIMESTAMP(0);

	if (!TIMESTAMP_NOT_FINITE(moment) && !add_duration(&moment, PG_GETARG_INTERVAL_P(1)))
		PG_RETURN_NULL();
	PG_RETURN_TIMESTAMP(moment);
}

Datum
ont_add_days(PG_FUNCTION_ARGS)
{
	int64		date = PG_GETARG_DATEADT(0);

	if (!DATE_NOT_FINITE(date) && (pg_add_s64_overflow(date, PG_GETARG_INT64(1), &date) || !IS_VALID_DATE(date)))
		PG_RETURN_NULL();
	PG_RETURN_DATEADT(date);
}

Datum
ont_subtract_moments(PG_FUNCTION_ARGS)
{
	Timestamp	one = PG_GETARG_TIMESTAMP(0);
	Timestamp	other = PG_GETARG_TIMESTAMP(1);
	Interval   *between = palloc0(sizeof(Interval));

	if (TIMESTAMP_NOT_FINITE(one) || TIMESTAMP_NOT_FINITE(other) || pg_sub_s64_overflow(one, other, &between->time))
		PG_RETURN_NULL();
	between->day = between->time / USECS_PER_DAY;
	between->time %= USECS_PER_DAY;
	PG_RETURN_INTERVAL_P(between);
}

/*
 * What moments and durations share.
 */
#ifndef ONT_TIMES_H
#define ONT_TIMES_H

#include "datatype/timestamp.h"
#include "lib/stringinfo.h"

/* The text without blanks around it. */
extern char *trimmed(const text *spelt);

/* Moves past a character, if it is next. */
static inline bool
skip_character(const char **at, char expected)
{
	return **at == expected && ++*at;
}

/* Reads a point and digits, if they are next, as microseconds. */
extern int	read_fraction(const char **at);
extern void append_fraction(StringInfo spelt, int microseconds);

/* Adds as XML Schema does. False if the result is out of range. */
extern bool add_duration(Timestamp *moment, const Interval *duration);

#endif

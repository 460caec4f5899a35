/*
 * Text as Unicode, whatever the database's encoding and locale.
 */
#ifndef ONT_UNICODE_H
#define ONT_UNICODE_H

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#define LAST_CHARACTER 0x10FFFF

/* UTF-8, which need not end with a zero. */
typedef struct Utf8
{
	const char *start;
	const char *end;
} Utf8;

extern Utf8 utf8_of(const text *string);
extern text *text_of_utf8(const StringInfoData *utf8);
extern int	read_wide_character(const char **at, const char *end);

/* Reads a character and moves past it. */
static inline int
read_character(const char **at, const char *end)
{
	return IS_HIGHBIT_SET(**at) ? read_wide_character(at, end) : *(*at)++;
}

/* The character that ends at a place, or 0 at the start. */
extern int	character_before(const char *at, Utf8 whole);

/* Two letters, such as Lu. */
extern const char *category_of(int character);

/* What the characters that differ only in case have in common. */
extern int	case_folded(int character);

/* The first character from this one on that has a case, or else one past the last. */
extern int	next_with_case(int character);

#endif

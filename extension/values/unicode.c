/*
 * Unicode's categories and case mappings, and the functions on text that need them.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/cryptohash.h"
#include "common/sha1.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "values/unicode.h"

PG_FUNCTION_INFO_V1(ont_upper_case);
PG_FUNCTION_INFO_V1(ont_lower_case);
PG_FUNCTION_INFO_V1(ont_iri_safe);
PG_FUNCTION_INFO_V1(ont_percent_decoded);
PG_FUNCTION_INFO_V1(ont_sha1);

#define LONGEST_MAPPING 3
#define CAPITAL_SIGMA 0x3A3
#define FINAL_SIGMA 0x3C2
#define REPLACEMENT_CHARACTER 0xFFFD

typedef struct CategoryRun
{
	int			first;
	char		name[3];
} CategoryRun;

typedef struct CaseMapping
{
	int			character;
	int			folded;
	int			upper[LONGEST_MAPPING];
	int			lower[LONGEST_MAPPING];
} CaseMapping;

#include "unicode_tables.h"

/* Text in SQL_ASCII is taken to be UTF-8. */
static bool
needs_conversion(void)
{
	return GetDatabaseEncoding() != PG_UTF8 && GetDatabaseEncoding() != PG_SQL_ASCII;
}

Utf8
utf8_of(const text *string)
{
	const char *own = VARDATA_ANY(string);
	int			length = VARSIZE_ANY_EXHDR(string);
	const char *utf8 = needs_conversion() ? pg_server_to_any(own, length, PG_UTF8) : own;

	return (Utf8) {utf8, utf8 + (utf8 == own ? length : strlen(utf8))};
}

text *
text_of_utf8(const StringInfoData *utf8)
{
	if (needs_conversion())
		return cstring_to_text(pg_any_to_server(utf8->data, utf8->len, PG_UTF8));
	return cstring_to_text_with_len(utf8->data, utf8->len);
}

/* A byte that starts no character is read as U+FFFD. */
int
read_wide_character(const char **at, const char *end)
{
	const unsigned char *bytes = (const unsigned char *) *at;
	int			length = pg_utf_mblen(bytes);
	bool		is_whole = length <= end - *at && pg_utf8_islegal(bytes, length);

	*at += is_whole ? length : 1;
	return is_whole ? utf8_to_unicode(bytes) : REPLACEMENT_CHARACTER;
}

static const char *
step_back(const char *at, const char *start)
{
	while (--at > start && (*at & 0xC0) == 0x80)
		continue;
	return at;
}

int
character_before(const char *at, Utf8 whole)
{
	if (at == whole.start)
		return 0;
	at = step_back(at, whole.start);
	return read_character(&at, whole.end);
}

/* How many entries of a table start with a smaller character. */
static int
count_below(int character, const void *table, int count, size_t width)
{
	int			low = 0;

	while (low < count)
	{
		int			middle = (low + count) / 2;

		if (*(const int *) ((const char *) table + middle * width) < character)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

#define COUNT_BELOW(character, table) count_below(character, table, lengthof(table), sizeof(*table))

const char *
category_of(int character)
{
	return category_runs[COUNT_BELOW(character + 1, category_runs) - 1].name;
}

int
next_with_case(int character)
{
	int			place = COUNT_BELOW(character, case_mappings);

	return place < lengthof(case_mappings) ? case_mappings[place].character : LAST_CHARACTER + 1;
}

static const CaseMapping *
mapping_of(int character)
{
	const CaseMapping *found = &case_mappings[COUNT_BELOW(character, case_mappings)];

	return found < case_mappings + lengthof(case_mappings) && found->character == character ? found : NULL;
}

int
case_folded(int character)
{
	const CaseMapping *mapping;

	if (character < 128)
		return pg_ascii_tolower(character);
	mapping = mapping_of(character);
	return mapping ? mapping->folded : character;
}

/* Whether a letter with a case comes next in a direction, but for marks and apostrophes. */
static bool
is_beside_cased(const char *at, Utf8 whole, bool forwards)
{
	while (at != (forwards ? whole.end : whole.start))
	{
		int			next = forwards ? read_character(&at, whole.end) : character_before(at, whole);

		if (!strstr("Mn Me Cf Lm Sk", category_of(next)) && next != '\'' && next != '.' && next != ':' &&
			next != 0xB7 && next != 0x2019)
			return mapping_of(next) != NULL;
		at = forwards ? at : step_back(at, whole.start);
	}
	return false;
}

static bool
fits_database(const char *utf8, int length)
{
	int			encoding = GetDatabaseEncoding();
	int			room = Min((size_t) length * MAX_CONVERSION_GROWTH + 1, MaxAllocSize);

	return !needs_conversion() ||
		pg_do_encoding_conversion_buf(FindDefaultConversionProc(PG_UTF8, encoding), PG_UTF8, encoding,
									  (unsigned char *) utf8, length, palloc(room), room, true) == length;
}

/* Appends the characters, unless the database's encoding lacks one. */
static bool
append_mapped(StringInfo result, const int *characters)
{
	unsigned char utf8[LONGEST_MAPPING * MAX_MULTIBYTE_CHAR_LEN];
	int			length = 0;

	for (int i = 0; i < LONGEST_MAPPING && characters[i] != 0; i++)
		length += pg_utf_mblen(unicode_to_utf8(characters[i], utf8 + length));
	if (!fits_database((char *) utf8, length))
		return false;
	appendBinaryStringInfo(result, (char *) utf8, length);
	return true;
}

static text *
in_case(const text *string, bool upper)
{
	static const int final_sigma[LONGEST_MAPPING] = {FINAL_SIGMA};
	Utf8		whole = utf8_of(string);
	StringInfoData result;

	initStringInfo(&result);
	for (const char *at = whole.start; at < whole.end;)
	{
		const char *from = at;
		int			character = read_character(&at, whole.end);
		const CaseMapping *mapping = character < 128 ? NULL : mapping_of(character);
		const int  *mapped = mapping == NULL ? NULL : upper ? mapping->upper : mapping->lower;

		CHECK_FOR_INTERRUPTS();
		if (!upper && character == CAPITAL_SIGMA && is_beside_cased(from, whole, false) &&
			!is_beside_cased(at, whole, true))
			mapped = final_sigma;
		if (character < 128)
			appendStringInfoCharMacro(&result, (upper ? pg_ascii_toupper : pg_ascii_tolower) (character));
		else if (mapped == NULL || !append_mapped(&result, mapped))
			appendBinaryStringInfo(&result, from, at - from);
	}
	return text_of_utf8(&result);
}

Datum
ont_upper_case(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(in_case(PG_GETARG_TEXT_PP(0), true));
}

Datum
ont_lower_case(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(in_case(PG_GETARG_TEXT_PP(0), false));
}

/* RFC 3987's iunreserved. */
static bool
is_unreserved(int c)
{
	if (c < 128)
		return (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z') || strchr("-._~", c);
	if (c > 0xFFFF)
		return (c & 0xFFFF) <= 0xFFFD && (c < 0xE0000 || (c >= 0xE1000 && c < 0xF0000));
	return (c >= 0xA0 && c <= 0xD7FF) || (c >= 0xF900 && c <= 0xFDCF) || (c >= 0xFDF0 && c <= 0xFFEF);
}

/* Percent-encodes as R2RML does. */
Datum
ont_iri_safe(PG_FUNCTION_ARGS)
{
	Utf8		whole = utf8_of(PG_GETARG_TEXT_PP(0));
	StringInfoData safe;

	initStringInfo(&safe);
	for (const char *at = whole.start; at < whole.end;)
	{
		const char *from = at;
		bool		stays = is_unreserved(read_character(&at, whole.end));

		CHECK_FOR_INTERRUPTS();
		for (; from < at; from++)
		{
			if (stays)
				appendStringInfoCharMacro(&safe, *from);
			else
				appendStringInfo(&safe, "%%%02X", (unsigned char) *from);
		}
	}
	PG_RETURN_TEXT_P(text_of_utf8(&safe));
}

Datum
ont_percent_decoded(PG_FUNCTION_ARGS)
{
	Utf8		whole = utf8_of(PG_GETARG_TEXT_PP(0));
	StringInfo	plain = makeStringInfo();

	for (const char *at = whole.start; at < whole.end; at++)
	{
		char		byte = *at;

		if (byte == '%' && whole.end - at > 2 && isxdigit((unsigned char) at[1]) && isxdigit((unsigned char) at[2]))
			at += 2 * hex_decode(at + 1, 2, &byte);
		appendStringInfoCharMacro(plain, byte);
	}
	if (!pg_verify_mbstr(PG_UTF8, plain->data, plain->len, true) || !fits_database(plain->data, plain->len))
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(text_of_utf8(plain));
}

Datum
ont_sha1(PG_FUNCTION_ARGS)
{
	bytea	   *bytes = PG_GETARG_BYTEA_PP(0);
	bytea	   *digest = palloc(VARHDRSZ + SHA1_DIGEST_LENGTH);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA1);

	if (pg_cryptohash_init(hash) < 0 ||
		pg_cryptohash_update(hash, (uint8 *) VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)) < 0 ||
		pg_cryptohash_final(hash, (uint8 *) VARDATA(digest), SHA1_DIGEST_LENGTH) < 0)
		elog(ERROR, "could not compute SHA1: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	SET_VARSIZE(digest, VARHDRSZ + SHA1_DIGEST_LENGTH);
	PG_RETURN_BYTEA_P(digest);
}

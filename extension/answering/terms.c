/*
 * Writing terms as text and reading them back. See python/pgont/answering/encoding.py.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "graph/ints.h"

PG_FUNCTION_INFO_V1(ont_encode_text);
PG_FUNCTION_INFO_V1(ont_encode_integer);
PG_FUNCTION_INFO_V1(ont_text_in);
PG_FUNCTION_INFO_V1(ont_integer_in);
PG_FUNCTION_INFO_V1(ont_text);

static text *
between(const text *before, const char *middle, int length, const text *after)
{
	int			left = VARSIZE_ANY_EXHDR(before);
	int			right = VARSIZE_ANY_EXHDR(after);
	text	   *whole = palloc(VARHDRSZ + left + length + right);

	SET_VARSIZE(whole, VARHDRSZ + left + length + right);
	memcpy(VARDATA(whole), VARDATA_ANY(before), left);
	memcpy(VARDATA(whole) + left, middle, length);
	memcpy(VARDATA(whole) + left + length, VARDATA_ANY(after), right);
	return whole;
}

Datum
ont_encode_text(PG_FUNCTION_ARGS)
{
	text	   *slot = PG_GETARG_TEXT_PP(1);

	PG_RETURN_TEXT_P(between(PG_GETARG_TEXT_PP(0), VARDATA_ANY(slot), VARSIZE_ANY_EXHDR(slot),
							 PG_GETARG_TEXT_PP(2)));
}

Datum
ont_encode_integer(PG_FUNCTION_ARGS)
{
	char		digits[MAXINT8LEN + 1];
	int			length = pg_lltoa(PG_GETARG_INT64(1), digits);

	PG_RETURN_TEXT_P(between(PG_GETARG_TEXT_PP(0), digits, length, PG_GETARG_TEXT_PP(2)));
}

/* What the first argument has between the other two, or NULL if it does not have them. */
static const char *
middle_of(FunctionCallInfo fcinfo, int *length)
{
	text	   *whole = PG_GETARG_TEXT_PP(0);
	text	   *before = PG_GETARG_TEXT_PP(1);
	text	   *after = PG_GETARG_TEXT_PP(2);
	int			left = VARSIZE_ANY_EXHDR(before);
	int			right = VARSIZE_ANY_EXHDR(after);

	*length = (int) VARSIZE_ANY_EXHDR(whole) - left - right;
	if (*length < 0 || memcmp(VARDATA_ANY(whole), VARDATA_ANY(before), left) != 0 ||
		memcmp(VARDATA_ANY(whole) + left + *length, VARDATA_ANY(after), right) != 0)
		return NULL;
	return VARDATA_ANY(whole) + left;
}

Datum
ont_text_in(PG_FUNCTION_ARGS)
{
	int			length;
	const char *middle = middle_of(fcinfo, &length);

	if (middle == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text_with_len(middle, length));
}

/* Only the spelling that ont_encode_integer gives counts: 07 is not 7. */
Datum
ont_integer_in(PG_FUNCTION_ARGS)
{
	char		digits[MAXINT8LEN + 1];
	int			length;
	const char *middle = middle_of(fcinfo, &length);
	int64		number;

	if (middle == NULL || length > MAXINT8LEN)
		PG_RETURN_NULL();
	memcpy(digits, middle, length);
	digits[length] = '\0';
	number = strtoi64(digits, NULL, 10);
	if (pg_lltoa(number, digits) != length || memcmp(digits, middle, length) != 0)
		PG_RETURN_NULL();
	PG_RETURN_INT64(number);
}

/* Like ::text, but the type's owner cannot put a cast of their own in its place. */
Datum
ont_text(PG_FUNCTION_ARGS)
{
	FmgrInfo   *output = fcinfo->flinfo->fn_extra;

	if (output == NULL)
	{
		Oid			function;
		bool		is_varlena;

		getTypeOutputInfo(get_fn_expr_argtype(fcinfo->flinfo, 0), &function, &is_varlena);
		output = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(FmgrInfo));
		fmgr_info_cxt(function, output, fcinfo->flinfo->fn_mcxt);
		fcinfo->flinfo->fn_extra = output;
	}
	PG_RETURN_TEXT_P(cstring_to_text(OutputFunctionCall(output, PG_GETARG_DATUM(0))));
}

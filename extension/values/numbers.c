/*
 * Numbers: reading them without errors, and IEEE arithmetic, where PostgreSQL's raises on overflow.
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include <math.h>

PG_FUNCTION_INFO_V1(ont_number);
PG_FUNCTION_INFO_V1(ont_number_of_single);
PG_FUNCTION_INFO_V1(ont_number_of_double);
PG_FUNCTION_INFO_V1(ont_double_of_text);
PG_FUNCTION_INFO_V1(ont_double_of_number);
PG_FUNCTION_INFO_V1(ont_shortest_single);
PG_FUNCTION_INFO_V1(ont_shortest_double);
PG_FUNCTION_INFO_V1(ont_single);
PG_FUNCTION_INFO_V1(ont_add_doubles);
PG_FUNCTION_INFO_V1(ont_multiply_doubles);
PG_FUNCTION_INFO_V1(ont_divide_doubles);
PG_FUNCTION_INFO_V1(ont_round_double);

#define DIGITS "0123456789"
#define BLANKS " \t\r\n"

static bool
is_numeral(const char *at, size_t longest_exponent)
{
	size_t		count;

	at += strspn(at, BLANKS);
	if (strncmp(at, "NaN", 3) == 0)
		return at[3 + strspn(at + 3, BLANKS)] == '\0';
	at += *at == '+' || *at == '-';
	count = pg_strncasecmp(at, "infinity", 8) == 0 ? 8 : pg_strncasecmp(at, "inf", 3) == 0 ? 3 : 0;
	if (count > 0)
		return at[count + strspn(at + count, BLANKS)] == '\0';
	at += count = strspn(at, DIGITS);
	if (*at == '.')
	{
		count += strspn(at + 1, DIGITS);
		at += 1 + strspn(at + 1, DIGITS);
	}
	if (count == 0 || count > NUMERIC_MAX_PRECISION)
		return false;
	if (*at == 'e' || *at == 'E')
	{
		at += 1 + (at[1] == '+' || at[1] == '-');
		at += count = strspn(at, DIGITS);
		if (count == 0 || count > longest_exponent)
			return false;
	}
	return at[strspn(at, BLANKS)] == '\0';
}

static Datum
numeric_of(const char *spelt)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(spelt), InvalidOid, Int32GetDatum(-1));
}

/* A second argument tells whether there may be a point. There can then be no letter. */
Datum
ont_number(PG_FUNCTION_ARGS)
{
	char	   *spelt = text_to_cstring(PG_GETARG_TEXT_PP(0));

	if (!is_numeral(spelt, 3) ||
		(PG_NARGS() > 1 && spelt[strspn(spelt, PG_GETARG_BOOL(1) ? DIGITS BLANKS "+-." : DIGITS BLANKS "+-")]))
		PG_RETURN_NULL();
	return numeric_of(spelt);
}

/* The shortest decimal that reads back as the float, whatever extra_float_digits is. */
Datum
ont_number_of_single(PG_FUNCTION_ARGS)
{
	return numeric_of(float_to_shortest_decimal(PG_GETARG_FLOAT4(0)));
}

Datum
ont_number_of_double(PG_FUNCTION_ARGS)
{
	return numeric_of(double_to_shortest_decimal(PG_GETARG_FLOAT8(0)));
}

Datum
ont_shortest_single(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(float_to_shortest_decimal(PG_GETARG_FLOAT4(0))));
}

Datum
ont_shortest_double(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(double_to_shortest_decimal(PG_GETARG_FLOAT8(0))));
}

Datum
ont_double_of_text(PG_FUNCTION_ARGS)
{
	char	   *spelt = text_to_cstring(PG_GETARG_TEXT_PP(0));

	if (!is_numeral(spelt, SIZE_MAX))
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(strtod(spelt, NULL));
}

Datum
ont_double_of_number(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(strtod(DatumGetCString(DirectFunctionCall1(numeric_out, PG_GETARG_DATUM(0))), NULL));
}

Datum
ont_single(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT4((float4) PG_GETARG_FLOAT8(0));
}

Datum
ont_add_doubles(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(PG_GETARG_FLOAT8(0) + PG_GETARG_FLOAT8(1));
}

Datum
ont_multiply_doubles(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(PG_GETARG_FLOAT8(0) * PG_GETARG_FLOAT8(1));
}

Datum
ont_divide_doubles(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(PG_GETARG_FLOAT8(0) / PG_GETARG_FLOAT8(1));
}

/* A half goes up. Adding 0.5 first would itself round. */
Datum
ont_round_double(PG_FUNCTION_ARGS)
{
	double		number = PG_GETARG_FLOAT8(0);

	PG_RETURN_FLOAT8(number - floor(number) >= 0.5 ? ceil(number) : floor(number));
}

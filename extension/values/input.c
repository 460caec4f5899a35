/*
 * Reading a text as one of PostgreSQL's own types, with NULL in place of an error.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

PG_FUNCTION_INFO_V1(ont_input);

/* Their input functions hold nothing when they raise, so the error needs no subtransaction. */
static const Oid plain_types[] = {
	BOOLOID, BYTEAOID, DATEOID, FLOAT4OID, FLOAT8OID, INTERVALOID, JSONBOID, NUMERICOID, TIMEOID,
	TIMESTAMPOID, TIMESTAMPTZOID, UUIDOID
};

/* Such a text would be read once, and then kept in a plan. */
static bool
depends_on_clock(const char *spelt)
{
	char	   *lower = pstrdup(spelt);

	for (char *at = lower; *at != '\0'; at++)
		*at = pg_ascii_tolower(*at);
	return strstr(lower, "now") || strstr(lower, "today") || strstr(lower, "tomorrow") || strstr(lower, "yesterday");
}

Datum
ont_input(PG_FUNCTION_ARGS)
{
	MemoryContext memory = CurrentMemoryContext;
	Oid			type = get_fn_expr_argtype(fcinfo->flinfo, 1);
	char	   *spelt = PG_ARGISNULL(0) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(0));
	volatile Datum value = 0;
	uint32		held_interrupts = InterruptHoldoffCount;
	Oid			function = InvalidOid;
	Oid			parameter = InvalidOid;

	for (int i = 0; i < lengthof(plain_types); i++)
		if (plain_types[i] == type)
			getTypeInputInfo(type, &function, &parameter);
	if (spelt == NULL || !OidIsValid(function) || (type != JSONBOID && depends_on_clock(spelt)))
		PG_RETURN_NULL();
	PG_TRY();
	{
		value = OidInputFunctionCall(function, spelt, parameter, -1);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
			PG_RE_THROW();
		FlushErrorState();
		InterruptHoldoffCount = held_interrupts;
		fcinfo->isnull = true;
	}
	PG_END_TRY();
	return value;
}

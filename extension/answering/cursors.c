/*
 * Leaving a large result in a cursor, so that its first rows can be sent before the last are found.
 */
#include "postgres.h"

#include "funcapi.h"
#include "tcop/pquery.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/snapmgr.h"

#include "answering/cursors.h"

/* Less than this is not worth another round trip. */
#define SOME_ROWS 1000
#define SOME_COST 1000

/* A cursor has no parallel workers, and cannot refuse a result before it has given a part. */
#define MANY_ROWS 100000

bool
is_worth_a_cursor(const CachedPlan *plan, int64 max_rows)
{
	PlannedStmt *planned = linitial_node(PlannedStmt, plan->stmt_list);
	Plan	   *top = planned->planTree;

	if (!CommandIsReadOnly(planned) || (max_rows > 0 && max_rows < MANY_ROWS))
		return false;
	if (planned->parallelModeNeeded)
		return top->plan_rows >= MANY_ROWS;
	return top->plan_rows >= SOME_ROWS || top->total_cost >= SOME_COST;
}

static Portal
open_cursor(const CachedPlan *plan, const char *sql, ParamListInfo arguments)
{
	Portal		cursor = CreateNewPortal();
	MemoryContext outer = MemoryContextSwitchTo(cursor->portalContext);

	PortalDefineQuery(cursor, NULL, pstrdup(sql), CMDTAG_SELECT, copyObject(plan->stmt_list), NULL);
	arguments = copyParamList(arguments);
	MemoryContextSwitchTo(outer);
	PortalStart(cursor, arguments, 0, GetActiveSnapshot());
	return cursor;
}

void
return_cursor(FunctionCallInfo fcinfo, const CachedPlan *plan, const char *sql, ParamListInfo arguments)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	StringInfo	name = makeStringInfo();
	Datum		value;
	bool		isnull = false;

	escape_json(name, open_cursor(plan, sql, arguments)->name);
	value = DirectFunctionCall1(jsonb_in, CStringGetDatum(name->data));
	tuplestore_putvalues(result->setResult, result->setDesc, &value, &isnull);
}

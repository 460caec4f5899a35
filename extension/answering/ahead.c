/*
 * Compiling a call ahead of its statement, for extension/inlining/. It shares the call's kept plans.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "answering/ahead.h"
#include "answering/answer.h"
#include "graph/tables.h"
#include "runtime/runtime.h"

static Request
request_for(const Call *call)
{
	FunctionCallInfo fcinfo = palloc0(SizeForFunctionCallInfo(CALL_ARGUMENTS));
	ReturnSetInfo *result = makeNode(ReturnSetInfo);

	result->setDesc = call->columns;
	InitFunctionCallInfoData(*fcinfo, NULL, CALL_ARGUMENTS, InvalidOid, NULL, (Node *) result);
	memcpy(fcinfo->args, call->arguments, sizeof(call->arguments));
	return (Request) {fcinfo, call->form, "ahead", PG_ARGISNULL(PARAMS) ? NULL : PG_GETARG_JSONB_P(PARAMS)};
}

/* A name that fits several terms is warned of by each compilation, so that is left to the call. */
static void
prepare(const Request *request, QueryPlan *plan, ParamListInfo *arguments)
{
	int			guc_level = NewGUCNestLevel();
	uint64		ambiguous_names = ambiguous_names_met;
	char	   *sql;

	set_config_option("client_min_messages", "error", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	sql = compile_and_lock(request, plan);
	AtEOXact_GUC(false, guc_level);
	if (sql != NULL && ambiguous_names_met == ambiguous_names &&
		(plan->binder == NULL || (*arguments = binder_bind(plan->binder, request->params)) != NULL))
		plan->statement = statement_prepare(sql, *arguments, plan->memory);
}

/* These end the statement, whatever it was doing. Any other error the call raises, if it is reached. */
static bool
is_from_outside(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_OPERATOR_INTERVENTION ||
		code == ERRCODE_LOCK_NOT_AVAILABLE || code == ERRCODE_T_R_DEADLOCK_DETECTED;
}

static void
try_preparing(const Request *request, QueryPlan *plan, ParamListInfo *arguments)
{
	MemoryContext memory = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData  *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(memory);
	PG_TRY();
	{
		prepare(request, plan, arguments);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(memory);
	CurrentResourceOwner = owner;
	if (error != NULL && is_from_outside(error->sqlerrcode))
	{
		error->context = NULL;
		ReThrowError(error);
	}
}

/* Taking locks reads the news of what has changed. */
static bool
lock_if_valid(const QueryPlan *plan)
{
	statement_lock(plan->statement);
	return plan_is_valid(plan);
}

static Node *
with_values(Node *node, ParamListInfo arguments)
{
	Param	   *parameter = (Param *) node;

	if (node != NULL && IsA(node, Query))
		return (Node *) query_tree_mutator((Query *) node, with_values, arguments, 0);
	if (node != NULL && IsA(node, Param) && parameter->paramkind == PARAM_EXTERN)
	{
		ParamExternData given = arguments->params[parameter->paramid - 1];
		int16		length;
		bool		by_value;

		get_typlenbyval(parameter->paramtype, &length, &by_value);
		return (Node *) makeConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid, length,
								  given.isnull ? (Datum) 0 : datumCopy(given.value, by_value, length),
								  given.isnull, by_value);
	}
	return expression_tree_mutator(node, with_values, arguments);
}

Query *
answer_as_query(const Call *call, int64 *serial)
{
	MemoryContext outer = CurrentMemoryContext;
	Request		request = request_for(call);
	ParamListInfo arguments;
	QueryPlan  *plan;
	Query	   *query = NULL;

	SPI_connect();
	while ((plan = plan_for(&request, &arguments))->statement != NULL && !lock_if_valid(plan))
		MemoryContextDelete(plan->memory);
	if (plan->statement == NULL)
		try_preparing(&request, plan, &arguments);
	if (plan->statement != NULL && plan_keep(plan) && !reads_stores(plan))
	{
		MemoryContext inner = MemoryContextSwitchTo(outer);

		query = (Query *) with_values(copyObject(linitial(plan->statement->source->query_list)), arguments);
		*serial = plan->serial;
		MemoryContextSwitchTo(inner);
	}
	SPI_finish();
	return query;
}

bool
answer_is_current(const Call *call, int64 serial, List **warnings)
{
	MemoryContext outer = CurrentMemoryContext;
	Request		request = request_for(call);
	ParamListInfo arguments;
	QueryPlan  *plan;
	bool		is_current;

	SPI_connect();
	plan = plan_for(&request, &arguments);
	is_current = plan->serial == serial;
	if (is_current)
	{
		MemoryContext inner = MemoryContextSwitchTo(outer);
		Texts		each = texts_of_array(plan->warnings);
		const text *warning;

		while ((warning = texts_next(&each)) != NULL)
			*warnings = lappend(*warnings, text_to_cstring(warning));
		MemoryContextSwitchTo(inner);
		check_loaded_version();
		require_rights(plan);
	}
	if (plan->statement != NULL)
		plan_keep(plan);
	SPI_finish();
	return is_current;
}

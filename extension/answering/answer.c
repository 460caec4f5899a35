/*
 * ont_answer and its like: have Python compile the query, unless its plan is kept, and run the SQL
 * as the asker.
 *
 * Compiling, catching up and running all happen under one snapshot, so that the SQL, the stored
 * facts and the tables belong together.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "answering/answer.h"
#include "answering/cursors.h"
#include "answering/limits.h"
#include "answering/rights.h"
#include "answering/routes.h"
#include "answering/sources.h"
#include "derived/facts.h"
#include "graph/tables.h"
#include "runtime/runtime.h"
#include "runtime/settings.h"

PG_FUNCTION_INFO_V1(ont_answer);
PG_FUNCTION_INFO_V1(ont_query);
PG_FUNCTION_INFO_V1(ont_sparql);
PG_FUNCTION_INFO_V1(ont_graph);
PG_FUNCTION_INFO_V1(ont_serve);
PG_FUNCTION_INFO_V1(ont_derived_answers);
PG_FUNCTION_INFO_V1(ont_derived_column);

/* The columns of ont._compile. */
enum
{
	SQL = 1, ONTOLOGY_ID, MAPPINGS, STORES, PARAMETERS, BINDER, WARNINGS
};

/* The last argument of ont._serve. */
#define MAX_ROWS 4

static Datum
listed_types(TupleDesc columns)
{
	Datum	   *names = palloc((columns->natts + 1) * sizeof(Datum));

	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		bits16		flags = FORMAT_TYPE_TYPEMOD_GIVEN;

		if (column->atttypid >= FirstNormalObjectId)
			flags |= FORMAT_TYPE_FORCE_QUALIFY;
		names[i] = CStringGetTextDatum(format_type_extended(column->atttypid, column->atttypmod, flags));
	}
	return PointerGetDatum(construct_array(names, columns->natts, TEXTOID, -1, false, TYPALIGN_INT));
}

static TupleDesc
listed_columns(const Request *request)
{
	return ((ReturnSetInfo *) request->fcinfo->resultinfo)->setDesc;
}

/* Returns the argument, which may be null. */
static text *
append_argument(StringInfo question, FunctionCallInfo fcinfo, int number)
{
	text	   *value = PG_ARGISNULL(number) ? NULL : PG_GETARG_TEXT_P(number);

	appendStringInfoChar(question, value != NULL);
	if (value != NULL)
		appendBinaryStringInfo(question, (char *) value, VARSIZE(value));
	return value;
}

QueryPlan *
plan_for(const Request *request, ParamListInfo *arguments)
{
	FunctionCallInfo fcinfo = request->fcinfo;
	TupleDesc	columns = listed_columns(request);
	StringInfo	question = makeStringInfo();

	appendStringInfoString(question, request->form);
	appendStringInfoChar(question, sparql_mode);
	appendStringInfoChar(question, PG_ARGISNULL(REASONING) || PG_GETARG_BOOL(REASONING));
	appendBinaryStringInfo(question, (char *) &columns->natts, sizeof(columns->natts));
	for (int i = 0; i < columns->natts; i++)
	{
		int32		type[] = {TupleDescAttr(columns, i)->atttypid, TupleDescAttr(columns, i)->atttypmod};

		appendBinaryStringInfo(question, (char *) type, sizeof(type));
	}
	append_argument(question, fcinfo, QUERY);
	return plan_take(question, append_argument(question, fcinfo, ONTOLOGY), request->params, arguments);
}

/* Runs a fixed query that gives one row. Every name in it must be qualified. */
static void
select_row(SPIPlanPtr *plan, const char *sql, int count, Oid *types, Datum *values, const char *nulls)
{
	if (*plan == NULL)
	{
		SPIPlanPtr	prepared = SPI_prepare_cursor(sql, count, types, CURSOR_OPT_GENERIC_PLAN);

		SPI_keepplan(prepared);
		*plan = prepared;
	}
	SPI_execute_plan(*plan, values, nulls, true, 1);
}

static Datum
selected(int column)
{
	bool		isnull;

	return SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column, &isnull);
}

static char *
selected_text(int column)
{
	return SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column);
}

static void
call_compiler(const Request *request)
{
	static SPIPlanPtr call = NULL;
	Oid			types[] = {TEXTOID, TEXTOID, JSONBOID, BOOLOID, TEXTOID, TEXTARRAYOID, TEXTOID};
	Datum		values[ARGUMENTS] = {
		[FORM] = CStringGetTextDatum(request->form),
		[TYPES] = listed_types(listed_columns(request)),
		[CATCH_UP] = CStringGetTextDatum(request->catch_up)
	};
	char		nulls[ARGUMENTS];

	memset(nulls, ' ', ARGUMENTS);
	for (int i = QUERY; i <= REASONING; i++)
	{
		values[i] = request->fcinfo->args[i].value;
		nulls[i] = request->fcinfo->args[i].isnull ? 'n' : ' ';
	}
	select_row(&call, "SELECT * FROM ont._compile($1, $2, $3, $4, $5, $6, $7)", ARGUMENTS, types, values, nulls);
}

/* Returns the SQL, or NULL if the query has to come by its facts in another way. */
static char *
compile(const Request *request, QueryPlan *plan)
{
	MemoryContext outer;
	char	   *binder;

	call_compiler(request);
	outer = MemoryContextSwitchTo(plan->memory);
	plan->ontology = selected(ONTOLOGY_ID);
	plan->mappings = PointerGetDatum(DatumGetArrayTypePCopy(selected(MAPPINGS)));
	plan->stores = PointerGetDatum(DatumGetArrayTypePCopy(selected(STORES)));
	plan->warnings = DatumGetArrayTypePCopy(selected(WARNINGS));
	MemoryContextSwitchTo(outer);
	binder = selected_text(BINDER);
	plan->binder = binder != NULL ?
		binder_prepare(binder, DatumGetArrayTypeP(selected(PARAMETERS)), plan->memory) : NULL;
	return selected_text(SQL);
}

bool
reads_stores(const QueryPlan *plan)
{
	return ARR_NDIM(DatumGetArrayTypeP(plan->stores)) > 0;
}

static bool
is_behind(QueryPlan *plan)
{
	static SPIPlanPtr call = NULL;
	Oid			type = INT4OID;

	if (!reads_stores(plan))
		return false;
	if (on_stale == ON_STALE_CHASE || on_stale == ON_STALE_DERIVE)
		return must_derive(plan->ontology, plan->stores);
	select_row(&call, "SELECT ont._is_fresh($1)", 1, &type, &plan->ontology, NULL);
	return !DatumGetBool(selected(1));
}

/* The right to run a source is a matter of the catalogs alone. That to read a store is not. */
void
require_rights(QueryPlan *plan)
{
	static SPIPlanPtr call = NULL;
	Oid			types[] = {INT4OID, INT4ARRAYOID, INT8ARRAYOID};
	Datum		values[] = {plan->ontology, plan->mappings, plan->stores};
	uint64		changes = rights_changes();

	if (plan->rights_changes == changes && !reads_stores(plan))
		return;
	select_row(&call, "SELECT ont._require_rights($1, $2, $3)", lengthof(types), types, values, NULL);
	plan->rights_changes = changes;
}

static void
push_new_snapshot(void)
{
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
}

static void
warn(const QueryPlan *plan)
{
	Texts		warnings = texts_of_array(plan->warnings);
	const text *warning;

	while ((warning = texts_next(&warnings)) != NULL)
		ereport(WARNING, (errmsg_internal("%s", text_to_cstring(warning))));
}

/* Derived facts last no longer than the call, so no cursor can read them. */
static void
give_rows(const Request *request, const Statement *statement, CachedPlan *planned, ParamListInfo arguments)
{
	FunctionCallInfo fcinfo = request->fcinfo;
	bool		is_served = strcmp(request->form, "served") == 0;
	int64		max_rows = is_served && !PG_ARGISNULL(MAX_ROWS) ? PG_GETARG_INT64(MAX_ROWS) : 0;

	if (is_served && !is_deriving() && is_worth_a_cursor(planned, max_rows))
		return_cursor(fcinfo, planned, statement->source->query_string, arguments);
	else
		statement_run(statement, planned, arguments, limited_receiver(result_receiver(fcinfo), max_rows));
}

/* Does nothing if the statement has become outdated, or if a kept plan has. */
static bool
run(const Request *request, QueryPlan *plan, ParamListInfo arguments, bool was_kept)
{
	int			guc_level = NewGUCNestLevel();
	CachedPlan *planned;
	bool		runs;

	/* Compiling a union of many branches takes longer than running it. */
	set_config_option("jit", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	planned = statement_plan(plan->statement, arguments);
	runs = planned != NULL && (!was_kept || plan_is_valid(plan));
	if (runs)
	{
		warn(plan);
		give_rows(request, plan->statement, planned, arguments);
	}
	if (planned != NULL)
		ReleaseCachedPlan(planned, CurrentResourceOwner);
	AtEOXact_GUC(false, guc_level);
	return runs;
}

/* Rights and freshness are not part of a plan: they are checked each time. */
static bool
run_again(const Request *request, QueryPlan *plan, ParamListInfo arguments)
{
	if (is_behind(plan))
		return false;
	statement_lock(plan->statement);
	if (!plan_is_valid(plan))
		return false;
	check_loaded_version();
	require_rights(plan);
	return run(request, plan, arguments, true);
}

/* To a snapshot from before a wait for its lock, a table that has been rewritten would look empty. */
static void
renew_snapshot(void)
{
	PopActiveSnapshot();
	push_new_snapshot();
}

/* The compiler gives no ontology if a change to the mappings has overtaken it. */
static char *
compile_newest(const Request *request, QueryPlan *plan)
{
	char	   *sql;

	while ((sql = compile(request, plan)) == NULL && DatumGetInt32(plan->ontology) == 0)
		renew_snapshot();
	return sql;
}

/* Checking rights locks the sources, and a table may be altered while that waits. */
char *
compile_and_lock(const Request *request, QueryPlan *plan)
{
	int64		generation = source_generation();
	char	   *sql = compile_newest(request, plan);

	if (sql == NULL || is_deriving())
		return sql;
	push_snapshot_with_own_writes();
	require_rights(plan);
	PopActiveSnapshot();
	if (generation == source_generation() ||
		(strcmp(request->catch_up, "no") != 0 && strcmp(request->catch_up, "ahead") != 0))
		return sql;
	if (strcmp(request->catch_up, "no") == 0)
		renew_snapshot();
	plan->rights_changes = 0;
	return compile_newest(request, plan);
}

/* Does neither if the query has to come by its facts in another way. */
static void
compile_and_run(const Request *request, QueryPlan *plan)
{
	char	   *sql = compile_and_lock(request, plan);
	ParamListInfo arguments = NULL;

	if (sql == NULL)
		return;
	if (strncmp(request->catch_up, "derive", strlen("derive")) == 0)
		PushCopiedSnapshot(GetActiveSnapshot());
	else
		push_snapshot_with_own_writes();
	require_rights(plan);
	if (plan->binder != NULL && (arguments = binder_bind(plan->binder, request->params)) == NULL)
		elog(ERROR, "internal error in ont: a query was compiled for other values than its parameters have");
	do
	{
		CHECK_FOR_INTERRUPTS();
		plan->statement = statement_prepare(sql, arguments, plan->memory);
	} while (!run(request, plan, arguments, false));
	PopActiveSnapshot();
}

/* The result has no statement if the query has to come by its facts in another way. */
static QueryPlan *
try_answering(const Request *request)
{
	QueryPlan  *plan;
	ParamListInfo arguments;

	push_new_snapshot();
	while ((plan = plan_for(request, &arguments))->statement != NULL && !run_again(request, plan, arguments))
	{
		MemoryContextDelete(plan->memory);
		renew_snapshot();
	}
	if (plan->statement == NULL)
		compile_and_run(request, plan);
	PopActiveSnapshot();
	return plan;
}

static bool
await_turn(Datum ontology)
{
	Oid			type = INT4OID;

	SPI_execute_with_args("SELECT ont._await_turn($1)", 1, &type, &ontology, NULL, false, 0);
	return DatumGetBool(selected(1));
}

static bool
try_turn(const QueryPlan *plan)
{
	Oid			types[] = {INT4OID, INT8ARRAYOID};
	Datum		values[] = {plan->ontology, plan->stores};

	if (on_stale != ON_STALE_CHASE)
		return false;
	SPI_execute_with_args("SELECT ont._try_turn($1, $2)", lengthof(types), types, values, NULL, false, 0);
	return DatumGetBool(selected(1));
}

/* Under the active snapshot. The plan is made for these very facts, and is not kept. */
static bool
try_deriving(Request *request, const char *route)
{
	QueryPlan	plan = {.memory = CurrentMemoryContext};
	Derivation *derivation = derivation_begin(GetUserId());

	request->catch_up = route;
	PG_TRY();
	{
		compile_and_run(request, &plan);
	}
	PG_FINALLY();
	{
		derivation_end(derivation);
	}
	PG_END_TRY();
	return plan.statement != NULL;
}

static bool
derive_anew(Request *request, const char *route)
{
	bool		has_answered;

	push_new_snapshot();
	has_answered = try_deriving(request, route);
	PopActiveSnapshot();
	return has_answered;
}

/* Returns false if it has derived the answers, and true if it has the chase's lock. */
static bool
take_turn_or_derive(Request *request, const QueryPlan *plan)
{
	if (try_turn(plan))
		return true;
	if (derive_anew(request, "derive if few"))
		return false;
	return await_turn(plan->ontology) || !derive_anew(request, "derive");
}

static void
answer(Request *request)
{
	QueryPlan  *plan;
	uint64		ambiguous_names = ambiguous_names_met;

	while ((plan = try_answering(request))->statement == NULL && take_turn_or_derive(request, plan))
		request->catch_up = "in turn";
	if (plan->statement != NULL && ambiguous_names_met == ambiguous_names)	/* or else it is to warn again */
		plan_keep(plan);
}

static void
derive(Request *request)
{
	try_deriving(request, "derive");
}

static void
forget_context(void)
{
	ErrorData  *error = CopyErrorData();

	FlushErrorState();
	error->context = NULL;
	error->internalquery = NULL;
	error->internalpos = 0;
	error->cursorpos = 0;
	ReThrowError(error);
}

/* An error comes without the generated SQL, which would bury its message. */
static Datum
quietly(void (*work) (Request *), FunctionCallInfo fcinfo, const char *form)
{
	MemoryContext memory = CurrentMemoryContext;
	Request		request = {fcinfo, form, "no", PG_ARGISNULL(PARAMS) ? NULL : PG_GETARG_JSONB_P(PARAMS)};

	PG_TRY();
	{
		InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
		SPI_connect();
		work(&request);
		SPI_finish();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);
		forget_context();
	}
	PG_END_TRY();
	return (Datum) 0;
}

Datum
ont_answer(PG_FUNCTION_ARGS)
{
	return quietly(answer, fcinfo, "objects");
}

Datum
ont_query(PG_FUNCTION_ARGS)
{
	return quietly(answer, fcinfo, "columns");
}

Datum
ont_sparql(PG_FUNCTION_ARGS)
{
	return quietly(answer, fcinfo, "rdf");
}

Datum
ont_graph(PG_FUNCTION_ARGS)
{
	return quietly(answer, fcinfo, "graph");
}

Datum
ont_serve(PG_FUNCTION_ARGS)
{
	return quietly(answer, fcinfo, "served");
}

Datum
ont_derived_answers(PG_FUNCTION_ARGS)
{
	return quietly(derive, fcinfo, "kept");
}

Datum
ont_derived_column(PG_FUNCTION_ARGS)
{
	return quietly(derive, fcinfo, "virtual");
}

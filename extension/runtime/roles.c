/*
 * Running users' SQL with a user's rights, from code that runs as the extension's owner.
 *
 * It runs under the snapshot of the calling statement, and sees what the transaction has written
 * since. So a STABLE function can write, and read one state of the database throughout.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/snapmgr.h"

#include "derived/facts.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_execute_as);
PG_FUNCTION_INFO_V1(ont_rows_as);
PG_FUNCTION_INFO_V1(ont_records_as);

#define FETCH_SIZE 1000

void
role_enter(RoleScope *scope, Oid role, const char *search_path, bool restricted)
{
	GetUserIdAndSecContext(&scope->outer_role, &scope->outer_context);
	SetUserIdAndSecContext(role, scope->outer_context | SECURITY_LOCAL_USERID_CHANGE |
						   (restricted ? SECURITY_RESTRICTED_OPERATION : 0));
	scope->guc_level = NewGUCNestLevel();
	set_config_option("search_path", search_path, PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
}

/* Settings that were changed inside the scope are undone, so none reaches more privileged code. */
void
role_leave(RoleScope *scope)
{
	AtEOXact_GUC(false, scope->guc_level);
	SetUserIdAndSecContext(scope->outer_role, scope->outer_context);
}

#if PG_VERSION_NUM < 170000
#define GetSearchPathMatcher GetOverrideSearchPath
#endif

/* No other function or operator is to stand in for PostgreSQL's. */
void
read_as_generated(void)
{
	set_config_option("search_path", BARE_SEARCH_PATH, PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	dialect_adopt(NULL);
}

/* Generated SQL still runs with the current settings, which the functions of users may need. */
static SPIPlanPtr
prepare_one(const char *sql, bool generated)
{
	int			guc_level = NewGUCNestLevel();
	SPIPlanPtr	plan;
	CachedPlanSource *source;

	if (generated)
		read_as_generated();
	plan = SPI_prepare_cursor(sql, 0, NULL, CURSOR_OPT_PARALLEL_OK);
	AtEOXact_GUC(true, guc_level);
	if (plan == NULL || list_length(SPI_plan_get_plan_sources(plan)) != 1)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("expected exactly one statement")));
	source = linitial(SPI_plan_get_plan_sources(plan));
	if (generated && source->search_path != NULL)
		source->search_path = GetSearchPathMatcher(source->query_context);
	return plan;
}

void
push_snapshot_with_own_writes(void)
{
	CommandCounterIncrement();
	PushCopiedSnapshot(GetActiveSnapshot());
	UpdateActiveSnapshotCommandId();
}

DestReceiver *
result_receiver(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	DestReceiver *receiver = CreateDestReceiver(DestTuplestore);

	SetTuplestoreDestReceiverParams(receiver, result->setResult, CurrentMemoryContext, false,
									result->setDesc, "the query does not return the listed columns");
	return receiver;
}

/* The arguments are the role, the search path, the statement, restricted and generated. */
static uint64
run_as(FunctionCallInfo fcinfo, uint64 (*run) (FunctionCallInfo, SPIPlanPtr))
{
	const Caller *caller = ont_caller;
	RoleScope	scope;
	uint64		rows;

	role_enter(&scope, PG_GETARG_OID(0), text_to_cstring(PG_GETARG_TEXT_PP(1)), PG_GETARG_BOOL(3));
	if (caller != NULL)
		dialect_adopt(&caller->dialect);
	ont_caller = NULL;
	PG_TRY();
	{
		SPI_connect();
		/* An asker who derives writes nothing, and must not see what its statement has written. */
		if (is_deriving() && !PG_GETARG_BOOL(3) && PG_GETARG_BOOL(4))
			PushCopiedSnapshot(GetActiveSnapshot());
		else
			push_snapshot_with_own_writes();
		rows = run(fcinfo, prepare_one(text_to_cstring(PG_GETARG_TEXT_PP(2)), PG_GETARG_BOOL(4)));
		PopActiveSnapshot();
		SPI_finish();
	}
	PG_FINALLY();
	{
		ont_caller = caller;
	}
	PG_END_TRY();
	role_leave(&scope);
	return rows;
}

static uint64
execute(FunctionCallInfo fcinfo, SPIPlanPtr plan)
{
	int			status = SPI_execute_snapshot(plan, NULL, NULL, GetActiveSnapshot(), InvalidSnapshot,
											  false, true, 0);

	if (status < 0)
		elog(ERROR, "could not run the statement: %s", SPI_result_code_string(status));
	return SPI_processed;
}

static Datum
row_as_text(HeapTuple tuple, TupleDesc columns)
{
	int			count = columns->natts;
	int			lower_bound = 1;
	Datum	   *values = palloc((count + 1) * sizeof(Datum));
	bool	   *nulls = palloc((count + 1) * sizeof(bool));

	for (int i = 0; i < count; i++)
	{
		char	   *text = SPI_getvalue(tuple, columns, i + 1);

		nulls[i] = text == NULL;
		values[i] = nulls[i] ? (Datum) 0 : CStringGetTextDatum(text);
	}
	return PointerGetDatum(construct_md_array(values, nulls, 1, &count, &lower_bound,
											  TEXTOID, -1, false, TYPALIGN_INT));
}

static uint64
collect_rows(FunctionCallInfo fcinfo, SPIPlanPtr plan)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext batch = AllocSetContextCreate(CurrentMemoryContext, "ont rows",
												ALLOCSET_DEFAULT_SIZES);
	Portal		cursor;
	uint64		fetched;

	if (!SPI_is_cursor_plan(plan))
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("expected a query that returns rows")));
	cursor = SPI_cursor_open(NULL, plan, NULL, NULL, true);
	do
	{
		MemoryContext outer;

		SPI_cursor_fetch(cursor, true, FETCH_SIZE);
		fetched = SPI_processed;
		outer = MemoryContextSwitchTo(batch);
		for (uint64 i = 0; i < fetched; i++)
		{
			Datum		row = row_as_text(SPI_tuptable->vals[i], SPI_tuptable->tupdesc);
			bool		isnull = false;

			tuplestore_putvalues(result->setResult, result->setDesc, &row, &isnull);
		}
		MemoryContextSwitchTo(outer);
		MemoryContextReset(batch);
		SPI_freetuptable(SPI_tuptable);
	} while (fetched == FETCH_SIZE);
	SPI_cursor_close(cursor);
	return 0;
}

static uint64
collect_records(FunctionCallInfo fcinfo, SPIPlanPtr plan)
{
	SPIExecuteOptions options = {.read_only = true, .must_return_tuples = true, .dest = result_receiver(fcinfo)};

	SPI_execute_plan_extended(plan, &options);
	return 0;
}

Datum
ont_records_as(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	run_as(fcinfo, collect_records);
	return (Datum) 0;
}

Datum
ont_execute_as(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64((int64) run_as(fcinfo, execute));
}

Datum
ont_rows_as(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	run_as(fcinfo, collect_rows);
	return (Datum) 0;
}

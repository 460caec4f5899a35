/*
 * Compiled SQL as a prepared statement.
 *
 * PostgreSQL would parse an outdated statement again under the asker's search path, where other
 * functions can stand in for its own. So it is handed an empty SELECT to parse again, and a statement
 * to which that has happened is never run.
 */
#include "postgres.h"

#include "access/relation.h"
#include "executor/executor.h"
#include "parser/analyze.h"
#include "port/pg_bitutils.h"
#include "rewrite/rewriteHandler.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "answering/statements.h"
#include "runtime/runtime.h"

/* Tables of fewer pages all count as one size. */
#define FEW_PAGES 8

Query *
analyze_generated(const char *sql, const Oid *types, int count)
{
	int			guc_level = NewGUCNestLevel();
	List	   *parsed;
	Query	   *query;

	read_as_generated();
	parsed = pg_parse_query(sql);
	if (list_length(parsed) != 1 || !IsA(linitial_node(RawStmt, parsed)->stmt, SelectStmt))
		elog(ERROR, "expected exactly one SELECT");
	query = parse_analyze_fixedparams(linitial(parsed), sql, types, count, NULL);
	AtEOXact_GUC(true, guc_level);
	return query;
}

static void
note_outdated(struct ParseState *unused, void *statement)
{
	((Statement *) statement)->is_outdated = true;
}

static void
drop_source(void *statement)
{
	DropCachedPlan(((Statement *) statement)->source);
}

Statement *
statement_prepare(const char *sql, ParamListInfo arguments, MemoryContext memory)
{
	Statement  *statement = MemoryContextAllocZero(memory, sizeof(Statement));
	int			count = arguments != NULL ? arguments->numParams : 0;
	Oid		   *types = palloc((count + 1) * sizeof(Oid));
	List	   *queries;

	for (int i = 0; i < count; i++)
		types[i] = arguments->params[i].ptype;
	queries = QueryRewrite(analyze_generated(sql, types, count));
	statement->source = CreateCachedPlan(linitial(pg_parse_query("SELECT")), sql, CMDTAG_SELECT);
	CompleteCachedPlan(statement->source, queries, NULL, NULL, 0, note_outdated, statement,
					   CURSOR_OPT_PARALLEL_OK, false);
	SaveCachedPlan(statement->source);
	statement->release = (MemoryContextCallback) {.func = drop_source, .arg = statement};
	MemoryContextRegisterResetCallback(memory, &statement->release);
	return statement;
}

bool
statement_is_valid(const Statement *statement)
{
	return statement->source->is_valid && !statement->is_outdated;
}

void
statement_lock(const Statement *statement)
{
	ListCell   *cell;

	foreach(cell, statement->source->relationOids)
		LockRelationOid(lfirst_oid(cell), AccessShareLock);
}

/* To a power of two. */
static List *
table_sizes(const CachedPlan *plan)
{
	List	   *sizes = NIL;
	ListCell   *cell;

	foreach(cell, linitial_node(PlannedStmt, plan->stmt_list)->rtable)
	{
		RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_RELATION && RELKIND_HAS_STORAGE(entry->relkind))
		{
			Relation	table = relation_open(entry->relid, NoLock);

			sizes = lappend_int(sizes, pg_leftmost_one_pos32(RelationGetNumberOfBlocks(table) | FEW_PAGES));
			relation_close(table, NoLock);
		}
	}
	return sizes;
}

/* A table can outgrow a generic plan long before ANALYZE outdates it. */
static bool
is_outgrown(Statement *statement, const CachedPlan *plan)
{
	List	   *sizes = table_sizes(plan);

	if (statement->sized_generation != plan->generation)
	{
		MemoryContext outer = MemoryContextSwitchTo(GetMemoryChunkContext(statement));

		list_free(statement->table_sizes);
		statement->table_sizes = list_copy(sizes);
		statement->sized_generation = plan->generation;
		MemoryContextSwitchTo(outer);
	}
	return !equal(sizes, statement->table_sizes);
}

CachedPlan *
statement_plan(Statement *statement, ParamListInfo arguments)
{
	bool		has_arguments = arguments != NULL && arguments->numParams > 0;
	CachedPlan *plan = GetCachedPlan(statement->source, has_arguments ? arguments : NULL,
									 CurrentResourceOwner, NULL);

	if (statement->is_outdated || (plan == statement->source->gplan && is_outgrown(statement, plan)))
	{
		ReleaseCachedPlan(plan, CurrentResourceOwner);
		return NULL;
	}
	return plan;
}

void
statement_run(const Statement *statement, CachedPlan *plan, ParamListInfo arguments, DestReceiver *receiver)
{
	PlannedStmt *planned = linitial_node(PlannedStmt, plan->stmt_list);
	QueryDesc  *query;

	if (!CommandIsReadOnly(planned))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("%s is not allowed in a mapping's source", CreateCommandName((Node *) planned))));
	query = CreateQueryDesc(planned, statement->source->query_string, GetActiveSnapshot(), InvalidSnapshot,
							receiver, arguments, NULL, 0);
	ExecutorStart(query, EXEC_FLAG_SKIP_TRIGGERS);
#if PG_VERSION_NUM >= 180000
	ExecutorRun(query, ForwardScanDirection, 0);
#else
	ExecutorRun(query, ForwardScanDirection, 0, true);
#endif
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

Size
statement_bytes(const Statement *statement)
{
	CachedPlan *generic = statement->source->gplan;

	return MemoryContextMemAllocated(statement->source->context, true) +
		(generic != NULL ? MemoryContextMemAllocated(generic->context, true) : 0);
}

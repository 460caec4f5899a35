/*
 * Checking a plan with inlined answers each time that it starts.
 *
 * The plan is right for one state of the ontology, one role and some settings. PostgreSQL's notices
 * of changes do not tell what a snapshot sees, so the plan carries a *stamp*, which is checked under
 * the snapshot that it is to run with. If that fails, the statement is planned again on the spot.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "catalog/namespace.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "storage/sinval.h"
#include "tcop/tcopprot.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "inlining/calls.h"
#include "inlining/planning.h"
#include "inlining/stamps.h"

#define STAMP_NAME "ont answers"

static ExecutorStart_hook_type next_hook;

/* A plan is copied with all of an entry's fields, but its workers are sent only those of its kind. */
RangeTblEntry *
stamp_of(List *inlined, Query *statement, int options)
{
	RangeTblEntry *stamp = makeNode(RangeTblEntry);
	ListCell   *cell;

	stamp->rtekind = RTE_RESULT;
	stamp->eref = makeAlias(STAMP_NAME, NIL);
	stamp->subquery = statement;
	stamp->coltypmods = list_make1_int(options);
	foreach(cell, inlined)
		stamp->values_lists = lappend(stamp->values_lists, ((Inlined *) lfirst(cell))->record);
	return stamp;
}

static bool
is_stamp(const RangeTblEntry *entry)
{
	return entry->rtekind == RTE_RESULT && entry->values_lists != NIL &&
		strcmp(entry->eref->aliasname, STAMP_NAME) == 0;
}

static List *
stamps_in(const PlannedStmt *plan)
{
	List	   *stamps = NIL;
	ListCell   *cell;

	foreach(cell, plan->rtable)
		if (is_stamp(lfirst(cell)))
			stamps = lappend(stamps, lfirst(cell));
	return stamps;
}

Oid
stamped_relation(void)
{
	return get_relname_relid("_ontology", get_namespace_oid("ont", false));
}

/* Only in this connection. Any other finds out for itself. */
static void
discard_stamped_plans(void)
{
	SharedInvalidationMessage message = {.rc = {SHAREDINVALRELCACHE_ID, MyDatabaseId, stamped_relation()}};

	LocalExecuteInvalidationMessage(&message);
}

static bool
all_hold(List *stamps, List **warnings)
{
	ListCell   *stamp;
	ListCell   *record;

	*warnings = NIL;
	foreach(stamp, stamps)
		foreach(record, lfirst_node(RangeTblEntry, stamp)->values_lists)
			if (!call_is_current(lfirst(record), warnings))
				return false;
	return true;
}

static Node *
select_within(Node *statement)
{
	if (statement == NULL || IsA(statement, SelectStmt))
		return statement;
	return select_within(IsA(statement, PrepareStmt) ? ((PrepareStmt *) statement)->query :
						 IsA(statement, ExplainStmt) ? ((ExplainStmt *) statement)->query :
						 IsA(statement, DeclareCursorStmt) ? ((DeclareCursorStmt *) statement)->query :
						 IsA(statement, CreateTableAsStmt) ? ((CreateTableAsStmt *) statement)->query :
						 IsA(statement, CopyStmt) ? ((CopyStmt *) statement)->query : NULL);
}

static void
no_parameters(struct ParseState *state, void *unused)
{
}

static Query *
parse_text(const QueryDesc *query)
{
	List	   *written = pg_parse_query(query->sourceText);
	ParamListInfo given = query->params;
	ParserSetupHook parameters = given != NULL && given->parserSetup != NULL ? given->parserSetup : no_parameters;
	ListCell   *cell;

	foreach(cell, written)
	{
		RawStmt    *raw = lfirst(cell);

		if (list_length(written) > 1 && (query->plannedstmt->stmt_len == 0 ? raw->stmt_len != 0 :
										 raw->stmt_location != query->plannedstmt->stmt_location))
			continue;
		raw->stmt = select_within(raw->stmt);
		if (raw->stmt != NULL && ((SelectStmt *) raw->stmt)->intoClause == NULL)
			return linitial(pg_analyze_and_rewrite_withcb(raw, query->sourceText, parameters,
														  given != NULL ? given->parserSetupArg : NULL, query->queryEnv));
	}
	return NULL;
}

/*
 * For a connection's first statement, which was in the planner before the library could copy it.
 * An expression of a function is no statement, though it may look like one in parentheses.
 */
static Query *
parse_again(const QueryDesc *query)
{
	Query	   *volatile statement = NULL;

	PG_TRY();
	{
		statement = query->sourceText[0] != '(' ? parse_text(query) : NULL;
	}
	PG_CATCH();
	{
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION)
			PG_RE_THROW();
		FlushErrorState();
	}
	PG_END_TRY();
	if (statement == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("the ontology changed while this statement was being planned"),
				 errhint("Try again.")));
	return statement;
}

static void
plan_again(QueryDesc *query, const RangeTblEntry *stamp, int flags, List **warnings)
{
	Query	   *statement = stamp->subquery != NULL ? stamp->subquery : parse_again(query);
	int			options = linitial_int(stamp->coltypmods) | (flags & EXEC_FLAG_BACKWARD ? CURSOR_OPT_SCROLL : 0);

	for (Attempt attempt = ATTEMPT_AGAIN; attempt <= ATTEMPT_NONE; attempt++)
	{
		query->plannedstmt = plan_with_answers(copyObject(statement), query->sourceText, options,
											   query->params, attempt);
		if (all_hold(stamps_in(query->plannedstmt), warnings))
			return;
	}
}

static void
check_stamps(QueryDesc *query, List *stamps, int flags)
{
	RangeTblEntry *first = linitial(stamps);
	List	   *warnings;
	ListCell   *cell;
	bool		holds;

	PushActiveSnapshot(query->snapshot);
	holds = all_hold(stamps, &warnings);
	if (!holds || first->subquery == NULL)
		discard_stamped_plans();
	if (!holds)
		plan_again(query, first, flags, &warnings);
	PopActiveSnapshot();
	foreach(cell, flags & EXEC_FLAG_EXPLAIN_ONLY ? NIL : warnings)
		ereport(WARNING, (errmsg_internal("%s", (char *) lfirst(cell))));
}

static void
start_executor(QueryDesc *query, int flags)
{
	List	   *entries = query->plannedstmt->rtable;

	if (entries != NIL && (is_stamp(linitial(entries)) || is_stamp(llast(entries))))
	{
		check_stamps(query, stamps_in(query->plannedstmt), flags);

		/* Compiling a union of many branches takes longer than running it. */
		query->plannedstmt->jitFlags = 0;
	}
	(next_hook ? next_hook : standard_ExecutorStart) (query, flags);
}

void
stamps_init(void)
{
	next_hook = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}

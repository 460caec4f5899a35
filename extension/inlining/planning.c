/*
 * Planning a call of ont_answer or ont_query as part of its statement, like a view.
 *
 * Either all the calls of a statement are inlined or none is, since one that remains may catch up.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "utils/snapmgr.h"

#include "inlining/calls.h"
#include "inlining/planning.h"
#include "inlining/stamps.h"
#include "ont.h"

PG_FUNCTION_INFO_V1(ont_answer_support);
PG_FUNCTION_INFO_V1(ont_guard_support);

/* In place of a call's location in the text. */
#define PUT_OFF (-2)

static planner_hook_type next_hook;

/* Of the innermost statement that is being planned. */
static bool is_in_hook = false;
static bool has_answers = false;

bool
is_planning_answers(void)
{
	return has_answers;
}

static bool
is_bare(const Query *statement, int options)
{
	return list_length(statement->rtable) == 1 && statement->cteList == NIL && !statement->hasSubLinks &&
		linitial_node(RangeTblEntry, statement->rtable)->rtekind == RTE_FUNCTION &&
		statement->jointree->quals == NULL && statement->havingQual == NULL &&
		statement->limitCount == NULL && (options & CURSOR_OPT_FAST_PLAN) == 0;
}

/*
 * A client that asks for all the rows gets the same plan from the call, which keeps it for the next time.
 * EXPLAIN, EXECUTE and functions plan from within a portal.
 */
static bool
gains_nothing(const Query *statement, int options)
{
	return ActivePortal == NULL && is_bare(statement, options);
}

static List *
compile_if_harmless(Node *statement, List *calls, ParamListInfo parameters, Attempt attempt)
{
	List	   *inlined;

	if (calls == NIL || attempt == ATTEMPT_NONE || IsInParallelMode() || !ActiveSnapshotSet() ||
		has_effects(statement, calls))
		return NIL;
	PushCopiedSnapshot(attempt == ATTEMPT_FIRST ? GetTransactionSnapshot() : GetActiveSnapshot());
	inlined = compile_calls(calls, parameters);
	PopActiveSnapshot();
	return inlined;
}

static PlannedStmt *
plan_as_it_is(Query *statement, const char *sql, int options, ParamListInfo parameters, bool is_inlined)
{
	bool		was_in_hook = is_in_hook;
	bool		had_answers = has_answers;
	PlannedStmt *plan;

	is_in_hook = true;
	has_answers = is_inlined;
	PG_TRY();
	{
		plan = (next_hook ? next_hook : standard_planner) (statement, sql, options, parameters);
	}
	PG_FINALLY();
	{
		is_in_hook = was_in_hook;
		has_answers = had_answers;
	}
	PG_END_TRY();
	return plan;
}

/* A generic plan cannot see the query. It must not look cheaper than those that could. */
static bool
hides_its_work(Query *statement, List *calls, int options, ParamListInfo parameters)
{
	return parameters == NULL && takes_parameters(calls) && !is_bare(statement, options) &&
		!has_effects((Node *) statement, calls);
}

PlannedStmt *
plan_with_answers(Query *statement, const char *sql, int options, ParamListInfo parameters, Attempt attempt)
{
	List	   *calls = statement->commandType == CMD_SELECT ? calls_in((Node *) statement) : NIL;
	List	   *inlined;
	RangeTblEntry *stamp;
	PlannedStmt *plan;
	ListCell   *cell;

	if (calls == NIL || gains_nothing(statement, options))
		return plan_as_it_is(statement, sql, options, parameters, false);
	if (hides_its_work(statement, calls, options, parameters))
	{
		plan = plan_as_it_is(statement, sql, options, parameters, false);
		plan->planTree->total_cost += disable_cost;
		return plan;
	}
	inlined = compile_if_harmless((Node *) statement, calls, parameters, attempt);
	if (inlined == NIL)
		return plan_as_it_is(statement, sql, options, parameters, false);
	stamp = stamp_of(inlined, copyObject(statement), options);
	foreach(cell, inlined)
		replace_call(lfirst(cell));
	plan = plan_as_it_is(statement, sql, options, parameters, true);
	plan->rtable = lappend(plan->rtable, stamp);
	plan->relationOids = lappend_oid(plan->relationOids, stamped_relation());
	return plan;
}

static PlannedStmt *
plan_statement(Query *statement, const char *sql, int options, ParamListInfo parameters)
{
	return plan_with_answers(statement, sql, options, parameters, ATTEMPT_FIRST);
}

void
inlining_init(void)
{
	next_hook = planner_hook;
	planner_hook = plan_statement;
	stamps_init();
	keys_init();
	distinct_init();
}

/*
 * In a connection's first statement it is the planner that loads the library, too late for the hook.
 * It simplifies the calls in FROM in their order, perhaps in a subquery that it is about to pull up, from
 * which the statement cannot be reached. One that is LATERAL it simplifies again afterwards.
 */
static bool
put_off_next_call(const Query *query)
{
	ListCell   *entry;
	ListCell   *function;

	foreach(entry, query->rtable)
		foreach(function, lfirst_node(RangeTblEntry, entry)->functions)
		{
			FuncExpr   *call = (FuncExpr *) lfirst_node(RangeTblFunction, function)->funcexpr;

			if (form_of_call((Node *) call) != NULL && call->location != PUT_OFF)
			{
				call->location = PUT_OFF;
				lfirst_node(RangeTblEntry, entry)->lateral = true;
				return true;
			}
		}
	return false;
}

/* Some subqueries are planned by now, and have left the statement's tree. */
static List *
parts_of_statement(const PlannerInfo *root)
{
	List	   *parts = NIL;
	ListCell   *cell;

	foreach(cell, root->glob->subroots)
		if (lfirst(cell) != NULL)
			parts = lappend(parts, lfirst_node(PlannerInfo, cell)->parse);
	for (; root != NULL; root = root->parent_root)
		parts = lappend(parts, root->parse);
	return parts;
}

/* The planner ruled workers out when it saw the calls. */
static void
allow_workers(PlannerInfo *root)
{
	if (root->parent_root != NULL || root->glob->subplans != NIL || !IsUnderPostmaster ||
		max_parallel_workers_per_gather == 0)
		return;
	root->glob->maxParallelHazard = max_parallel_hazard(root->parse);
	root->glob->parallelModeOK = root->glob->maxParallelHazard != PROPARALLEL_UNSAFE;
}

/* It is too late to pull the subqueries up, but filters and limits still get into them. */
static void
inline_late(PlannerInfo *root)
{
	PlannerGlobal *global = root->glob;
	Node	   *parts = (Node *) parts_of_statement(root);
	List	   *own = NIL;
	ListCell   *cell;

	foreach(cell, compile_if_harmless(parts, calls_in(parts), global->boundParams, ATTEMPT_FIRST))
		if (list_member_ptr(root->parse->rtable, ((Inlined *) lfirst(cell))->entry))
			own = lappend(own, lfirst(cell));
	if (own == NIL)
		return;
	foreach(cell, own)
		replace_call(lfirst(cell));
	global->finalrtable = lappend(global->finalrtable, stamp_of(own, NULL, 0));
	global->relationOids = lappend_oid(global->relationOids, stamped_relation());
	has_answers = true;
	allow_workers(root);
}

Datum
ont_answer_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);
	PlannerInfo *root = IsA(request, SupportRequestSimplify) ? request->root : NULL;

	if (!is_in_hook && root != NULL && root->parse != NULL && root->simple_rte_array == NULL &&
		!put_off_next_call(root->parse) && (root->parent_root != NULL || !gains_nothing(root->parse, 0)))
		inline_late(root);
	PG_RETURN_POINTER(NULL);
}

/* Every view of answers calls a guard. */
Datum
ont_guard_support(PG_FUNCTION_ARGS)
{
	has_answers = true;
	PG_RETURN_POINTER(NULL);
}

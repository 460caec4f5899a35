/*
 * Using an index for a test under row-level security.
 *
 * A test can raise errors, so PostgreSQL runs it only on rows that the policies have passed, and offers it to
 * no index. But an index would not run the test. It would run `code = ANY (keys)`, and the keys depend on no
 * row. Where the type's own = is leakproof, that condition shows nothing of a hidden row.
 *
 * So the table's index paths are made a second time, with its tests on offer. In those paths a test only
 * lends its keys: it is still a filter after the policies, and nothing runs it before them.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "planner/planner.h"

static set_rel_pathlist_hook_type next_hook;

/* The tests that are on offer, while their paths are made. */
static List *offered = NIL;

bool
is_behind_policy(const Node *test)
{
	return list_member_ptr(offered, test);
}

bool
is_leakproof_condition(Expr *condition)
{
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) condition;

	return IsA(any, ScalarArrayOpExpr) && get_func_leakproof(any->opfuncid) && !contain_leaked_vars(linitial(any->args));
}

/* Adds the tests, also those under OR, that have to wait for the table's policies. */
static List *
gather_waiting(List *tests, List *clauses, RelOptInfo *table)
{
	ListCell   *cell;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (IsA(clause, BoolExpr))
			tests = gather_waiting(tests, ((BoolExpr *) clause)->args, table);
		else if (restriction_is_or_clause(clause))
			tests = gather_waiting(tests, ((BoolExpr *) clause->orclause)->args, table);
		else if (!restriction_is_securely_promotable(clause, table) && is_test((Node *) clause->clause))
			tests = list_append_unique_ptr(tests, clause);
	}
	return tests;
}

/* A bitmap scan checks its clauses again before any filter. In place of a test it gets what the keys imply. */
static IndexClause *
without_test(PlannerInfo *root, const IndexClause *clause)
{
	IndexClause *copy = memcpy(palloc(sizeof(IndexClause)), clause, sizeof(IndexClause));
	ScalarArrayOpExpr *condition = castNode(ScalarArrayOpExpr, linitial_node(RestrictInfo, clause->indexquals)->clause);
	NullTest   *implied = makeNode(NullTest);

	implied->arg = linitial(condition->args);
	implied->nulltesttype = IS_NOT_NULL;
	implied->location = -1;
	copy->rinfo = make_simple_restrictinfo(root, (Expr *) implied);
	return copy;
}

/* The same index path may also be a scan of its own, so it is copied. */
static Path *
without_tests(PlannerInfo *root, Path *bitmap)
{
	IndexPath  *scan;
	ListCell   *cell;

	if (!IsA(bitmap, IndexPath))
	{
		foreach(cell, IsA(bitmap, BitmapOrPath) ? ((BitmapOrPath *) bitmap)->bitmapquals :
				castNode(BitmapAndPath, bitmap)->bitmapquals)
			lfirst(cell) = without_tests(root, lfirst(cell));
		return bitmap;
	}
	scan = memcpy(palloc(sizeof(IndexPath)), bitmap, sizeof(IndexPath));
	scan->indexclauses = list_copy(scan->indexclauses);
	foreach(cell, scan->indexclauses)
		if (is_behind_policy((Node *) lfirst_node(IndexClause, cell)->rinfo->clause))
			lfirst(cell) = without_test(root, lfirst(cell));
	return &scan->path;
}

static void
add_index_paths(PlannerInfo *root, RelOptInfo *table, List *tests)
{
	List	   *levels = NIL;
	ListCell   *cell;

	foreach(cell, tests)
	{
		RestrictInfo *test = lfirst(cell);

		offered = lappend(offered, test->clause);
		levels = lappend_int(levels, test->security_level);
		test->security_level = table->baserestrict_min_security;
	}
	create_index_paths(root, table);
	foreach(cell, tests)
		lfirst_node(RestrictInfo, cell)->security_level = list_nth_int(levels, foreach_current_index(cell));
	foreach(cell, list_concat_copy(table->pathlist, table->partial_pathlist))
		if (IsA(lfirst(cell), BitmapHeapPath))
			((BitmapHeapPath *) lfirst(cell))->bitmapqual = without_tests(root, ((BitmapHeapPath *) lfirst(cell))->bitmapqual);
}

static void
offer_tests(PlannerInfo *root, RelOptInfo *table, Index number, RangeTblEntry *entry)
{
	List	   *tests = NIL;

	if (root->qual_security_level > 0 && table->indexlist != NIL && !entry->inh && entry->tablesample == NULL &&
		!IS_DUMMY_REL(table))
		tests = gather_waiting(gather_waiting(NIL, table->baserestrictinfo, table), table->joininfo, table);
	if (tests != NIL)
	{
		List	   *outer = offered;

		PG_TRY();
		{
			offered = NIL;
			add_index_paths(root, table, tests);
		}
		PG_FINALLY();
		{
			offered = outer;
		}
		PG_END_TRY();
	}
	if (next_hook)
		next_hook(root, table, number, entry);
}

void
policies_init(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = offer_tests;
}

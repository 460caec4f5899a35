/*
 * Keeping a scan for a test's keys to what the index can do.
 *
 * The planner has rules for `= ANY`, but applies them only where the query says so, and not to a
 * condition that a support function makes:
 *
 * - Only btree searches for a list. For any other method, a bitmap scan searches once for each key.
 * - Before version 17, so does btree, and with a list on a later column its rows come in no order.
 *
 * So wherever keys would cost a scan something, the planner is shown the index a second time. The
 * first stays as it was, and only the second takes the keys.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "utils/selfuncs.h"

#include "planner/planner.h"

/* Searches for pairs of keys, which mostly find nothing and cannot be cancelled. */
#define MAX_COMBINATIONS 1000

bool
takes_keys(IndexOptInfo *index, int column)
{
	IndexOptInfo *first = NULL;
	IndexOptInfo *second;
	ListCell   *cell;

	if (index->amsearcharray && column == 0)
		return true;
	foreach(cell, index->rel->indexlist)
	{
		if (lfirst_node(IndexOptInfo, cell)->indexoid != index->indexoid)
			continue;
		if (first)
			return index != first;
		first = lfirst(cell);
	}

	/* The planner is going through this list, and will come to its new end. */
	second = memcpy(palloc(sizeof(IndexOptInfo)), index, sizeof(IndexOptInfo));
	if (!index->amsearcharray)
		second->amhasgettuple = second->amcanorderbyop = second->amcanparallel = false;
	index->rel->indexlist = lappend(index->rel->indexlist, second);
	return false;
}

static Node *
condition_of(const IndexClause *clause)
{
	return (Node *) linitial_node(RestrictInfo, clause->indexquals)->clause;
}

bool
has_keys(const IndexClause *clause)
{
	return is_test((Node *) clause->rinfo->clause);
}

double
count_keyed_terms(PlannerInfo *root, const IndexClause *clause)
{
	Node	   *condition = condition_of(clause);
	List	   *operands = IsA(condition, OpExpr) ? ((OpExpr *) condition)->args : ((ScalarArrayOpExpr *) condition)->args;
	double		terms = estimate_terms(root, castNode(FuncExpr, clause->rinfo->clause)->args,
									   is_call_of(lsecond(operands), "_term2_keys") ? FORWARD : BACKWARD);

	return terms == MANY_TERMS ? -1 : terms;
}

double
length_of_list(PlannerInfo *root, const IndexClause *clause)
{
	ScalarArrayOpExpr *condition = (ScalarArrayOpExpr *) condition_of(clause);
	double		terms;

	if (!IsA(condition, ScalarArrayOpExpr))
		return 1;
	if (has_keys(clause))
		return (terms = count_keyed_terms(root, clause)) < 0 ? MAX_PLANNING_STEPS : terms;
#if PG_VERSION_NUM >= 170000
	return estimate_array_length(root, lsecond(condition->args));
#else
	return estimate_array_length(lsecond(condition->args));
#endif
}

bool
searches_for_each_key(const IndexOptInfo *index)
{
	return PG_VERSION_NUM < 170000 || !index->amsearcharray;
}

static bool
is_equality(const IndexOptInfo *index, const IndexClause *clause)
{
	Node	   *condition = condition_of(clause);
	Oid			operator = IsA(condition, OpExpr) ? ((OpExpr *) condition)->opno :
		IsA(condition, ScalarArrayOpExpr) ? ((ScalarArrayOpExpr *) condition)->opno : InvalidOid;

	if (IsA(condition, NullTest))
		return ((NullTest *) condition)->nulltesttype == IS_NULL;
	return get_op_opfamily_strategy(operator, index->opfamily[clause->indexcol]) == BTEqualStrategyNumber;
}

/* BRIN is read whole for each key. So is bloom, and nothing is known of other extensions' methods. */
static bool
is_read_whole(const IndexOptInfo *index)
{
	return index->relam == BRIN_AM_OID || (index->relam >= FirstNormalObjectId && !index->amsearcharray);
}

/* The clauses are in the order of their columns. */
bool
scans_for_each_key(const IndexPath *path, const IndexClause *keyed)
{
	int			fixed_columns = 0;
	ListCell   *cell;

	if (!path->indexinfo->amsearcharray || !searches_for_each_key(path->indexinfo))
		return is_read_whole(path->indexinfo);
	foreach(cell, path->indexclauses)
		if (lfirst_node(IndexClause, cell)->indexcol == fixed_columns && is_equality(path->indexinfo, lfirst(cell)))
			fixed_columns++;
	return fixed_columns < keyed->indexcol;
}

/* The shortest of the lists on the first column that a test has one on, or NULL. */
static IndexClause *
best_list(PlannerInfo *root, List *lists)
{
	IndexClause *best = NULL;
	ListCell   *cell;

	foreach(cell, lists)
		if (best == NULL && has_keys(lfirst(cell)))
			best = lfirst(cell);
	foreach(cell, lists)
		if (best && lfirst_node(IndexClause, cell)->indexcol == best->indexcol &&
			length_of_list(root, lfirst(cell)) < length_of_list(root, best))
			best = lfirst(cell);
	return best;
}

/* Where long lists would multiply, one takes the place of the other tests, and of the others on its column. */
static List *
without_multiplying_lists(PlannerInfo *root, List *clauses)
{
	List	   *lists = NIL;
	IndexClause *best;
	double		combinations = 1;
	ListCell   *cell;

	foreach(cell, clauses)
		if (IsA(condition_of(lfirst(cell)), ScalarArrayOpExpr))
			lists = lappend(lists, lfirst(cell));
	if (list_length(lists) < 2 || (best = best_list(root, lists)) == NULL)
		return clauses;
	foreach(cell, lists)
		combinations *= length_of_list(root, lfirst(cell));
	clauses = list_copy(clauses);
	foreach(cell, lists)
	{
		IndexClause *list = lfirst(cell);

		if (combinations > MAX_COMBINATIONS && list != best && (has_keys(list) || list->indexcol == best->indexcol))
			clauses = list_delete_ptr(clauses, list);
	}
	return clauses;
}

/*
 * A bitmap scan runs a test again on each row, unless the test is its index condition or comes from
 * the same equivalence class. So a test gets a class of its own, but not where its keys are inexact.
 */
static void
spare_second_check(IndexClause *clause, const RelOptInfo *table)
{
	if (!bms_equal(clause->rinfo->clause_relids, table->relids))
		return;
	if (clause->lossy)
	{
		clause->rinfo = memcpy(palloc(sizeof(RestrictInfo)), clause->rinfo, sizeof(RestrictInfo));
		clause->rinfo->parent_ec = NULL;
	}
	else if (clause->rinfo->parent_ec == NULL)
		clause->rinfo->parent_ec = makeNode(EquivalenceClass);
}

/* A clause that is left out becomes a filter. */
void
correct_index_path(PlannerInfo *root, IndexPath *path)
{
	ListCell   *cell;

	if (searches_for_each_key(path->indexinfo))
		path->indexclauses = without_multiplying_lists(root, path->indexclauses);
	foreach(cell, path->indexclauses)
	{
		if (!has_keys(lfirst(cell)))
			continue;
		if (scans_for_each_key(path, lfirst(cell)))
			path->path.pathkeys = NIL;
		spare_second_check(lfirst(cell), path->indexinfo->rel);
	}
}

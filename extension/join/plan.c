/*
 * Offering the join to the planner.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "join/join.h"
#include "planner/planner.h"

/* In units of cpu_operator_cost: finding what one term is related to. */
#define SEARCH_COST 20

typedef struct Candidate
{
	RelOptInfo *joined;
	JoinType	type;
	Direction	direction;
	FuncExpr   *test;
	List	   *others;			/* bare conditions */
	Selectivity selectivity;
	double		members;		/* of each inner row, if those are sets */
} Candidate;

static set_join_pathlist_hook_type next_hook;

static const CustomScanMethods scan_methods = {.CustomName = JOIN_NAME, .CreateCustomScanState = join_create_state};

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *joined, CustomPath *path, List *targets, List *clauses, List *inputs)
{
	CustomScan *plan = plan_over_inputs(path, &scan_methods, targets, inputs);

	plan->custom_private = linitial(path->custom_private);
	plan->custom_exprs = lsecond(path->custom_private);
	return &plan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = JOIN_NAME, .PlanCustomPath = make_plan};

static void
estimate_cost(PlannerInfo *root, const Candidate *candidate, Path *path, const Path *outer, const Path *inner)
{
	double		inner_bytes = inner->rows * (inner->pathtarget->width + 64 + 16 * candidate->members);
	double		passes = ceil(inner_bytes / get_hash_memory_limit());
	double		pairs = candidate->type == JOIN_INNER ? outer->rows * inner->rows * candidate->selectivity : outer->rows;
	QualCost	others;

	cost_qual_eval(&others, candidate->others, root);
	path->startup_cost = outer->startup_cost + inner->total_cost + others.startup + path->pathtarget->cost.startup +
		inner->rows * (cpu_tuple_cost + (2 + candidate->members) * cpu_operator_cost) +
		Min(inner->rows, outer->rows) * SEARCH_COST * cpu_operator_cost;
	path->total_cost = path->startup_cost + outer->total_cost - outer->startup_cost +
		outer->rows * (passes * 2 * cpu_operator_cost + (passes > 1 ? passes * cpu_tuple_cost : 0)) +
		pairs * (cpu_tuple_cost + others.per_tuple) + path->rows * path->pathtarget->cost.per_tuple;
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = outer->disabled_nodes + inner->disabled_nodes;
#endif
}

/* `share` is how much of the outer rows one process gets. */
static Path *
make_path(PlannerInfo *root, const Candidate *candidate, Path *outer, Path *inner, double share)
{
	CustomPath *custom = makeNode(CustomPath);
	Path	   *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = candidate->joined;
	path->pathtarget = candidate->joined->reltarget;
	path->parallel_safe = candidate->joined->consider_parallel && outer->parallel_safe && inner->parallel_safe;
	path->parallel_workers = outer->parallel_workers;
	path->rows = clamp_row_est(candidate->joined->rows * share);
	estimate_cost(root, candidate, path, outer, inner);
	custom->methods = &path_methods;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_paths = list_make2(outer, inner);
	custom->custom_private = list_make2(list_make3_int(candidate->type, list_length(candidate->test->args),
													   candidate->direction),
										list_concat_copy(candidate->test->args, candidate->others));
	return path;
}

static bool
reads_only(PlannerInfo *root, Node *expression, const RelOptInfo *side)
{
	return bms_is_subset(pull_varnos(root, expression), side->relids);
}

/* Whether the test has one term on each side, and the same relation for all rows. */
static bool
take_test(PlannerInfo *root, Candidate *candidate, Node *clause, RelOptInfo *outer, RelOptInfo *inner)
{
	List	   *arguments;

	if (!is_joining_test(clause) || contain_volatile_functions(clause))
		return false;
	arguments = ((FuncExpr *) clause)->args;
	candidate->members = 0;
	if (signature_of_test(arguments) == &in_signature)
	{
		candidate->test = (FuncExpr *) clause;
		candidate->direction = FORWARD;
		candidate->members = Max(0, estimate_terms(root, arguments, BACKWARD));
		return reads_only(root, linitial(arguments), outer) && reads_only(root, lsecond(arguments), inner);
	}
	if (!bms_is_empty(pull_varnos(root, (Node *) list_make2(list_nth(arguments, related_signature.relation),
															list_nth(arguments, related_signature.ontology)))))
		return false;
	for (int direction = FORWARD; direction <= BACKWARD; direction++)
		if (reads_only(root, list_nth(arguments, related_signature.terms[direction]), outer) &&
			reads_only(root, list_nth(arguments, related_signature.terms[opposite(direction)]), inner))
		{
			candidate->test = (FuncExpr *) clause;
			candidate->direction = direction;
			return true;
		}
	return false;
}

static bool
find_candidate(PlannerInfo *root, Candidate *candidate, RelOptInfo *outer, RelOptInfo *inner, JoinPathExtraData *extra)
{
	RestrictInfo *test = NULL;
	ListCell   *cell;

	foreach(cell, extra->restrictlist)
	{
		RestrictInfo *condition = lfirst(cell);

		/* These would have to be checked before the join, or after it. */
		if (condition->pseudoconstant ||
			(candidate->type == JOIN_ANTI && RINFO_IS_PUSHED_DOWN(condition, candidate->joined->relids)))
			return false;
		if (test == NULL && take_test(root, candidate, (Node *) condition->clause, outer, inner))
			test = condition;
		else
			candidate->others = lappend(candidate->others, condition->clause);
	}
	if (test == NULL ||
		(candidate->type != JOIN_INNER && !reads_only(root, (Node *) candidate->joined->reltarget->exprs, outer)))
		return false;
	candidate->selectivity = clause_selectivity(root, (Node *) test, 0, JOIN_INNER, extra->sjinfo);
	return true;
}

static void
add_join_paths(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
			   JoinPathExtraData *extra)
{
	Candidate	candidate = {joined, type};
	Path	   *inner_path;

	if (next_hook)
		next_hook(root, joined, outer, inner, type, extra);
	if (!enable_hashjoin || (type != JOIN_INNER && type != JOIN_SEMI && type != JOIN_ANTI) ||
		!bms_is_empty(joined->lateral_relids) || may_recheck_rows(root) ||
		outer->cheapest_total_path->param_info || inner->cheapest_total_path->param_info ||
		!find_candidate(root, &candidate, outer, inner, extra))
		return;
	add_path(joined, make_path(root, &candidate, outer->cheapest_total_path, inner->cheapest_total_path, 1));

	if (joined->consider_parallel && outer->partial_pathlist &&
		(inner_path = get_cheapest_parallel_safe_total_inner(inner->pathlist)))
	{
		Path	   *part = linitial(outer->partial_pathlist);

		add_partial_path(joined, make_path(root, &candidate, part, inner_path, part->rows / clamp_row_est(outer->rows)));
	}
}

void
join_init(void)
{
	RegisterCustomScanMethods(&scan_methods);
	next_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = add_join_paths;
}

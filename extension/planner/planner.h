/*
 * What the planner is told about ont._related, ont._named_under and ont._in, here called tests.
 */
#ifndef ONT_PLANNER_H
#define ONT_PLANNER_H

#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/lsyscache.h"

#include "matching/membership.h"

static inline const Signature *
signature_of_test(const List *arguments)
{
	return list_length(arguments) == 2 ? &in_signature :
		list_length(arguments) == 3 ? &under_signature : &related_signature;
}

/* support.c */
extern bool is_call_of(const Node *node, const char *private_name);

static inline bool
is_test(const Node *node)
{
	return is_call_of(node, "_related") || is_call_of(node, "_named_under") || is_call_of(node, "_in");
}

/* Whether it is a test that may have a column of another table on each side. */
static inline bool
is_joining_test(const Node *node)
{
	return is_call_of(node, "_related") || is_call_of(node, "_in");
}

/* Whether a row that is locked or changed may be checked again, in a newer version. */
extern bool may_recheck_rows(const PlannerInfo *root);

/* estimates.c */

/* Planning does not build a set beyond this size. */
#define MAX_PLANNING_STEPS 4096
#define MANY_TERMS PG_INT32_MAX

extern Selectivity estimate_selectivity(PlannerInfo *root, List *arguments, int only_relation);

/*
 * How many terms the search from that side finds: negative if the planner cannot know, and
 * MANY_TERMS if counting them would take too long.
 */
extern double estimate_terms(PlannerInfo *root, List *arguments, Direction direction);

/* How many nodes the ontology has. 0 if the planner cannot know. */
extern int	estimate_nodes(PlannerInfo *root, List *arguments);

/* costs.c */
extern Cost cost_per_row(PlannerInfo *root, List *arguments);

/* What a worker, which has read nothing of the ontology yet, spends on so many rows of a join. */
extern Cost cost_of_first_searches(PlannerInfo *root, List *arguments, double rows);
extern void estimate_scan_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
							   Selectivity *selectivity, double *correlation, double *pages);

/* folded.c: whether the test's ontology may be one that ignores case, blanks or dots. */
extern bool test_may_fold(List *arguments);

/* conditions.c */
extern List *index_conditions(SupportRequestIndexCondition *request);

/* policies.c */
extern void policies_init(void);

/* Whether only the test's keys may meet a row before the policies have, and then only by such a condition. */
extern bool is_behind_policy(const Node *test);
extern bool is_leakproof_condition(Expr *condition);

/* index_paths.c */

/* Whether the index may have `= ANY` on that column. If not, the planner is shown a copy that may. */
extern bool takes_keys(IndexOptInfo *index, int column);

/* Takes from a path the keys and the order that its scan cannot keep to. */
extern void correct_index_path(PlannerInfo *root, IndexPath *path);

/* Whether the clause is a test, and how many terms its keys then name: negative if they were not counted. */
extern bool has_keys(const IndexClause *clause);
extern double count_keyed_terms(PlannerInfo *root, const IndexClause *clause);

/* 1 unless the condition is `= ANY`. Terms that were not counted are taken to be many. */
extern double length_of_list(PlannerInfo *root, const IndexClause *clause);

/* Whether each key takes a search of its own, and whether that reads all that the earlier columns leave. */
extern bool searches_for_each_key(const IndexOptInfo *index);
extern bool scans_for_each_key(const IndexPath *path, const IndexClause *keyed);

#endif

/*
 * What a test costs, as a filter and as an index condition.
 */
#include "postgres.h"

#include <math.h>

#include "access/amapi.h"
#include "catalog/pg_am.h"
#include "optimizer/optimizer.h"

#include "index/index.h"
#include "matching/planner.h"

/* In units of cpu_operator_cost: a probe, and making a key and finding it in the index. */
#define PROBE_COST 2
#define KEY_COST 50

/* Reading what lies under a term: by the term, or if that is less, the whole ontology by the node. */
#define FIRST_TERM_COST 120
#define FIRST_NODE_COST 30

/* A probe of the lexicon misses the processor's caches. It costs so much more with each doubling. */
#define CACHED_NODES 8192
#define DOUBLING_COST 4

/* What an entry takes that has a short code and one row. */
#define PLAIN_ENTRY_BYTES 20

/* Before version 17, btree's workers wait for each other at every key. That pays only for so many rows. */
#define MIN_ROWS_PER_PARALLEL_KEY 5000

Cost
cost_per_row(PlannerInfo *root, List *arguments)
{
	const Signature *signature = signature_of_test(arguments);
	Direction	direction = matcher_direction(signature, arguments);
	int			nodes;

	if (!contain_var_clause(list_nth(arguments, signature->terms[opposite(direction)])) ||
		(nodes = estimate_nodes(root, arguments)) < CACHED_NODES || estimate_terms(root, arguments, direction) < CACHED_NODES)
		return PROBE_COST * cpu_operator_cost;
	return (PROBE_COST + DOUBLING_COST * log2((double) nodes / CACHED_NODES)) * cpu_operator_cost;
}

Cost
cost_of_first_searches(PlannerInfo *root, List *arguments, double rows)
{
	double		share = rows * estimate_selectivity(root, arguments, 0);

	return estimate_nodes(root, arguments) * Min(share * FIRST_TERM_COST, FIRST_NODE_COST) * cpu_operator_cost;
}

/* The direction of the search behind a condition's keys. */
static Direction
direction_of_keys(const Expr *condition)
{
	List	   *operands = IsA(condition, OpExpr) ? ((const OpExpr *) condition)->args :
		((const ScalarArrayOpExpr *) condition)->args;

	return is_call_of(lsecond(operands), "_term2_keys") ? FORWARD : BACKWARD;
}

/*
 * A bitmap scan runs a test again on each row, unless the test is its index condition or comes from
 * the same equivalence class. So a test that every index answers exactly gets a class of its own.
 */
static void
spare_second_check(RestrictInfo *test, const RelOptInfo *table)
{
	ListCell   *cell;

	foreach(cell, table->indexlist)
		for (int i = 0; i < lfirst_node(IndexOptInfo, cell)->nkeycolumns; i++)
			if (is_loose(lfirst_node(IndexOptInfo, cell)->indexcollations[i]))
				return;
	if (test->parent_ec == NULL && bms_equal(test->clause_relids, table->relids))
		test->parent_ec = makeNode(EquivalenceClass);
}

/* The test's index condition with the test's own selectivity, or NULL if the clause is no test with keys. */
static RestrictInfo *
keyed_condition(PlannerInfo *root, const IndexOptInfo *index, const IndexClause *clause)
{
	Node	   *test = (Node *) clause->rinfo->clause;
	RestrictInfo *condition = linitial(clause->indexquals);

	if (!(is_call_of(test, "_related") || is_call_of(test, "_named_under")) ||
		!(IsA(condition->clause, ScalarArrayOpExpr) || (IsA(condition->clause, OpExpr) && index->relam == GIN_AM_OID)))
		return NULL;

	/* The planner believes a remembered selectivity only of a condition on one table. */
	condition = memcpy(palloc(sizeof(RestrictInfo)), condition, sizeof(RestrictInfo));
	condition->norm_selec = clause_selectivity(root, (Node *) clause->rinfo, index->rel->relid, JOIN_INNER, NULL);
	condition->clause_relids = index->rel->relids;
#if PG_VERSION_NUM >= 160000
	condition->num_base_rels = 1;
#endif
	return condition;
}

/* Where they are not counted, the terms are taken to have their share of the rows. */
static double
estimate_keys(PlannerInfo *root, List *arguments, const RestrictInfo *condition)
{
	double		terms = estimate_terms(root, arguments, direction_of_keys(condition->clause));

	return terms >= 0 && terms < MANY_TERMS ? terms : condition->norm_selec * estimate_nodes(root, arguments);
}

/* btree's estimate charges each row as an entry of its own, though equal values share one. */
static Cost
saving_of_shared_entries(const IndexOptInfo *index, double rows)
{
	double		bytes_per_row = (double) index->pages * BLCKSZ / Max(index->tuples, 1);

	return rows * (cpu_index_tuple_cost + cpu_operator_cost) * Max(0, 1 - bytes_per_row / PLAIN_ENTRY_BYTES);
}

/*
 * The index's own estimate, but with the selectivity of the test. Left to itself, it would work out
 * every key and estimate them one by one.
 */
void
estimate_scan_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
				   Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	IndexPath	shown = *path;
	double		keys = 0;
	ListCell   *cell;

	shown.indexclauses = NIL;
	foreach(cell, path->indexclauses)
	{
		IndexClause *clause = lfirst(cell);
		RestrictInfo *condition = keyed_condition(root, index, clause);

		if (condition)
		{
			keys += estimate_keys(root, ((FuncExpr *) clause->rinfo->clause)->args, condition);
			spare_second_check(clause->rinfo, index->rel);
			clause = memcpy(palloc(sizeof(IndexClause)), clause, sizeof(IndexClause));
			clause->indexquals = list_make1(condition);
		}
		shown.indexclauses = lappend(shown.indexclauses, clause);
	}
	GetIndexAmRoutineByAmId(index->relam, false)->amcostestimate(root, &shown, loops, startup, total,
																 selectivity, correlation, pages);
	if (keys > 0 && is_btree_like(index->relam))
		*total = Max(*startup, *total - saving_of_shared_entries(index, *selectivity * index->tuples));
	*total += keys * KEY_COST * cpu_operator_cost;
#if PG_VERSION_NUM < 170000
	if (index->relam == BTREE_AM_OID && *selectivity * index->tuples < keys * MIN_ROWS_PER_PARALLEL_KEY)
		index->amcanparallel = false;
#endif
}

/*
 * What a test costs, as a filter and as an index condition.
 */
#include "postgres.h"

#include <math.h>

#include "access/amapi.h"
#include "catalog/pg_am.h"
#include "optimizer/optimizer.h"

#include "index/index.h"
#include "planner/planner.h"

/* In units of cpu_operator_cost: a probe, and making a key and finding it in the index. */
#define PROBE_COST 2
#define KEY_COST 50

/* Testing the values on a leaf, where the index has to give its own keys. */
#define LEAF_COST 200

/* Its id, its IRI and its label. Only on the first column of a btree are most of them left out. */
#define NAMES_PER_TERM 3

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

/* The clause with the test's own selectivity for that of its condition. */
static IndexClause *
with_selectivity(PlannerInfo *root, const IndexOptInfo *index, const IndexClause *clause)
{
	IndexClause *copy = memcpy(palloc(sizeof(IndexClause)), clause, sizeof(IndexClause));
	RestrictInfo *condition = memcpy(palloc(sizeof(RestrictInfo)), linitial(clause->indexquals), sizeof(RestrictInfo));

	/* The planner believes a remembered selectivity only of a condition on one table. */
	condition->norm_selec = clause_selectivity(root, (Node *) clause->rinfo, index->rel->relid, JOIN_INNER, NULL);
	condition->clause_relids = index->rel->relids;
#if PG_VERSION_NUM >= 160000
	condition->num_base_rels = 1;
#endif
	copy->indexquals = list_make1(condition);
	return copy;
}

/* Where they are not counted, the terms are taken to have their share of the rows. */
static double
estimate_keys(PlannerInfo *root, const IndexClause *clause)
{
	double		terms = count_keyed_terms(root, clause);

	return terms >= 0 ? terms : linitial_node(RestrictInfo, clause->indexquals)->norm_selec *
		estimate_nodes(root, castNode(FuncExpr, clause->rinfo->clause)->args);
}

/* btree's estimate charges each row as an entry of its own, though equal values share one. */
static Cost
saving_of_shared_entries(const IndexOptInfo *index, double rows)
{
	double		bytes_per_row = (double) index->pages * BLCKSZ / Max(index->tuples, 1);

	return rows * (cpu_index_tuple_cost + cpu_operator_cost) * Max(0, 1 - bytes_per_row / PLAIN_ENTRY_BYTES);
}

/* What it costs to read all that the columns before this one leave. */
static Cost
cost_of_one_scan(PlannerInfo *root, IndexPath path, int column, amcostestimate_function estimate)
{
	Cost		total;
	double		unused;

	path.indexclauses = list_copy(path.indexclauses);
	while (path.indexclauses && llast_node(IndexClause, path.indexclauses)->indexcol >= column)
		path.indexclauses = list_delete_last(path.indexclauses);
	estimate(root, &path, 1, &unused, &total, &unused, &unused, &unused);
	return total;
}

/* What the keys add to the index's own estimate, which takes every list for a short one. */
static Cost
cost_of_keys(PlannerInfo *root, const IndexPath *path, amcostestimate_function estimate, double *keys)
{
	double		searches = 1;
	Cost		scans = 0;
	ListCell   *cell;

	*keys = 0;
	foreach(cell, path->indexclauses)
	{
		IndexClause *clause = lfirst(cell);
		double		length = has_keys(clause) ? estimate_keys(root, clause) : length_of_list(root, clause);

		searches *= length;
		if (!has_keys(clause))
			continue;
		*keys += length;
		if (test_may_fold(castNode(FuncExpr, clause->rinfo->clause)->args))
			scans += path->indexinfo->pages * LEAF_COST * cpu_operator_cost;
		if (scans_for_each_key(path, clause))
			scans += NAMES_PER_TERM * length_of_list(root, clause) * cost_of_one_scan(root, *path, clause->indexcol, estimate);
	}
	if (*keys > 0 && searches_for_each_key(path->indexinfo))
		*keys = Max(*keys, searches);
	return scans + *keys * KEY_COST * cpu_operator_cost;
}

/*
 * The index's own estimate, but with the selectivity of the test. Left to itself, it would work out
 * every key and estimate them one by one. This is also the only call that sees each path as it is made.
 */
void
estimate_scan_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
				   Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	Oid			method = true_method_of(index);
	amcostestimate_function estimate = GetIndexAmRoutineByAmId(method, false)->amcostestimate;
	IndexOptInfo flat = *index;
	IndexPath	shown;
	double		keys;
	Cost		of_keys;
	ListCell   *cell;

	correct_index_path(root, path);
	shown = *path;
	shown.indexclauses = list_copy(path->indexclauses);
	foreach(cell, shown.indexclauses)
		if (has_keys(lfirst(cell)))
		{
			lfirst(cell) = with_selectivity(root, index, lfirst(cell));

			/* The cost of a key includes its descent. */
			flat.tree_height = -1;
			shown.indexinfo = &flat;
		}
	estimate(root, &shown, loops, startup, total, selectivity, correlation, pages);
	of_keys = cost_of_keys(root, &shown, estimate, &keys);
	if (keys > 0 && is_btree_like(method))
		*total = Max(*startup, *total - saving_of_shared_entries(index, *selectivity * index->tuples));
	*total += of_keys;
#if PG_VERSION_NUM < 170000
	if (method == BTREE_AM_OID && *selectivity * index->tuples < keys * MIN_ROWS_PER_PARALLEL_KEY)
		index->amcanparallel = false;
#endif
}

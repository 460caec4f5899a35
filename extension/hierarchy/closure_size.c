/*
 * Refusing a closure that is too large, before any of it is written.
 *
 * Under is_a, a term with one parent has one pair more than that parent, unless it lies on a cycle.
 * So a tree is counted in linear time, however deep it is.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "hierarchy/closure.h"

/* Past the limit, counting goes on for so many steps, to give the exact number. */
#define PATIENCE 100000000

int			ont_max_pairs = 100000000;

typedef struct Count
{
	Walker	   *walker;
	int64		pairs;
	int64		walked;
} Count;

static void
refuse(const Count *count, bool is_exact)
{
	ereport(ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("the closure of \"%s\" in ontology \"%s\" has %s%lld pairs, and the limit is %d",
					text_to_cstring(count->walker->relation), count->walker->graph->name,
					is_exact ? "" : "at least ", (long long) count->pairs, ont_max_pairs),
			 errhint("ont_related and ont_rollup need no table. To build it anyway, raise ont.max_pairs.")));
}

static int32
count_by_walking(Count *count, int32 term)
{
	if (count->pairs > ont_max_pairs && count->walked > PATIENCE)
		refuse(count, false);
	walk_pairs(count->walker, term, count->walker->pattern->narrow);
	count->walked += count->walker->count;
	count->pairs += count->walker->count;
	return count->walker->count;
}

static inline Edges
parents_of(Graph *graph, int32 node)
{
	return edges_labelled(graph_edges(graph, node, FORWARD), LABEL_IS_A, LABEL_BROADER);
}

/* The nodes that are neither on a cycle nor above one, each before its parents. */
static Ints
leaves_first(Graph *graph)
{
	int32	   *children = palloc0(graph->size * sizeof(int32));
	Ints		order = {0};

	for (int32 node = 0; node < graph->size; node++)
	{
		CHECK_FOR_INTERRUPTS();
		for (Edges edges = parents_of(graph, node); edges.first < edges.end; edges.first++)
			children[edges.first->node]++;
	}
	for (int32 node = 0; node < graph->size; node++)
		if (children[node] == 0)
			ints_add(&order, node);
	for (int i = 0; i < order.count; i++)
		for (Edges edges = parents_of(graph, order.items[i]); edges.first < edges.end; edges.first++)
			if (--children[edges.first->node] == 0)
				ints_add(&order, edges.first->node);
	return order;
}

/* A term that is one node, and whose ancestors are all those of its children too. */
static bool
is_plain(Graph *graph, int32 node)
{
	Edges		alone = edges_labelled(graph_edges(graph, node, FORWARD), LABEL_IS_A_ALONE, LABEL_IS_A_ALONE);

	return is_listed(graph, node) && alone.first == alone.end && twins_of(graph, node).count == 1;
}

/* Fills in the number of pairs of the terms that are quick to count. */
static void
count_from_the_top(Count *count, int32 *pairs)
{
	Graph	   *graph = count->walker->graph;
	Ints		order = leaves_first(graph);

	for (int i = order.count - 1; i >= 0; i--)
	{
		int32		node = order.items[i];
		Edges		parents = parents_of(graph, node);

		CHECK_FOR_INTERRUPTS();
		if (!is_plain(graph, node))
			continue;
		if (parents.end - parents.first == 1 && pairs[parents.first->node] > 0)
			count->pairs += pairs[node] = pairs[parents.first->node] + 1;
		else
			pairs[node] = count_by_walking(count, node);
	}
}

/* The arguments are the relation, the ontology, and the ids to start from, or NULL for all. */
PG_FUNCTION_INFO_V1(ont_count_closure);
Datum
ont_count_closure(PG_FUNCTION_ARGS)
{
	Count		count = {0};
	int32	   *pairs = NULL;
	Ints		terms;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	count.walker = walker_new(CurrentMemoryContext);
	walker_open(count.walker, WORD_ARG(0), WORD_ARG(1));
	terms = closure_terms(count.walker->graph, PG_ARGISNULL(2) ? NULL : PG_GETARG_ARRAYTYPE_P(2));
	if (PG_ARGISNULL(2) && count.walker->is_subsumption)
		count_from_the_top(&count, pairs = palloc0(count.walker->graph->size * sizeof(int32)));
	for (int i = 0; i < terms.count; i++)
		if (pairs == NULL || pairs[terms.items[i]] == 0)
			count_by_walking(&count, terms.items[i]);
	if (count.pairs > ont_max_pairs)
		refuse(&count, true);
	PG_RETURN_INT64(count.pairs);
}

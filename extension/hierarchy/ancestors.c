/*
 * ont_ancestors, ont_common_ancestors and ont_similarity.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/tuplestore.h"

#include "hierarchy/walker.h"

/* What a function of terms keeps from row to row. */
typedef struct Call
{
	Walker	   *walker;
	ValueType	types[2];
} Call;

/* The terms are the first arguments, and the ontology is the third. */
static Call *
start_call(FunctionCallInfo fcinfo, int terms, Word relation)
{
	Call	   *call = fcinfo->flinfo->fn_extra;

	if (call == NULL)
	{
		call = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Call));
		for (int i = 0; i < terms; i++)
			value_type_init(&call->types[i], get_fn_expr_argtype(fcinfo->flinfo, i));
		call->walker = walker_new(fcinfo->flinfo->fn_mcxt);
		fcinfo->flinfo->fn_extra = call;
	}
	walker_open(call->walker, relation, WORD_ARG(2));
	return call;
}

static void
walk_from_argument(FunctionCallInfo fcinfo, Call *call, int position)
{
	Ints		terms = {0};

	terms_of_argument(fcinfo, position, call->walker->graph, &call->types[position], &terms);
	walk_ancestors(call->walker, ints_view(&terms));
}

/* Ties go by the bytes of the ids, which no load and no collation changes. */
static int
compare_nearness(const void *first, const void *second, void *graph)
{
	const Relative *a = first;
	const Relative *b = second;

	CHECK_FOR_INTERRUPTS();
	if (a->distance != b->distance)
		return a->distance - b->distance;
	return word_compare(word_of_text(graph_term(graph, a->term)->id), word_of_text(graph_term(graph, b->term)->id));
}

static void
put_nearest_first(Walker *walker)
{
	qsort_arg(walker->found, walker->count, sizeof(Relative), compare_nearness, walker->graph);
}

PG_FUNCTION_INFO_V1(ont_ancestors);
Datum
ont_ancestors(PG_FUNCTION_ARGS)
{
	Call	   *call = start_call(fcinfo, 1, WORD_ARG(1));
	Walker	   *walker = call->walker;
	Datum	   *ids;

	walk_from_argument(fcinfo, call, 0);
	put_nearest_first(walker);
	ids = palloc(walker->count * sizeof(Datum));
	for (int i = 0; i < walker->count; i++)
		ids[i] = PointerGetDatum(graph_term(walker->graph, walker->found[i].term)->id);
	PG_RETURN_ARRAYTYPE_P(construct_array(ids, walker->count, TEXTOID, -1, false, TYPALIGN_INT));
}

/* Both lists are in order. */
static void
keep_shared(Ints *terms, const Ints *others)
{
	int			kept = 0;

	for (int i = 0, j = 0; i < terms->count; i++)
	{
		while (j < others->count && others->items[j] < terms->items[i])
			j++;
		if (j < others->count && others->items[j] == terms->items[i])
			terms->items[kept++] = terms->items[i];
	}
	terms->count = kept;
}

PG_FUNCTION_INFO_V1(ont_similarity);
Datum
ont_similarity(PG_FUNCTION_ARGS)
{
	Call	   *call = start_call(fcinfo, 2, word_of_string("is_a"));
	Ints		ancestors[2] = {0};
	int			both;

	for (int side = 0; side < 2; side++)
	{
		walk_from_argument(fcinfo, call, side);
		walker_terms(call->walker, &ancestors[side]);
	}
	both = ancestors[0].count + ancestors[1].count;
	keep_shared(&ancestors[0], &ancestors[1]);
	PG_RETURN_FLOAT8(both == 0 ? 0 : (double) ancestors[0].count / (both - ancestors[0].count));
}

/* A name that several terms share has the ancestors of them all. */
static Ints
shared_ancestors(Walker *walker, List *given)
{
	Ints		shared = {0};
	Ints		others = {0};
	ListCell   *cell;

	foreach(cell, given)
	{
		walk_ancestors(walker, ints_view(lfirst(cell)));
		walker_terms(walker, cell == list_head(given) ? &shared : &others);
		if (cell != list_head(given))
			keep_shared(&shared, &others);
	}
	return shared;
}

/* Whether that is known. In some vocabularies not even is_a is. */
static bool
is_transitive(const Walker *walker)
{
	return walker->is_subsumption && !graph_is(walker->graph, RELATION_IS_A, FLAG_ALONE);
}

static bool
was_found(const Walker *walker, int32 term)
{
	for (int i = 0; i < walker->count; i++)
		if (walker->found[i].term == term)
			return true;
	return false;
}

/* Marks those of the terms that are above the low one, and not also under it. */
static void
mark_higher(Walker *walker, Nodes terms, int32 low, bool *is_higher)
{
	Ints		above = {0};

	walk_ancestors(walker, one_node(&low));
	for (int i = 0; i < walker->count; i++)
		ints_add(&above, walker->found[i].term);
	for (int i = 0; i < above.count; i++)
	{
		int			at = nodes_position(terms, above.items[i]);

		if (at < 0 || is_higher[at])
			continue;
		walk_ancestors(walker, one_node(&above.items[i]));
		is_higher[at] = !was_found(walker, low);

		/* So a deep hierarchy takes a few walks, and not one for each level. */
		for (int j = 0; j < walker->count && is_higher[at] && is_transitive(walker); j++)
		{
			int			next = nodes_position(terms, walker->found[j].term);

			if (next >= 0)
				is_higher[next] = true;
		}
	}
	pfree(above.items);
}

/* For each of the shared terms, whether it is above another. The nearest are tried first, as they mark the most. */
static bool *
find_higher(Walker *walker, Nodes shared, List *given)
{
	bool	   *is_higher = palloc0(shared.count);
	Ints		order = {0};

	if (shared.count == 0)
		return is_higher;
	walk_ancestors(walker, ints_view(linitial(given)));
	put_nearest_first(walker);
	for (int i = 0; i < walker->count; i++)
		ints_add(&order, nodes_position(shared, walker->found[i].term));
	for (int i = 0; i < order.count; i++)
		if (order.items[i] >= 0 && (!is_higher[order.items[i]] || !is_transitive(walker)))
			mark_higher(walker, shared, shared.items[order.items[i]], is_higher);
	return is_higher;
}

PG_FUNCTION_INFO_V1(ont_common_ancestors);
Datum
ont_common_ancestors(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Walker	   *walker = walker_for_call(fcinfo, WORD_ARG(1), WORD_ARG(2));
	List	   *given = terms_of_names(walker->graph, PG_GETARG_ARRAYTYPE_P(0));
	Ints		shared = shared_ancestors(walker, given);
	bool	   *is_higher = find_higher(walker, ints_view(&shared), given);
	Relative   *lowest = palloc(shared.count * sizeof(Relative));
	int			count = 0;
	bool		is_null = false;

	for (int i = 0; i < shared.count; i++)
		if (!is_higher[i])
			lowest[count++] = (Relative) {shared.items[i]};
	qsort_arg(lowest, count, sizeof(Relative), compare_nearness, walker->graph);

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	for (int i = 0; i < count; i++)
	{
		Datum		id = PointerGetDatum(graph_term(walker->graph, lowest[i].term)->id);

		tuplestore_putvalues(result->setResult, result->setDesc, &id, &is_null);
	}
	return (Datum) 0;
}

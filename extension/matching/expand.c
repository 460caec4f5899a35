/*
 * The functions that return rows, one at a time: ont_expand, ont_path_all and ont_distance_all.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "graph/twins.h"
#include "matching/search.h"
#include "matching/values.h"

typedef enum Listing
{
	LIST_PAIRS,
	LIST_PATHS,
	LIST_CLOSURE				/* pairs of the terms that a listing of all has, with no warnings */
} Listing;

/* Goes through relations, for each through the starts, and for each through what it leads to. */
typedef struct Expansion
{
	Graph	   *graph;
	Listing		listing;
	Direction	direction;
	Nodes		terms;			/* to start from */
	bool		has_all_terms;
	Nodes		ends;
	bool		has_ends;

	text	   *given_relation; /* or NULL, for every relation */
	int32		next_relation;
	MemoryContext relation_memory;
	const text *relation;
	Pattern    *pattern;
	PathWalk   *walk;
	int64		listed;

	Nodes		starts;			/* those of the terms that may have the relation */
	bool		has_twin_starts;
	int			next_start;
	MemoryContext start_memory;
	Reach	   *reach;
	bool		has_twin_ends;
	int			next_end;

	/* The current row. */
	int32		start;
	int32		end;
	int32		distance;
	Nodes		path;			/* only with LIST_PATHS */
} Expansion;

/* Twins are of different kinds, so most lists need not be searched for them. */
static bool
may_have_twins(const Graph *graph, Nodes nodes)
{
	int			kinds = 0;

	for (int i = 0; i < nodes.count; i++)
		if (nodes.items[i] > NOTHING)
			kinds |= graph->flags[nodes.items[i]] & KIND_TERM;
	return (kinds & (kinds - 1)) != 0;
}

/* A node and those of its twins that are in the list. */
static Twins
twins_among(Graph *graph, int32 node, Nodes nodes)
{
	Twins		twins = twins_of(graph, node);
	int			kept = 0;

	for (int i = 0; i < twins.count; i++)
		if (nodes_position(nodes, twins.nodes[i]) >= 0)
			twins.nodes[kept++] = twins.nodes[i];
	twins.count = kept;
	return twins;
}

static Nodes
term_argument(FunctionCallInfo fcinfo, const Expansion *expansion, int position)
{
	Graph	   *graph = expansion->graph;
	Ints		nodes = {0};
	Ints		listed = {0};
	ValueType	type;

	value_type_init(&type, get_fn_expr_argtype(fcinfo->flinfo, position));
	value_nodes(graph, &type, PG_GETARG_DATUM(position), &nodes);
	if (expansion->listing == LIST_CLOSURE)
	{
		for (int i = 0; i < nodes.count; i++)
			if (is_listed(graph, nodes.items[i]))
				ints_add(&listed, nodes.items[i]);
		return ints_view(&listed);
	}
	if (get_fn_expr_arg_stable(fcinfo->flinfo, position))
		value_warn_of_names(graph, &type, PG_GETARG_DATUM(position), ints_view(&nodes));
	return ints_view(&nodes);
}

static Nodes
every_term(Graph *graph)
{
	Ints		nodes = {0};

	for (int32 node = 0; node < graph->size; node++)
		if (is_listed(graph, node))
			ints_add(&nodes, node);
	return ints_view(&nodes);
}

/* The arguments are (term1, relation, term2, ontology). */
static Expansion *
start_expansion(FunctionCallInfo fcinfo, Listing listing)
{
	Expansion  *expansion = palloc0(sizeof(Expansion));
	Graph	   *graph = graph_open(WORD_ARG(3));

	expansion->graph = graph;
	expansion->listing = listing;
	expansion->direction = PG_ARGISNULL(0) && !PG_ARGISNULL(2) ? BACKWARD : FORWARD;
	expansion->has_ends = !PG_ARGISNULL(0) && !PG_ARGISNULL(2);
	expansion->has_all_terms = PG_ARGISNULL(0) && PG_ARGISNULL(2);
	if (expansion->has_all_terms)
		expansion->terms = every_term(graph);
	else
		expansion->terms = term_argument(fcinfo, expansion, expansion->direction == FORWARD ? 0 : 2);
	if (expansion->has_ends)
		expansion->ends = term_argument(fcinfo, expansion, 2);
	if (!PG_ARGISNULL(1))
		expansion->given_relation = PG_GETARG_TEXT_P_COPY(1);
	expansion->relation_memory = AllocSetContextCreate(CurrentMemoryContext, "ont relation", ALLOCSET_DEFAULT_SIZES);
	expansion->start_memory = AllocSetContextCreate(CurrentMemoryContext, "ont start", ALLOCSET_DEFAULT_SIZES);
	return expansion;
}

static Expression *
next_expression(Expansion *expansion)
{
	Graph	   *graph = expansion->graph;
	int32		relation;

	if (expansion->given_relation)
	{
		expansion->relation = expansion->given_relation;
		return expansion->next_relation++ ? NULL : expression_parse(graph, word_of_text(expansion->relation));
	}
	do
		relation = expansion->next_relation++;
	while (relation > NOTHING && relation < graph->size && !graph_is(graph, relation, KIND_PROPERTY));
	if (relation >= graph->size)
		return NULL;
	expansion->relation = relation == RELATION_IS_A ? cstring_to_text("is_a") :
		relation == RELATION_REPLACED_BY ? cstring_to_text("replaced_by") : graph_term(graph, relation)->id;
	return expression_of_relation(relation);
}

/* Most terms lack most properties, and one search back from all terms finds those that do not. */
static Nodes
useful_starts(const Expansion *expansion)
{
	Ints		starts = {0};
	Nodes		found;

	if (!expansion->has_all_terms || expansion->pattern->kind != PATTERN_AUTOMATON)
		return expansion->terms;
	found = reach_from(expansion->graph, expansion->pattern, BACKWARD, expansion->terms, NO_LIMIT)->nodes;
	for (int i = 0; i < found.count; i++)
		if (is_listed(expansion->graph, found.items[i]))
			ints_add(&starts, found.items[i]);
	return ints_view(&starts);
}

static bool
advance_relation(Expansion *expansion)
{
	MemoryContext outer = MemoryContextSwitchTo(expansion->relation_memory);
	Expression *expression;

	MemoryContextReset(expansion->relation_memory);
	expansion->walk = NULL;
	if ((expression = next_expression(expansion)))
	{
		expansion->pattern = pattern_compile(expansion->graph, expression);
		if (expansion->listing == LIST_PATHS)
			expansion->walk = path_walk_new(expansion->graph, expansion->pattern, expansion->direction,
											expansion->has_ends ? &expansion->ends : NULL, &expansion->listed);
		expansion->starts = useful_starts(expansion);
		expansion->has_twin_starts = may_have_twins(expansion->graph, expansion->starts);
		expansion->next_start = 0;
	}
	MemoryContextSwitchTo(outer);
	return expression != NULL;
}

/* A pair is listed once, so the first of a term's twins starts for them all. */
static void
advance_start(Expansion *expansion)
{
	Twins		twins = {{expansion->starts.items[expansion->next_start]}, 1};

	expansion->start = expansion->starts.items[expansion->next_start++];
	if (expansion->walk)
	{
		path_walk_start(expansion->walk, expansion->start);
		return;
	}
	MemoryContextReset(expansion->start_memory);
	expansion->reach = NULL;
	if (expansion->has_twin_starts)
		twins = twins_among(expansion->graph, expansion->start, expansion->starts);
	if (twins.nodes[0] != expansion->start)
		return;
	expansion->reach = reach_into(expansion->start_memory, expansion->graph, expansion->pattern,
								  expansion->direction, (Nodes) {twins.nodes, twins.count}, NO_LIMIT);
	expansion->has_twin_ends = may_have_twins(expansion->graph, expansion->reach->nodes);
	expansion->next_end = 0;
}

static bool
advance_end(Expansion *expansion)
{
	if (expansion->walk && path_walk_next(expansion->walk, &expansion->path))
	{
		expansion->distance = expansion->path.count - 1;
		expansion->end = expansion->path.items[expansion->distance];
		return true;
	}
	if (expansion->reach && expansion->next_end < expansion->reach->nodes.count)
	{
		expansion->distance = reach_distance_at(expansion->reach, expansion->next_end);
		expansion->end = expansion->reach->nodes.items[expansion->next_end++];
		return true;
	}
	return false;
}

/* Of twins, it is the first among the nearest. */
static bool
is_nearest_twin(const Expansion *expansion)
{
	Twins		twins = twins_among(expansion->graph, expansion->end, expansion->reach->nodes);
	int32		nearest = twins.nodes[0];

	for (int i = 1; i < twins.count; i++)
		if (reach_distance(expansion->reach, twins.nodes[i]) < reach_distance(expansion->reach, nearest))
			nearest = twins.nodes[i];
	return nearest == expansion->end;
}

/* owl:Thing and owl:Nothing appear only when asked for. */
static bool
is_wanted(const Expansion *expansion)
{
	if (expansion->has_twin_ends && !is_nearest_twin(expansion))
		return false;
	if (expansion->has_ends)
		return nodes_position(expansion->ends, expansion->end) >= 0;
	return expansion->end > NOTHING || expansion->end == expansion->start;
}

static bool
advance(Expansion *expansion)
{
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (advance_end(expansion))
		{
			if (is_wanted(expansion))
				return true;
		}
		else if (expansion->next_start < expansion->starts.count)
			advance_start(expansion);
		else if (!advance_relation(expansion))
			return false;
	}
}

/* The expansion at its next row, or NULL after the last. */
static Expansion *
next_row(FunctionCallInfo fcinfo, Listing listing, bool is_composite)
{
	Expansion  *expansion;

	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *context = SRF_FIRSTCALL_INIT();
		MemoryContext outer = MemoryContextSwitchTo(context->multi_call_memory_ctx);

		if (is_composite && get_call_result_type(fcinfo, NULL, &context->tuple_desc) != TYPEFUNC_COMPOSITE)
			elog(ERROR, "the result must be a row type");
		if (!PG_ARGISNULL(3))
			context->user_fctx = start_expansion(fcinfo, listing);
		MemoryContextSwitchTo(outer);
	}
	expansion = SRF_PERCALL_SETUP()->user_fctx;
	return expansion && advance(expansion) ? expansion : NULL;
}

static ArrayType *
current_path(const Expansion *expansion)
{
	Nodes		path = expansion->walk ? expansion->path : reach_path(expansion->reach, expansion->next_end - 1);

	return path_to_array(expansion->graph, path, expansion->direction);
}

static Datum
pair_row(const Expansion *expansion, TupleDesc columns)
{
	bool		is_forward = expansion->direction == FORWARD;
	const Term *term1 = graph_term(expansion->graph, is_forward ? expansion->start : expansion->end);
	const Term *term2 = graph_term(expansion->graph, is_forward ? expansion->end : expansion->start);
	Datum		values[7] = {
		PointerGetDatum(term1->id), PointerGetDatum(expansion->relation), PointerGetDatum(term2->id),
		Int32GetDatum(expansion->distance), 0, PointerGetDatum(term1->label), PointerGetDatum(term2->label)
	};
	bool		nulls[7] = {[5] = term1->label == NULL, [6] = term2->label == NULL};

	/* The rows of ont.closure end before the path. */
	if (columns->natts > lengthof(values))
		elog(ERROR, "the result has too many columns");
	if (columns->natts > 4)
		values[4] = PointerGetDatum(current_path(expansion));
	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

static Datum
next_pair(FunctionCallInfo fcinfo, Listing listing)
{
	Expansion  *expansion = next_row(fcinfo, listing, true);
	FuncCallContext *context = SRF_PERCALL_SETUP();

	if (expansion == NULL)
		SRF_RETURN_DONE(context);
	SRF_RETURN_NEXT(context, pair_row(expansion, context->tuple_desc));
}

PG_FUNCTION_INFO_V1(ont_expand);
Datum
ont_expand(PG_FUNCTION_ARGS)
{
	return next_pair(fcinfo, !PG_ARGISNULL(4) && PG_GETARG_BOOL(4) ? LIST_PATHS : LIST_PAIRS);
}

PG_FUNCTION_INFO_V1(ont_pairs);
Datum
ont_pairs(PG_FUNCTION_ARGS)
{
	return next_pair(fcinfo, LIST_CLOSURE);
}

PG_FUNCTION_INFO_V1(ont_path_all);
Datum
ont_path_all(PG_FUNCTION_ARGS)
{
	Expansion  *expansion = next_row(fcinfo, LIST_PATHS, false);
	FuncCallContext *context = SRF_PERCALL_SETUP();

	if (expansion == NULL)
		SRF_RETURN_DONE(context);
	SRF_RETURN_NEXT(context, PointerGetDatum(current_path(expansion)));
}

PG_FUNCTION_INFO_V1(ont_distance_all);
Datum
ont_distance_all(PG_FUNCTION_ARGS)
{
	Expansion  *expansion = next_row(fcinfo, LIST_PATHS, false);
	FuncCallContext *context = SRF_PERCALL_SETUP();

	if (expansion == NULL)
		SRF_RETURN_DONE(context);
	SRF_RETURN_NEXT(context, Int32GetDatum(expansion->distance));
}

/*
 * The private SQL functions on logical subsumption, which answering and the chase build on.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "matching/keys.h"
#include "matching/matcher.h"

/* The nodes that subsumption leads to, from nodes of these kinds, or back to them. */
static Nodes
closure(Graph *graph, ArrayType *starts, Direction direction, int kinds)
{
	Ints		nodes = {0};

	known_nodes(graph, starts, &nodes);
	sets_trim(graph);
	return cached_reach(graph, cached_subsumption(graph, kinds), direction, ints_view(&nodes), NO_LIMIT)->nodes;
}

PG_FUNCTION_INFO_V1(ont_above);
Datum
ont_above(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 1);
	Ints		nodes = {0};

	known_nodes(graph, PG_GETARG_ARRAYTYPE_P(0), &nodes);
	sets_trim(graph);
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(cached_reach(graph, cached_transitive_subsumption(graph), FORWARD,
													  ints_view(&nodes), NO_LIMIT)->nodes));
}

PG_FUNCTION_INFO_V1(ont_classes_of);
Datum
ont_classes_of(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(closure(graph_for_call(fcinfo, 1), PG_GETARG_ARRAYTYPE_P(0),
												 FORWARD, KIND_ANY)));
}

PG_FUNCTION_INFO_V1(ont_below);
Datum
ont_below(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(closure(graph_for_call(fcinfo, 1), PG_GETARG_ARRAYTYPE_P(0),
												 BACKWARD, KIND_ANY)));
}

/* The other ends of the nodes' edges that have one of the labels. */
static ArrayType *
neighbours(Graph *graph, Nodes given, Nodes nodes, Direction direction)
{
	Ints		labels = {0};
	Ints		ends = {0};

	for (int i = 0; i < given.count; i++)
		ints_add(&labels, given.items[i]);
	ints_sort_unique(&labels);
	for (int i = 0; i < nodes.count; i++)
	{
		Edges		edges = graph_edges(graph, nodes.items[i], direction);

		CHECK_FOR_INTERRUPTS();
		for (const Edge *edge = edges.first; edge < edges.end; edge++)
			if (nodes_position(ints_view(&labels), edge->label) >= 0)
				ints_add(&ends, edge->node);
	}
	ints_sort_unique(&ends);
	return nodes_to_array(ints_view(&ends));
}

PG_FUNCTION_INFO_V1(ont_sources);
Datum
ont_sources(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 2);
	Nodes		targets = closure(graph, PG_GETARG_ARRAYTYPE_P(1), BACKWARD, KIND_ANY);

	PG_RETURN_ARRAYTYPE_P(neighbours(graph, nodes_of_array(PG_GETARG_ARRAYTYPE_P(0)), targets, BACKWARD));
}

static ArrayType *
neighbours_for_call(FunctionCallInfo fcinfo, Direction direction)
{
	Graph	   *graph = graph_for_call(fcinfo, 2);
	Ints		nodes = {0};

	known_nodes(graph, PG_GETARG_ARRAYTYPE_P(1), &nodes);
	return neighbours(graph, nodes_of_array(PG_GETARG_ARRAYTYPE_P(0)), ints_view(&nodes), direction);
}

PG_FUNCTION_INFO_V1(ont_direct_sources);
Datum
ont_direct_sources(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(neighbours_for_call(fcinfo, BACKWARD));
}

PG_FUNCTION_INFO_V1(ont_direct_targets);
Datum
ont_direct_targets(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(neighbours_for_call(fcinfo, FORWARD));
}

PG_FUNCTION_INFO_V1(ont_is_under);
Datum
ont_is_under(PG_FUNCTION_ARGS)
{
	static const Signature signature = {.terms = {0, 1}, .relation = -1, .kinds = KIND_ANY, .ontology = 2};
	Matcher    *matcher = matcher_for_call(fcinfo, &signature);
	int32		node = PG_GETARG_INT32(0);

	PG_RETURN_BOOL(graph_has(matcher->handle.graph, node) &&
				   matcher_distance_to_nodes(matcher, one_node(&node)) != UNRELATED);
}

PG_FUNCTION_INFO_V1(ont_named_under);
Datum
ont_named_under(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(matcher_distance(matcher_for_call(fcinfo, &under_signature), PG_GETARG_DATUM(0)) != UNRELATED);
}

PG_FUNCTION_INFO_V1(ont_names_under);
Datum
ont_names_under(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 1);

	PG_RETURN_ARRAYTYPE_P(values_naming(graph, closure(graph, PG_GETARG_ARRAYTYPE_P(0), BACKWARD, KIND_CLASS), TEXTOID, true));
}

PG_FUNCTION_INFO_V1(ont_names_of);
Datum
ont_names_of(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(values_naming(graph_for_call(fcinfo, 1), nodes_of_array(PG_GETARG_ARRAYTYPE_P(0)), TEXTOID, true));
}

/*
 * The private SQL functions that turn names into nodes, and back.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "graph/pack.h"

static int
kinds_of_letters(Word letters)
{
	int			kinds = 0;

	for (int i = 0; i < letters.length; i++)
		kinds |= kind_of_letter(letters.data[i]);
	return kinds;
}

/* Starts a result that is returned whole, which leaves fn_extra to the graph. */
static ReturnSetInfo *
start_rows(FunctionCallInfo fcinfo, bool is_scalar)
{
	InitMaterializedSRF(fcinfo, is_scalar ? MAT_SRF_USE_EXPECTED_DESC : 0);
	return (ReturnSetInfo *) fcinfo->resultinfo;
}

PG_FUNCTION_INFO_V1(ont_lookup);
Datum
ont_lookup(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 1);
	ReturnSetInfo *rows = start_rows(fcinfo, false);
	int32		room;
	Nodes		nodes = lexicon_find_exactly(graph, WORD_ARG(0), &room);

	for (int i = 0; i < nodes.count; i++)
	{
		int32		node = nodes.items[i];
		char		kind = graph_is(graph, node, KIND_CLASS) ? 'c' : graph_is(graph, node, KIND_PROPERTY) ? 'p' : 'i';

		tuplestore_putvalues(rows->setResult, rows->setDesc,
							 (Datum[]) {Int32GetDatum(node), CharGetDatum(kind)}, (bool[]) {false, false});
	}
	return (Datum) 0;
}

/* The nodes that (name, ontology, kinds) names, in the order of the kinds. */
static Ints
named_nodes(FunctionCallInfo fcinfo)
{
	Graph	   *graph = graph_for_call(fcinfo, 1);
	Word		letters = WORD_ARG(2);
	int			kinds = kinds_of_letters(letters);
	Nodes		nodes = lexicon_find_among(graph, WORD_ARG(0), kinds);
	Ints		ordered = {0};

	for (int i = 0; i < letters.length; i++)
	{
		int			kind = kind_of_letter(letters.data[i]) & kinds;

		kinds &= ~kind;
		for (int j = 0; j < nodes.count; j++)
			if (graph_is(graph, nodes.items[j], kind))
				ints_add(&ordered, nodes.items[j]);
	}
	return ordered;
}

PG_FUNCTION_INFO_V1(ont_node_of);
Datum
ont_node_of(PG_FUNCTION_ARGS)
{
	Ints		nodes = named_nodes(fcinfo);

	if (nodes.count == 0)
		PG_RETURN_NULL();
	PG_RETURN_INT32(nodes.items[0]);
}

/* The same for a name that a user gave, who is told if it has several. */
PG_FUNCTION_INFO_V1(ont_node_meant);
Datum
ont_node_meant(PG_FUNCTION_ARGS)
{
	Ints		nodes = named_nodes(fcinfo);

	if (nodes.count == 0)
		PG_RETURN_NULL();
	if (nodes.count > 1)
		warn_if_argument_is_ambiguous(fcinfo, ints_view(&nodes));
	PG_RETURN_INT32(nodes.items[0]);
}

PG_FUNCTION_INFO_V1(ont_nodes_of);
Datum
ont_nodes_of(PG_FUNCTION_ARGS)
{
	Ints		nodes = named_nodes(fcinfo);
	ReturnSetInfo *rows = start_rows(fcinfo, true);

	for (int i = 0; i < nodes.count; i++)
		tuplestore_putvalues(rows->setResult, rows->setDesc,
							 (Datum[]) {Int32GetDatum(nodes.items[i])}, (bool[]) {false});
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(ont_nearest);
Datum
ont_nearest(PG_FUNCTION_ARGS)
{
	Nearest		nearest = nearest_names(graph_for_call(fcinfo, 1), WORD_ARG(0), kinds_of_letters(WORD_ARG(2)));
	Datum		names[lengthof(nearest.names)];

	for (int i = 0; i < nearest.count; i++)
		names[i] = CStringGetTextDatum(nearest.names[i]);
	PG_RETURN_ARRAYTYPE_P(construct_array(names, nearest.count, TEXTOID, -1, false, TYPALIGN_INT));
}

PG_FUNCTION_INFO_V1(ont_id_of);
Datum
ont_id_of(PG_FUNCTION_ARGS)
{
	const Term *term = graph_term(graph_for_call(fcinfo, 1), PG_GETARG_INT32(0));

	if (term == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(DatumGetTextPCopy(PointerGetDatum(term->id)));
}

PG_FUNCTION_INFO_V1(ont_iri_of);
Datum
ont_iri_of(PG_FUNCTION_ARGS)
{
	const Term *term = graph_term(graph_for_call(fcinfo, 1), PG_GETARG_INT32(0));

	if (term == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(DatumGetTextPCopy(PointerGetDatum(term->iri)));
}

/* The ids of the properties, and the built-in relations whose names none of them has. */
PG_FUNCTION_INFO_V1(ont_relations);
Datum
ont_relations(PG_FUNCTION_ARGS)
{
	static const char *const built_in[] = {"is_a", "replaced_by"};
	Graph	   *graph = graph_for_call(fcinfo, 0);
	ReturnSetInfo *rows = start_rows(fcinfo, true);
	bool		is_taken[lengthof(built_in)] = {0};

	for (int32 node = 0; node < graph->size; node++)
		if (graph_is(graph, node, KIND_PROPERTY))
		{
			text	   *id = graph_term(graph, node)->id;

			for (int i = 0; i < lengthof(built_in); i++)
				is_taken[i] |= word_equal(word_of_text(id), word_of_string(built_in[i]));
			tuplestore_putvalues(rows->setResult, rows->setDesc, (Datum[]) {PointerGetDatum(id)}, (bool[]) {false});
		}
	for (int i = 0; i < lengthof(built_in); i++)
		if (!is_taken[i])
			tuplestore_putvalues(rows->setResult, rows->setDesc,
								 (Datum[]) {CStringGetTextDatum(built_in[i])}, (bool[]) {false});
	return (Datum) 0;
}

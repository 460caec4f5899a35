/*
 * The terms whose pairs an edit in place may have changed.
 *
 * A search from a term goes as it did before, up to the first node whose edges have changed. So
 * those terms are found in the new graph alone, by searching back from such nodes, in each state of
 * the automaton that reads their edges.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"

#include "hierarchy/closure.h"
#include "matching/matcher.h"

/* Past this share of a large graph, comparing the whole table is as quick. */
#define FEW_TERMS 1000
#define SHARE_OF_TERMS 4

static bool
reads_edges(const List *moves, Direction along)
{
	ListCell   *cell;

	foreach(cell, moves)
	{
		const Move *move = lfirst(cell);
		bool		stays = move->kind == MOVE_IF_KIND || move->kind == MOVE_IF_NOTHING || move->kind == MOVE_IF_ORDINARY;

		if (!stays && move->along == along)
			return true;
	}
	return false;
}

/* `changed` has the nodes whose edges changed, for each direction of an edge. */
static Ints
affected_nodes(Walker *walker, Ints *changed)
{
	Direction	narrow = walker->pattern->narrow;
	List	   *states = walker->pattern->automaton->moves[narrow];
	Search	   *search = &walker->searches[opposite(narrow)];
	Ints		nodes = {0};

	/* A term that is new may be related to itself. */
	for (int i = 0; i < changed[FORWARD].count; i++)
		ints_add(&nodes, changed[FORWARD].items[i]);

	/* The edges from owl:Nothing are not stored, and come and go with every class. */
	ints_add(&changed[FORWARD], NOTHING);
	for (int state = 0; state < list_length(states); state++)
		for (int along = FORWARD; along <= BACKWARD; along++)
			if (reads_edges(list_nth(states, state), along))
				for (int i = 0; i < changed[along].count; i++)
					search_start_at(search, changed[along].items[i], state);
	search_run(search, (Nodes) {0}, NO_LIMIT);
	for (int i = 0; i < search->count; i++)
		if (search_accepts(search, &search->steps[i]))
			ints_add(&nodes, search->steps[i].node);
	ints_sort_unique(&nodes);
	return nodes;
}

static Datum
ids_of_terms(Graph *graph, Nodes nodes)
{
	Datum	   *ids = palloc(nodes.count * sizeof(Datum));
	int			count = 0;

	graph_read_terms(graph, nodes);
	for (int i = 0; i < nodes.count; i++)
		if (is_listed(graph, nodes.items[i]))
			ids[count++] = PointerGetDatum(graph_term(graph, nodes.items[i])->id);
	return PointerGetDatum(construct_array(ids, count, TEXTOID, -1, false, TYPALIGN_INT));
}

/*
 * The arguments are the relation, the ontology, and the nodes whose edges out and in have changed.
 * The result is the column that the terms are in, and their ids, or NULL if all should be compared.
 */
PG_FUNCTION_INFO_V1(ont_edited_terms);
Datum
ont_edited_terms(PG_FUNCTION_ARGS)
{
	Walker	   *walker = walker_new(CurrentMemoryContext);
	Ints		changed[2] = {0};
	Ints		nodes;
	TupleDesc	columns;
	Datum		values[2];
	bool		nulls[2] = {0};

	walker_open(walker, WORD_ARG(0), WORD_ARG(1));
	if (walker->pattern->automaton == NULL)
		PG_RETURN_NULL();
	for (int along = FORWARD; along <= BACKWARD; along++)
		known_nodes(walker->graph, PG_GETARG_ARRAYTYPE_P(2 + along), &changed[along]);
	nodes = affected_nodes(walker, changed);
	if (nodes.count > Max(FEW_TERMS, walker->graph->size / SHARE_OF_TERMS))
		PG_RETURN_NULL();
	values[0] = CStringGetTextDatum(walker->pattern->narrow == FORWARD ? "term1" : "term2");
	values[1] = ids_of_terms(walker->graph, ints_view(&nodes));
	get_call_result_type(fcinfo, NULL, &columns);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

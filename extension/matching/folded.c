/*
 * Matching where an ontology ignores case, blanks or dots. See graph/folding.h.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/folding.h"
#include "matching/matcher.h"

typedef struct Filling
{
	const Graph *graph;
	const Reach *reach;
	NameTable  *table;
} Filling;

static void
add_folded(const text *name, int32 node, void *state)
{
	Filling    *filling = state;
	char		room[FOLD_ROOM];
	Word		word = folded(filling->graph, word_of_text(name), room);
	int32		distance = reach_distance(filling->reach, node);
	NameSlot   *slot = name_table_find(filling->table, word);

	CHECK_FOR_INTERRUPTS();
	if (slot)
		slot->value = Min(slot->value, distance);
	else if (word.length > 0 && word.length <= FOLD_ROOM)
		name_table_add(filling->table, keep_word(word, filling->table->memory), distance);
}

/* The table joins the set only when it is whole, since an error may come between. */
void
add_folded_names(Graph *graph, Reach *reach)
{
	Filling		filling = {graph, reach, MemoryContextAlloc(sets_memory(graph), sizeof(NameTable))};

	name_table_init(filling.table, 4 * reach->nodes.count, sets_memory(graph));
	graph_each_name(graph, reach->nodes, NULL, add_folded, &filling);
	reach->folded = filling.table;
	sets_note_growth(graph);
}

/* Most rows are turned away by the one probe. The others may be the exact name of another term. */
int32
matcher_distance_folded(Matcher *matcher, Datum value)
{
	Graph	   *graph = matcher->handle.graph;
	Reach	   *reach = matcher->reach;
	Word		name = value_name(&matcher->types[opposite(matcher->direction)], value);
	char		room[FOLD_ROOM];
	const NameSlot *like;
	int32		node;
	Nodes		exact;

	if (unlikely(name.length > FOLD_ROOM || may_be_respelled(name)))
		return matcher_distance_in_general(matcher, value);
	if ((like = name_table_find(reach->folded, folded(graph, name, room))) == NULL)
		return UNRELATED;
	exact = lexicon_find_exactly(graph, name, &node);
	if (exact.count == 0 && graph->caseless)
		return matcher_distance_in_general(matcher, value);
	return exact.count > 0 ? reach_nearest(reach, exact) : like->value;
}

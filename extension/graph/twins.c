/*
 * The nodes that share an id.
 */
#include "postgres.h"

#include "graph/twins.h"

Twins
twins_of(Graph *graph, int32 node)
{
	static const int kinds[MAX_TWINS] = {KIND_CLASS, KIND_INDIVIDUAL, KIND_PROPERTY};
	Word		id = word_of_text(graph_term(graph, node)->id);
	int32		room;
	Nodes		named = lexicon_find_exactly(graph, id, &room);
	Twins		twins = {{node}, 1};

	if (named.count < 2 || nodes_position(named, node) < 0)
		return twins;
	twins.count = 0;
	for (int kind = 0; kind < MAX_TWINS; kind++)
		for (int i = 0; i < named.count; i++)
			if (graph_is(graph, named.items[i], kinds[kind]) &&
				word_equal(word_of_text(graph_term(graph, named.items[i])->id), id))
			{
				twins.nodes[twins.count++] = named.items[i];
				break;
			}
	return twins;
}

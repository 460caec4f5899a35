/*
 * Names that differ only in what the setting "ignore" lists. *Folding* takes those differences out.
 *
 * A name that some term has, letter for letter, names that term alone. Any other names the terms of
 * all the names that fold to the same.
 */
#ifndef ONT_FOLDING_H
#define ONT_FOLDING_H

#include "graph/graph.h"

/* Enough for any code. */
#define FOLD_ROOM 64

/* The result is in `room`, which has FOLD_ROOM bytes, or else in the current memory context. */
static inline Word
folded(const Graph *graph, Word name, char *room)
{
	char	   *data = likely(name.length <= FOLD_ROOM) ? room : palloc(name.length);
	const char *folding = graph->folding;
	int			length = 0;

	for (int i = 0; i < name.length; i++)
	{
		data[length] = folding[(uint8) name.data[i]];
		length += data[length] != '\0';
	}
	return (Word) {data, length};
}

/* The terms, in order, of a name that no term has letter for letter. */
extern Nodes find_by_folding(Graph *graph, Word name);

/* settings.c */
extern void graph_apply_settings(Graph *graph);

/* For a graph that folds the case of only some code systems. */
extern bool is_of_caseless_system(Graph *graph, int32 node);

/* Whether any ontology has the setting. */
extern bool some_ontology_folds(void);

#endif

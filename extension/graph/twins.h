/*
 * An IRI that is used in two ways, say as a class and as an individual, has two nodes with one id.
 * To a user these *twins* are one term.
 */
#ifndef ONT_TWINS_H
#define ONT_TWINS_H

#include "graph/graph.h"

/* A class, an individual and a property. */
#define MAX_TWINS 3

typedef struct Twins
{
	int32		nodes[MAX_TWINS];	/* in that order */
	int			count;
} Twins;

/* All the nodes that have a term's id, its own among them. */
extern Twins twins_of(Graph *graph, int32 node);

/* The one of them that stands for all. */
static inline int32
first_twin(Graph *graph, int32 node)
{
	return graph_is(graph, node, KIND_CLASS) ? node : twins_of(graph, node).nodes[0];
}

/* Whether a listing of all pairs has the node. */
static inline bool
is_listed(const Graph *graph, int32 node)
{
	return node > NOTHING && graph_is(graph, node, KIND_CLASS | KIND_INDIVIDUAL);
}

#endif

/*
 * Searching the graph along a pattern.
 */
#ifndef ONT_SEARCH_H
#define ONT_SEARCH_H

#include "matching/pattern.h"

#define UNRELATED (-1)
#define NO_LIMIT PG_INT32_MAX

/* A node, reached in a state of the automaton. The distance counts the terms arrived at. */
typedef struct Step
{
	int32		node;
	int32		state;
	int32		distance;
	int32		previous;		/* a step, or -1 */
} Step;

/* search.c: breadth first, through the product of the graph and an automaton. */
typedef struct Search
{
	Graph	   *graph;
	const Automaton *automaton;
	Direction	direction;
	int			barred;			/* the flags of nodes that it does not enter */
	Step	   *steps;
	int			count;
	int			capacity;
	int32	   *slots;			/* a hash table of steps, each plus one */
	int32		distance;		/* of the steps in `current` */
	Ints		current;
	Ints		next;
} Search;

extern void search_init(Search *search, Graph *graph, const Automaton *automaton, Direction direction);
extern void search_reset(Search *search);
extern void search_start_at(Search *search, int32 node, int state);

/* Takes every step of the current distance, and goes on to the next. */
extern void search_advance(Search *search, int max_steps);

/* False if it gave up at that many steps. */
extern bool search_run(Search *search, Nodes starts, int max_steps);
extern int	search_find(const Search *search, int32 node, int state);
extern bool search_accepts(const Search *search, const Step *step);

/* reach.c: the nodes that a pattern leads to from any of the starts, each with a shortest path. */
typedef struct Reach
{
	Nodes		nodes;			/* in order */
	int32	   *ends;			/* the last step of each node's path */
	Step	   *steps;
	int			step_count;
	int32	   *distances;		/* by node, for a set that is large; else NULL */

	/* Kept with a cached set, once they are needed. */
	NameTable  *names;
	NameTable  *folded;			/* in place of the names and the codes, where the ontology folds them */
	struct CodeTable *codes;
	List	   *keys;
} Reach;

/* NULL if it gave up at that many steps. */
extern Reach *reach_into(MemoryContext memory, Graph *graph, const Pattern *pattern, Direction direction,
						 Nodes starts, int max_steps);

static inline Reach *
reach_from(Graph *graph, const Pattern *pattern, Direction direction, Nodes starts, int max_steps)
{
	return reach_into(CurrentMemoryContext, graph, pattern, direction, starts, max_steps);
}

static inline int32
reach_distance_at(const Reach *reach, int position)
{
	return reach->steps[reach->ends[position]].distance;
}

static inline int32
reach_distance(const Reach *reach, int32 node)
{
	int			position;

	if (reach->distances)
		return reach->distances[node];
	position = nodes_position(reach->nodes, node);
	return position < 0 ? UNRELATED : reach_distance_at(reach, position);
}

/* The least distance of any of the nodes. */
static inline int32
reach_nearest(const Reach *reach, Nodes nodes)
{
	uint32		least = UNRELATED;

	for (int i = 0; i < nodes.count; i++)
	{
		uint32		distance = reach_distance(reach, nodes.items[i]);

		least = Min(least, distance);
	}
	return least;
}

/* The terms from the start to the node at that position. */
extern Nodes reach_path(const Reach *reach, int position);

/* paths.c: every path that repeats no term, one at a time. */
typedef struct PathWalk PathWalk;

extern int	ont_max_paths;

/* With NULL for `ends`, paths to any term. */
extern PathWalk *path_walk_new(Graph *graph, const Pattern *pattern, Direction direction,
							   const Nodes *ends, int64 *listed);
extern void path_walk_start(PathWalk *walk, int32 start);

/* The path is valid until the next call. */
extern bool path_walk_next(PathWalk *walk, Nodes *path);

/* The ids of a path that a search in that direction found, term1 first. */
extern ArrayType *path_to_array(Graph *graph, Nodes path, Direction direction);

/*
 * sets.c: patterns and sets that are kept with their graph. They stay valid while the handle that
 * the graph came through is current.
 */
extern void sets_trim(Graph *graph);
extern MemoryContext sets_memory(Graph *graph);
extern void sets_note_growth(Graph *graph);
extern const Pattern *cached_relation(Graph *graph, Word relation);
extern const Pattern *cached_subsumption(Graph *graph, int kinds);
extern const Pattern *cached_transitive_subsumption(Graph *graph);

/* The members of a named set, by the token that they are stored with. NULL until they are kept. */
extern Reach *cached_members(Graph *graph, int64 token);
extern Reach *keep_members(Graph *graph, int64 token, const Pattern *pattern, Nodes members);

extern Reach *cached_reach(Graph *graph, const Pattern *pattern, Direction direction, Nodes starts,
						   int max_steps);

#endif

/*
 * Following one relation from many terms in turn, as closure tables, roll-ups and similarity do.
 *
 * A *term* here is the first of its twins. Nothing goes into the connection's cache of sets, which
 * one call would fill.
 */
#ifndef ONT_WALKER_H
#define ONT_WALKER_H

#include "graph/twins.h"
#include "matching/search.h"
#include "matching/values.h"

typedef struct Relative
{
	int32		term;
	int32		distance;
} Relative;

typedef struct Walker
{
	GraphHandle handle;
	Graph	   *graph;
	MemoryContext memory;		/* for all that follows */
	text	   *relation;
	const Pattern *pattern;
	bool		is_subsumption; /* the relation is is_a */
	Search		searches[2];

	/* What the last walk found, each term once. */
	Relative   *found;
	int			count;
	int			capacity;
} Walker;

/* It lives as long as that memory. */
extern Walker *walker_new(MemoryContext memory);

/* Points it at the version of the ontology that the active snapshot sees. */
extern void walker_open(Walker *walker, Word relation, Word ontology);

/* The walker in fn_extra, opened. */
extern Walker *walker_for_call(FunctionCallInfo fcinfo, Word relation, Word ontology);

/* Finds the pairs that ont_expand lists when it is given neither term, from one end. */
extern void walk_pairs(Walker *walker, int32 term, Direction direction);

/* Finds the terms themselves, at distance 0, and all that they have the relation to. */
extern void walk_ancestors(Walker *walker, Nodes terms);

/* The terms of the last walk in order, in place of what the list held. */
extern void walker_terms(const Walker *walker, Ints *terms);

/* The terms that an argument names, as ont_related reads it and with its warnings. */
extern void terms_of_argument(FunctionCallInfo fcinfo, int position, Graph *graph, ValueType *type, Ints *terms);

/* For each element of a text[] that is not null, the Ints of its terms. It warns where they are not one. */
extern List *terms_of_names(Graph *graph, ArrayType *names);

#endif

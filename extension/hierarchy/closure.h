/*
 * The rows of closure tables. python/pgont/store/closures.py creates the tables and keeps them.
 */
#ifndef ONT_CLOSURE_H
#define ONT_CLOSURE_H

#include "hierarchy/walker.h"

extern int	ont_max_pairs;

/* The terms that have one of these ids, or with NULL all, that can be in a pair. */
extern Ints closure_terms(Graph *graph, ArrayType *ids);

/* A term's id as a value of the type. It raises if the type has no such value. */
extern Datum closure_value(Graph *graph, const ValueType *type, int32 term);

#endif

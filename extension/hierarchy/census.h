/*
 * A tally, counted up the hierarchy. Its terms are numbered from 0, as they are met, so the work
 * for a group does not grow with the ontology.
 */
#ifndef ONT_CENSUS_H
#define ONT_CENSUS_H

#include "access/tupdesc.h"

#include "hierarchy/tally.h"
#include "hierarchy/walker.h"

typedef struct Counted
{
	int32		term;
	int32		subject;		/* the last that was counted here */
	int64		direct;
	int64		total;
	int32		first_ancestor; /* in Census.ancestors, or -1 */
	int32		ancestor_count;
} Counted;

typedef struct Census
{
	Walker	   *walker;
	struct places_hash *places; /* from a node to its number */
	Counted    *terms;
	int32		count;
	int32		capacity;
	int32		direct_count;	/* the terms that subjects have come first */
	Profiles	profiles;		/* with numbers for nodes */
	Ints		ancestors;
} Census;

/* For the final function of an aggregate. */
extern Census *census_take(FunctionCallInfo fcinfo, const Tally *tally, Word relation);

/* The number of a term, which it gets now if need be. Census.terms may move. */
extern int32 census_number(Census *census, int32 node);

/* Numbers, its own among them. They are valid until the next call, and Census.terms may move. */
extern Nodes census_ancestors(Census *census, int32 number);

/* The columns of the elements of the array that a final function returns. */
extern TupleDesc result_columns(FunctionCallInfo fcinfo, int expected);
extern Datum result_array(TupleDesc columns, Datum *rows, int count);

#endif

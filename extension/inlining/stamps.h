/*
 * What a plan with inlined answers rests on.
 */
#ifndef ONT_STAMPS_H
#define ONT_STAMPS_H

#include "nodes/parsenodes.h"

/*
 * An entry for either end of a plan's range table, which no node scans. `statement` is the one with
 * the calls, or NULL if it is lost, and `options` are the planner's.
 */
extern RangeTblEntry *stamp_of(List *inlined, Query *statement, int options);

/* A plan with a stamp must list this among the relations that it depends on. */
extern Oid	stamped_relation(void);

extern void stamps_init(void);

#endif

/*
 * Planning statements that have answers in them.
 */
#ifndef ONT_PLANNING_H
#define ONT_PLANNING_H

#include "nodes/params.h"
#include "nodes/plannodes.h"

/* How a statement's calls are compiled. */
typedef enum Attempt
{
	ATTEMPT_FIRST,				/* under a new snapshot, as when they run */
	ATTEMPT_AGAIN,				/* under the active one, with which the statement is about to run */
	ATTEMPT_NONE				/* they remain calls */
} Attempt;

extern PlannedStmt *plan_with_answers(Query *statement, const char *sql, int options,
									  ParamListInfo parameters, Attempt attempt);

/* Whether the statement that is being planned has compiled SQL in it, from a call or a view. */
extern bool is_planning_answers(void);

extern void keys_init(void);
extern void distinct_init(void);

#endif

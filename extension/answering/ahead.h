/*
 * A call of ont_answer or ont_query as a query that can stand in its place.
 */
#ifndef ONT_AHEAD_H
#define ONT_AHEAD_H

#include "fmgr.h"
#include "nodes/parsenodes.h"

#define CALL_ARGUMENTS 4

typedef struct Call
{
	const char *form;			/* as python/pgont/server/answers.py names it */
	NullableDatum arguments[CALL_ARGUMENTS];
	TupleDesc	columns;
} Call;

/*
 * The rewritten query that the call would run under the active snapshot, and the serial number of its
 * kept plan. NULL if only the call will do, as it would raise an error or need stored facts.
 */
extern Query *answer_as_query(const Call *call, int64 *serial);

/*
 * Whether the call would still run that query. If so, rights are checked as by the call, and the
 * texts of its warnings are added to the list.
 */
extern bool answer_is_current(const Call *call, int64 serial, List **warnings);

#endif

/*
 * Leaving a large result in a cursor, so that its first rows can be sent before the last are found.
 */
#ifndef ONT_ANSWERING_CURSORS_H
#define ONT_ANSWERING_CURSORS_H

#include "fmgr.h"
#include "utils/plancache.h"

/* `max_rows` is 0 if there is no limit. */
extern bool is_worth_a_cursor(const CachedPlan *plan, int64 max_rows);

/*
 * Opens a cursor under the active snapshot. Its name, as a JSON string, is the one row of the call.
 * It lasts to the end of the transaction, even if the plan's source does not.
 */
extern void return_cursor(FunctionCallInfo fcinfo, const CachedPlan *plan, const char *sql, ParamListInfo arguments);

#endif

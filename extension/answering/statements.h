/*
 * Compiled SQL as a prepared statement that is never parsed again.
 */
#ifndef ONT_STATEMENTS_H
#define ONT_STATEMENTS_H

#include "fmgr.h"
#include "nodes/parsenodes.h"
#include "utils/plancache.h"

typedef struct Statement
{
	CachedPlanSource *source;
	bool		is_outdated;
	MemoryContextCallback release;

	/* Those that its generic plan was made for. */
	int			sized_generation;
	List	   *table_sizes;
} Statement;

/* One SELECT, read in the standard dialect and with a bare search path. */
extern Query *analyze_generated(const char *sql, const Oid *types, int count);

/* It lasts as long as that memory. It takes its types from the arguments, which may be NULL. */
extern Statement *statement_prepare(const char *sql, ParamListInfo arguments, MemoryContext memory);

extern bool statement_is_valid(const Statement *statement);

/* Locks the tables that it names. */
extern void statement_lock(const Statement *statement);

/* A custom plan or the generic one, as PostgreSQL sees fit. NULL if it must be prepared again. */
extern CachedPlan *statement_plan(Statement *statement, ParamListInfo arguments);

/* Sends its rows to the receiver. */
extern void statement_run(const Statement *statement, CachedPlan *plan, ParamListInfo arguments,
						  DestReceiver *receiver);

extern Size statement_bytes(const Statement *statement);

#endif

/*
 * Running Python and SQL with the right role's rights.
 */
#ifndef ONT_RUNTIME_H
#define ONT_RUNTIME_H

#include "executor/spi.h"
#include "fmgr.h"

/* A stretch of execution under another role and search path. */
typedef struct RoleScope
{
	Oid			outer_role;
	int			outer_context;
	int			guc_level;
} RoleScope;

/* An error needs no role_leave: aborting the transaction or subtransaction undoes role_enter. */
extern void role_enter(RoleScope *scope, Oid role, const char *search_path, bool restricted);
extern void role_leave(RoleScope *scope);

/* SPI must be connected. */
extern SPIPlanPtr prepare_one(const char *sql, bool generated);

/* The active snapshot, and what the transaction has written since it was taken. */
extern void push_snapshot_with_own_writes(void);

/* Makes a read-only query the result of a materialised set function. */
extern void fill_result(FunctionCallInfo fcinfo, SPIPlanPtr plan);

/* Who called the Python function that is running. NULL while users' own SQL runs. */
typedef struct Caller
{
	Oid			role;
	const char *search_path;
} Caller;

extern const Caller *ont_caller;

#define BARE_SEARCH_PATH "pg_catalog, pg_temp"

extern void check_loaded_version(void);

#endif

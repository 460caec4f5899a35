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

/* Sets the standard dialect and a bare search path, for the current nest level of settings. */
extern void read_as_generated(void);

/* The active snapshot, and what the transaction has written since it was taken. */
extern void push_snapshot_with_own_writes(void);

/* Makes the rows that it is sent the result of a materialised set function. */
extern DestReceiver *result_receiver(FunctionCallInfo fcinfo);

extern Oid	function_owner(Oid function);

/* The function of that name in schema ont. Of several, the one that takes "any" first. */
extern Oid	private_function(const char *name);

/* The values of the settings in dialect.c. */
#define DIALECT_SETTINGS 8
typedef struct Dialect
{
	const char *values[DIALECT_SETTINGS];
} Dialect;

extern void dialect_read(Dialect *dialect);

/* For the current nest level of settings. NULL is the standard dialect. */
extern void dialect_adopt(const Dialect *dialect);

/* Who called the Python function that is running. NULL while users' own SQL runs. */
typedef struct Caller
{
	Oid			role;
	const char *search_path;
	Dialect		dialect;
} Caller;

extern const Caller *ont_caller;

/* The error of an interrupt that Python's timer has met, if any. It is given out once. */
extern ErrorData *take_interruption(void);

/* UTF-8 as text for a message, with an escape for what the server or the client cannot spell. */
extern char *printable(const char *utf8, int size);

typedef struct ErrorEscaping
{
	ErrorContextCallback callback;
	int			nest_level;
} ErrorEscaping;

/* Keeps errors readable for PL/Python, to the end of the enclosing PG_TRY. */
extern void escape_errors(ErrorEscaping *scope);

#define BARE_SEARCH_PATH "pg_catalog, pg_temp"

extern void check_loaded_version(void);

#endif

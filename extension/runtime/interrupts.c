/*
 * Interrupts for Python code that runs no SQL. See python/pgont/server/heartbeat.py.
 *
 * An error cannot be thrown through Python's frames. So it is kept while Python unwinds, and the
 * language's handler throws it afterwards, whatever Python has made of it.
 */
#include "postgres.h"

#include <signal.h>
#include <sys/wait.h>

#include "miscadmin.h"
#include "storage/ipc.h"
#include "utils/memutils.h"

#include "runtime/runtime.h"

PGDLLEXPORT int ont_heartbeat(const char *progress);
PGDLLEXPORT void ont_watch_child(int pid);

static ErrorData *interruption = NULL;
static pid_t child = 0;

/* An orphan would fall to a postmaster that is process 1, which takes its death for a crash. */
static void
end_child(int code, Datum unused)
{
	if (child > 0 && waitpid(child, NULL, WNOHANG) == 0 && kill(child, SIGKILL) == 0)
		while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
			;
}

/* Called through ctypes. Names the process, or 0, to end if the backend exits from a heartbeat. */
void
ont_watch_child(int pid)
{
	static bool is_registered = false;

	if (!is_registered)
		on_proc_exit(end_child, 0);
	is_registered = true;
	child = pid;
}

/* Called through ctypes. Sends a notice unless it is NULL, and tells whether the call must stop. */
int
ont_heartbeat(const char *progress)
{
	MemoryContext context = CurrentMemoryContext;

	if (interruption != NULL)
		return true;
	PG_TRY();
	{
		if (progress != NULL)
			ereport(NOTICE, (errmsg_internal("%s", printable(progress, strlen(progress)))));
		CHECK_FOR_INTERRUPTS();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(TopTransactionContext);
		interruption = CopyErrorData();
		FlushErrorState();
		MemoryContextSwitchTo(context);
	}
	PG_END_TRY();
	return interruption != NULL;
}

ErrorData *
take_interruption(void)
{
	ErrorData  *taken = interruption;

	interruption = NULL;
	return taken;
}

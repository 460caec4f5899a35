/*
 * A limit on the rows of a result. Unlike LIMIT it leaves the plan as it is, and unlike a count
 * afterwards it stops a runaway query before that fills the disk.
 */
#include "postgres.h"

#include "answering/limits.h"

typedef struct Limited
{
	DestReceiver receiver;
	DestReceiver *inner;
	int64		rows;
	int64		max_rows;
} Limited;

static bool
receive(TupleTableSlot *slot, DestReceiver *self)
{
	Limited    *limited = (Limited *) self;

	if (++limited->rows > limited->max_rows)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("the result has more than %lld rows", (long long) limited->max_rows),
				 errhint("Ask for a part of it, with LIMIT and OFFSET.")));
	return limited->inner->receiveSlot(slot, limited->inner);
}

static void
start(DestReceiver *self, int operation, TupleDesc columns)
{
	DestReceiver *inner = ((Limited *) self)->inner;

	inner->rStartup(inner, operation, columns);
}

static void
stop(DestReceiver *self)
{
	DestReceiver *inner = ((Limited *) self)->inner;

	inner->rShutdown(inner);
}

static void
destroy(DestReceiver *self)
{
	DestReceiver *inner = ((Limited *) self)->inner;

	inner->rDestroy(inner);
	pfree(self);
}

DestReceiver *
limited_receiver(DestReceiver *inner, int64 max_rows)
{
	Limited    *limited;

	if (max_rows <= 0)
		return inner;
	limited = palloc(sizeof(Limited));
	*limited = (Limited) {{receive, start, stop, destroy, inner->mydest}, inner, 0, max_rows};
	return &limited->receiver;
}

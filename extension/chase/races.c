/*
 * What keeps a change of definitions from slipping past the start of tracking.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "fmgr.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

PG_FUNCTION_INFO_V1(ont_newest);
PG_FUNCTION_INFO_V1(ont_await_refresh);

/* Runs a query that gives one array of OIDs, on all that is committed, whatever the isolation level. */
Datum
ont_newest(PG_FUNCTION_ARGS)
{
	Datum		oids;
	bool		isnull;

	SPI_connect();
	PushActiveSnapshot(GetLatestSnapshot());
	if (SPI_execute(text_to_cstring(PG_GETARG_TEXT_PP(0)), true, 1) != SPI_OK_SELECT || SPI_processed != 1)
		elog(ERROR, "expected a query that gives one row");
	PopActiveSnapshot();
	oids = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull);
	oids = isnull ? oids : SPI_datumTransfer(oids, false, -1);
	SPI_finish();
	fcinfo->isnull = isnull;
	return oids;
}

/* LOCK refuses a materialized view. This mode conflicts with a refresh, and with no reader. */
Datum
ont_await_refresh(PG_FUNCTION_ARGS)
{
	LockRelationOid(PG_GETARG_OID(0), RowShareLock);
	PG_RETURN_VOID();
}

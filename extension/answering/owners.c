/*
 * Views that give the answers of their owner, where these cannot be had from the view's own SQL.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/regproc.h"

#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_as_owner);

/* Runs a view's function as the view's owner, under the snapshot of the calling statement. */
Datum
ont_as_owner(PG_FUNCTION_ARGS)
{
	Oid			type = REGPROCOID;
	Datum		function = PG_GETARG_DATUM(0);
	SPIExecuteOptions options = {.read_only = true, .must_return_tuples = true};
	RoleScope	scope;
	HeapTuple	lender;
	TupleDesc	columns;
	bool		isnull;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	SPI_connect();
	SPI_execute_with_args("SELECT * FROM ont._lender($1)", 1, &type, &function, NULL, true, 1);
	lender = SPI_tuptable->vals[0];
	columns = SPI_tuptable->tupdesc;
	role_enter(&scope, DatumGetObjectId(SPI_getbinval(lender, columns, 1, &isnull)),
			   SPI_getvalue(lender, columns, 2), true);
	options.dest = result_receiver(fcinfo);
	SPI_execute_extended(psprintf("SELECT * FROM %s", format_procedure_qualified(DatumGetObjectId(function))),
						 &options);
	role_leave(&scope);
	SPI_finish();
	return (Datum) 0;
}

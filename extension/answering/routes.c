/*
 * Whether stored facts are the very ones that a query would derive for itself.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "answering/rights.h"
#include "answering/routes.h"
#include "derived/facts.h"
#include "runtime/runtime.h"
#include "runtime/settings.h"

PG_FUNCTION_INFO_V1(ont_may_share);
PG_FUNCTION_INFO_V1(ont_must_derive);
PG_FUNCTION_INFO_V1(ont_deriving);

#if PG_VERSION_NUM < 170000
#define LockHeldByMe(tag, mode, or_stronger) LockHeldByMe(tag, mode)
#endif

/* A statement's rows reach the log at its end, but its triggers and functions can see them before. */
static bool
may_be_in_writing(Oid table)
{
	LOCKTAG		tag;
	Relation	relation;
	bool		is_open;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, table);
	if (!LockHeldByMe(&tag, RowExclusiveLock, false) || (relation = RelationIdGetRelation(table)) == NULL)
		return false;
	is_open = relation->rd_refcnt > 1;
	RelationClose(relation);
	return is_open;
}

static bool
may_share(ArrayType *mappings, ArrayType *tables)
{
	ArrayIterator each = array_create_iterator(tables, 0, NULL);
	Datum		id;
	bool		isnull;

	while (array_iterate(each, &id, &isnull))
		if (!isnull && may_be_in_writing(DatumGetObjectId(id)))
			return false;
	each = array_create_iterator(mappings, 0, NULL);
	while (array_iterate(each, &id, &isnull))
		if (isnull || !may_read_source(DatumGetInt32(id)))
			return false;
	return true;
}

Datum
ont_may_share(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(may_share(PG_GETARG_ARRAYTYPE_P(0), PG_GETARG_ARRAYTYPE_P(1)));
}

static ArrayType *
selected_array(int column)
{
	bool		isnull;

	return DatumGetArrayTypeP(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column, &isnull));
}

bool
must_derive(Datum ontology, Datum stores)
{
	static SPIPlanPtr call = NULL;
	Oid			types[] = {INT4OID, INT8ARRAYOID};
	Datum		values[] = {ontology, stores};
	bool		must;

	if (on_stale != ON_STALE_CHASE)
		return on_stale == ON_STALE_DERIVE;
	SPI_connect();
	if (call == NULL)
	{
		SPIPlanPtr	prepared = SPI_prepare_cursor("SELECT * FROM ont._provenance($1, $2)", lengthof(types),
												  types, CURSOR_OPT_GENERIC_PLAN);

		SPI_keepplan(prepared);
		call = prepared;
	}
	SPI_execute_plan(call, values, NULL, true, 1);
	must = SPI_processed == 0 || !may_share(selected_array(1), selected_array(2));
	SPI_finish();
	return must;
}

Datum
ont_must_derive(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(must_derive(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)));
}

Datum
ont_deriving(PG_FUNCTION_ARGS)
{
	SPIExecuteOptions options = {.read_only = true, .must_return_tuples = true};
	Derivation *derivation;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	SPI_connect();
	options.dest = result_receiver(fcinfo);
	derivation = derivation_begin(PG_GETARG_OID(0));
	PG_TRY();
	{
		SPI_execute_extended(text_to_cstring(PG_GETARG_TEXT_PP(1)), &options);
	}
	PG_FINALLY();
	{
		derivation_end(derivation);
	}
	PG_END_TRY();
	SPI_finish();
	return (Datum) 0;
}

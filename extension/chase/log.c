/*
 * The statement trigger that logs changes to a table which stored facts depend on.
 *
 * Its arguments are an ontology's id and the columns that mappings read; none stands for the whole
 * row. It only ever inserts, so writers do not wait for one another. Of a large statement it logs
 * only that there was one, since chasing afresh is then as quick.
 *
 * A log that has grown too long is closed, by an entry under the negated id. A writer that finds one
 * logs nothing, and holds a shared lock to say so. See python/pgont/cache/tracking.py for the reopening.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "common/pg_prng.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "chase/spelling.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_log_changes);

#define ALWAYS_LOGGED_ROWS 1000
#define NEVER_LOGGED_ROWS 50000
#define LOGGED_SHARE 0.005
#define LOGGED_BYTES (32 * 1024 * 1024)

/* The log is measured in rows, of which so many bytes count as one. */
#define MAX_WEIGHT 100000
#define BYTES_OF_A_ROW 2000
#define WEIGHT_BETWEEN_CHECKS 5000

/* A connection that has found a log open writes so much to it before it looks again. */
#define WEIGHT_ON_TRUST 32

enum
{
	ONTOLOGY, RELATION, COUNT, COLUMNS, ADDED, REMOVED, SPARED, FIELDS
};

typedef struct Log
{
	Relation	table;
	Oid			index;
	int32		ontology;
} Log;

/* The rows that a statement has added, or those that it has removed. */
typedef struct Side
{
	Tuplestorestate *rows;
	TupleTableSlot *row;
	ArrayBuildState *cells;
} Side;

typedef struct Change
{
	TupleDesc	layout;
	int			width;
	int		   *columns;
	bool		is_legible;		/* whether the columns' text can be read back */
	bool		needs_dialect;
	Side		added;
	Side		removed;
	int64		count;
	Size		bytes;
} Change;

static SysScanDesc
scan_entries(const Log *log, int32 ontology)
{
	ScanKeyData key;

	ScanKeyInit(&key, ONTOLOGY + 1, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(ontology));
	return systable_beginscan(log->table, log->index, OidIsValid(log->index), SnapshotSelf, 1, &key);
}

static bool
is_closed(const Log *log)
{
	SysScanDesc scan = scan_entries(log, -log->ontology);
	bool		found = HeapTupleIsValid(systable_getnext(scan));

	systable_endscan(scan);
	return found;
}

/* Not while a chase is reopening the log. The lock is that of pg_advisory_xact_lock(int4, int4). */
static bool
may_skip(const Log *log)
{
	LOCKTAG		tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, RelationGetRelid(log->table), log->ontology, 2);
	return is_closed(log) && LockAcquire(&tag, ShareLock, false, true) != LOCKACQUIRE_NOT_AVAIL && is_closed(log);
}

static int64
weight_of(const Datum *values, const bool *nulls)
{
	if (nulls[COLUMNS])
		return 1;
	return Max(DatumGetInt64(values[COUNT]),
			   (toast_raw_datum_size(values[ADDED]) + toast_raw_datum_size(values[REMOVED])) / BYTES_OF_A_ROW);
}

static bool
is_too_long(const Log *log)
{
	SysScanDesc scan = scan_entries(log, log->ontology);
	HeapTuple	entry;
	int64		weight = 0;

	while (weight <= MAX_WEIGHT && HeapTupleIsValid(entry = systable_getnext(scan)))
	{
		Datum		values[FIELDS];
		bool		nulls[FIELDS];

		for (int i = COUNT; i <= REMOVED; i++)
			values[i] = heap_getattr(entry, i + 1, RelationGetDescr(log->table), &nulls[i]);
		weight += weight_of(values, nulls);
	}
	systable_endscan(scan);
	return weight > MAX_WEIGHT;
}

static void
insert_entry(const Log *log, Datum *values, bool *nulls)
{
	CatalogTupleInsert(log->table, heap_form_tuple(RelationGetDescr(log->table), values, nulls));
}

/* The first of the two entries makes the next chase start afresh. */
static void
close_log(const Log *log)
{
	Datum		values[FIELDS] = {[ONTOLOGY] = Int32GetDatum(log->ontology), [COUNT] = Int64GetDatum(0)};
	bool		nulls[FIELDS] = {false, true, false, true, true, true, true};

	insert_entry(log, values, nulls);
	values[ONTOLOGY] = Int32GetDatum(-log->ontology);
	insert_entry(log, values, nulls);
}

/* False if the trigger names no columns, or one that has been renamed since. */
static bool
find_columns(Change *change, const Trigger *trigger)
{
	change->width = trigger->tgnargs - 1;
	change->columns = palloc((change->width + 1) * sizeof(int));
	change->is_legible = true;
	for (int i = 0; i < change->width; i++)
	{
		Oid			type;

		if ((change->columns[i] = SPI_fnumber(change->layout, trigger->tgargs[i + 1])) <= 0)
			return false;
		type = SPI_gettypeid(change->layout, change->columns[i]);
		change->is_legible &= is_spelt_steadily(type, TO_READ_BACK);
		change->needs_dialect |= !is_spelt_steadily(type, AS_TEXT);
	}
	return change->width > 0;
}

static void
begin_side(Side *side, Tuplestorestate *rows, TupleDesc layout)
{
	side->rows = rows;
	side->cells = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	if (rows == NULL)
		return;
	side->row = MakeSingleTupleTableSlot(layout, &TTSOpsMinimalTuple);
	tuplestore_select_read_pointer(rows, tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
	tuplestore_rescan(rows);
}

static Datum
end_side(Side *side)
{
	if (side->row != NULL)
		ExecDropSingleTupleTableSlot(side->row);
	return makeArrayResult(side->cells, CurrentMemoryContext);
}

static bool
next_row(Side *side)
{
	return side->rows != NULL && tuplestore_gettupleslot(side->rows, true, false, side->row);
}

static bool
rows_are_alike(const Change *change)
{
	for (int i = 0; i < change->width; i++)
	{
		Form_pg_attribute column = TupleDescAttr(change->layout, change->columns[i] - 1);
		bool		nulls[2];
		Datum		added = slot_getattr(change->added.row, column->attnum, &nulls[0]);
		Datum		removed = slot_getattr(change->removed.row, column->attnum, &nulls[1]);

		if (nulls[0] != nulls[1] ||
			!(nulls[0] || datum_image_eq(added, removed, column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

static void
spell_row(Change *change, Side *side, FmgrInfo *outputs)
{
	for (int i = 0; i < change->width; i++)
	{
		bool		isnull;
		Datum		value = slot_getattr(side->row, change->columns[i], &isnull);
		char	   *spelt = isnull ? "" : OutputFunctionCall(&outputs[i], value);

		change->bytes += strlen(spelt);
		accumArrayResult(side->cells, CStringGetTextDatum(spelt), isnull, TEXTOID, CurrentMemoryContext);
	}
}

/* Passes over the rows that an update leaves alike. False if more than `limit` others are found. */
static bool
spell_rows(Change *change, int64 limit)
{
	FmgrInfo   *outputs = palloc(change->width * sizeof(FmgrInfo));

	for (int i = 0; i < change->width; i++)
	{
		Oid			function;
		bool		is_varlena;

		getTypeOutputInfo(SPI_gettypeid(change->layout, change->columns[i]), &function, &is_varlena);
		fmgr_info(function, &outputs[i]);
	}
	for (;;)
	{
		bool		adds = next_row(&change->added);
		bool		removes = next_row(&change->removed);

		CHECK_FOR_INTERRUPTS();
		if (!adds && !removes)
			return change->bytes <= LOGGED_BYTES;
		if (adds && removes && rows_are_alike(change))
			continue;
		if (++change->count > limit || change->bytes > LOGGED_BYTES)
			return false;
		if (adds)
			spell_row(change, &change->added, outputs);
		if (removes)
			spell_row(change, &change->removed, outputs);
	}
}

static Datum
column_names(const Trigger *trigger)
{
	Datum	   *names = palloc(trigger->tgnargs * sizeof(Datum));

	for (int i = 1; i < trigger->tgnargs; i++)
		names[i - 1] = CStringGetTextDatum(trigger->tgargs[i]);
	return PointerGetDatum(construct_array(names, trigger->tgnargs - 1, TEXTOID, -1, false, TYPALIGN_INT));
}

/* Fills in the columns, the rows and their count, unless the statement has to be logged without them. */
static bool
describe_rows(TriggerData *call, Datum *values)
{
	Change		change = {.layout = RelationGetDescr(call->tg_relation)};
	int64		limit = Min(NEVER_LOGGED_ROWS,
							Max(ALWAYS_LOGGED_ROWS, LOGGED_SHARE * call->tg_relation->rd_rel->reltuples));
	int			guc_level = 0;
	bool		fits;

	if (!find_columns(&change, call->tg_trigger) ||
		(!TRIGGER_FIRED_BY_UPDATE(call->tg_event) && DatumGetInt64(values[COUNT]) > limit))
		return false;
	if (change.needs_dialect)
	{
		guc_level = NewGUCNestLevel();
		dialect_adopt(NULL);
	}
	begin_side(&change.added, call->tg_newtable, change.layout);
	begin_side(&change.removed, call->tg_oldtable, change.layout);
	fits = spell_rows(&change, change.is_legible ? limit : 0);
	values[ADDED] = end_side(&change.added);
	values[REMOVED] = end_side(&change.removed);
	values[COLUMNS] = column_names(call->tg_trigger);
	if (fits)
		values[COUNT] = Int64GetDatum(change.count);
	if (change.needs_dialect)
		AtEOXact_GUC(false, guc_level);
	return fits;
}

static int64
count_of(Tuplestorestate *rows)
{
	return rows != NULL ? tuplestore_tuple_count(rows) : 0;
}

/* To log in vain does no harm, and looking is a good part of what a write of one row costs. */
static bool
is_worth_logging(const Log *log, int64 weight)
{
	static int32 trusted;
	static int64 credit;

	if (trusted == log->ontology && (credit -= weight) > 0)
		return true;
	trusted = log->ontology;
	credit = may_skip(log) ? 0 : WEIGHT_ON_TRUST;
	return credit > 0;
}

/* Writers share no counter, so chance decides which of them measure the log. */
static void
append(int32 ontology, Datum *values, bool has_rows)
{
	Oid			schema = get_namespace_oid("ont", false);
	bool		nulls[FIELDS] = {false, false, false, !has_rows, !has_rows, !has_rows, true};
	Log			log = {
		.table = table_open(get_relname_relid("_change", schema), RowExclusiveLock),
		.index = get_relname_relid("_change_ontology_idx", schema),
		.ontology = ontology
	};

	if (RelationGetDescr(log.table)->natts != FIELDS)
		elog(ERROR, "the log of changes is not of this version of ont");
	if (is_worth_logging(&log, weight_of(values, nulls)))
	{
		insert_entry(&log, values, nulls);
		if (pg_prng_double(&pg_global_prng_state) * WEIGHT_BETWEEN_CHECKS < weight_of(values, nulls) &&
			!is_closed(&log) && is_too_long(&log))
			close_log(&log);
	}
	table_close(log.table, NoLock);
}

Datum
ont_log_changes(PG_FUNCTION_ARGS)
{
	TriggerData *call = (TriggerData *) fcinfo->context;
	Datum		values[FIELDS] = {0};
	bool		has_tables;
	bool		has_rows;

	if (!CALLED_AS_TRIGGER(fcinfo) || call->tg_trigger->tgnargs < 1)
		elog(ERROR, "this function is a trigger for an ontology");
	has_tables = call->tg_trigger->tgnewtable != NULL || call->tg_trigger->tgoldtable != NULL;
	values[ONTOLOGY] = Int32GetDatum(pg_strtoint32(call->tg_trigger->tgargs[0]));
	values[RELATION] = ObjectIdGetDatum(RelationGetRelid(call->tg_relation));
	values[COUNT] = Int64GetDatum(has_tables ? Max(count_of(call->tg_newtable), count_of(call->tg_oldtable)) : 1);
	has_rows = has_tables && describe_rows(call, values);
	if (DatumGetInt64(values[COUNT]) > 0)
	{
		append(DatumGetInt32(values[ONTOLOGY]), values, has_rows);
		CommandCounterIncrement();
	}
	return PointerGetDatum(NULL);
}

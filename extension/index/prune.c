/*
 * Leaving out the keys that no row has.
 *
 * A term has several names, and a column mostly uses one kind. The others come in runs, such as all
 * the IRIs, and one look into the index skips a whole run where the scan would descend for each key.
 *
 * A look takes the first entry that it meets, whether or not its row is visible, so it costs one descent.
 * But the processes of a parallel scan must all get the same keys, while the entries change. There a run
 * ends only at a key that has a visible row. Rows with other values are never read.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/nbtree.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "index/index.h"

/* Fewer keys than this are not worth looking for runs in. */
#define MIN_KEYS 64
#define MIN_KEYS_BETWEEN_LOOKS 8
#define MAX_KEYS_BETWEEN_LOOKS 256

typedef struct Probe
{
	Pruner	   *pruner;
	Relation	table;
	Relation	index;
	IndexScanDesc scan;
	TupleTableSlot *row;
	ScanDirection upwards;
} Probe;

Pruner *
pruner_new(Oid index_oid, Oid type, MemoryContext memory)
{
	Oid			table = IndexGetRelation(index_oid, true);
	Pruner	   *pruner = NULL;
	Relation	index;
	Oid			indexed;

	if (!OidIsValid(table) || pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
		check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		return NULL;
	LockRelationOid(table, AccessShareLock);
	index = index_open(index_oid, AccessShareLock);
	indexed = getBaseType(TupleDescAttr(RelationGetDescr(index), 0)->atttypid);
	if (index->rd_rel->relkind == RELKIND_INDEX && index->rd_index->indisvalid &&
		is_btree_like(index->rd_rel->relam) && (indexed == type || (indexed == VARCHAROID && type == TEXTOID)))
	{
		pruner = MemoryContextAllocZero(memory, sizeof(Pruner));
		pruner->table = table;
		pruner->index = index_oid;
		pruner->order.collation = index->rd_indcollation[0];
		pruner->memory = memory;
		fmgr_info_cxt(index_getprocid(index, 1, BTORDER_PROC), &pruner->order.comparison, memory);
	}
	index_close(index, NoLock);
	return pruner;
}

static void
probe_open(Probe *probe)
{
	probe->table = table_open(probe->pruner->table, NoLock);
	probe->index = index_open(probe->pruner->index, NoLock);
#if PG_VERSION_NUM >= 180000
	probe->scan = index_beginscan(probe->table, probe->index, GetActiveSnapshot(), NULL, 1, 0);
#else
	probe->scan = index_beginscan(probe->table, probe->index, GetActiveSnapshot(), 1, 0);
#endif
	probe->scan->xs_want_itup = true;
	probe->row = table_slot_create(probe->table, NULL);
	probe->upwards = probe->index->rd_indoption[0] & INDOPTION_DESC ? BackwardScanDirection : ForwardScanDirection;
}

static void
probe_close(Probe *probe)
{
	ExecDropSingleTupleTableSlot(probe->row);
	index_endscan(probe->scan);
	index_close(probe->index, NoLock);
	table_close(probe->table, NoLock);
}

/* The value of the first entry that passes the key, dead or alive. It lasts until the next look. */
static bool
look(Probe *probe, ScanKey key, ScanDirection direction, Datum *value)
{
	bool		isnull;

	CHECK_FOR_INTERRUPTS();
	index_rescan(probe->scan, key, 1, NULL, 0);
	probe->scan->ignore_killed_tuples = false;
	if (index_getnext_tid(probe->scan, direction) == NULL)
		return false;
	*value = index_getattr(probe->scan->xs_itup, 1, probe->scan->xs_itupdesc, &isnull);
	return true;
}

static ScanKeyData
comparison_with(const Probe *probe, StrategyNumber strategy, Datum value)
{
	Oid			type = probe->index->rd_opcintype[0];
	ScanKeyData key;

	ScanKeyEntryInitialize(&key, 0, 1, strategy, InvalidOid, probe->pruner->order.collation,
						   get_opcode(get_opfamily_member(probe->index->rd_opfamily[0], type, type, strategy)), value);
	return key;
}

static bool
has_visible_row(Probe *probe, Datum value)
{
	ScanKeyData key = comparison_with(probe, BTEqualStrategyNumber, value);

	index_rescan(probe->scan, &key, 1, NULL, 0);
	probe->scan->ignore_killed_tuples = !probe->scan->xactStartedInRecovery;
	return index_getnext_slot(probe->scan, ForwardScanDirection, probe->row);
}

static bool
look_at_end(Probe *probe, ScanDirection direction, Datum *value)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(probe->index), 0);
	ScanKeyData key;
	MemoryContext outer;

	ScanKeyEntryInitialize(&key, SK_ISNULL | SK_SEARCHNOTNULL, 1, InvalidStrategy, InvalidOid, InvalidOid,
						   InvalidOid, (Datum) 0);
	if (!look(probe, &key, direction, value))
		return false;
	outer = MemoryContextSwitchTo(probe->pruner->memory);
	*value = datumCopy(*value, column->attbyval, column->attlen);
	MemoryContextSwitchTo(outer);
	return true;
}

/* How many of the keys are less than the value, or with `or_equal` no more than it. */
static int
count_below(Pruner *pruner, const Datum *keys, int count, Datum value, bool or_equal)
{
	int			low = 0;

	while (low < count)
	{
		int			middle = (low + count) / 2;

		if (key_compare(&pruner->order, keys[middle], value) < or_equal)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

const KeyRange *
pruner_range(Pruner *pruner)
{
	if (!pruner->knows_range)
	{
		Probe		probe = {pruner};

		probe_open(&probe);
		pruner->is_empty = !look_at_end(&probe, probe.upwards, &pruner->range.least) ||
			!look_at_end(&probe, -probe.upwards, &pruner->range.greatest);
		probe_close(&probe);
		pruner->knows_range = true;
	}
	return pruner->is_empty ? NULL : &pruner->range;
}

/* The keys without the run of absent ones at their start, or at their end. */
static Keys
without_run(Probe *probe, Keys keys, bool at_start)
{
	while (keys.count > 0)
	{
		ScanKeyData key = at_start ? comparison_with(probe, BTGreaterEqualStrategyNumber, keys.values[0]) :
			comparison_with(probe, BTLessEqualStrategyNumber, keys.values[keys.count - 1]);
		Datum		value;
		Datum		outermost;
		int			below;

		if (!look(probe, &key, at_start ? probe->upwards : -probe->upwards, &value))
			return (Keys) {NULL, 0};
		below = count_below(probe->pruner, keys.values, keys.count, value, !at_start);
		keys = at_start ? (Keys) {keys.values + below, keys.count - below} : (Keys) {keys.values, below};
		if (keys.count == 0 || !IsInParallelMode())
			break;
		outermost = keys.values[at_start ? 0 : keys.count - 1];
		if (key_compare(&probe->pruner->order, outermost, value) != 0)
			continue;
		if (has_visible_row(probe, outermost))
			break;
		keys.values += at_start;
		keys.count--;
	}
	return keys;
}

/* Where looks skip nothing, they are taken less and less often. */
static Keys
without_inner_runs(Probe *probe, Keys keys)
{
	Keys		kept = {palloc(keys.count * sizeof(Datum)), 0};
	int			stride = MIN_KEYS_BETWEEN_LOOKS;

	while (keys.count > stride)
	{
		Keys		rest = {keys.values + stride, keys.count - stride};

		memcpy(kept.values + kept.count, keys.values, stride * sizeof(Datum));
		kept.count += stride;
		keys = without_run(probe, rest, true);
		stride = rest.count - keys.count > MIN_KEYS_BETWEEN_LOOKS ? MIN_KEYS_BETWEEN_LOOKS :
			Min(2 * stride, MAX_KEYS_BETWEEN_LOOKS);
	}
	for (int i = 0; i < keys.count; i++)
		kept.values[kept.count++] = keys.values[i];
	return kept;
}

Keys
pruner_apply(Pruner *pruner, Keys keys)
{
	const KeyRange *range = pruner_range(pruner);
	Probe		probe = {pruner};
	int			first;

	if (range == NULL)
		return (Keys) {NULL, 0};
	first = count_below(pruner, keys.values, keys.count, range->least, false);
	keys.values += first;
	keys.count = count_below(pruner, keys.values, keys.count - first, range->greatest, true);
	if (keys.count < MIN_KEYS && !IsInParallelMode())
		return keys;
	probe_open(&probe);
	keys = without_run(&probe, without_run(&probe, keys, true), false);
	if (keys.count >= MIN_KEYS)
		keys = without_inner_runs(&probe, keys);
	probe_close(&probe);
	return keys;
}

Keys
pruner_settle(Pruner *pruner, Keys keys)
{
	Probe		probe = {pruner};
	int			kept = 0;

	if (!IsInParallelMode())
		return keys;
	probe_open(&probe);
	for (int i = 0; i < keys.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (has_visible_row(&probe, keys.values[i]))
			keys.values[kept++] = keys.values[i];
	}
	probe_close(&probe);
	return (Keys) {keys.values, kept};
}

/*
 * Leaving out the keys that no row has.
 *
 * A term has several names, and a column mostly uses one kind. The others come in runs, such as all
 * the IRIs, and one look into the index skips a whole run where the scan would descend for each key.
 *
 * Only rows that the snapshot sees count. So each worker of a parallel scan gets the same keys, as
 * btree needs.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/nbtree.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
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

/* The first value that passes the key. It lasts until the next look. */
static bool
look(Probe *probe, ScanKey key, ScanDirection direction, Datum *value)
{
	bool		isnull;

	index_rescan(probe->scan, key, 1, NULL, 0);
	if (!index_getnext_slot(probe->scan, direction, probe->row))
		return false;
	*value = index_getattr(probe->scan->xs_itup, 1, probe->scan->xs_itupdesc, &isnull);
	return true;
}

static bool
look_from(Probe *probe, Datum least, Datum *value)
{
	Oid			type = probe->index->rd_opcintype[0];
	ScanKeyData key;

	ScanKeyEntryInitialize(&key, 0, 1, BTGreaterEqualStrategyNumber, InvalidOid, probe->pruner->order.collation,
						   get_opcode(get_opfamily_member(probe->index->rd_opfamily[0], type, type,
														  BTGreaterEqualStrategyNumber)), least);
	return look(probe, &key, probe->upwards, value);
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

/* Where looks skip nothing, they are taken less and less often. */
static Keys
skip_runs(Pruner *pruner, Keys keys)
{
	Keys		kept = {palloc(keys.count * sizeof(Datum)), 0};
	Probe		probe = {pruner};
	int			stride = MIN_KEYS_BETWEEN_LOOKS;
	Datum		next;

	probe_open(&probe);
	for (int at = 0; at < keys.count && look_from(&probe, keys.values[at], &next);)
	{
		int			skipped = count_below(pruner, keys.values + at, keys.count - at, next, false);

		CHECK_FOR_INTERRUPTS();
		stride = skipped > MIN_KEYS_BETWEEN_LOOKS ? MIN_KEYS_BETWEEN_LOOKS : Min(2 * stride, MAX_KEYS_BETWEEN_LOOKS);
		at += skipped;
		for (int end = Min(at + stride, keys.count); at < end;)
			kept.values[kept.count++] = keys.values[at++];
	}
	probe_close(&probe);
	return kept;
}

Keys
pruner_apply(Pruner *pruner, Keys keys)
{
	const KeyRange *range = pruner_range(pruner);
	int			first;

	if (range == NULL)
		return (Keys) {NULL, 0};
	first = count_below(pruner, keys.values, keys.count, range->least, false);
	keys.values += first;
	keys.count = count_below(pruner, keys.values, keys.count - first, range->greatest, true);
	return keys.count >= MIN_KEYS ? skip_runs(pruner, keys) : keys;
}

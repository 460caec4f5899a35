/*
 * Finding the values of an index that pass a test, where they cannot be listed beforehand.
 *
 * It reads every leaf. Equal values share an entry there, so this is far less than the table.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/nbtree.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "index/index.h"

typedef struct Walk
{
	Relation	index;
	ValueTest	passes;
	void	   *state;
	Keys		keys;
	Size		capacity;
	MemoryContext memory;		/* of the keys */
} Walk;

static BlockNumber
first_leaf(Relation index)
{
#if PG_VERSION_NUM >= 170000
	Buffer		buffer = _bt_get_endpoint(index, 0, false);
#else
	Buffer		buffer = _bt_get_endpoint(index, 0, false, GetActiveSnapshot());
#endif
	BlockNumber block = P_NONE;

	if (BufferIsValid(buffer))
	{
		block = BufferGetBlockNumber(buffer);
		_bt_relbuf(index, buffer);
	}
	return block;
}

static void
keep(Walk *walk, Datum value)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(walk->index), 0);
	Keys	   *keys = &walk->keys;
	MemoryContext outer;

	if (keys->count > 0 && datumIsEqual(keys->values[keys->count - 1], value, column->attbyval, column->attlen))
		return;
	if (keys->count == walk->capacity)
		keys->values = repalloc(keys->values, (walk->capacity *= 2) * sizeof(Datum));
	outer = MemoryContextSwitchTo(walk->memory);
	keys->values[keys->count++] = datumCopy(value, column->attbyval, column->attlen);
	MemoryContextSwitchTo(outer);
}

static void
test_entries(Walk *walk, Page leaf)
{
	TupleDesc	columns = RelationGetDescr(walk->index);
	OffsetNumber last = PageGetMaxOffsetNumber(leaf);

	for (OffsetNumber offset = P_FIRSTDATAKEY(BTPageGetOpaque(leaf)); offset <= last; offset++)
	{
		bool		isnull;
		Datum		value = index_getattr((IndexTuple) PageGetItem(leaf, PageGetItemId(leaf, offset)), 1, columns, &isnull);

		if (!isnull && walk->passes(value, walk->state))
			keep(walk, value);
	}
}

/* The test may read other tables, so it gets a copy of each leaf. A split moves entries only to the right. */
Keys
pruner_find(Pruner *pruner, ValueTest passes, void *state)
{
	Relation	index = index_open(pruner->index, NoLock);
	Walk		walk = {index, passes, state, {palloc(64 * sizeof(Datum)), 0}, 64, CurrentMemoryContext};
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "ont leaf", ALLOCSET_DEFAULT_SIZES);
	Page		leaf = palloc(BLCKSZ);

	PredicateLockRelation(index, GetActiveSnapshot());
	MemoryContextSwitchTo(scratch);
	for (BlockNumber block = first_leaf(index); block != P_NONE; block = BTPageGetOpaque(leaf)->btpo_next)
	{
		Buffer		buffer = ReadBuffer(index, block);

		LockBuffer(buffer, BT_READ);
		memcpy(leaf, BufferGetPage(buffer), BLCKSZ);
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
		if (!P_IGNORE(BTPageGetOpaque(leaf)))
			test_entries(&walk, leaf);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(walk.memory);
	MemoryContextDelete(scratch);
	index_close(index, NoLock);
	return pruner_settle(pruner, walk.keys);
}

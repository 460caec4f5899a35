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

typedef struct Leaf
{
	int			count;
	IndexTuple	entries[MaxIndexTuplesPerPage];
	PGAlignedBlock bytes;
} Leaf;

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

/* Copies the entries without their lists of rows, which are most of the page. Returns the next leaf. */
static BlockNumber
copy_entries(Relation index, BlockNumber block, Leaf *copy)
{
	Buffer		buffer = ReadBuffer(index, block);
	Page		page = BufferGetPage(buffer);
	BTPageOpaque links;
	char	   *next = copy->bytes.data;
	int			first;

	LockBuffer(buffer, BT_READ);
	links = BTPageGetOpaque(page);
	first = P_FIRSTDATAKEY(links);
	copy->count = P_IGNORE(links) ? 0 : PageGetMaxOffsetNumber(page) + 1 - first;
	for (int i = 0; i < copy->count; i++)
		__builtin_prefetch(copy->entries[i] = (IndexTuple) PageGetItem(page, PageGetItemId(page, first + i)));
	for (int i = 0; i < copy->count; i++)
	{
		IndexTuple	entry = copy->entries[i];
		Size		size = BTreeTupleIsPosting(entry) ? BTreeTupleGetPostingOffset(entry) : IndexTupleSize(entry);

		copy->entries[i] = memcpy(next, entry, size);
		next += MAXALIGN(size);
	}
	block = links->btpo_next;
	UnlockReleaseBuffer(buffer);
	return block;
}

static void
test_entries(Walk *walk, const Leaf *leaf)
{
	for (int i = 0; i < leaf->count; i++)
	{
		bool		isnull;
		Datum		value = index_getattr(leaf->entries[i], 1, RelationGetDescr(walk->index), &isnull);

		if (!isnull && walk->passes(value, walk->state))
			keep(walk, value);
	}
}

/* The test may read other tables, so no leaf stays locked for it. A split moves entries only to the right. */
Keys
pruner_find(Pruner *pruner, ValueTest passes, void *state)
{
	Relation	index = index_open(pruner->index, NoLock);
	Walk		walk = {index, passes, state, {palloc(64 * sizeof(Datum)), 0}, 64, CurrentMemoryContext};
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "ont leaf", ALLOCSET_DEFAULT_SIZES);
	Leaf	   *leaf = palloc(sizeof(Leaf));

	PredicateLockRelation(index, GetActiveSnapshot());
	MemoryContextSwitchTo(scratch);
	for (BlockNumber block = first_leaf(index); block != P_NONE;)
	{
		CHECK_FOR_INTERRUPTS();
		block = copy_entries(index, block, leaf);
		test_entries(&walk, leaf);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(walk.memory);
	MemoryContextDelete(scratch);
	index_close(index, NoLock);
	return pruner_settle(pruner, walk.keys);
}

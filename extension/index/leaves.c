/*
 * Finding keys on the leaves.
 *
 * The scan keeps a copy of the page above the leaves, which serves hundreds of keys in a row, and goes
 * straight to a key's leaf. The copy is only a hint: a leaf is judged by what it holds.
 */
#include "postgres.h"

#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "graph/names.h"
#include "index/leaves.h"

#if PG_VERSION_NUM < 170000

typedef struct Key
{
	IndexScanDesc scan;
	Datum		value;
	Word		bytes;			/* if those decide the order; else its data is NULL */
} Key;

static inline Key
key_at(IndexScanDesc scan, int number)
{
	const LeafScan *state = scan->opaque;
	Key			key = {scan, state->btree.arrayKeys->elem_values[number]};

	if (state->compares_bytes)
		key.bytes = word_of_text((text *) DatumGetPointer(key.value));
	return key;
}

static inline IndexTuple
entry_at(Page page, OffsetNumber offset)
{
	return (IndexTuple) PageGetItem(page, PageGetItemId(page, offset));
}

/* The entry's first column against the key. */
static inline int
compare_entry(const Key *key, Page page, OffsetNumber offset)
{
	const LeafScan *state = key->scan->opaque;
	IndexTuple	entry = entry_at(page, offset);
	const char *first = (const char *) entry + IndexInfoFindDataOffset(0);
	bool		isnull;
	Datum		value;

	if (key->bytes.data && !IndexTupleHasNulls(entry) && VARATT_IS_SHORT(first))
		return word_compare(word_of_text((const text *) first), key->bytes);
	value = index_getattr(entry, 1, RelationGetDescr(key->scan->indexRelation), &isnull);
	return isnull ? 1 :
		DatumGetInt32(FunctionCall2Coll(state->comparison, state->btree.arrayKeyData->sk_collation, value, key->value));
}

static inline int
compare_high_key(const Key *key, Page page)
{
	return P_RIGHTMOST(BTPageGetOpaque(page)) ? 1 : compare_entry(key, page, P_HIKEY);
}

/* The first entry from `low` on that is not less than the key, or else `high`. */
static OffsetNumber
search_between(const Key *key, Page page, OffsetNumber low, OffsetNumber high)
{
	while (low < high)
	{
		OffsetNumber middle = (low + high) / 2;

		/* One of these comes next, and a leaf is seldom in the processor's cache. */
		__builtin_prefetch(entry_at(page, (low + middle) / 2));
		__builtin_prefetch(entry_at(page, (middle + high) / 2));
		if (compare_entry(key, page, middle) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The same to the end of the page, for a key that is likely to be near. */
static inline OffsetNumber
search_onwards(const Key *key, Page page, OffsetNumber low)
{
	OffsetNumber end = PageGetMaxOffsetNumber(page) + 1;
	int			step = 1;

	for (; low + step <= end && compare_entry(key, page, low + step - 1) < 0; step *= 2)
		low += step;
	return search_between(key, page, low, Min(low + step - 1, end));
}

/* The entry of an inner page below which the key would be. The first has no key of its own. */
static inline OffsetNumber
search_inner_page(const Key *key, Page page)
{
	return search_between(key, page, P_FIRSTDATAKEY(BTPageGetOpaque(page)) + 1, PageGetMaxOffsetNumber(page) + 1) - 1;
}

/* Descends to the page above the key's leaf, and copies it. False if there is no such page. */
static bool
copy_parent(IndexScanDesc scan, const Key *key)
{
	LeafScan   *state = scan->opaque;
	Relation	index = scan->indexRelation;
#if PG_VERSION_NUM >= 160000
	Buffer		buffer = _bt_getroot(index, NULL, BT_READ);
#else
	Buffer		buffer = _bt_getroot(index, BT_READ);
#endif

	while (BufferIsValid(buffer))
	{
		Page		page = BufferGetPage(buffer);
		BTPageOpaque links = BTPageGetOpaque(page);
		bool		is_inner = !P_ISLEAF(links) && !P_IGNORE(links);

		if (!is_inner || links->btpo_level == 1)
		{
			if (is_inner && state->parent == NULL)
				state->parent = MemoryContextAlloc(GetMemoryChunkContext(state), BLCKSZ);
			if (is_inner)
				memcpy(state->parent, page, BLCKSZ);
			_bt_relbuf(index, buffer);
			return is_inner;
		}
		buffer = _bt_relandgetbuf(index, buffer, BTreeTupleGetDownLink(entry_at(page, search_inner_page(key, page))),
								  BT_READ);
	}
	return false;
}

/* The leaf on which the key's entries are likely to begin. */
static BlockNumber
guess_leaf(IndexScanDesc scan, const Key *key)
{
	LeafScan   *state = scan->opaque;

	if (state->parent && compare_high_key(key, state->parent) >= 0)
	{
		BTPageOpaque links = BTPageGetOpaque(state->parent);
		OffsetNumber offset = search_inner_page(key, state->parent);

		if (offset > P_FIRSTDATAKEY(links) || P_LEFTMOST(links))
			return BTreeTupleGetDownLink(entry_at(state->parent, offset));
	}
	if (!copy_parent(scan, key))
		return InvalidBlockNumber;
	return BTreeTupleGetDownLink(entry_at(state->parent, search_inner_page(key, state->parent)));
}

/* Adds the entry's rows to the scan's position, with a copy of its columns for an index-only scan. */
static void
save_entry(BTScanOpaque btree, IndexTuple entry, OffsetNumber offset)
{
	BTScanPos	position = &btree->currPos;
	bool		is_list = BTreeTupleIsPosting(entry);
	const ItemPointerData *rows = is_list ? BTreeTupleGetPosting(entry) : &entry->t_tid;
	int			count = is_list ? BTreeTupleGetNPosting(entry) : 1;
	BTScanPosItem *items = &position->items[position->lastItem + 1];
	LocationIndex copied_at = position->nextTupleOffset;

	if (btree->currTuples)
	{
		Size		size = is_list ? BTreeTupleGetPostingOffset(entry) : IndexTupleSize(entry);
		IndexTuple	copy = memcpy(btree->currTuples + copied_at, entry, size);

		copy->t_info = (copy->t_info & ~INDEX_SIZE_MASK) | size;
		position->nextTupleOffset += MAXALIGN(size);
	}
	for (int i = 0; i < count; i++)
	{
		items[i].heapTid = rows[i];
		items[i].indexOffset = offset;
		items[i].tupleOffset = copied_at;
	}
	position->lastItem += count;
}

/* Reads from a locked page, if the first key's entries can begin nowhere else. */
static Outcome
read_leaf(IndexScanDesc scan, Page page, Key key)
{
	LeafScan   *state = scan->opaque;
	BTScanPos	position = &state->btree.currPos;
	BTPageOpaque leaf = BTPageGetOpaque(page);
	OffsetNumber end = PageGetMaxOffsetNumber(page) + 1;
	int			number = state->btree.arrayKeys->cur_elem;
	OffsetNumber low;
	int			boundary;

	if (!P_ISLEAF(leaf) || P_IGNORE(leaf) || (boundary = compare_high_key(&key, page)) < 0 ||
		(low = search_between(&key, page, P_FIRSTDATAKEY(leaf), end)) == P_FIRSTDATAKEY(leaf))
		return ELSEWHERE;

	state->first_key = number;
	position->nextTupleOffset = position->firstItem = position->itemIndex = 0;
	position->lastItem = -1;
	position->moreLeft = false;
	for (;; number++)
	{
		for (; low < end && compare_entry(&key, page, low) == 0; low++)
			if (!scan->ignore_killed_tuples || !ItemIdIsDead(PageGetItemId(page, low)))
				save_entry(&state->btree, entry_at(page, low), low);
		if ((position->moreRight = boundary == 0) || number + 1 == state->end_key)
			break;
		key = key_at(scan, number + 1);
		if ((boundary = compare_high_key(&key, page)) < 0)
			break;
		low = search_onwards(&key, page, low);
	}
	set_current_key(&state->btree, number);
	return position->lastItem >= 0 || position->moreRight ? FOUND : ABSENT;
}

Outcome
read_keys_on_leaf(IndexScanDesc scan)
{
	BTScanOpaque btree = scan->opaque;
	BTScanPos	position = &btree->currPos;
	Relation	index = scan->indexRelation;
	Key			key = key_at(scan, btree->arrayKeys->cur_elem);
	BlockNumber block = guess_leaf(scan, &key);
	Buffer		buffer;
	Outcome		outcome;

	if (block == InvalidBlockNumber)
		return ELSEWHERE;
	buffer = _bt_getbuf(index, block, BT_READ);
	TestForOldSnapshot(scan->xs_snapshot, index, BufferGetPage(buffer));
	if ((outcome = read_leaf(scan, BufferGetPage(buffer), key)) != ELSEWHERE)
		PredicateLockPage(index, block, scan->xs_snapshot);
	if (outcome != FOUND)
	{
		_bt_relbuf(index, buffer);
		return outcome;
	}

	/* As in btree, only an index-only scan or an unlogged index needs to keep the pin. */
	position->buf = buffer;
	position->currPage = block;
	position->nextPage = BTPageGetOpaque(BufferGetPage(buffer))->btpo_next;
	position->lsn = BufferGetLSNAtomic(buffer);
	_bt_unlockbuf(index, buffer);
	if (IsMVCCSnapshot(scan->xs_snapshot) && RelationNeedsWAL(index) && !scan->xs_want_itup)
	{
		ReleaseBuffer(buffer);
		position->buf = InvalidBuffer;
	}
	btree->numKilled = 0;
	btree->markItemIndex = -1;

	/* btree reads the pages to the right by its own copy of the key. */
	_bt_preprocess_keys(scan);
	return FOUND;
}

#endif

/*
 * Bringing the rows of a bitmap scan into the processor's caches before they are read.
 *
 * On pages that are in memory, a bitmap heap scan spends most of its time waiting for one row after
 * another. The index knows which come next. So whenever the scan turns a page, the processor is asked
 * for the line pointers of a later one, and for the rows whose line pointers it was asked for before.
 *
 * These are only hints. No page is pinned or locked, and one that has changed costs a wasted fetch.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "storage/buf_internals.h"
#include "utils/rel.h"

#include "index/lookahead.h"

void
lookahead_restart(Lookahead *ahead, ItemPointerData *rows, int count)
{
	if (ahead->rows)
		pfree(ahead->rows);
	*ahead = (Lookahead) {ahead->read_row, InvalidBlockNumber, rows, count};
}

/* A server that is built for Valgrind marks the buffers that are not pinned as unreadable. */
#if PG_VERSION_NUM < 170000 && defined(__GNUC__) && !defined(USE_VALGRIND)

static ExecutorStart_hook_type next_hook;

/* Unlike PrefetchBuffer, this starts no read. The heap scan does that. */
static Page
page_in_memory(Relation table, BlockNumber block)
{
	BufferTag	tag;
	uint32		hash;
	int			buffer;

#if PG_VERSION_NUM >= 160000
	InitBufferTag(&tag, &table->rd_locator, MAIN_FORKNUM, block);
#else
	INIT_BUFFERTAG(tag, table->rd_node, MAIN_FORKNUM, block);
#endif
	hash = BufTableHashCode(&tag);
	LWLockAcquire(BufMappingPartitionLock(hash), LW_SHARED);
	buffer = BufTableLookup(&tag, hash);
	LWLockRelease(BufMappingPartitionLock(hash));
	return buffer < 0 ? NULL : BufferGetPage(buffer + 1);
}

static inline ItemId
line_pointer(Page page, const ItemPointerData *row)
{
	return PageGetItemId(page, Min(ItemPointerGetOffsetNumber(row), MaxHeapTuplesPerPage));
}

static inline void
pass_rows_up_to(Lookahead *ahead, BlockNumber block)
{
	while (ahead->next_row < ahead->count && ItemPointerGetBlockNumber(&ahead->rows[ahead->next_row]) <= block)
		ahead->next_row++;
}

static void
find_page(Lookahead *ahead, ComingPage *coming, Relation table)
{
	coming->first_row = ahead->next_row;
	coming->block = ItemPointerGetBlockNumber(&ahead->rows[ahead->next_row]);
	pass_rows_up_to(ahead, coming->block);
	coming->end_row = ahead->next_row;
	if ((coming->page = page_in_memory(table, coming->block)) == NULL)
		return;
	__builtin_prefetch(coming->page);
	for (int i = coming->first_row; i < coming->end_row; i++)
		__builtin_prefetch(line_pointer(coming->page, &ahead->rows[i]));
}

/* A row's header and its first columns may lie on two lines of the cache. */
static void
fetch_rows(const Lookahead *ahead, const ComingPage *coming)
{
	for (int i = coming->first_row; coming->page && i < coming->end_row; i++)
	{
		const char *row = coming->page + ItemIdGetOffset(line_pointer(coming->page, &ahead->rows[i])) % BLCKSZ;

		__builtin_prefetch(row);
		__builtin_prefetch(row + 2 * SizeofHeapTupleHeader);
	}
}

static void
turn_page(Lookahead *ahead, Relation table)
{
	while (ahead->passed < ahead->found && ahead->pages[ahead->passed % PAGES_AHEAD].block <= ahead->block)
		ahead->passed++;
	for (ahead->fetched = Max(ahead->fetched, ahead->passed); ahead->fetched < ahead->found; ahead->fetched++)
		fetch_rows(ahead, &ahead->pages[ahead->fetched % PAGES_AHEAD]);
	pass_rows_up_to(ahead, ahead->block);
	while (ahead->found - ahead->passed < PAGES_AHEAD && ahead->next_row < ahead->count)
		find_page(ahead, &ahead->pages[ahead->found++ % PAGES_AHEAD], table);
}

static inline IndexScanDesc
index_scan_under(PlanState *node)
{
	return castNode(BitmapIndexScanState, outerPlanState(node))->biss_ScanDesc;
}

static TupleTableSlot *
read_row(PlanState *node)
{
	ScanState  *scan = (ScanState *) node;
	Lookahead  *ahead = lookahead_of(index_scan_under(node));
	TupleTableSlot *row = ahead->read_row(node);
	BlockNumber block = ItemPointerGetBlockNumberNoCheck(&scan->ss_ScanTupleSlot->tts_tid);

	/* A row that needed no page, as in a count, has no block. */
	if (ahead->rows && block != ahead->block && block != InvalidBlockNumber)
	{
		ahead->block = block;
		turn_page(ahead, scan->ss_currentRelation);
	}
	return row;
}

/* A subplan may be reached twice. */
static bool
join_heap_scans(PlanState *node, void *unused)
{
	Lookahead  *ahead;

	if (IsA(node, BitmapHeapScanState) && IsA(outerPlanState(node), BitmapIndexScanState) &&
		(ahead = lookahead_of(index_scan_under(node))) != NULL && ahead->read_row == NULL)
	{
		ahead->read_row = node->ExecProcNodeReal;
		ExecSetExecProcNode(node, read_row);
	}
	return planstate_tree_walker(node, join_heap_scans, NULL);
}

static void
start_executor(QueryDesc *query, int flags)
{
	(next_hook ? next_hook : standard_ExecutorStart) (query, flags);
	join_heap_scans(query->planstate, NULL);
}

void
lookahead_init(void)
{
	next_hook = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}

#else

void
lookahead_init(void)
{
}

#endif

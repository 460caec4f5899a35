/*
 * Filling a new closure table, as COPY FREEZE would: many rows to a log record, and pages that are
 * ready for index-only scans.
 *
 * The rows go in the order of (term2, term1). So a term's descendants lie together, and one of the
 * two indexes finds its input sorted.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "hierarchy/closure.h"

#define BATCH_SIZE 1000
#define OPTIONS (TABLE_INSERT_SKIP_FSM | TABLE_INSERT_FROZEN)

typedef struct Keyed
{
	Datum		value;
	int32		term;
} Keyed;

#define ST_SORT sort_keyed
#define ST_ELEMENT_TYPE Keyed
#define ST_COMPARE_ARG_TYPE SortSupportData
#define ST_COMPARE(a, b, order) ApplySortComparator((a)->value, false, (b)->value, false, order)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct Filler
{
	Relation	table;
	Walker	   *walker;
	ValueType	type;
	Keyed	   *sorted;			/* the terms that are values of the type */
	int			count;
	int32	   *places;			/* by term, its place among those, or -1 */
	int32	   *distances;		/* by place, from the current term2 */
	BulkInsertState bulk;
	MemoryContext batch_memory;
	TupleTableSlot *batch[BATCH_SIZE];
	int			batched;
} Filler;

/* An event trigger may have given it what only the executor obeys, and a domain has its checks. */
static bool
is_new_and_bare(Relation table, const ValueType *type)
{
	TupleDesc	columns = RelationGetDescr(table);

	return table->rd_createSubid != InvalidSubTransactionId && table->rd_rel->relkind == RELKIND_RELATION &&
		!table->rd_rel->relhasindex && !table->rd_rel->relhastriggers && !table->rd_rel->relhasrules &&
		!table->rd_rel->relispartition && table->rd_rel->relchecks == 0 && RelationGetNumberOfBlocks(table) == 0 &&
		columns->natts == 3 && !type->is_array && TupleDescAttr(columns, 0)->atttypid == type->base &&
		TupleDescAttr(columns, 1)->atttypid == type->base && TupleDescAttr(columns, 2)->atttypid == INT4OID;
}

static void
sort_terms(Filler *filler, Nodes terms)
{
	Graph	   *graph = filler->walker->graph;
	SortSupportData order = {CurrentMemoryContext, TupleDescAttr(RelationGetDescr(filler->table), 0)->attcollation};

	filler->sorted = palloc(terms.count * sizeof(Keyed));
	for (int i = 0; i < terms.count; i++)
	{
		Keyed	   *next = &filler->sorted[filler->count];

		CHECK_FOR_INTERRUPTS();
		next->term = terms.items[i];
		filler->count += value_of_name(&filler->type, graph_term(graph, next->term)->id, &next->value);
	}
	PrepareSortSupportFromOrderingOp(lookup_type_cache(filler->type.base, TYPECACHE_LT_OPR)->lt_opr, &order);
	sort_keyed(filler->sorted, filler->count, &order);
	filler->places = memset(palloc(graph->size * sizeof(int32)), -1, graph->size * sizeof(int32));
	filler->distances = palloc(filler->count * sizeof(int32));
	for (int i = 0; i < filler->count; i++)
		filler->places[filler->sorted[i].term] = i;
}

static int32
place_of(const Filler *filler, int32 term)
{
	if (unlikely(filler->places[term] < 0))
		closure_value(filler->walker->graph, &filler->type, term);	/* which raises */
	return filler->places[term];
}

static void
flush(Filler *filler)
{
	MemoryContext outer = MemoryContextSwitchTo(filler->batch_memory);

	CHECK_FOR_INTERRUPTS();
	table_multi_insert(filler->table, filler->batch, filler->batched, GetCurrentCommandId(true), OPTIONS, filler->bulk);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(filler->batch_memory);
	filler->batched = 0;
}

static void
add_row(Filler *filler, int32 place1, int32 place2)
{
	TupleTableSlot *slot = ExecClearTuple(filler->batch[filler->batched]);

	slot->tts_values[0] = filler->sorted[place1].value;
	slot->tts_values[1] = filler->sorted[place2].value;
	slot->tts_values[2] = Int32GetDatum(filler->distances[place1]);
	memset(slot->tts_isnull, false, 3);
	ExecStoreVirtualTuple(slot);
	if (++filler->batched == BATCH_SIZE)
		flush(filler);
}

static void
add_rows_under(Filler *filler, int32 term2, Ints *places)
{
	Walker	   *walker = filler->walker;

	walk_pairs(walker, term2, BACKWARD);
	places->count = 0;
	for (int i = 0; i < walker->count; i++)
	{
		int32		place = place_of(filler, walker->found[i].term);

		filler->distances[place] = walker->found[i].distance;
		ints_add(places, place);
	}
	ints_sort_unique(places);
	for (int i = 0; i < places->count; i++)
		add_row(filler, places->items[i], place_of(filler, term2));
}

static void
fill(Filler *filler)
{
	Ints		terms = closure_terms(filler->walker->graph, NULL);
	Ints		places = {0};

	sort_terms(filler, ints_view(&terms));
	filler->bulk = GetBulkInsertState();
	filler->batch_memory = AllocSetContextCreate(CurrentMemoryContext, "ont closure rows", ALLOCSET_DEFAULT_SIZES);
	for (int i = 0; i < BATCH_SIZE; i++)
		filler->batch[i] = table_slot_create(filler->table, NULL);

	/* A term that the type cannot hold is only a fault if it is in a pair. */
	for (int i = 0; i < terms.count; i++)
		if (filler->places[terms.items[i]] < 0)
			add_rows_under(filler, terms.items[i], &places);
	for (int i = 0; i < filler->count; i++)
		add_rows_under(filler, filler->sorted[i].term, &places);
	if (filler->batched > 0)
		flush(filler);
	for (int i = 0; i < BATCH_SIZE; i++)
		ExecDropSingleTupleTableSlot(filler->batch[i]);
	FreeBulkInsertState(filler->bulk);
	table_finish_bulk_insert(filler->table, OPTIONS);
}

/* The arguments are the table, the relation and the ontology. False if it takes an INSERT. */
PG_FUNCTION_INFO_V1(ont_fill_closure);
Datum
ont_fill_closure(PG_FUNCTION_ARGS)
{
	Filler	   *filler = palloc0(sizeof(Filler));
	bool		is_bare;

	filler->table = table_open(PG_GETARG_OID(0), AccessExclusiveLock);
	is_bare = RelationGetNumberOfAttributes(filler->table) > 0 &&
		value_type_try(&filler->type, TupleDescAttr(RelationGetDescr(filler->table), 0)->atttypid) &&
		is_new_and_bare(filler->table, &filler->type);
	if (is_bare)
	{
		filler->walker = walker_new(CurrentMemoryContext);
		walker_open(filler->walker, WORD_ARG(1), WORD_ARG(2));
		fill(filler);
	}
	table_close(filler->table, NoLock);
	PG_RETURN_BOOL(is_bare);
}

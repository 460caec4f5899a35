/*
 * The rows of ont._node, from the edges that leave each node.
 *
 * A large ontology has millions of edges. Turning them round, and spelling both ways as text for COPY,
 * would take Python several times as long as it takes to store them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"

#include "graph/ints.h"

PG_FUNCTION_INFO_V1(ont_node_rows);

typedef struct NodeRows
{
	const char *kinds;
	Nodes	   *outs;
	Nodes	   *ins;
	Nodes	   *told;
} NodeRows;

static void
require(bool is_sound)
{
	if (!is_sound)
		elog(ERROR, "the edges are malformed");
}

/* For each node, the bytes have a count and then so many numbers, in this machine's order. */
static Nodes *
lists_of(const bytea *bytes, int size)
{
	const int32 *next = (const int32 *) VARDATA(bytes);
	const int32 *end = next + VARSIZE_ANY_EXHDR(bytes) / sizeof(int32);
	Nodes	   *lists = palloc_extended(size * sizeof(Nodes), MCXT_ALLOC_HUGE);

	for (int node = 0; node < size; node++)
	{
		require(next < end && *next >= 0 && *next % 2 == 0 && *next < end - next);
		lists[node] = (Nodes) {next + 1, *next};
		next += 1 + *next;
	}
	require(next == end);
	return lists;
}

/* A counting sort by target. */
static Nodes *
turn_round(const Nodes *outs, int size)
{
	Nodes	   *ins = palloc_extended(size * sizeof(Nodes), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	Size		total = 0;
	int32	   *room;

	for (int node = 0; node < size; total += outs[node++].count)
		for (int i = 1; i < outs[node].count; i += 2)
		{
			require(outs[node].items[i] >= 0 && outs[node].items[i] < size);
			ins[outs[node].items[i]].count += 2;
		}
	room = palloc(total * sizeof(int32));
	for (int node = 0; node < size; node++)
	{
		ins[node].items = room;
		room += ins[node].count;
		ins[node].count = 0;
	}
	for (int node = 0; node < size; node++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < outs[node].count; i += 2)
		{
			Nodes	   *entering = &ins[outs[node].items[i + 1]];
			int32	   *edge = unconstify(int32 *, entering->items) + entering->count;

			edge[0] = outs[node].items[i];
			edge[1] = node;
			entering->count += 2;
		}
	}
	return ins;
}

static void
start(FunctionCallInfo fcinfo)
{
	FuncCallContext *context = SRF_FIRSTCALL_INIT();
	MemoryContext outer = MemoryContextSwitchTo(context->multi_call_memory_ctx);
	NodeRows   *rows = context->user_fctx = palloc(sizeof(NodeRows));
	bytea	   *kinds = PG_GETARG_BYTEA_P(0);
	int			size = context->max_calls = VARSIZE_ANY_EXHDR(kinds);

	get_call_result_type(fcinfo, NULL, &context->tuple_desc);
	BlessTupleDesc(context->tuple_desc);
	rows->kinds = VARDATA(kinds);
	rows->outs = lists_of(PG_GETARG_BYTEA_P(1), size);
	rows->told = lists_of(PG_GETARG_BYTEA_P(2), size);
	rows->ins = turn_round(rows->outs, size);
	MemoryContextSwitchTo(outer);
}

static Datum
row_of(const NodeRows *rows, int node, TupleDesc columns)
{
	Datum		values[] = {
		Int32GetDatum(node), CharGetDatum(rows->kinds[node]), PointerGetDatum(nodes_to_array(rows->outs[node])),
		PointerGetDatum(nodes_to_array(rows->ins[node])), PointerGetDatum(nodes_to_array(rows->told[node]))
	};
	bool		nulls[] = {false, false, false, false, nodes_equal(rows->told[node], rows->outs[node])};

	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

Datum
ont_node_rows(PG_FUNCTION_ARGS)
{
	FuncCallContext *context;
	Datum		row;

	if (SRF_IS_FIRSTCALL())
		start(fcinfo);
	context = SRF_PERCALL_SETUP();
	if (context->call_cntr == context->max_calls)
		SRF_RETURN_DONE(context);
	row = row_of(context->user_fctx, context->call_cntr, context->tuple_desc);
	SRF_RETURN_NEXT(context, row);
}

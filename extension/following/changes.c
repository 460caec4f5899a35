/*
 * Which rows of a followed query have changed. See python/pgont/following/.
 *
 * The rows fall into buckets by their first column, and a bucket's checksum is the sum of its rows' hashes.
 * So one pass over any query, in any order, finds the few buckets that differ from the last pass.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "graph/ints.h"
#include "graph/names.h"
#include "runtime/runtime.h"

#define BUCKETS 1024
#define MAX_COLUMNS 4
#define CHUNK_WORDS 4096
#define NULL_CELL PG_UINT64_MAX

/* Spelling every value would take most of the pass, so the usual types of key are kept as they are. */
typedef enum Keeping
{
	AS_DATUM,
	AS_BYTES,
	AS_TEXT,
	AS_OUTPUT
} Keeping;

typedef struct Column
{
	Keeping		keeping;
	int16		length;
	FmgrInfo	output;
} Column;

/* Rows, one after another: the bucket, then for each cell its length and its bytes, padded to words. */
typedef struct Chunk
{
	Size		used;
	Size		capacity;
	uint64		words[FLEXIBLE_ARRAY_MEMBER];
} Chunk;

typedef struct Pass
{
	DestReceiver receiver;
	MemoryContext memory;
	MemoryContext scratch;
	int			column_count;
	Column		columns[MAX_COLUMNS];
	List	   *chunks;
	uint64		checksums[BUCKETS];
} Pass;

#define words_for(bytes) (((Size) (bytes) + 7) / 8)

static void
start(DestReceiver *receiver, int operation, TupleDesc columns)
{
	Pass	   *pass = (Pass *) receiver;

	if ((pass->column_count = columns->natts) > MAX_COLUMNS)
		elog(ERROR, "a query of edges has too many columns");
	for (int i = 0; i < columns->natts; i++)
	{
		Oid			type = getBaseType(TupleDescAttr(columns, i)->atttypid);
		Column	   *column = &pass->columns[i];
		Oid			output;
		bool		is_varlena;

		column->keeping = type == INT2OID || type == INT4OID || type == INT8OID ? AS_DATUM :
			type == UUIDOID ? AS_BYTES : type == TEXTOID || type == VARCHAROID ? AS_TEXT : AS_OUTPUT;
		column->length = get_typlen(type);
		getTypeOutputInfo(type, &output, &is_varlena);
		fmgr_info_cxt(output, &column->output, pass->memory);
	}
}

static inline Word
bytes_of(Column *column, const Datum *value)
{
	switch (column->keeping)
	{
		case AS_DATUM:
			return (Word) {(const char *) value, sizeof(Datum)};
		case AS_BYTES:
			return (Word) {DatumGetPointer(*value), column->length};
		case AS_TEXT:
			return word_of_text(DatumGetTextPP(*value));
		case AS_OUTPUT:
			return word_of_string(OutputFunctionCall(&column->output, *value));
	}
	pg_unreachable();
}

static inline uint64 *
room_for(Pass *pass, Size words)
{
	Chunk	   *chunk = pass->chunks ? llast(pass->chunks) : NULL;

	if (chunk == NULL || chunk->used + words > chunk->capacity)
	{
		MemoryContext outer = MemoryContextSwitchTo(pass->memory);

		chunk = palloc0(sizeof(Chunk) + Max(words, CHUNK_WORDS) * sizeof(uint64));
		chunk->capacity = Max(words, CHUNK_WORDS);
		pass->chunks = lappend(pass->chunks, chunk);
		MemoryContextSwitchTo(outer);
	}
	chunk->used += words;
	return chunk->words + chunk->used - words;
}

static bool
receive(TupleTableSlot *slot, DestReceiver *receiver)
{
	Pass	   *pass = (Pass *) receiver;
	MemoryContext outer;
	Word		cells[MAX_COLUMNS];
	Size		words = 1;
	uint64		hash = 1;
	uint64	   *row;
	uint64	   *at;

	slot_getallattrs(slot);
	outer = MemoryContextSwitchTo(pass->scratch);
	for (int i = 0; i < pass->column_count; i++)
	{
		cells[i] = slot->tts_isnull[i] ? word_of_string("") : bytes_of(&pass->columns[i], &slot->tts_values[i]);
		words += 1 + words_for(cells[i].length);
	}
	row = room_for(pass, words);
	at = row + 1;
	for (int i = 0; i < pass->column_count; i++)
	{
		*at = slot->tts_isnull[i] ? NULL_CELL : cells[i].length;
		memcpy(at + 1, cells[i].data, cells[i].length);
		for (uint64 *end = at + 1 + words_for(cells[i].length); at < end; at++)
			hash = mix_bits(mix_bits(hash ^ *at));
		if (i == 0)
			*row = hash % BUCKETS;
	}
	pass->checksums[*row] += hash;
	MemoryContextSwitchTo(outer);
	if (!pass->scratch->isReset)
		MemoryContextReset(pass->scratch);
	return true;
}

static void
do_nothing(DestReceiver *receiver)
{
}

/* The text of the kept cell at that place, or NULL. */
static text *
spelling_of(Column *column, const uint64 *at)
{
	if (*at == NULL_CELL)
		return NULL;
	if (column->keeping == AS_TEXT || column->keeping == AS_OUTPUT)
		return cstring_to_text_with_len((const char *) (at + 1), *at);
	return cstring_to_text(OutputFunctionCall(&column->output,
											  column->keeping == AS_DATUM ? *(const Datum *) (at + 1) : PointerGetDatum(at + 1)));
}

/* A row of the result is a bucket, with either its checksum or the cells of one of its rows. */
static void
put(ReturnSetInfo *result, int bucket, const uint64 *checksum, text *const *cells)
{
	Datum		values[2 + MAX_COLUMNS] = {Int32GetDatum(bucket), checksum ? Int64GetDatum(*checksum) : 0};
	bool		nulls[2 + MAX_COLUMNS] = {false, checksum == NULL};

	for (int i = 0; i < MAX_COLUMNS; i++)
	{
		values[2 + i] = PointerGetDatum(cells[i]);
		nulls[2 + i] = cells[i] == NULL;
	}
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
put_rows(ReturnSetInfo *result, Pass *pass, const Chunk *chunk, const bool *differs)
{
	MemoryContext outer = MemoryContextSwitchTo(pass->scratch);

	for (const uint64 *at = chunk->words; at < chunk->words + chunk->used;)
	{
		int			bucket = *at++;
		text	   *cells[MAX_COLUMNS] = {0};

		for (int i = 0; i < pass->column_count; i++)
		{
			if (differs[bucket])
				cells[i] = spelling_of(&pass->columns[i], at);
			at += 1 + (*at == NULL_CELL ? 0 : words_for(*at));
		}
		if (differs[bucket])
			put(result, bucket, NULL, cells);
	}
	MemoryContextSwitchTo(outer);
	MemoryContextReset(pass->scratch);
}

/* Editors take turns, so the newest snapshot shows the rows of all earlier ones and of no other. */
static void
run_pass(Pass *pass, const char *query, Oid role, const char *search_path)
{
	const Caller *caller = ont_caller;
	SPIExecuteOptions options = {.read_only = true, .must_return_tuples = true, .dest = &pass->receiver};
	RoleScope	scope;

	role_enter(&scope, role, search_path, true);
	ont_caller = NULL;
	PG_TRY();
	{
		SPI_connect();
		PushActiveSnapshot(GetLatestSnapshot());
		SPI_execute_plan_extended(SPI_prepare(query, 0, NULL), &options);
		PopActiveSnapshot();
		SPI_finish();
	}
	PG_FINALLY();
	{
		ont_caller = caller;
	}
	PG_END_TRY();
	role_leave(&scope);
}

/* The arguments are the query, its role and search path, and the earlier checksums, which may be none. */
PG_FUNCTION_INFO_V1(ont_changed_edges);
Datum
ont_changed_edges(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Word		given = WORD_ARG(3);
	Pass	   *pass = palloc0(sizeof(Pass));
	uint64		earlier[BUCKETS] = {0};
	bool		differs[BUCKETS];
	ListCell   *cell;

	InitMaterializedSRF(fcinfo, 0);
	memcpy(earlier, given.data, Min(given.length, sizeof(earlier)));
	pass->receiver = (DestReceiver) {receive, start, do_nothing, do_nothing, DestNone};
	pass->memory = CurrentMemoryContext;
	pass->scratch = AllocSetContextCreate(CurrentMemoryContext, "ont edges", ALLOCSET_DEFAULT_SIZES);
	run_pass(pass, text_to_cstring(PG_GETARG_TEXT_PP(0)), PG_GETARG_OID(1), text_to_cstring(PG_GETARG_TEXT_PP(2)));
	for (int i = 0; i < BUCKETS; i++)
		if ((differs[i] = pass->checksums[i] != earlier[i]))
			put(result, i, &pass->checksums[i], (text *[MAX_COLUMNS]) {0});
	foreach(cell, pass->chunks)
	{
		CHECK_FOR_INTERRUPTS();
		put_rows(result, pass, lfirst(cell), differs);
	}
	return (Datum) 0;
}

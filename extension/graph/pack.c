/*
 * Writing an edition's directory and pages. A page's key is the hash of what it holds, so an edit
 * writes only the pages that it changes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "utils/builtins.h"

#include "graph/pack.h"

/* Beyond so many changed nodes, packing everything afresh is quicker. */
#define MAX_REPACKED(graph) (64 + (graph)->size / 500)

typedef struct StoredPage
{
	int64		key;
	bool		is_used;
} StoredPage;

static void
execute(const char *statement, int count, Oid *types, Datum *values)
{
	if (SPI_execute_with_args(statement, count, types, values, NULL, false, 0) < 0)
		elog(ERROR, "could not run %s", statement);
}

static uint64
digest(const ArrayType *array, uint64 seed)
{
	return hash_bytes_extended((const unsigned char *) array, VARSIZE(array), seed);
}

void
pack_keep(Packer *packer, ArrayBuildState *keys, int64 key)
{
	((StoredPage *) hash_search(packer->pages, &key, HASH_ENTER, NULL))->is_used = true;
	accumArrayResult(keys, Int64GetDatum(key), false, INT8OID, CurrentMemoryContext);
}

void
pack_page(Packer *packer, ArrayBuildState *keys, Nodes numbers, ArrayType *names)
{
	ArrayType  *array = nodes_to_array(numbers);
	int64		key = digest(array, names ? digest(names, 0) : 0);
	Datum		values[] = {
		Int32GetDatum(packer->edition), Int64GetDatum(key), PointerGetDatum(array), PointerGetDatum(names)
	};

	if (!hash_search(packer->pages, &key, HASH_FIND, NULL) &&
		SPI_execute_plan(packer->insert, values, names ? "    " : "   n", false, 0) < 0)
		elog(ERROR, "could not store a page");
	pack_keep(packer, keys, key);
	pfree(array);
}

static void
note_stored(HTAB *pages, const int64 *keys, int count)
{
	for (int i = 0; i < count; i++)
		((StoredPage *) hash_search(pages, &keys[i], HASH_ENTER, NULL))->is_used = false;
}

/* A directory lists all of them, and is quicker to read. */
static HTAB *
stored_pages(int32 edition, const Graph *old)
{
	HASHCTL		options = {
		.keysize = sizeof(int64), .entrysize = sizeof(StoredPage), .hcxt = CurrentMemoryContext
	};
	HTAB	   *pages = hash_create("ont pages", 1024, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	TableScan	scan;

	if (old)
	{
		note_stored(pages, old->edge_keys, 2 * ((old->size + NODES_PER_PAGE - 1) / NODES_PER_PAGE));
		note_stored(pages, old->lexicon.keys, old->lexicon.page_count);
		return pages;
	}
	table_scan_edition(&scan, "_page", edition);
	table_scan_start(&scan, "_page_pkey");
	while (table_scan_next(&scan))
		note_stored(pages, &(int64) {DatumGetInt64(table_value(&scan, table_column(&scan, "key")))}, 1);
	table_scan_close(&scan);
	return pages;
}

static void
delete_unused_pages(Packer *packer)
{
	ArrayBuildState *unused = initArrayResult(INT8OID, CurrentMemoryContext, false);
	HASH_SEQ_STATUS status;
	StoredPage *page;

	hash_seq_init(&status, packer->pages);
	while ((page = hash_seq_search(&status)))
		if (!page->is_used)
			accumArrayResult(unused, Int64GetDatum(page->key), false, INT8OID, CurrentMemoryContext);
	if (unused->nelems > 0)
		execute("DELETE FROM ont._page WHERE edition OPERATOR(pg_catalog.=) $1"
				" AND key OPERATOR(pg_catalog.=) ANY ($2)",
				2, (Oid[]) {INT4OID, INT8ARRAYOID},
				(Datum[]) {Int32GetDatum(packer->edition), makeArrayResult(unused, CurrentMemoryContext)});
}

/* A column that keeps its stored value is not written again. */
#define IF_CHANGED(column, value) \
	column " = CASE WHEN d." column " OPERATOR(pg_catalog.=) " value " THEN d." column " ELSE " value " END"

static void
write_directory(Packer *packer)
{
	Oid			types[] = {INT4OID, BYTEAOID, INT8ARRAYOID, INT8ARRAYOID, TEXTARRAYOID};
	Datum		values[] = {
		Int32GetDatum(packer->edition),
		PointerGetDatum(cstring_to_text_with_len((char *) packer->flags, packer->size)),
		makeArrayResult(packer->edge_keys, CurrentMemoryContext),
		makeArrayResult(packer->name_keys, CurrentMemoryContext),
		makeArrayResult(packer->firsts, CurrentMemoryContext)
	};

	execute("INSERT INTO ont._directory AS d VALUES ($1, $2, $3, $4, $5) ON CONFLICT (edition) DO UPDATE SET "
			IF_CHANGED("flags", "$2") ", " IF_CHANGED("edge_keys", "$3") ", "
			IF_CHANGED("name_keys", "$4") ", " IF_CHANGED("firsts", "$5"),
			lengthof(types), types, values);
}

/* With NULL for `changed`, from nothing. */
static void
pack(int32 edition, ArrayType *changed, ArrayType *names)
{
	Packer		packer = {.edition = edition};
	Graph	   *old = NULL;
	Ints		nodes = {0};

	SPI_connect();
	graph_cache_note_write();
	packer.edge_keys = initArrayResult(INT8OID, CurrentMemoryContext, false);
	packer.name_keys = initArrayResult(INT8OID, CurrentMemoryContext, false);
	packer.firsts = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	packer.insert = SPI_prepare("INSERT INTO ont._page VALUES ($1, $2, $3, $4)",
								4, (Oid[]) {INT4OID, INT8OID, INT4ARRAYOID, TEXTARRAYOID});
	if (changed)
	{
		Nodes		given = nodes_of_array(changed);

		for (int i = 0; i < given.count; i++)
			ints_add(&nodes, given.items[i]);
		ints_sort_unique(&nodes);
		old = graph_read(word_of_string(psprintf("edition %d", edition)), edition);
	}
	packer.pages = stored_pages(edition, old);
	if (old && nodes.count <= MAX_REPACKED(old) && repack_edges(&packer, old, ints_view(&nodes)))
		repack_names(&packer, old, ints_view(&nodes), texts_of_array(names));
	else
	{
		pack_edges(&packer);
		pack_names(&packer);
	}
	delete_unused_pages(&packer);
	write_directory(&packer);
	SPI_finish();
}

PG_FUNCTION_INFO_V1(ont_index_edition);
Datum
ont_index_edition(PG_FUNCTION_ARGS)
{
	pack(PG_GETARG_INT32(0), NULL, NULL);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(ont_reindex_edition);
Datum
ont_reindex_edition(PG_FUNCTION_ARGS)
{
	pack(PG_GETARG_INT32(0), PG_GETARG_ARRAYTYPE_P(1), PG_GETARG_ARRAYTYPE_P(2));
	PG_RETURN_VOID();
}

/*
 * The labels that an ontology has in a language.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "lookup/words.h"

/* A web page may pass on whatever language a browser asks for. */
#define MAX_LANGUAGES 16

static void
read_labels(Graph *graph, Labels *labels, MemoryContext memory)
{
	Datum		arguments[] = {Int32GetDatum(graph->edition), CStringGetTextDatum(labels->lang)};

	SPI_connect();
	SPI_execute_with_args("SELECT * FROM ont._labels_in($1, $2)", 2, (Oid[]) {INT4OID, TEXTOID}, arguments, NULL, true, 0);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool		isnull;
		int32		node = DatumGetInt32(SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull));
		Word		label = word_of_text(DatumGetTextPP(SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 2, &isnull)));

		if (graph_has(graph, node))
		{
			labels->texts[node] = keep_word(label, memory);
			labels->hashes[node] = word_hash(label);
		}
	}
	SPI_finish();
}

const Labels *
labels_in(Graph *graph, Word lang)
{
	WordIndex  *index = word_index_of(graph);
	MemoryContext memory;
	MemoryContext outer;
	Labels	   *labels;
	ListCell   *cell;

	foreach(cell, index->languages)
		if (word_equal(word_of_string(((Labels *) lfirst(cell))->lang), lang))
			return lfirst(cell);
	memory = AllocSetContextCreate(CurrentMemoryContext, "ont labels", ALLOCSET_DEFAULT_SIZES);
	outer = MemoryContextSwitchTo(memory);
	labels = palloc(sizeof(Labels));
	*labels = (Labels) {pnstrdup(lang.data, lang.length), palloc0(graph->size * sizeof(text *)), palloc0(graph->size * sizeof(uint32))};
	read_labels(graph, labels, memory);

	MemoryContextSwitchTo(index->memory);
	index->languages = lcons(labels, index->languages);
	MemoryContextSetParent(memory, index->memory);
	MemoryContextSwitchTo(outer);
	if (list_length(index->languages) > MAX_LANGUAGES)
	{
		MemoryContextDelete(GetMemoryChunkContext(llast(index->languages)));
		index->languages = list_delete_last(index->languages);
	}
	return labels;
}

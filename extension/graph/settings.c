/*
 * What ont_configure changes in a connection's graph. python/pgont/store/settings.py checks the values.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"

#include "graph/folding.h"
#include "graph/tables.h"

static JsonbValue *
setting(TableScan *ontology, const char *key)
{
	Jsonb	   *settings = table_copy(ontology, "settings", CurrentMemoryContext);

	return getKeyJsonValueFromContainer(&settings->root, key, strlen(key), NULL);
}

static bool
lists(const JsonbValue *array, char *word)
{
	JsonbValue	wanted = {.type = jbvString, .val.string = {strlen(word), word}};

	return array->type == jbvBinary && findJsonbValueFromContainer(array->val.binary.data, JB_FARRAY, &wanted);
}

/* In every encoding that a server can have, a byte below 128 is that character of ASCII. */
static const char *
folding_for(const JsonbValue *ignored, MemoryContext memory)
{
	char	   *folding = MemoryContextAlloc(memory, 256);
	bool		ignores_case = lists(ignored, "case");

	for (int byte = 0; byte < 256; byte++)
		folding[byte] = ignores_case ? pg_ascii_tolower(byte) : byte;
	if (lists(ignored, "blanks"))
		folding[' '] = folding['\t'] = folding['\n'] = folding['\r'] = '\0';
	if (lists(ignored, "dots"))
		folding['.'] = '\0';
	return folding;
}

/* The flags are this connection's own copy. */
static void
exclude_unsatisfiable(Graph *graph)
{
	uint8	   *flags = (uint8 *) graph->flags;
	Ints		found = {0};

	ints_add(&found, NOTHING);
	for (int i = 0; i < found.count; i++)
	{
		Edges		edges = graph_edges(graph, found.items[i], BACKWARD);

		CHECK_FOR_INTERRUPTS();
		for (const Edge *edge = edges.first; edge < edges.end; edge++)
			if ((edge->label == LABEL_IS_A || edge->label == LABEL_UNDER) && edge->node > NOTHING &&
				!graph_is(graph, edge->node, FLAG_EXCLUDED))
			{
				flags[edge->node] |= FLAG_EXCLUDED;
				ints_add(&found, edge->node);
			}
	}
}

/* Only a setting that differs from its default is stored. */
void
graph_apply_settings(Graph *graph)
{
	TableScan	scan;
	JsonbValue *ignored;

	table_scan_open(&scan, "_ontology");
	table_scan_where(&scan, "name", BTEqualStrategyNumber, F_TEXTEQ,
					 PointerGetDatum(keep_word(word_of_string(graph->name), CurrentMemoryContext)));
	table_scan_start(&scan, "_ontology_name_key");
	if (table_scan_next(&scan))
	{
		if ((ignored = setting(&scan, "ignore")))
			graph->folding = folding_for(ignored, graph->memory);
		if (setting(&scan, "unsatisfiable"))
			exclude_unsatisfiable(graph);
	}
	table_scan_close(&scan);
}

bool
some_ontology_folds(void)
{
	TableScan	scan;
	bool		found = false;

	table_scan_open(&scan, "_ontology");
	table_scan_start(&scan, "_ontology_pkey");
	while (!found && table_scan_next(&scan))
		found = setting(&scan, "ignore") != NULL;
	table_scan_close(&scan);
	return found;
}

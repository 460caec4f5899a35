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
holds(JsonbContainer *array, Word word)
{
	JsonbValue	wanted = {.type = jbvString, .val.string = {word.length, (char *) word.data}};

	return findJsonbValueFromContainer(array, JB_FARRAY, &wanted) != NULL;
}

static bool
lists(const JsonbValue *array, char *word)
{
	return array && array->type == jbvBinary && holds(array->val.binary.data, word_of_string(word));
}

bool
is_of_caseless_system(Graph *graph, int32 node)
{
	Word		iri = word_of_text(graph_term(graph, node)->iri);

	while (iri.length > 0 && iri.data[--iri.length] != '#')
		continue;
	return holds(graph->caseless, iri);
}

/* In every encoding that a server can have, a byte below 128 is that character of ASCII. */
static const char *
folding_for(const JsonbValue *ignored, bool ignores_case, MemoryContext memory)
{
	char	   *folding = MemoryContextAlloc(memory, 256);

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

	table_scan_open(&scan, "_ontology");
	table_scan_where(&scan, "name", BTEqualStrategyNumber, F_TEXTEQ,
					 PointerGetDatum(keep_word(word_of_string(graph->name), CurrentMemoryContext)));
	table_scan_start(&scan, "_ontology_name_key");
	if (table_scan_next(&scan))
	{
		JsonbValue *ignored = setting(&scan, "ignore");
		JsonbValue *caseless = setting(&scan, "caseless");

		if (ignored || caseless)
			graph->folding = folding_for(ignored, caseless || lists(ignored, "case"), graph->memory);
		if (caseless && !lists(ignored, "case"))
			graph->caseless = memcpy(MemoryContextAlloc(graph->memory, caseless->val.binary.len),
									 caseless->val.binary.data, caseless->val.binary.len);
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
		found = setting(&scan, "ignore") || setting(&scan, "caseless");
	table_scan_close(&scan);
	return found;
}

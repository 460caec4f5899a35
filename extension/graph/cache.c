/*
 * The graphs that a connection keeps. Each statement reads the ontology's row, and uses the graph
 * with that row's token, so it sees exactly the version that its snapshot does.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#include "dumps/constraints.h"
#include "graph/folding.h"
#include "graph/tables.h"
#include "runtime/runtime.h"

#define MAX_GRAPHS 16

uint64		graph_epoch = 1;

static Graph *graphs[MAX_GRAPHS];	/* the most recently used first */
static int	graph_count;
static bool wrote_pages;

static void
free_if_unused(Graph *graph)
{
	if (graph->retired && graph->pins == 0)
		MemoryContextDelete(graph->memory);
}

static Graph *
unlist(int position)
{
	Graph	   *graph = graphs[position];

	memmove(&graphs[position], &graphs[position + 1], (--graph_count - position) * sizeof(Graph *));
	return graph;
}

static void
retire(int position)
{
	Graph	   *graph = unlist(position);

	graph->retired = true;
	free_if_unused(graph);
}

static void
retire_all(void)
{
	while (graph_count > 0)
		retire(0);
}

/*
 * A writer renews the token last. What it reads before that would pass for the old version, so it
 * must not outlive a rollback.
 */
void
graph_cache_note_write(void)
{
	wrote_pages = true;
	graph_epoch++;
	retire_all();
}

static void
at_transaction_end(XactEvent event, void *unused)
{
	graph_epoch++;
	if (event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE)
		return;
	if (wrote_pages && event != XACT_EVENT_COMMIT)
		retire_all();
	wrote_pages = false;
}

static void
at_subtransaction_end(SubXactEvent event, SubTransactionId own, SubTransactionId parent, void *unused)
{
	if (event != SUBXACT_EVENT_ABORT_SUB)
		return;
	graph_epoch++;
	if (wrote_pages)
		retire_all();
}

void
graph_cache_init(void)
{
	RegisterXactCallback(at_transaction_end, NULL);
	RegisterSubXactCallback(at_subtransaction_end, NULL);
}

static bool
find_ontology(Word ontology, int32 *edition, int64 *token)
{
	text	   *name = cstring_to_text_with_len(ontology.data, ontology.length);
	TableScan	scan;
	bool		found;

	table_scan_open(&scan, "_ontology");
	table_scan_where(&scan, "name", BTEqualStrategyNumber, F_TEXTEQ, PointerGetDatum(name));
	table_scan_start(&scan, "_ontology_name_key");
	if ((found = table_scan_next(&scan)))
	{
		*edition = DatumGetInt32(table_value(&scan, table_column(&scan, "edition")));
		*token = DatumGetInt64(table_value(&scan, table_column(&scan, "token")));
	}
	table_scan_close(&scan);
	pfree(name);
	return found;
}

bool
graph_exists(Word ontology)
{
	int32		edition;
	int64		token;

	return find_ontology(ontology, &edition, &token);
}

void
graph_report_missing(Word ontology)
{
	Nearest		nearest = {.wanted = ontology};
	TableScan	scan;

	table_scan_open(&scan, "_ontology");
	table_scan_start(&scan, "_ontology_name_key");
	while (table_scan_next(&scan))
		nearest_consider(word_of_text(table_varlena(&scan, table_column(&scan, "name"))), &nearest);
	table_scan_close(&scan);
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT),
			 errmsg("ontology \"%.*s\" does not exist", ontology.length, ontology.data),
			 is_restoring() ?
			 errhint("A constraint needs it before its rows are restored. Restore the section pre-data, "
					 "then the data of the schema ont, then the rest.") :
			 errhint_nearest(&nearest, "The view ont.ontologies lists those that are loaded.")));
}

Graph *
graph_read(Word ontology, int32 edition)
{
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "ont graph",
												 ALLOCSET_DEFAULT_SIZES);
	Graph	   *graph = MemoryContextAllocZero(memory, sizeof(Graph));
	TableScan	scan;
	bytea	   *flags;
	int			pages;

	check_loaded_version();
	graph->memory = memory;
	graph->name = MemoryContextStrdup(memory, pnstrdup(ontology.data, ontology.length));
	graph->edition = edition;
	MemoryContextSetIdentifier(memory, graph->name);

	table_scan_edition(&scan, "_directory", edition);
	table_scan_start(&scan, "_directory_pkey");
	if (!table_scan_next(&scan))
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("ontology \"%s\" is not yet stored in full", graph->name),
				 errhint("If a restore is running, wait for it. Otherwise load the ontology again.")));
	flags = table_copy(&scan, "flags", memory);
	graph->flags = (const uint8 *) VARDATA(flags);
	graph->size = VARSIZE(flags) - VARHDRSZ;
	pages = (graph->size + NODES_PER_PAGE - 1) / NODES_PER_PAGE;
	graph->edge_keys = (int64 *) array_data(table_copy(&scan, "edge_keys", memory));
	graph->edge_pages = MemoryContextAllocZero(memory, 2 * pages * sizeof(int32 *));
	graph->term_pages = MemoryContextAllocZero(memory, pages * sizeof(void *));
	lexicon_open(graph, table_copy(&scan, "name_keys", memory), table_copy(&scan, "firsts", memory));
	table_scan_close(&scan);
	return graph;
}

static Graph *
current_graph(Word ontology)
{
	int32		edition;
	int64		token;
	Graph	   *graph = NULL;

	if (graph_count > 0 && is_now(&graphs[0]->confirmed) && word_equal(word_of_string(graphs[0]->name), ontology))
		return graphs[0];
	if (!find_ontology(ontology, &edition, &token))
		graph_report_missing(ontology);
	for (int i = 0; i < graph_count; i++)
	{
		if (!word_equal(word_of_string(graphs[i]->name), ontology))
			continue;
		if (graphs[i]->token == token && graphs[i]->edition == edition)
			graph = unlist(i);
		else
			retire(i);
		break;
	}
	if (graph == NULL)
	{
		graph = graph_read(ontology, edition);
		graph->token = token;
		graph_apply_settings(graph);
		MemoryContextSetParent(graph->memory, TopMemoryContext);
	}
	if (graph_count == MAX_GRAPHS)
		retire(MAX_GRAPHS - 1);
	memmove(&graphs[1], &graphs[0], graph_count++ * sizeof(Graph *));
	graph->confirmed = this_moment();
	return graphs[0] = graph;
}

static void
release(void *argument)
{
	GraphHandle *handle = argument;
	Graph	   *graph = handle->graph;

	handle->graph = NULL;
	if (graph)
	{
		graph->pins--;
		free_if_unused(graph);
	}
}

void
graph_handle_init(GraphHandle *handle, MemoryContext memory)
{
	handle->release.func = release;
	handle->release.arg = handle;
	MemoryContextRegisterResetCallback(memory, &handle->release);
}

void
graph_handle_open(GraphHandle *handle, Word ontology)
{
	Graph	   *graph = current_graph(ontology);

	graph->pins++;
	release(handle);
	handle->graph = graph;
	handle->opened = graph->confirmed;
}

Graph *
graph_open(Word ontology)
{
	GraphHandle *handle = palloc0(sizeof(GraphHandle));

	graph_handle_init(handle, CurrentMemoryContext);
	graph_handle_open(handle, ontology);
	return handle->graph;
}

Graph *
graph_for_call(FunctionCallInfo fcinfo, int argument)
{
	GraphHandle *handle = fcinfo->flinfo->fn_extra;
	Word		ontology = word_of_text(PG_GETARG_TEXT_PP(argument));

	if (handle == NULL)
	{
		handle = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(GraphHandle));
		graph_handle_init(handle, fcinfo->flinfo->fn_mcxt);
		fcinfo->flinfo->fn_extra = handle;
	}
	if (!graph_handle_is_current(handle) || !word_equal(word_of_string(handle->graph->name), ontology))
		graph_handle_open(handle, ontology);
	return handle->graph;
}

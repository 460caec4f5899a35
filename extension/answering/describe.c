/*
 * Describing a source to Python, and noticing when a description may be out of date.
 * See python/pgont/mapping/sources.py.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/json.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "answering/sources.h"

PG_FUNCTION_INFO_V1(ont_describe_source);
PG_FUNCTION_INFO_V1(ont_source_generation);
PG_FUNCTION_INFO_V1(ont_is_current);
PG_FUNCTION_INFO_V1(ont_watch);

/* Counts the catalog changes that may outdate a description. */
static int64 generation = 0;
static List *described_relations = NIL;

static void
relation_changed(Datum unused, Oid relation)
{
	if (relation == InvalidOid || list_member_oid(described_relations, relation))
		generation++;
}

static void
name_changed(Datum unused, int cache, uint32 hash)
{
	generation++;
}

static void
watch_relation(Oid relation)
{
	MemoryContext outer = MemoryContextSwitchTo(TopMemoryContext);

	if (described_relations == NIL)
	{
		CacheRegisterRelcacheCallback(relation_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(PROCOID, name_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(NAMESPACEOID, name_changed, (Datum) 0);
	}
	described_relations = list_append_unique_oid(described_relations, relation);
	MemoryContextSwitchTo(outer);
}

/* Watch more than a source reads: the tables that its foreign keys refer to, or a virtual view's. */
Datum
ont_watch(PG_FUNCTION_ARGS)
{
	ArrayIterator each = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	Datum		relation;
	bool		isnull;

	while (array_iterate(each, &relation, &isnull))
		watch_relation(DatumGetObjectId(relation));
	PG_RETURN_BOOL(true);
}

int64
source_generation(void)
{
	return generation;
}

Datum
ont_source_generation(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(generation);
}

/*
 * Whether a catalog's row, which the snapshot shows, is still the newest. If not, the notice of its
 * change has come already, so what is described from it is outdated here.
 */
Datum
ont_is_current(PG_FUNCTION_ARGS)
{
	Relation	catalog = table_open(PG_GETARG_OID(0), AccessShareLock);
	HeapTupleData row = {.t_self = *(ItemPointer) PG_GETARG_POINTER(1)};
	Buffer		buffer;
	bool		is_current = heap_fetch(catalog, SnapshotSelf, &row, &buffer, false);

	if (is_current)
		ReleaseBuffer(buffer);
	else
		generation++;
	table_close(catalog, AccessShareLock);
	PG_RETURN_BOOL(is_current);
}

/* The range table index of the one relation that the query filters and projects, else 0. */
static Index
only_relation(Query *query)
{
	RangeTblRef *from;
	RangeTblEntry *entry;

	if (!only_filters_and_projects(query) || list_length(query->jointree->fromlist) != 1 ||
		!IsA(linitial(query->jointree->fromlist), RangeTblRef))
		return 0;
	from = linitial(query->jointree->fromlist);
	entry = rt_fetch(from->rtindex, query->rtable);
	return entry->rtekind == RTE_RELATION && entry->tablesample == NULL ? from->rtindex : 0;
}

static bool
renumber_to_first(Node *node, bool *plain_columns)
{
	if (node != NULL && IsA(node, Var))
	{
		Var		   *var = (Var *) node;

		var->varno = var->varnosyn = 1;
		var->varattnosyn = var->varattno;
		*plain_columns &= var->varattno > 0;
		return false;
	}
	return node != NULL && expression_tree_walker(node, renumber_to_first, plain_columns);
}

static void
describe_projection(StringInfo json, Query *query, RangeTblEntry *entry, const char *alias)
{
	List	   *context = deparse_context_for(alias, entry->relid);
	bool		plain_columns = true;
	const char *separator = "";
	ListCell   *cell;

	renumber_to_first((Node *) query->targetList, &plain_columns);
	renumber_to_first(query->jointree->quals, &plain_columns);
	appendStringInfo(json, ", \"table\": %u, \"only\": %s, \"plain_columns\": %s, \"columns\": {",
					 entry->relid, entry->inh ? "false" : "true", plain_columns ? "true" : "false");
	foreach(cell, query->targetList)
	{
		TargetEntry *column = lfirst(cell);

		if (column->resjunk)
			continue;
		appendStringInfoString(json, separator);
		escape_json(json, column->resname);
		appendStringInfoString(json, ": ");
		escape_json(json, deparse_expression((Node *) column->expr, context, true, false));
		separator = ", ";
	}
	appendStringInfoChar(json, '}');
	if (query->jointree->quals != NULL)
	{
		appendStringInfoString(json, ", \"filter\": ");
		escape_json(json, deparse_expression(query->jointree->quals, context, true, false));
	}
}

/*
 * Describe an anchor as JSON. If it only filters and projects one relation, that includes its
 * expressions, written over the given alias.
 */
Datum
ont_describe_source(PG_FUNCTION_ARGS)
{
	Oid			anchor = PG_GETARG_OID(0);
	SourceReads reads = source_reads(anchor);
	Query	   *query = source_query(anchor);
	Index		relation = only_relation(query);
	StringInfo	json = makeStringInfo();
	ListCell   *cell;

	watch_relation(anchor);
	appendStringInfo(json, "{\"unsteady\": %s, \"relations\": [", reads.unsteady ? "true" : "false");
	foreach(cell, reads.relations)
	{
		watch_relation(lfirst_oid(cell));
		appendStringInfo(json, "%s%u", foreach_current_index(cell) ? ", " : "", lfirst_oid(cell));
	}
	appendStringInfoChar(json, ']');
	if (relation != 0)
		describe_projection(json, query, rt_fetch(relation, query->rtable),
							text_to_cstring(PG_GETARG_TEXT_PP(1)));
	appendStringInfoChar(json, '}');
	PG_RETURN_TEXT_P(cstring_to_text(json->data));
}

/*
 * The plans of the queries that a connection has answered, so that asking again needs neither Python
 * nor the planner.
 *
 * PostgreSQL would parse an outdated plan again under the asker's search path, where other functions
 * can stand in for its own. So a plan is run only if it is known to be valid, and dropped otherwise.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/guc_tables.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "answering/plans.h"
#include "answering/sources.h"
#include "graph/tables.h"
#include "runtime/runtime.h"

#if PG_VERSION_NUM < 170000
#define SearchPathMatchesCurrentEnvironment OverrideSearchPathMatchesCurrent
#endif

#define MAX_KEPT_BYTES (8 * 1024 * 1024)

/* Tables of fewer pages all count as one size. */
#define FEW_PAGES 8

static dlist_head kept = DLIST_STATIC_INIT(kept);	/* the most recently used first */
static Size kept_bytes = 0;
static uint64 role_changes = 0;

static void
role_changed(Datum unused, int cache, uint32 hash)
{
	role_changes++;
}

/* Older minor releases keep a plan that holds the policies of a role which the asker has left. */
static uint64
catalog_changes(void)
{
	static bool is_watching = false;

	if (!is_watching)
	{
		CacheRegisterSyscacheCallback(AUTHOID, role_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, role_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(DATABASEOID, role_changed, (Datum) 0);
		is_watching = true;
	}
	return role_changes + source_generation();
}

static void
append_setting(StringInfo key, const char *name)
{
	const char *value = GetConfigOption(name, true, false);

	appendStringInfo(key, "%s=%s%c", name, value != NULL ? value : "", '\0');
}

/* The role, the settings that bear on reading SQL, and those of the planner that have been changed. */
static void
append_environment(StringInfo key)
{
	static const char *const always[] = {
		"ont.ontology", "search_path", "row_security", "DateStyle", "IntervalStyle", "TimeZone",
		"timezone_abbreviations", "lc_monetary", "standard_conforming_strings", "array_nulls",
		"transform_null_equals", "xmloption"
	};
	int			count;
	struct config_generic **changed = get_explain_guc_options(&count);

	appendStringInfo(key, "%u ", GetUserId());
	for (int i = 0; i < lengthof(always); i++)
		append_setting(key, always[i]);
	for (int i = 0; i < count; i++)
		append_setting(key, changed[i]->name);
}

/* With no name, a change to any ontology can make another one the default. */
static void
append_ontologies(StringInfo key, text *name)
{
	TableScan	scan;

	table_scan_open(&scan, "_ontology");
	if (name != NULL)
		table_scan_where(&scan, "name", BTEqualStrategyNumber, F_TEXTEQ, PointerGetDatum(name));
	table_scan_start(&scan, "_ontology_name_key");
	while (table_scan_next(&scan))
	{
		int64		state[] = {
			DatumGetInt64(table_value(&scan, table_column(&scan, "token"))),
			DatumGetInt64(table_value(&scan, table_column(&scan, "revision")))
		};
		text	   *own = table_varlena(&scan, table_column(&scan, "name"));

		appendBinaryStringInfo(key, (char *) state, sizeof(state));
		appendBinaryStringInfo(key, (char *) own, VARSIZE(own));
	}
	table_scan_close(&scan);
}

static bool
same_bytes(const StringInfoData *one, const StringInfoData *other)
{
	return one->len == other->len && memcmp(one->data, other->data, one->len) == 0;
}

static void
free_statement(void *plan)
{
	SPI_freeplan(((QueryPlan *) plan)->statement);
}

static QueryPlan *
new_plan(const StringInfo arguments, text *ontology)
{
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "ont plan", ALLOCSET_SMALL_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(memory);
	QueryPlan  *plan = palloc0(sizeof(QueryPlan));

	plan->memory = memory;
	initStringInfo(&plan->question);
	initStringInfo(&plan->ontologies);
	MemoryContextSwitchTo(outer);
	appendBinaryStringInfo(&plan->question, arguments->data, arguments->len);
	append_environment(&plan->question);
	append_ontologies(&plan->ontologies, ontology);
	plan->catalog_changes = catalog_changes();
	return plan;
}

static QueryPlan *
unlist(dlist_node *link)
{
	QueryPlan  *plan = dlist_container(QueryPlan, link, link);

	dlist_delete(link);
	kept_bytes -= plan->bytes;
	MemoryContextSetParent(plan->memory, CurrentMemoryContext);
	return plan;
}

QueryPlan *
plan_take(const StringInfo arguments, text *ontology)
{
	QueryPlan  *wanted = new_plan(arguments, ontology);
	dlist_iter	each;

	dlist_foreach(each, &kept)
	{
		if (same_bytes(&dlist_container(QueryPlan, link, each.cur)->question, &wanted->question))
		{
			QueryPlan  *found = unlist(each.cur);
			bool		is_current = same_bytes(&found->ontologies, &wanted->ontologies);

			MemoryContextDelete(is_current ? wanted->memory : found->memory);
			return is_current ? found : wanted;
		}
	}
	return wanted;
}

static CachedPlanSource *
source_of(const QueryPlan *plan)
{
	return linitial(SPI_plan_get_plan_sources(plan->statement));
}

bool
plan_is_valid(const QueryPlan *plan)
{
	CachedPlanSource *source = source_of(plan);

	return SearchPathMatchesCurrentEnvironment(source->search_path) && source->is_valid &&
		source->gplan != NULL && source->gplan->is_valid && plan->catalog_changes == catalog_changes();
}

static List *
range_table(const QueryPlan *plan)
{
	return linitial_node(PlannedStmt, source_of(plan)->gplan->stmt_list)->rtable;
}

/* To a power of two. A table can outgrow a plan long before ANALYZE outdates it. */
static List *
table_sizes(const QueryPlan *plan)
{
	List	   *sizes = NIL;
	ListCell   *cell;

	foreach(cell, range_table(plan))
	{
		RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_RELATION && RELKIND_HAS_STORAGE(entry->relkind))
		{
			Relation	table = relation_open(entry->relid, NoLock);

			sizes = lappend_int(sizes, pg_leftmost_one_pos32(RelationGetNumberOfBlocks(table) | FEW_PAGES));
			relation_close(table, NoLock);
		}
	}
	return sizes;
}

bool
plan_lock(QueryPlan *plan)
{
	ListCell   *cell;

	if (!plan_is_valid(plan))
		return false;
	foreach(cell, source_of(plan)->relationOids)
		LockRelationOid(lfirst_oid(cell), AccessShareLock);
	foreach(cell, range_table(plan))
	{
		RangeTblEntry *entry = lfirst(cell);

		if (OidIsValid(entry->relid))
			LockRelationOid(entry->relid, entry->rellockmode);
	}
	return plan_is_valid(plan) && equal(table_sizes(plan), plan->table_sizes);
}

void
plan_prepare(QueryPlan *plan, const char *sql)
{
	plan->statement = prepare_one(sql, true);
	SPI_keepplan(plan->statement);
	plan->release = (MemoryContextCallback) {.func = free_statement, .arg = plan};
	MemoryContextRegisterResetCallback(plan->memory, &plan->release);
}

void
plan_keep(QueryPlan *plan)
{
	CachedPlanSource *source = source_of(plan);

	if (!plan_is_valid(plan))
		return;
	if (plan->bytes == 0)
	{
		MemoryContext outer = MemoryContextSwitchTo(plan->memory);

		plan->table_sizes = table_sizes(plan);
		MemoryContextSwitchTo(outer);
		plan->bytes = MemoryContextMemAllocated(plan->memory, true) +
			MemoryContextMemAllocated(source->context, true) +
			MemoryContextMemAllocated(source->gplan->context, true);
	}
	if (plan->bytes > MAX_KEPT_BYTES)
		return;
	while (kept_bytes + plan->bytes > MAX_KEPT_BYTES)
		MemoryContextDelete(unlist(dlist_tail_node(&kept))->memory);
	MemoryContextSetParent(plan->memory, TopMemoryContext);
	dlist_push_head(&kept, &plan->link);
	kept_bytes += plan->bytes;
}

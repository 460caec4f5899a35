/*
 * The plans of the queries that a connection has answered, so that asking again needs no Python.
 *
 * A question is a call with the signature of its parameters in place of their values. It can have
 * several plans, since the compiler decides some things by a value, such as the template that an IRI fits.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/guc_tables.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "answering/plans.h"
#include "answering/sources.h"
#include "graph/tables.h"

#define MAX_KEPT_BYTES (8 * 1024 * 1024)

/* Many plans of a question may each serve one value alone, so only the latest are tried for another. */
#define MAX_TRIALS 4

static dlist_head kept = DLIST_STATIC_INIT(kept);	/* the most recently used first */
static Size kept_bytes = 0;
static int64 plans_made = 0;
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

static Key
key_of(const void *bytes, int size)
{
	return (Key) {hash_bytes(bytes, size), size, bytes};
}

static bool
same_key(Key one, Key other)
{
	return one.hash == other.hash && one.size == other.size && memcmp(one.bytes, other.bytes, one.size) == 0;
}

static void
copy_key(Key *key, MemoryContext memory)
{
	key->bytes = memcpy(MemoryContextAlloc(memory, key->size), key->bytes, key->size);
}

static QueryPlan
wanted_plan(StringInfo question, text *ontology, Jsonb *params)
{
	StringInfo	ontologies = makeStringInfo();

	append_signature(question, params);
	append_environment(question);
	append_ontologies(ontologies, ontology);
	return (QueryPlan) {
		.question = key_of(question->data, question->len),
		.ontologies = key_of(ontologies->data, ontologies->len),
		.catalog_changes = catalog_changes(),
		.values = params != NULL ? key_of(params, VARSIZE(params)) : key_of("", 0)
	};
}

static QueryPlan *
new_plan(const QueryPlan *wanted)
{
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "ont plan", ALLOCSET_SMALL_SIZES);
	QueryPlan  *plan = MemoryContextAlloc(memory, sizeof(QueryPlan));

	*plan = *wanted;
	plan->memory = memory;
	plan->serial = ++plans_made;
	copy_key(&plan->question, memory);
	copy_key(&plan->ontologies, memory);
	copy_key(&plan->values, memory);
	return plan;
}

static QueryPlan *
unlist(QueryPlan *plan)
{
	dlist_delete(&plan->link);
	kept_bytes -= plan->bytes;
	MemoryContextSetParent(plan->memory, CurrentMemoryContext);
	return plan;
}

static void
discard(QueryPlan *plan)
{
	MemoryContextDelete(unlist(plan)->memory);
}

bool
plan_is_valid(const QueryPlan *plan)
{
	return statement_is_valid(plan->statement) && plan->catalog_changes == catalog_changes() &&
		(plan->binder == NULL || plan->binder->expressions->is_valid);
}

QueryPlan *
plan_take(StringInfo question, text *ontology, Jsonb *params, ParamListInfo *arguments)
{
	QueryPlan	wanted = wanted_plan(question, ontology, params);
	int			trials = 0;
	dlist_mutable_iter each;

	*arguments = NULL;
	dlist_foreach_modify(each, &kept)
	{
		QueryPlan  *plan = dlist_container(QueryPlan, link, each.cur);
		bool		same_values = same_key(plan->values, wanted.values);

		if (plan->question.hash != wanted.question.hash ||
			!(same_values || plan->is_general || (plan->binder != NULL && trials++ < MAX_TRIALS)) ||
			!same_key(plan->question, wanted.question))
			continue;
		if (!same_key(plan->ontologies, wanted.ontologies) || !plan_is_valid(plan))
			discard(plan);
		else if (plan->binder == NULL || (*arguments = binder_bind(plan->binder, params)) != NULL)
		{
			plan->is_general |= !same_values;
			return unlist(plan);
		}
	}
	return new_plan(&wanted);
}

/* If an earlier plan has the same binder, it went untried. The new one is always to be tried. */
static void
replace_twin(QueryPlan *plan)
{
	dlist_mutable_iter each;

	dlist_foreach_modify(each, &kept)
	{
		QueryPlan  *other = dlist_container(QueryPlan, link, each.cur);

		if (other->binder != NULL && same_key(other->question, plan->question) &&
			strcmp(other->binder->sql, plan->binder->sql) == 0)
		{
			plan->is_general |= other->is_general || !same_key(other->values, plan->values);
			discard(other);
		}
	}
}

bool
plan_keep(QueryPlan *plan)
{
	if (!plan_is_valid(plan))
		return false;
	if (plan->bytes == 0 && plan->binder != NULL)
		replace_twin(plan);
	plan->bytes = MemoryContextMemAllocated(plan->memory, true) + statement_bytes(plan->statement);
	if (plan->binder != NULL)
		plan->bytes += MemoryContextMemAllocated(plan->binder->expressions->context, true);
	if (plan->bytes > MAX_KEPT_BYTES)
		return false;
	while (kept_bytes + plan->bytes > MAX_KEPT_BYTES)
		discard(dlist_tail_element(QueryPlan, link, &kept));
	MemoryContextSetParent(plan->memory, TopMemoryContext);
	dlist_push_head(&kept, &plan->link);
	kept_bytes += plan->bytes;
	return true;
}

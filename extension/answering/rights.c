/*
 * Whether an asker may run a mapping's source, and whether they may see what was inferred from it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "runtime/runtime.h"
#include "answering/rights.h"
#include "answering/sources.h"

PG_FUNCTION_INFO_V1(ont_require_trusted_sources);
PG_FUNCTION_INFO_V1(ont_may_read_source);
PG_FUNCTION_INFO_V1(ont_sees_sources);
PG_FUNCTION_INFO_V1(ont_sees_store);

#if PG_VERSION_NUM >= 160000
#define pg_namespace_aclcheck(schema, role, mode) object_aclcheck(NamespaceRelationId, schema, role, mode)
#endif

static uint64 changes = 0;

static void
relation_changed(Datum unused, Oid relation)
{
	changes++;
}

static void
object_changed(Datum unused, int cache, uint32 hash)
{
	changes++;
}

uint64
rights_changes(void)
{
	static const int caches[] = {AUTHOID, AUTHMEMROLEMEM, DATABASEOID, NAMESPACEOID, PROCOID, TYPEOID, CONSTROID};

	if (changes == 0)
	{
		changes++;
		CacheRegisterRelcacheCallback(relation_changed, (Datum) 0);
		for (int i = 0; i < lengthof(caches); i++)
			CacheRegisterSyscacheCallback(caches[i], object_changed, (Datum) 0);
	}
	return changes;
}

static Oid
anchor_named(const char *kind, int32 id)
{
	return get_relname_relid(psprintf("%s %d", kind, id), get_namespace_oid("ont", false));
}

static Oid
owner_of(Oid relation)
{
	HeapTuple	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Oid			owner;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for relation %u", relation);
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return owner;
}

/* A superuser does not trust everyone, though they have everyone's rights. */
static bool
is_trusted(Oid role)
{
	return superuser_arg(role) || is_member_of_role_nosuper(GetUserId(), role);
}

/*
 * Functions of the server and of extensions, this one too, lend out the asker's rights if they change things
 * or run SQL given as text. python/pgont/releases/trust.py has the like rule for policies.
 */
static bool
acts_for_its_caller(Form_pg_proc function)
{
	static const char *const harmless[] = {
		"random", "clock_timestamp", "gen_random_uuid", "gen_random_bytes", "uuid_generate_v4", "pg_sleep"
	};
	static const char *const running_sql[] = {"_to_xml", "crosstab", "connectby"};
	bool		acts = function->provolatile == PROVOLATILE_VOLATILE;

	for (int i = 0; i < lengthof(harmless); i++)
		if (strcmp(NameStr(function->proname), harmless[i]) == 0)
			return false;
	for (int i = 0; i < lengthof(running_sql); i++)
		acts |= strstr(NameStr(function->proname), running_sql[i]) != NULL;
	return acts &&
		(function->oid < FirstNormalObjectId || OidIsValid(getExtensionOfObject(ProcedureRelationId, function->oid)));
}

static bool
refuse_untrusted(Oid function, void *author)
{
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	Oid			responsible;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	form = (Form_pg_proc) GETSTRUCT(tuple);
	responsible = is_trusted(form->proowner) && acts_for_its_caller(form) ? *(Oid *) author : form->proowner;
	ReleaseSysCache(tuple);
	if (!is_trusted(responsible))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("a mapping's source calls %s, which would run code of role \"%s\" with the rights of \"%s\"",
						format_procedure(function), GetUserNameFromId(responsible, false),
						GetUserNameFromId(GetUserId(), false)),
				 errhint("A source may only call functions whose owner is a superuser or a role that the asker belongs to.")));
	return false;
}

static bool check_calls(Node *node, void *author);

/* As they were written. The type cache has them with SQL functions inlined, which hides their owners. */
static void
check_domain(Oid domain, void *author)
{
	Relation	constraints = table_open(ConstraintRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple	tuple;

	ScanKeyInit(&key, Anum_pg_constraint_contypid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(domain));
	scan = systable_beginscan(constraints, ConstraintTypidIndexId, true, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		bool		isnull;
		Datum		check = heap_getattr(tuple, Anum_pg_constraint_conbin, RelationGetDescr(constraints), &isnull);

		if (!isnull)
			check_calls(stringToNode(TextDatumGetCString(check)), author);
	}
	systable_endscan(scan);
	table_close(constraints, AccessShareLock);
}

static Oid
base_of(Oid domain)
{
	return GetSysCacheOid1(TYPEOID, Anum_pg_type_typbasetype, ObjectIdGetDatum(domain));
}

/* A value that is cast to a domain, also inside an array or a row, runs the domain's checks. */
static void
check_type(Oid type, void *author)
{
	check_stack_depth();
	if (type < FirstNormalObjectId)
		return;
	if (get_typtype(type) == TYPTYPE_DOMAIN)
	{
		check_domain(type, author);
		check_type(base_of(type), author);
	}
	else if (type_is_array(type))
		check_type(get_element_type(type), author);
	else if (get_typtype(type) == TYPTYPE_COMPOSITE)
	{
		TupleDesc	row = lookup_rowtype_tupdesc_copy(type, -1);

		for (int i = 0; i < row->natts; i++)
			check_type(TupleDescAttr(row, i)->atttypid, author);
	}
}

static bool
check_calls(Node *node, void *author)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, check_calls, author, 0);
	check_functions_in_node(node, refuse_untrusted, author);
	if (IsA(node, CoerceToDomain) || IsA(node, CoerceViaIO) || IsA(node, FuncExpr))
		check_type(exprType(node), author);
	return expression_tree_walker(node, check_calls, author);
}

static bool
may_select(Oid relation, Oid role, Bitmapset *columns)
{
	int			member = -1;

	if (!OidIsValid(role))
	{
		role = GetUserId();
		if (pg_namespace_aclcheck(get_rel_namespace(relation), role, ACL_USAGE) != ACLCHECK_OK)
			return false;
	}
	if (pg_class_aclcheck(relation, role, ACL_SELECT) == ACLCHECK_OK)
		return true;
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber	column = member + FirstLowInvalidHeapAttributeNumber;

		if ((column == InvalidAttrNumber ?
			 pg_attribute_aclcheck_all(relation, role, ACL_SELECT, ACLMASK_ALL) :
			 pg_attribute_aclcheck(relation, column, role, ACL_SELECT)) != ACLCHECK_OK)
			return false;
	}
	return pg_attribute_aclcheck_all(relation, role, ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK;
}

/* Whether the current role can select every row that the ontology's owner gets from the source. */
static bool
sees_source(Oid anchor)
{
	SourceReads reads = source_reads(anchor);
	ListCell   *query;
	ListCell   *cell;

	if (reads.row_security || reads.unsteady)
		return false;
	foreach(query, reads.queries)
	{
#if PG_VERSION_NUM >= 160000
		foreach(cell, lfirst_node(Query, query)->rteperminfos)
		{
			RTEPermissionInfo *entry = lfirst(cell);
#else
		foreach(cell, lfirst_node(Query, query)->rtable)
		{
			RangeTblEntry *entry = lfirst(cell);
#endif

			if (entry->requiredPerms != 0 && entry->relid != anchor &&
				!may_select(entry->relid, entry->checkAsUser, entry->selectedCols))
				return false;
		}
	}
	return true;
}

static bool
sees_sources(int32 ontology, ArrayType *mappings)
{
	Oid			anchor = anchor_named("ontology", ontology);
	ArrayIterator each;
	Datum		id;
	bool		isnull;

	if (!OidIsValid(anchor))
		return false;
	if (has_privs_of_role(GetUserId(), owner_of(anchor)))
		return true;
	each = array_create_iterator(mappings, 0, NULL);
	while (array_iterate(each, &id, &isnull))
	{
		Oid			source = anchor_named("mapping", DatumGetInt32(id));

		if (!OidIsValid(source) || !sees_source(source))
			return false;
	}
	return true;
}

/* The arguments are an ontology's id and some of its mappings' ids. */
Datum
ont_require_trusted_sources(PG_FUNCTION_ARGS)
{
	Oid			anchor = anchor_named("ontology", PG_GETARG_INT32(0));
	ArrayIterator each = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, NULL);
	Datum		id;
	bool		isnull;

	while (array_iterate(each, &id, &isnull))
	{
		Oid			source = anchor_named("mapping", DatumGetInt32(id));
		Oid			author;

		if (!OidIsValid(anchor))
			ereport(ERROR,
					(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
					 errmsg("the ontology has no owner to answer for its mappings"),
					 errhint("A superuser can drop it with ont_drop.")));
		author = owner_of(anchor);
		if (OidIsValid(source))
			check_calls(linitial(source_reads(source).queries), &author);
	}
	PG_RETURN_BOOL(true);
}

Datum
ont_sees_sources(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(sees_sources(PG_GETARG_INT32(0), PG_GETARG_ARRAYTYPE_P(1)));
}

/* Each query that reads stored facts asks, so a yes is remembered until rights change. */
bool
may_read_source(int32 mapping)
{
	static Bitmapset *readable = NULL;
	static uint64 as_of = 0;
	static Oid	role = InvalidOid;
	uint64		now = rights_changes();
	Oid			anchor;
	MemoryContext outer;

	if (as_of == now && role == GetUserId() && mapping >= 0 && bms_is_member(mapping, readable))
		return true;
	anchor = anchor_named("mapping", mapping);
	if (!OidIsValid(anchor) || !sees_source(anchor))
		return false;
	if (as_of != now || role != GetUserId())
	{
		bms_free(readable);
		readable = NULL;
		as_of = now;
		role = GetUserId();
	}
	outer = MemoryContextSwitchTo(TopMemoryContext);
	readable = bms_add_member(readable, mapping);
	MemoryContextSwitchTo(outer);
	return true;
}

/* The same for one mapping, with no exception for the ontology's owner. */
Datum
ont_may_read_source(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(sees_source(anchor_named("mapping", PG_GETARG_INT32(0))));
}

typedef struct Verdict
{
	int64		store;
	Oid			role;
	bool		sees;
} Verdict;

/* The policy on stored facts. It is asked for each row, so it remembers its verdicts. */
Datum
ont_sees_store(PG_FUNCTION_ARGS)
{
	int64		store = llabs(PG_GETARG_INT64(0));
	Datum		argument = Int64GetDatum(store);
	Oid			type = INT8OID;
	ListCell   *cell;
	Verdict    *verdict;
	bool		sees = false;
	bool		isnull;
	MemoryContext outer;

	foreach(cell, (List *) fcinfo->flinfo->fn_extra)
	{
		verdict = lfirst(cell);
		if (verdict->store == store && verdict->role == GetUserId())
			PG_RETURN_BOOL(verdict->sees);
	}

	SPI_connect();
	SPI_execute_with_args("SELECT ontology, mappings FROM ont._store WHERE id OPERATOR(pg_catalog.=) $1",
						  1, &type, &argument, NULL, true, 1);
	if (SPI_processed == 1)
	{
		HeapTuple	row = SPI_tuptable->vals[0];
		TupleDesc	columns = SPI_tuptable->tupdesc;

		sees = sees_sources(DatumGetInt32(SPI_getbinval(row, columns, 1, &isnull)),
							DatumGetArrayTypeP(SPI_getbinval(row, columns, 2, &isnull)));
	}
	SPI_finish();

	outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	verdict = palloc(sizeof(Verdict));
	*verdict = (Verdict) {store, GetUserId(), sees};
	fcinfo->flinfo->fn_extra = lcons(verdict, fcinfo->flinfo->fn_extra);
	MemoryContextSwitchTo(outer);
	PG_RETURN_BOOL(sees);
}

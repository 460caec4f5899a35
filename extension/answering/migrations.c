/*
 * ALTER TABLE that retypes or drops a column. Only C can read which columns the statement names.
 * See python/pgont/server/migrations.py.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

#include "answering/sources.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_follow_migration);
PG_FUNCTION_INFO_V1(ont_lock_for_alter);
PG_FUNCTION_INFO_V1(ont_outputs_reading);
PG_FUNCTION_INFO_V1(ont_without_outputs);

#if PG_VERSION_NUM >= 160000
#define pg_class_ownercheck(relation, role) object_ownercheck(RelationRelationId, relation, role)
#endif

/* What can happen to a column, in the order of the arguments of ont._before_migration. */
typedef enum Fate
{
	RETYPED, DROPPED, CASCADED, FATES
} Fate;

static Fate
fate_under(const AlterTableCmd *command)
{
	if (command->subtype == AT_DropColumn)
		return command->behavior == DROP_CASCADE ? CASCADED : DROPPED;
	return command->subtype == AT_AlterColumnType ? RETYPED : FATES;
}

/* Returns whether there are any. */
static bool
name_columns(const AlterTableStmt *statement, Datum *names)
{
	bool		found = false;
	ListCell   *cell;

	for (Fate fate = RETYPED; fate < FATES; fate++)
	{
		ArrayBuildState *array = initArrayResult(TEXTOID, CurrentMemoryContext, false);

		foreach(cell, statement->cmds)
			if (fate_under(lfirst(cell)) == fate)
				accumArrayResult(array, CStringGetTextDatum(lfirst_node(AlterTableCmd, cell)->name), false,
								 TEXTOID, CurrentMemoryContext);
		found |= array->nelems > 0;
		names[fate] = makeArrayResult(array, CurrentMemoryContext);
	}
	return found;
}

Datum
ont_follow_migration(PG_FUNCTION_ARGS)
{
	EventTriggerData *event = (EventTriggerData *) fcinfo->context;
	Oid			types[] = {TEXTARRAYOID, TEXTARRAYOID, TEXTARRAYOID, OIDOID, BOOLOID};
	Datum		arguments[lengthof(types)];
	const char *sql = "SELECT ont._after_migration()";
	AlterTableStmt *statement;
	Oid			table = InvalidOid;
	RoleScope	scope;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "not called as an event trigger");
	statement = (AlterTableStmt *) event->parsetree;
	if (!IsA(statement, AlterTableStmt) || !name_columns(statement, arguments))
		PG_RETURN_VOID();
	if (strcmp(event->event, "ddl_command_start") == 0)
	{
		/* If so, the statement will be refused or skipped. */
		table = RangeVarGetRelid(statement->relation, NoLock, true);
		if (!OidIsValid(table) || !pg_class_ownercheck(table, GetUserId()))
			PG_RETURN_VOID();
		sql = "SELECT ont._before_migration($1, $2, $3, $4, $5)";
	}
	arguments[FATES] = ObjectIdGetDatum(table);
	arguments[FATES + 1] = BoolGetDatum(statement->relation->inh);
	role_enter(&scope, function_owner(fcinfo->flinfo->fn_oid), BARE_SEARCH_PATH, false);
	SPI_connect();
	SPI_execute_with_args(sql, lengthof(types), types, arguments, NULL, false, 0);
	SPI_finish();
	role_leave(&scope);
	PG_RETURN_VOID();
}

/* LOCK TABLE does not take a foreign table. */
Datum
ont_lock_for_alter(PG_FUNCTION_ARGS)
{
	LockRelationOid(PG_GETARG_OID(0), AccessExclusiveLock);
	find_all_inheritors(PG_GETARG_OID(0), AccessExclusiveLock, NULL);
	PG_RETURN_VOID();
}

typedef struct Search
{
	Oid			table;
	AttrNumber	column;
	List	   *queries;		/* those around the node, the nearest first */
} Search;

/* A column of a join is read from its table, or else in the join's condition. */
static bool
reads_column(Node *node, Search *search)
{
	bool		reads;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
	{
		Var		   *var = (Var *) node;
		Query	   *query = list_nth(search->queries, var->varlevelsup);

		return rt_fetch(var->varno, query->rtable)->relid == search->table && var->varattno == search->column;
	}
	if (!IsA(node, Query))
		return expression_tree_walker(node, reads_column, search);
	search->queries = lcons(node, search->queries);
	reads = query_tree_walker((Query *) node, reads_column, search, QTW_IGNORE_JOINALIASES);
	search->queries = list_delete_first(search->queries);
	return reads;
}

/* Whether the other outputs have the same values without this one. */
static bool
is_optional(const Query *query, TargetEntry *output)
{
	bool		is_only_distinct = query->distinctClause && !query->hasDistinctOn && !query->groupClause &&
		!query->sortClause && !query->windowClause && !query->limitCount && !query->limitOffset;

	return !output->resjunk && (output->ressortgroupref == 0 || is_only_distinct) &&
		(!query->hasAggs || query->groupClause) && !expression_returns_set((Node *) output->expr);
}

/* The outputs of a source that read a table's column. NULL if its rows depend on that column too. */
Datum
ont_outputs_reading(PG_FUNCTION_ARGS)
{
	Query	   *query = source_query(PG_GETARG_OID(0));
	Search		search = {PG_GETARG_OID(1), PG_GETARG_INT16(2), list_make1(query)};
	ArrayBuildState *names = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	ListCell   *cell;

	foreach(cell, query->targetList)
	{
		TargetEntry *output = lfirst(cell);

		if (is_optional(query, output) && reads_column((Node *) output, &search))
		{
			accumArrayResult(names, CStringGetTextDatum(output->resname), false, TEXTOID, CurrentMemoryContext);
			query->targetList = foreach_delete_current(query->targetList, cell);
		}
	}
	search.queries = NIL;
	if (reads_column((Node *) query, &search))
		PG_RETURN_NULL();
	return makeArrayResult(names, CurrentMemoryContext);
}

/* A source as SQL, without some of the outputs that ont_outputs_reading has named. */
Datum
ont_without_outputs(PG_FUNCTION_ARGS)
{
	Query	   *query = source_query(PG_GETARG_OID(0));
	ArrayIterator each = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, NULL);
	Datum		name;
	bool		isnull;
	ListCell   *cell;

	while (array_iterate(each, &name, &isnull))
		foreach(cell, query->targetList)
		{
			TargetEntry *output = lfirst(cell);

			if (!isnull && !output->resjunk && strcmp(output->resname, TextDatumGetCString(name)) == 0)
				output->resjunk = true;
		}
	PG_RETURN_TEXT_P(cstring_to_text(pg_get_querydef(query, false)));
}

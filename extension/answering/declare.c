/*
 * Checking a new source, and tying its anchor to the extension.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "answering/statements.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_qualify_query);
PG_FUNCTION_INFO_V1(ont_tables_of);
PG_FUNCTION_INFO_V1(ont_depend_on_extension);

/* Reading such a constant can run a domain's checks, with the rights of whoever parses it. */
static bool
refuse_structured_constants(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, refuse_structured_constants, NULL, 0);
	if (IsA(node, Const) && !((Const *) node)->constisnull)
	{
		Oid			type = ((Const *) node)->consttype;
		Oid			element = type_is_array(type) ? get_element_type(type) : type;

		if (element >= FirstNormalObjectId && get_typtype(element) != TYPTYPE_BASE &&
			get_typtype(element) != TYPTYPE_ENUM)
			ereport(ERROR,
					(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					 errmsg("a source cannot hold a constant of type %s", format_type_be(type)),
					 errhint("Make a view of the query, and map the view.")));
	}
	return expression_tree_walker(node, refuse_structured_constants, NULL);
}

/*
 * Resolve a query's names as a role with its search path would, and write it back with every name
 * qualified.
 */
Datum
ont_qualify_query(PG_FUNCTION_ARGS)
{
	char	   *sql = text_to_cstring(PG_GETARG_TEXT_PP(2));
	RoleScope	scope;
	List	   *statements;
	Query	   *query = NULL;

	role_enter(&scope, PG_GETARG_OID(0), text_to_cstring(PG_GETARG_TEXT_PP(1)), false);
	if (ont_caller != NULL)
		dialect_adopt(&ont_caller->dialect);
	statements = pg_parse_query(sql);
	if (list_length(statements) == 1 && IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
		query = parse_analyze_fixedparams(linitial(statements), sql, NULL, 0, NULL);
	role_leave(&scope);
	if (query == NULL || query->commandType != CMD_SELECT || query->hasModifyingCTE ||
		query->rowMarks != NIL)
		ereport(ERROR,
				(errcode(ERRCODE_SYNTAX_ERROR),
				 errmsg("a source is a table, a view, or one SELECT that only reads")));
	if (isQueryUsingTempRelation(query))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a source cannot read a temporary table"),
				 errdetail("A mapping outlives the connection that made it.")));
	refuse_structured_constants((Node *) query, NULL);
	PG_RETURN_TEXT_P(cstring_to_text(pg_get_querydef(query, false)));
}

/* The tables and views that a qualified query names, each once. */
Datum
ont_tables_of(PG_FUNCTION_ARGS)
{
	Query	   *query = analyze_generated(text_to_cstring(PG_GETARG_TEXT_PP(0)), NULL, 0);
	ArrayBuildState *result = initArrayResult(OIDOID, CurrentMemoryContext, false);
	List	   *tables;
	List	   *functions;
	bool		has_policies;
	ListCell   *cell;

	extract_query_dependencies((Node *) query, &tables, &functions, &has_policies);
	list_sort(tables, list_oid_cmp);
	list_deduplicate_oid(tables);
	foreach(cell, tables)
		accumArrayResult(result, ObjectIdGetDatum(lfirst_oid(cell)), false, OIDOID, CurrentMemoryContext);
	return makeArrayResult(result, CurrentMemoryContext);
}

Datum
ont_depend_on_extension(PG_FUNCTION_ARGS)
{
	ObjectAddress anchor = {RelationRelationId, PG_GETARG_OID(0), 0};
	ObjectAddress extension = {ExtensionRelationId, get_extension_oid("ont", false), 0};

	recordDependencyOn(&anchor, &extension, DEPENDENCY_NORMAL);
	PG_RETURN_VOID();
}

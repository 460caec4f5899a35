/*
 * All that a source's rows depend on. What cannot be watched makes the source unseen.
 * See python/pgont/mapping/relations.py.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "answering/sources.h"
#include "chase/spelling.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_source_needs);

typedef struct Needs
{
	bool		unseen;
	bool		functions;		/* it runs code that a statement can replace */
	bool		types;			/* it has values of a type that a statement can alter */
	List	   *arguments;		/* of the call that is being looked at */
} Needs;

/* These are stable only because they take any type, or name an encoding. */
static const struct
{
	const char *name;
	Spelling	how;
}			printers[] = {
	{"concat", AS_TEXT}, {"concat_ws", AS_TEXT}, {"format", AS_TEXT}, {"anytextcat", AS_TEXT},
	{"textanycat", AS_TEXT}, {"array_to_string", AS_TEXT}, {"quote_literal", AS_TEXT},
	{"quote_nullable", AS_TEXT}, {"convert_to", AS_TEXT},
	{"to_json", AS_JSON}, {"to_jsonb", AS_JSON}, {"row_to_json", AS_JSON}, {"array_to_json", AS_JSON},
	{"json_build_object", AS_JSON}, {"jsonb_build_object", AS_JSON}, {"json_build_array", AS_JSON},
	{"jsonb_build_array", AS_JSON},
};

static bool
are_spelt_steadily(List *values, Spelling how)
{
	ListCell   *cell;

	foreach(cell, values)
	{
		Node	   *value = lfirst(cell);

		if (!(IsA(value, RowExpr) ? are_spelt_steadily(((RowExpr *) value)->args, how) :
			  is_spelt_steadily(exprType(value), how)))
			return false;
	}
	return true;
}

static bool
is_steady_built_in(Form_pg_proc function, List *arguments)
{
	for (int i = 0; i < lengthof(printers); i++)
		if (strcmp(NameStr(function->proname), printers[i].name) == 0)
			return arguments != NIL && are_spelt_steadily(arguments, printers[i].how);
	return function->provolatile == PROVOLATILE_IMMUTABLE;
}

/* Of the functions that are not built in, source_reads has refused those that are not immutable. */
static bool
note_function(Oid function, void *context)
{
	Needs	   *needs = context;
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	form = (Form_pg_proc) GETSTRUCT(tuple);
	if (function < FirstNormalObjectId)
		needs->unseen |= !is_steady_built_in(form, needs->arguments);
	else if (form->prolang != ClanguageId && form->pronamespace != get_namespace_oid("ont", false))
		needs->functions = true;
	ReleaseSysCache(tuple);
	return false;
}

static void
note_type(Oid type, Needs *needs)
{
	type = getBaseType(type);
	if (type_is_array(type))
		note_type(get_element_type(type), needs);
	else if (type == REGCONFIGOID || type == REGDICTIONARYOID)
		needs->functions = true;
	else if (type >= FirstNormalObjectId && get_typtype(type) != TYPTYPE_BASE)
		needs->types = true;
}

static bool
is_steady_cast(CoerceViaIO *cast)
{
	Oid			input;
	Oid			parameter;

	getTypeInputInfo(cast->resulttype, &input, &parameter);
	return are_spelt_steadily(list_make1(cast->arg), AS_TEXT) &&
		(func_volatile(input) == PROVOLATILE_IMMUTABLE || type_is_enum(cast->resulttype));
}

/* These convert values, or pick rows, with no call of a function that would show how. */
static bool
is_opaque(Node *node)
{
	return IsA(node, TableSampleClause) || IsA(node, XmlExpr) || IsA(node, TableFunc)
#if PG_VERSION_NUM >= 160000
		|| IsA(node, JsonConstructorExpr)
#endif
#if PG_VERSION_NUM >= 170000
		|| IsA(node, JsonExpr)
#endif
		;
}

static bool
gather_needs(Node *node, Needs *needs)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, gather_needs, needs, 0);
	if (IsA(node, Var) || IsA(node, Const) || IsA(node, CoerceViaIO))
		note_type(exprType(node), needs);

	/* A system column can change with no write, as under VACUUM FULL. */
	needs->unseen |= is_opaque(node) || (IsA(node, Var) && ((Var *) node)->varattno < 0);
	needs->arguments = IsA(node, FuncExpr) ? ((FuncExpr *) node)->args :
		IsA(node, OpExpr) ? ((OpExpr *) node)->args : NIL;
	if (IsA(node, CoerceViaIO))
		needs->unseen |= !is_steady_cast((CoerceViaIO *) node);
	else
		check_functions_in_node(node, note_function, needs);
	return expression_tree_walker(node, gather_needs, needs);
}

/* Null stands for the whole row. A trigger is not shown the value of a virtual column. */
static void
append_columns(StringInfo json, Oid relation, Bitmapset *columns)
{
	StringInfo	names = makeStringInfo();

	for (int member = -1; (member = bms_next_member(columns, member)) >= 0;)
	{
		AttrNumber	column = member + FirstLowInvalidHeapAttributeNumber;

		if (column <= 0 || get_attgenerated(relation, column) == 'v')
		{
			appendStringInfoString(json, "null");
			return;
		}
		appendStringInfoString(names, names->len > 0 ? ", " : "");
		escape_json(names, get_attname(relation, column, false));
	}
	appendStringInfo(json, "[%s]", names->data);
}

static SourceReads
reads_as(Oid role, Oid anchor)
{
	RoleScope	scope;
	SourceReads reads;

	role_enter(&scope, role, BARE_SEARCH_PATH, false);
	reads = source_reads(anchor);
	role_leave(&scope);
	return reads;
}

/* The arguments are a mapping's anchor, and the role that reads it, or else zero. Returns JSON. */
Datum
ont_source_needs(PG_FUNCTION_ARGS)
{
	Oid			anchor = PG_GETARG_OID(0);
	SourceReads reads = OidIsValid(PG_GETARG_OID(1)) ? reads_as(PG_GETARG_OID(1), anchor) : source_reads(anchor);
	Needs		needs = {.unseen = reads.unsteady || reads.row_security};
	StringInfo	json = makeStringInfo();
	ListCell   *cell;

	gather_needs(linitial(reads.queries), &needs);
	appendStringInfo(json, "{\"unseen\": %s, \"catalogs\": [", needs.unseen ? "true" : "false");
	if (needs.functions)
		appendStringInfo(json, "%u%s", ProcedureRelationId, needs.types ? ", " : "");
	if (needs.types)
		appendStringInfo(json, "%u", TypeRelationId);
	appendStringInfoString(json, "], \"columns\": {");
	foreach(cell, reads.relations)
	{
		appendStringInfo(json, "%s\"%u\": ", foreach_current_index(cell) ? ", " : "", lfirst_oid(cell));
		append_columns(json, lfirst_oid(cell), selected_columns(reads.queries, lfirst_oid(cell)));
	}
	appendStringInfoString(json, "}}");
	PG_RETURN_TEXT_P(cstring_to_text(json->data));
}

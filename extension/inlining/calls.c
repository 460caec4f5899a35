/*
 * Finding the calls of ont_answer and ont_query in a statement, and putting subqueries in their place.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "inlining/calls.h"

#if PG_VERSION_NUM >= 160000
#define pg_proc_aclcheck(function, role, mode) object_aclcheck(ProcedureRelationId, function, role, mode)
#endif

/* What a plan records of a call. The arguments are there as expressions, and as the values that they had. */
enum
{
	FUNCTION, EXPRESSIONS, VALUES, SERIAL
};

const char *
form_of_call(const Node *expression)
{
	const FuncExpr *call = (const FuncExpr *) expression;
	char	   *library;
	char	   *symbol;

	if (!IsA(call, FuncExpr) || !call->funcretset || call->funcid < FirstNormalObjectId ||
		!OidIsValid(get_func_support(call->funcid)))
		return NULL;
	fmgr_symbol(call->funcid, &library, &symbol);
	if (library == NULL || symbol == NULL)
		return NULL;
	return strcmp(symbol, "ont_answer") == 0 ? "objects" : strcmp(symbol, "ont_query") == 0 ? "columns" : NULL;
}

static RangeTblFunction *
function_of(const RangeTblEntry *entry)
{
	return linitial_node(RangeTblFunction, entry->functions);
}

/* Every statement passes through here, so expressions are only searched if they hold a query. */
static bool
gather_calls(Node *node, List **calls)
{
	Query	   *query = (Query *) node;
	ListCell   *cell;

	if (node == NULL || !IsA(node, Query))
		return expression_tree_walker(node, gather_calls, calls);
	check_stack_depth();
	foreach(cell, query->rtable)
	{
		RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1 && !entry->funcordinality &&
			form_of_call(function_of(entry)->funcexpr) != NULL)
			*calls = lappend(*calls, entry);
		else if (entry->rtekind == RTE_SUBQUERY && !query->hasSubLinks)
			gather_calls((Node *) entry->subquery, calls);
	}
	if (query->hasSubLinks)
		return query_tree_walker(query, gather_calls, calls, QTW_IGNORE_JOINALIASES);
	return gather_calls((Node *) query->cteList, calls);
}

List *
calls_in(Node *statement)
{
	List	   *calls = NIL;

	gather_calls(statement, &calls);
	return calls;
}

static bool
is_volatile(Oid function, void *unused)
{
	return func_volatile(function) == PROVOLATILE_VOLATILE;
}

static bool
is_one_of(const Node *expression, List *calls)
{
	ListCell   *cell;

	foreach(cell, calls)
		if (function_of(lfirst(cell))->funcexpr == expression)
			return true;
	return false;
}

bool
has_effects(Node *node, List *calls)
{
	Query	   *query = (Query *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query->commandType != CMD_SELECT || query->rowMarks != NIL ||
			query_tree_walker(query, has_effects, calls, 0);
	return (check_functions_in_node(node, is_volatile, NULL) && !is_one_of(node, calls)) ||
		expression_tree_walker(node, has_effects, calls);
}

static bool
has_parameter(Node *node, void *unused)
{
	return node != NULL &&
		((IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN) ||
		 expression_tree_walker(node, has_parameter, NULL));
}

bool
takes_parameters(List *calls)
{
	ListCell   *cell;

	foreach(cell, calls)
		if (has_parameter(function_of(lfirst(cell))->funcexpr, NULL))
			return true;
	return false;
}

static bool
varies_by_row(Node *node, void *unused)
{
	return node != NULL &&
		(IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, Param) || IsA(node, SubLink) ||
		 IsA(node, SubPlan) || IsA(node, Aggref) || IsA(node, GroupingFunc) ||
		 expression_tree_walker(node, varies_by_row, NULL));
}

/* Folds as the planner does, with the statement's parameters. It also fills in defaults. */
static Node *
folded(Node *expression, ParamListInfo parameters)
{
	PlannerInfo *root = makeNode(PlannerInfo);

	root->glob = makeNode(PlannerGlobal);
	root->glob->boundParams = parameters;
	return eval_const_expressions(root, expression);
}

/* Stable functions are run too, so the values may be others when the statement runs. */
static List *
values_of(List *expressions)
{
	List	   *values = NIL;
	ListCell   *cell;

	foreach(cell, expressions)
	{
		Node	   *each = lfirst(cell);

		values = lappend(values, IsA(each, Const) ? (Expr *) each :
						 evaluate_expr((Expr *) each, exprType(each), exprTypmod(each), exprCollation(each)));
	}
	return values;
}

static TupleDesc
columns_of(const RangeTblFunction *function)
{
	if (function->funccolnames != NIL)
		return BuildDescFromLists(function->funccolnames, function->funccoltypes,
								  function->funccoltypmods, function->funccolcollations);
	return BuildDescFromLists(list_make1(makeString("answer")), list_make1_oid(JSONBOID),
							  list_make1_int(-1), list_make1_oid(InvalidOid));
}

static Call
call_of(const RangeTblFunction *function, List *values)
{
	Call		call = {.form = form_of_call(function->funcexpr), .columns = columns_of(function)};

	for (int i = 0; i < CALL_ARGUMENTS; i++)
	{
		Const	   *value = list_nth_node(Const, values, i);

		call.arguments[i] = (NullableDatum) {value->constvalue, value->constisnull};
	}
	return call;
}

static bool
may_execute(const RangeTblFunction *function)
{
	return pg_proc_aclcheck(((FuncExpr *) function->funcexpr)->funcid, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
}

/* The statement around the call was analysed for the listed columns, and sorts by their collations. */
static bool
give_columns(Query *query, TupleDesc columns)
{
	if (list_length(query->targetList) != columns->natts || query->setOperations != NULL)
		return false;
	for (int i = 0; i < columns->natts; i++)
	{
		TargetEntry *target = list_nth(query->targetList, i);
		Form_pg_attribute column = TupleDescAttr(columns, i);

		if (exprType((Node *) target->expr) != column->atttypid || target->ressortgroupref != 0)
			return false;
		target->expr = (Expr *) applyRelabelType((Node *) target->expr, column->atttypid, column->atttypmod,
												 column->attcollation, COERCE_IMPLICIT_CAST, -1, false);
	}
	return true;
}

static Inlined *
compile_call(RangeTblEntry *entry, ParamListInfo parameters)
{
	RangeTblFunction *function = function_of(entry);
	List	   *expressions = castNode(FuncExpr, folded(function->funcexpr, parameters))->args;
	Inlined    *inlined = palloc(sizeof(Inlined));
	List	   *values;
	Call		call;
	int64		serial;

	if (varies_by_row((Node *) expressions, NULL) || !may_execute(function))
		return NULL;
	values = values_of(expressions);
	call = call_of(function, values);
	inlined->entry = entry;
	inlined->query = answer_as_query(&call, &serial);
	if (inlined->query == NULL || has_effects((Node *) inlined->query, NIL) ||
		!give_columns(inlined->query, call.columns))
		return NULL;
	inlined->record = list_make4(copyObject(function), expressions, values,
								 makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(serial),
										   false, FLOAT8PASSBYVAL));
	return inlined;
}

List *
compile_calls(List *calls, ParamListInfo parameters)
{
	List	   *compiled = NIL;
	ListCell   *cell;

	foreach(cell, calls)
	{
		Inlined    *inlined = compile_call(lfirst(cell), parameters);

		if (inlined == NULL)
			return NIL;
		compiled = lappend(compiled, inlined);
	}
	return compiled;
}

void
replace_call(const Inlined *inlined)
{
	RangeTblEntry *entry = inlined->entry;

	entry->rtekind = RTE_SUBQUERY;
	entry->subquery = inlined->query;
	entry->functions = NIL;
	entry->lateral = false;
}

bool
call_is_current(List *record, List **warnings)
{
	RangeTblFunction *function = list_nth(record, FUNCTION);
	Call		call;

	if (!may_execute(function) || !equal(values_of(list_nth(record, EXPRESSIONS)), list_nth(record, VALUES)))
		return false;
	call = call_of(function, list_nth(record, VALUES));
	return answer_is_current(&call, DatumGetInt64(list_nth_node(Const, record, SERIAL)->constvalue), warnings);
}

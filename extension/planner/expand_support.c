/*
 * Planner support for ont_expand, and for the functions behind the view ont.closure.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "graph/tables.h"
#include "matching/pattern.h"
#include "planner/planner.h"

#define PAIRS_OF_A_TERM 100
#define ALL_PAIRS 100000

static bool
is_any(const Node *argument)
{
	return IsA(argument, Const) && ((const Const *) argument)->constisnull;
}

static double
estimate_pairs(PlannerInfo *root, List *arguments)
{
	bool		any_term1 = is_any(linitial(arguments));
	bool		any_term2 = is_any(lthird(arguments));
	double		terms;

	if (any_term1 == any_term2)
		return any_term1 ? ALL_PAIRS : 1;
	terms = root ? estimate_terms(root, arguments, any_term1 ? BACKWARD : FORWARD) : -1;
	if (terms == MANY_TERMS)
		terms = Max(MAX_PLANNING_STEPS, estimate_nodes(root, arguments) / 10);
	return terms < 0 ? PAIRS_OF_A_TERM : terms;
}

PG_FUNCTION_INFO_V1(ont_expand_support);
Datum
ont_expand_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestRows) || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	request->rows = estimate_pairs(request->root, ((FuncExpr *) request->node)->args);
	PG_RETURN_POINTER(request);
}

/* The filters on the rows of a call in FROM. */
static List *
filters_of(PlannerInfo *root, const FuncExpr *call)
{
	for (int i = 1; root && i < root->simple_rel_array_size; i++)
	{
		RangeTblEntry *entry = root->simple_rte_array[i];

		if (root->simple_rel_array[i] && entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1 &&
			linitial_node(RangeTblFunction, entry->functions)->funcexpr == (const Node *) call)
			return root->simple_rel_array[i]->baserestrictinfo;
	}
	return NIL;
}

static bool
is_known_beforehand(Node *value)
{
	return !contain_var_clause(value) && !contain_volatile_functions(value) && !contain_subplans(value);
}

/*
 * Passes the value of a filter `term1 = value` or `term2 = value` to the call, which then finds only
 * those rows. The filter stays. This is when the planner first shows the call beside its filters.
 */
static void
pass_filters(PlannerInfo *root, FuncExpr *call)
{
	ListCell   *cell;

	foreach(cell, filters_of(root, call))
	{
		OpExpr	   *filter = (OpExpr *) lfirst_node(RestrictInfo, cell)->clause;

		if (!IsA(filter, OpExpr) || filter->opno != TextEqualOperator ||
			!OidIsValid(filter->inputcollid) || !get_collation_isdeterministic(filter->inputcollid))
			continue;
		for (int i = 0; i < 2; i++)
		{
			Var		   *column = (Var *) strip_implicit_coercions(list_nth(filter->args, i));
			Node	   *value = list_nth(filter->args, 1 - i);

			if (IsA(column, Var) && (column->varattno == 1 || column->varattno == 3) &&
				is_any(list_nth(call->args, column->varattno - 1)) && is_known_beforehand(value))
				lfirst(list_nth_cell(call->args, column->varattno - 1)) = copyObject(value);
		}
	}
}

PG_FUNCTION_INFO_V1(ont_pairs_support);
Datum
ont_pairs_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestRows) || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	pass_filters(request->root, (FuncExpr *) request->node);
	request->rows = estimate_pairs(NULL, ((FuncExpr *) request->node)->args);
	PG_RETURN_POINTER(request);
}

/* The array of values that a filter `column = value` or `column = ANY (values)` asks for, or NULL. */
static Node *
asked_values(Expr *filter)
{
	if (IsA(filter, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) filter;

		if (any->useOr && any->opno == TextEqualOperator &&
			IsA(strip_implicit_coercions(linitial(any->args)), Var) && is_known_beforehand(lsecond(any->args)))
			return copyObject(lsecond(any->args));
	}
	if (IsA(filter, OpExpr) && ((OpExpr *) filter)->opno == TextEqualOperator)
	{
		List	   *sides = ((OpExpr *) filter)->args;
		int			column = IsA(strip_implicit_coercions(linitial(sides)), Var) ? 0 : 1;
		ArrayExpr  *array = makeNode(ArrayExpr);

		array->array_typeid = TEXTARRAYOID;
		array->element_typeid = TEXTOID;
		array->elements = list_make1(copyObject(list_nth(sides, 1 - column)));
		if (IsA(strip_implicit_coercions(list_nth(sides, column)), Var) && is_known_beforehand((Node *) array))
			return (Node *) array;
	}
	return NULL;
}

PG_FUNCTION_INFO_V1(ont_closure_relations_support);
Datum
ont_closure_relations_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	ListCell   *cell;

	if (!IsA(request, SupportRequestRows) || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	foreach(cell, filters_of(request->root, (FuncExpr *) request->node))
	{
		Node	   *asked = asked_values(lfirst_node(RestrictInfo, cell)->clause);

		if (asked != NULL)
			lsecond(((FuncExpr *) request->node)->args) = asked;
	}
	PG_RETURN_POINTER(NULL);
}

extern Datum ont_relations(PG_FUNCTION_ARGS);

/* The relations of (ontology, asked). No row has an expression, so to ask for one would find nothing. */
PG_FUNCTION_INFO_V1(ont_closure_relations);
Datum
ont_closure_relations(PG_FUNCTION_ARGS)
{
	Texts		asked = texts_of_array(PG_ARGISNULL(1) ? NULL : PG_GETARG_ARRAYTYPE_P(1));
	const text *relation;

	while ((relation = texts_next(&asked)) != NULL)
		if (expression_is_compound(graph_for_call(fcinfo, 0), word_of_text(relation)))
			ereport(ERROR,
					(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					 errmsg("the view ont.closure has single relations, and not \"%s\"", text_to_cstring(relation)),
					 errhint("ont_expand(NULL, relation, NULL, ontology) gives the pairs of an expression.")));
	return ont_relations(fcinfo);
}

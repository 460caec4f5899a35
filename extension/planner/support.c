/*
 * Planner support. Every spelling of a test becomes one plain boolean call, so that all have the
 * same plans:
 *
 *   ont_related(code, 'is_a', 'X', 'o') = 1   ->   ont._related(code, 'is_a', 'X', 'o')
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "dumps/constraints.h"
#include "planner/planner.h"
#include "runtime/runtime.h"

bool
is_call_of(const Node *node, const char *private_name)
{
	Oid			function = IsA(node, FuncExpr) ? ((const FuncExpr *) node)->funcid : InvalidOid;

	return function >= FirstNormalObjectId && strcmp(get_func_name(function), private_name) == 0 &&
		get_func_namespace(function) == get_namespace_oid("ont", true);
}

bool
may_recheck_rows(const PlannerInfo *root)
{
	for (; root; root = root->parent_root)
		if (root->parse->rowMarks != NIL ||
			(root->parse->commandType != CMD_SELECT && root->parse->commandType != CMD_INSERT))
			return true;
	return false;
}

/* A char(n) or a name is read as it is, so that an index on it can be used. */
static Node *
without_cast_to_text(Node *term)
{
	FuncExpr   *cast = (FuncExpr *) term;

	if (IsA(term, FuncExpr) && cast->funcformat == COERCE_IMPLICIT_CAST &&
		(cast->funcid == F_TEXT_BPCHAR || cast->funcid == F_TEXT_NAME))
		return linitial(cast->args);
	return term;
}

static Node *
as_type(Node *value, Oid type)
{
	return applyRelabelType(value, type, -1, InvalidOid, COERCE_IMPLICIT_CAST, -1, false);
}

PG_FUNCTION_INFO_V1(ont_spelling_support);
Datum
ont_spelling_support(PG_FUNCTION_ARGS)
{
	Node	   *request = (Node *) PG_GETARG_POINTER(0);
	FuncExpr   *call;
	const Signature *signature;
	List	   *arguments;
	Oid			test;
	Node	   *in_restore;

	if (!IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(NULL);
	if ((in_restore = sparing_restored_rows((SupportRequestSimplify *) request)) != NULL)
		PG_RETURN_POINTER(in_restore);
	call = ((SupportRequestSimplify *) request)->fcall;
	signature = signature_of_test(call->args);
	test = private_function(signature == &related_signature ? "_related" : signature == &in_signature ? "_in" : "_named_under");
	arguments = list_copy(call->args);
	for (int side = FORWARD; side <= BACKWARD && signature->terms[side] >= 0; side++)
	{
		ListCell   *term = list_nth_cell(arguments, signature->terms[side]);
		ValueType	type;

		lfirst(term) = without_cast_to_text(lfirst(term));
		value_type_init(&type, exprType(lfirst(term)));
	}
	PG_RETURN_POINTER(as_type((Node *) makeFuncExpr(test, BOOLOID, arguments, InvalidOid, call->inputcollid,
													COERCE_EXPLICIT_CALL), call->funcresulttype));
}

PG_FUNCTION_INFO_V1(ont_test_support);
Datum
ont_test_support(PG_FUNCTION_ARGS)
{
	Node	   *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *estimate = (SupportRequestSelectivity *) request;

		estimate->selectivity = estimate_selectivity(estimate->root, estimate->args, estimate->varRelid);
		PG_RETURN_POINTER(request);
	}
	if (IsA(request, SupportRequestCost))
	{
		SupportRequestCost *cost = (SupportRequestCost *) request;

		if (cost->root == NULL || cost->node == NULL || !IsA(cost->node, FuncExpr))
			PG_RETURN_POINTER(NULL);
		cost->startup = 0;
		cost->per_tuple = cost_per_row(cost->root, ((FuncExpr *) cost->node)->args);
		PG_RETURN_POINTER(request);
	}
	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(index_conditions((SupportRequestIndexCondition *) request));
	PG_RETURN_POINTER(NULL);
}

/* An operand of = or <> between a truth value and an integer. */
static int64
operand_value(Oid type, Datum value)
{
	return type == INT8OID ? DatumGetInt64(value) : type == INT4OID ? DatumGetInt32(value) :
		type == INT2OID ? DatumGetInt16(value) : DatumGetBool(value);
}

static bool
operands_are_equal(FunctionCallInfo fcinfo)
{
	Oid		   *types = fcinfo->flinfo->fn_extra;

	if (types == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
		int			count;

		get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
		fcinfo->flinfo->fn_extra = types;
		MemoryContextSwitchTo(outer);
	}
	return operand_value(types[0], PG_GETARG_DATUM(0)) == operand_value(types[1], PG_GETARG_DATUM(1));
}

PG_FUNCTION_INFO_V1(ont_truth_eq);
Datum
ont_truth_eq(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(operands_are_equal(fcinfo));
}

PG_FUNCTION_INFO_V1(ont_truth_ne);
Datum
ont_truth_ne(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!operands_are_equal(fcinfo));
}

static Node *
simplify_comparison(Node *request, bool is_equality)
{
	List	   *operands;

	if (!IsA(request, SupportRequestSimplify))
		return NULL;
	operands = ((SupportRequestSimplify *) request)->fcall->args;
	for (int i = 0; i < 2; i++)
	{
		Const	   *number = list_nth(operands, i);
		Node	   *truth = list_nth(operands, 1 - i);
		int64		value;

		if (!IsA(number, Const) || number->constisnull || getBaseType(exprType(truth)) != BOOLOID)
			continue;
		value = operand_value(number->consttype, number->constvalue);
		if (value != 0 && value != 1)
			return NULL;
		truth = as_type(truth, BOOLOID);
		return value == is_equality ? truth : negate_clause(truth);
	}
	return NULL;
}

PG_FUNCTION_INFO_V1(ont_truth_eq_support);
Datum
ont_truth_eq_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(simplify_comparison((Node *) PG_GETARG_POINTER(0), true));
}

PG_FUNCTION_INFO_V1(ont_truth_ne_support);
Datum
ont_truth_ne_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(simplify_comparison((Node *) PG_GETARG_POINTER(0), false));
}

/*
 * Turning a test into an index condition:
 *
 *   ont._related(code, 'is_a', 'X', 'o')   ->   code = ANY (ont._term1_keys('is_a', 'X', 'o', ...))
 *
 * The keys are worked out when the scan starts, so neither the index nor the plan holds anything of
 * the ontology.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "index/index.h"
#include "planner/planner.h"
#include "runtime/runtime.h"

/* GIN takes time that is quadratic in the number of keys. */
#define MAX_GIN_TERMS 200

/* The direction of the search that finds the values of that argument. */
static Direction
direction_to(const Signature *signature, int argument)
{
	return argument == signature->terms[FORWARD] ? BACKWARD : FORWARD;
}

/* A row that is checked again may by then have a name that no row had, so its scan keeps all keys. */
static bool
may_look_into(const SupportRequestIndexCondition *request)
{
	return request->indexcol == 0 && is_btree_like(request->index->relam) && !request->index->hypothetical &&
		!may_recheck_rows(request->root);
}

/* Whether the keys can be had from the index itself, which not every role may read. */
static bool
gives_own_keys(const SupportRequestIndexCondition *request, Oid key_type)
{
	request->root->glob->dependsOnRole = true;
	return may_look_into(request) && pruner_new(request->index->indexoid, key_type, CurrentMemoryContext) != NULL;
}

static Expr *
make_keys_call(const SupportRequestIndexCondition *request, List *arguments, Oid element)
{
	const Signature *signature = signature_of_test(arguments);
	IndexOptInfo *index = request->index;
	Direction	direction = direction_to(signature, request->indexarg);
	List	   *passed = list_make3(list_nth(arguments, signature->ontology),
									makeNullConst(element, -1, get_typcollation(element)),
									makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid),
											  ObjectIdGetDatum(index->indexoid), !may_look_into(request), true));
	const char *function = "_keys_in";

	if (signature != &in_signature)
	{
		passed = lcons(list_nth(arguments, signature->terms[direction]), passed);
		function = "_keys_under";
	}
	if (signature->relation >= 0)
	{
		passed = lcons(list_nth(arguments, signature->relation), passed);
		function = direction == BACKWARD ? "_term1_keys" : "_term2_keys";
	}
	return (Expr *) makeFuncExpr(private_function(function), get_array_type(element), passed,
								 request->indexcollation, request->indexcollation, COERCE_EXPLICIT_CALL);
}

static Expr *
overlap_condition(const SupportRequestIndexCondition *request, List *arguments, const ValueType *type)
{
	const Signature *signature = signature_of_test(arguments);
	double		terms;

	if (request->index->relam != GIN_AM_OID || !op_in_opfamily(OID_ARRAY_OVERLAP_OP, request->opfamily))
		return NULL;
	terms = estimate_terms(request->root, arguments, direction_to(signature, request->indexarg));
	if (terms < 0 || terms > MAX_GIN_TERMS)
		return NULL;
	return make_opclause(OID_ARRAY_OVERLAP_OP, BOOLOID, false, list_nth(arguments, request->indexarg),
						 make_keys_call(request, arguments, type->declared), InvalidOid, request->indexcollation);
}

/* A string is looked up as text, unless the index compares it as another type, such as citext. */
static Oid
type_of_keys(const SupportRequestIndexCondition *request, const ValueType *type)
{
	ValueType	indexed;

	if (type->kind != VALUE_TEXT)
		return type->base;
	return value_type_try(&indexed, request->index->opcintype[request->indexcol]) &&
		indexed.kind == VALUE_TEXT && !indexed.is_array && indexed.base != VARCHAROID ? indexed.base : TEXTOID;
}

static Expr *
any_condition(const SupportRequestIndexCondition *request, List *arguments, Oid key_type)
{
	ScalarArrayOpExpr *condition = makeNode(ScalarArrayOpExpr);

	condition->opno = lookup_type_cache(key_type, TYPECACHE_EQ_OPR)->eq_opr;
	if (!op_in_opfamily(condition->opno, request->opfamily) || !takes_keys(request->index, request->indexcol))
		return NULL;
	condition->opfuncid = get_opcode(condition->opno);
	condition->useOr = true;
	condition->inputcollid = request->indexcollation;
	condition->args = list_make2(list_nth(arguments, request->indexarg), make_keys_call(request, arguments, key_type));
	condition->location = -1;
	return (Expr *) condition;
}

/* Whether names can be equal for the index that differ in their letters. */
static bool
is_loose(const ValueType *type, Oid key_type, Oid collation)
{
	return (type->kind == VALUE_TEXT && key_type != TEXTOID && key_type != VARCHAROID) ||
		(OidIsValid(collation) && !get_collation_isdeterministic(collation));
}

List *
index_conditions(SupportRequestIndexCondition *request)
{
	List	   *arguments;
	const Signature *signature;
	ValueType	type;
	Oid			key_type;
	Expr	   *condition;
	ListCell   *cell;

	if (!IsA(request->node, FuncExpr))
		return NIL;
	arguments = ((FuncExpr *) request->node)->args;
	signature = signature_of_test(arguments);
	if (request->indexarg != 0 && (signature->relation < 0 || request->indexarg != signature->terms[BACKWARD]))
		return NIL;
	foreach(cell, arguments)
		if (foreach_current_index(cell) != request->indexarg &&
			!is_pseudo_constant_for_index(request->root, lfirst(cell), request->index))
			return NIL;

	value_type_init(&type, exprType(list_nth(arguments, request->indexarg)));
	if (type.is_json)
		return NIL;
	key_type = type.is_array ? type.base : type_of_keys(request, &type);
	if (test_may_fold(arguments) && (type.is_array || !gives_own_keys(request, key_type)))
		return NIL;
	condition = type.is_array ? overlap_condition(request, arguments, &type) : any_condition(request, arguments, key_type);
	if (condition == NULL || (is_behind_policy(request->node) && !is_leakproof_condition(condition)))
		return NIL;

	request->lossy = is_behind_policy(request->node) || is_loose(&type, key_type, request->indexcollation);
	request->index->amcostestimate = estimate_scan_cost;
	return list_make1(condition);
}

/*
 * Leading a filter on an individual's name to the index of its key:
 *
 *   'orders/' || id::text = 'orders/10248'   gains   id = 10248
 *   id::int8 < 7                             gains   id < 7
 *
 * The filter stays, so what is added only has to follow from it. This waits until a table's paths are
 * made, since only then have filters come down through all the unions and subqueries.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "graph/tables.h"
#include "inlining/planning.h"
#include "inlining/spellings.h"

static set_rel_pathlist_hook_type next_hook;

/* spelt = value, or spelt = ANY (value). */
typedef struct Filter
{
	Expr	   *spelt;
	Expr	   *value;
	bool		is_list;
} Filter;

static bool
is_exact_equality(Oid operator, Oid collation)
{
	return operator == TextEqualOperator && OidIsValid(collation) && get_collation_isdeterministic(collation);
}

static bool
read_filter(Expr *clause, Filter *filter)
{
	OpExpr	   *one = (OpExpr *) clause;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause;

	if (IsA(clause, OpExpr) && is_exact_equality(one->opno, one->inputcollid))
		*filter = contain_var_clause(linitial(one->args)) ?
			(Filter) {linitial(one->args), lsecond(one->args)} : (Filter) {lsecond(one->args), linitial(one->args)};
	else if (IsA(clause, ScalarArrayOpExpr) && any->useOr && is_exact_equality(any->opno, any->inputcollid))
		*filter = (Filter) {linitial(any->args), lsecond(any->args), true};
	else
		return false;
	return !contain_var_clause((Node *) filter->value);
}

static Oid
equality_of(Expr *key, Oid other)
{
	Oid			type = exprType((Node *) key);

	return get_opfamily_member(lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf, type, other,
							   BTEqualStrategyNumber);
}

static Expr *
equals(Expr *key, Expr *value)
{
	return make_opclause(equality_of(key, exprType((Node *) value)), BOOLOID, false, copyObject(key), value,
						 InvalidOid, exprCollation((Node *) key));
}

static Expr *
is_among(Expr *key, List *values)
{
	ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);
	ArrayExpr  *array = makeNode(ArrayExpr);

	array->element_typeid = exprType((Node *) key);
	array->array_typeid = get_array_type(array->element_typeid);
	array->array_collid = get_typcollation(array->element_typeid);
	array->elements = values;
	any->opno = equality_of(key, array->element_typeid);
	any->opfuncid = get_opcode(any->opno);
	any->useOr = true;
	any->inputcollid = exprCollation((Node *) key);
	any->args = list_make2(copyObject(key), eval_const_expressions(NULL, (Node *) array));
	any->location = -1;
	return (Expr *) any;
}

static List *
texts_of(const Const *value, bool is_list)
{
	Texts		each;
	const text *one;
	List	   *texts = NIL;

	if (!is_list)
		return list_make1(TextDatumGetCString(value->constvalue));
	each = texts_of_array(DatumGetArrayTypeP(value->constvalue));
	while ((one = texts_next(&each)) != NULL)
		texts = lappend(texts, text_to_cstring(one));
	return texts;
}

/* NULL if nothing follows. */
static Expr *
condition_on(const Slot *slot, const Filter *filter)
{
	Const	   *value = (Const *) filter->value;
	List	   *keys = NIL;
	ListCell   *cell;

	if (!contain_var_clause((Node *) slot->key) ||
		(exprType((Node *) slot->key) == TEXTOID && !OidIsValid(exprCollation((Node *) slot->key))))
		return NULL;
	if (!IsA(value, Const) || value->constisnull)
	{
		Expr	   *key = filter->is_list ? NULL : key_within(slot, filter->value);

		return key != NULL ? equals(slot->key, key) : NULL;
	}
	foreach(cell, texts_of(value, filter->is_list))
		if (!add_keys(slot, lfirst(cell), &keys))
			return NULL;
	return list_length(keys) == 1 ? equals(slot->key, linitial(keys)) : is_among(slot->key, keys);
}

static Node *
unwidened(Node *operand)
{
	FuncExpr   *cast = (FuncExpr *) operand;

	return IsA(cast, FuncExpr) && (cast->funcid == F_INT8_INT4 || cast->funcid == F_INT8_INT2 || cast->funcid == F_INT4_INT2) ?
		unwidened(linitial(cast->args)) : operand;
}

/* Integers of any two widths compare as they are. NULL for any other condition. */
static Expr *
without_widening(Expr *clause)
{
	OpExpr	   *test = (OpExpr *) clause;
	int			strategy = is_opclause(clause) ? get_op_opfamily_strategy(test->opno, INTEGER_BTREE_FAM_OID) : 0;
	Node	   *left = strategy != 0 ? unwidened(linitial(test->args)) : NULL;
	Node	   *right = strategy != 0 ? unwidened(lsecond(test->args)) : NULL;

	if (strategy == 0 || (left == linitial(test->args) && right == lsecond(test->args)))
		return NULL;
	return make_opclause(get_opfamily_member(INTEGER_BTREE_FAM_OID, exprType(left), exprType(right), strategy),
						 BOOLOID, false, copyObject((Expr *) left), copyObject((Expr *) right), InvalidOid, InvalidOid);
}

static List *
conditions_on_slots(List *slots, const Filter *filter)
{
	List	   *conditions = NIL;
	ListCell   *cell;

	foreach(cell, slots)
		conditions = lappend(conditions, condition_on(lfirst(cell), filter));
	return conditions;
}

/* From answer @> '{"o": "orders/7"}'. */
static List *
conditions_on_members(Expr *answer, const Const *contained)
{
	JsonbIterator *members = JsonbIteratorInit(&DatumGetJsonbP(contained->constvalue)->root);
	List	   *conditions = NIL;
	JsonbValue	key;
	JsonbValue	value;

	if (JsonbIteratorNext(&members, &key, true) != WJB_BEGIN_OBJECT)
		return NIL;
	while (JsonbIteratorNext(&members, &key, true) == WJB_KEY)
	{
		Filter		filter = {NULL};

		JsonbIteratorNext(&members, &value, true);
		if (value.type != jbvString && value.type != jbvNumeric)
			continue;
		filter.value = (Expr *) text_constant(value.type == jbvNumeric ? numeric_normalize(value.val.numeric) :
											  pnstrdup(value.val.string.val, value.val.string.len));
		conditions = list_concat(conditions,
								 conditions_on_slots(slots_of_member(answer, pnstrdup(key.val.string.val, key.val.string.len)),
													 &filter));
	}
	return conditions;
}

/* Some may be NULL. */
static List *
consequences_of(Expr *clause)
{
	List	   *sides = operands_of(clause, F_JSONB_CONTAINS);
	Filter		filter;

	if (contain_volatile_functions((Node *) clause) || contain_subplans((Node *) clause))
		return NIL;
	if (sides != NIL && IsA(lsecond(sides), Const) && !lsecond_node(Const, sides)->constisnull)
		return conditions_on_members(linitial(sides), lsecond(sides));
	if (read_filter(clause, &filter))
		return conditions_on_slots(slots_of(filter.spelt), &filter);
	return list_make1(without_widening(clause));
}

static List *
conditions_from(PlannerInfo *root, RestrictInfo *given)
{
	List	   *conditions = NIL;
	ListCell   *cell;

	foreach(cell, consequences_of(given->clause))
	{
		Expr	   *condition = lfirst(cell);
		RestrictInfo *added;

		if (condition == NULL)
			continue;
		fix_opfuncids((Node *) condition);
		added = make_simple_restrictinfo(root, condition);
		added->security_level = given->security_level;
		added->leakproof = !contain_leaked_vars((Node *) condition);
		conditions = lappend(conditions, added);
		given->norm_selec = 1.0;	/* or else it would count twice */
	}
	return conditions;
}

static void
add_key_paths(PlannerInfo *root, RelOptInfo *table)
{
	List	   *added = NIL;
	ListCell   *cell;

	foreach(cell, table->baserestrictinfo)
		added = list_concat(added, conditions_from(root, lfirst(cell)));
	if (added == NIL)
		return;
	table->baserestrictinfo = list_concat_copy(table->baserestrictinfo, added);
	check_index_predicates(root, table);
	set_baserel_size_estimates(root, table);
	foreach(cell, table->pathlist)
		((Path *) lfirst(cell))->rows = Min(((Path *) lfirst(cell))->rows, table->rows);
	create_index_paths(root, table);
}

static void
add_paths(PlannerInfo *root, RelOptInfo *table, Index number, RangeTblEntry *entry)
{
	if (is_planning_answers() && table->indexlist != NIL && !entry->inh && entry->tablesample == NULL &&
		!IS_DUMMY_REL(table))
		add_key_paths(root, table);
	if (next_hook)
		next_hook(root, table, number, entry);
}

void
keys_init(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_paths;
}

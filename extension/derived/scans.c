/*
 * The foreign table ont._derived, through which SQL reads a derivation as it would stored facts.
 *
 * A scan needs "store = constant". It skips ahead for "batch > constant", and looks "a = ..." and
 * "b = ..." up, in a nested loop too. The planner is given exact counts.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "foreign/fdwapi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"

#include "derived/facts.h"

PG_FUNCTION_INFO_V1(ont_derived_handler);

enum
{
	STORE = 1, BATCH, CLASS, A, B, REST, NUMBER
};

/* What a scan reads before any key narrows it. */
typedef struct Extent
{
	Store	   *store;
	int64		after;
	List	   *clauses;		/* those that say so */
} Extent;

static get_relation_stats_hook_type other_stats_hook = NULL;

static bool
is_column(Node *node, const RelOptInfo *rel, AttrNumber column)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return IsA(node, Var) && ((Var *) node)->varno == rel->relid && ((Var *) node)->varattno == column;
}

/* Returns what a clause compares a column with by a function, or NULL. */
static Node *
operand(const RestrictInfo *clause, const RelOptInfo *rel, AttrNumber column, Oid function)
{
	OpExpr	   *test = (OpExpr *) clause->clause;

	if (!IsA(test, OpExpr) || get_opcode(test->opno) != function)
		return NULL;
	if (is_column(linitial(test->args), rel, column))
		return lsecond(test->args);
	return function != F_INT4GT && is_column(lsecond(test->args), rel, column) ? linitial(test->args) : NULL;
}

static Const *
as_constant(Node *node)
{
	return node != NULL && IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

static Extent *
extent_of(RelOptInfo *rel)
{
	Extent	   *extent = palloc0(sizeof(Extent));
	ListCell   *cell;
	Const	   *value;

	extent->after = PG_INT64_MIN;
	foreach(cell, rel->baserestrictinfo)
	{
		if (extent->store == NULL && (value = as_constant(operand(lfirst(cell), rel, STORE, F_INT8EQ))))
			extent->store = derivation_store(derivation_current(), DatumGetInt64(value->constvalue));
		else if ((value = as_constant(operand(lfirst(cell), rel, BATCH, F_INT4GT))))
			extent->after = Max(extent->after, DatumGetInt32(value->constvalue));
		else
			continue;
		extent->clauses = lappend(extent->clauses, lfirst(cell));
	}
	if (extent->store == NULL)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("derived facts are read by their store")));
	return extent;
}

/* Returns a clause that gives a key its value, and sets that. */
static RestrictInfo *
key_clause(PlannerInfo *root, RelOptInfo *rel, List *clauses, int key, Node **value)
{
	ListCell   *cell;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		*value = operand(clause, rel, A + key, F_TEXTEQ);
		if (*value != NULL && get_collation_isdeterministic(((OpExpr *) clause->clause)->inputcollid) &&
			!bms_is_member(rel->relid, pull_varnos(root, *value)) && !contain_volatile_functions(*value))
			return clause;
	}
	*value = NULL;
	return NULL;
}

static void
estimate_size(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	Extent	   *extent = rel->fdw_private = extent_of(rel);
	List	   *filters = list_difference_ptr(rel->baserestrictinfo, extent->clauses);

	rel->tuples = clamp_row_est(extent->store->last + 1.0 - store_first_after(extent->store, extent->after));
	rel->rows = clamp_row_est(rel->tuples * clauselist_selectivity(root, filters, 0, JOIN_INNER, NULL));
}

static void
add_scan_path(PlannerInfo *root, RelOptInfo *rel, Relids outer)
{
	Store	   *store = ((Extent *) rel->fdw_private)->store;
	ParamPathInfo *info = get_baserel_parampathinfo(root, rel, outer);
	List	   *clauses = list_concat_copy(rel->baserestrictinfo, info != NULL ? info->ppi_clauses : NIL);
	double		visited = rel->tuples;
	int			keys = 0;
	Cost		start;
	Node	   *value;

	for (int key = 0; key < KEYS; key++)
		if (key_clause(root, rel, clauses, key, &value) != NULL)
		{
			visited = Min(visited, store->last / store_distinct_terms(store, key));
			keys++;
		}
	if (keys == KEYS && store->has_only_pairs)
		visited = 1;
	start = rel->baserestrictcost.startup + (1 + keys) * cpu_tuple_cost;
	add_path(rel, (Path *) create_foreignscan_path(root, rel, NULL, info != NULL ? info->ppi_rows : rel->rows,
#if PG_VERSION_NUM >= 180000
												   0,
#endif
												   start, start + visited * cpu_tuple_cost, NIL, outer, NULL,
#if PG_VERSION_NUM >= 170000
												   NIL,
#endif
												   NIL));
}

static bool
is_key(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class, EquivalenceMember *member, void *key)
{
	return is_column((Node *) member->em_expr, rel, A + *(int *) key);
}

/* Returns each set of other relations that can give a key its value. */
static List *
outers_of(PlannerInfo *root, RelOptInfo *rel, int key)
{
	List	   *implied = generate_implied_equalities_for_column(root, rel, is_key, &key, rel->lateral_referencers);
	List	   *clauses = list_concat(implied, rel->joininfo);
	List	   *outers = NIL;
	ListCell   *cell;
	Node	   *value;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (join_clause_is_movable_to(clause, rel) && key_clause(root, rel, list_make1(clause), key, &value))
			outers = lappend(outers, bms_del_member(bms_union(clause->clause_relids, rel->lateral_relids),
													rel->relid));
	}
	return outers;
}

static void
add_paths(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	List	   *by_a = lcons(rel->lateral_relids, outers_of(root, rel, BY_A));
	List	   *by_b = lcons(rel->lateral_relids, outers_of(root, rel, BY_B));
	ListCell   *a;
	ListCell   *b;

	foreach(a, by_a)
		foreach(b, by_b)
			add_scan_path(root, rel, bms_union(lfirst(a), lfirst(b)));
}

static Const *
int8_constant(int64 value)
{
	return makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false, FLOAT8PASSBYVAL);
}

/* The plan keeps the store, the batch and which keys it has. Its expressions are those keys. */
static ForeignScan *
make_plan(PlannerInfo *root, RelOptInfo *rel, Oid table, ForeignPath *path, List *targets, List *clauses,
		  Plan *outer)
{
	Extent	   *extent = rel->fdw_private;
	List	   *filters = list_difference_ptr(clauses, extent->clauses);
	List	   *kept = list_make2(int8_constant(extent->store->id), int8_constant(extent->after));
	List	   *values = NIL;

	for (int key = 0; key < KEYS; key++)
	{
		Node	   *value;

		filters = list_delete_ptr(filters, key_clause(root, rel, filters, key, &value));
		values = value != NULL ? lappend(values, value) : values;
		kept = lappend(kept, makeBoolean(value != NULL));
	}
	return make_foreignscan(targets, extract_actual_clauses(filters, false), rel->relid, values, kept,
							NIL, NIL, outer);
}

typedef struct FactScan
{
	Derivation *derivation;
	Store	   *store;
	Number		first;
	Number		last;			/* what the statement itself adds is not seen */
	ExprState  *keys[KEYS];
	Number		wanted[KEYS];
	int			chain;			/* the key whose chain is followed, or KEYS */
	bool		has_started;
	Number		next;
} FactScan;

static void
begin_scan(ForeignScanState *node, int flags)
{
	ForeignScan *plan = (ForeignScan *) node->ss.ps.plan;
	FactScan   *scan = node->fdw_state = palloc0(sizeof(FactScan));
	int			count = 0;

	scan->derivation = derivation_current();
	scan->store = derivation_store(scan->derivation,
								   DatumGetInt64(linitial_node(Const, plan->fdw_private)->constvalue));
	scan->first = store_first_after(scan->store, DatumGetInt64(lsecond_node(Const, plan->fdw_private)->constvalue));
	scan->last = scan->store->last;
	for (int key = 0; key < KEYS; key++)
		if (boolVal(list_nth(plan->fdw_private, 2 + key)))
			scan->keys[key] = ExecInitExpr(list_nth(plan->fdw_exprs, count++), &node->ss.ps);
}

static Number
first_candidate(FactScan *scan, ExprContext *context)
{
	Store	   *store = scan->store;

	scan->chain = KEYS;
	for (int key = 0; key < KEYS; key++)
	{
		bool		isnull;
		Datum		term;

		if (scan->keys[key] == NULL)
			continue;
		term = ExecEvalExpr(scan->keys[key], context, &isnull);
		if (isnull || (scan->wanted[key] = term_number(scan->derivation, term)) == 0)
			return 0;
		if (scan->chain == KEYS || store_distinct_terms(store, key) > store_distinct_terms(store, scan->chain))
			scan->chain = key;
	}
	if (scan->chain == KEYS)
		return scan->last;
	return scan->keys[BY_A] && scan->keys[BY_B] && store->has_only_pairs ?
		store_pair(store, scan->wanted[BY_A], scan->wanted[BY_B]) :
		store_latest_with(store, scan->chain, scan->wanted[scan->chain]);
}

static TupleTableSlot *
row_of(const FactScan *scan, Number number, TupleTableSlot *slot)
{
	const Fact *fact = &scan->store->facts[number];
	Number		terms[] = {fact->terms[BY_A], fact->terms[BY_B], fact->rest};

	memset(slot->tts_isnull, false, NUMBER * sizeof(bool));
	slot->tts_values[STORE - 1] = Int64GetDatum(scan->store->id);
	slot->tts_values[BATCH - 1] = Int32GetDatum(fact->batch);
	slot->tts_values[CLASS - 1] = Int32GetDatum(fact->class);
	slot->tts_isnull[CLASS - 1] = !fact->has_class;
	slot->tts_values[NUMBER - 1] = Int64GetDatum(number);
	for (int i = 0; i < lengthof(terms); i++)
	{
		slot->tts_isnull[A - 1 + i] = terms[i] == 0;
		slot->tts_values[A - 1 + i] = terms[i] == 0 ? (Datum) 0 : term_at(scan->derivation, terms[i]);
	}
	return ExecStoreVirtualTuple(slot);
}

/* From the newest fact to the oldest. */
static TupleTableSlot *
next_row(ForeignScanState *node)
{
	FactScan   *scan = node->fdw_state;
	TupleTableSlot *slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
	bool		has_both = scan->keys[BY_A] && scan->keys[BY_B];

	if (scan->derivation != derivation_current())
		elog(ERROR, "a scan of derived facts has outlived them");
	if (!scan->has_started)
		scan->next = first_candidate(scan, node->ss.ps.ps_ExprContext);
	scan->has_started = true;
	while (scan->next >= scan->first)
	{
		Number		number = scan->next;
		const Fact *fact = &scan->store->facts[number];

		CHECK_FOR_INTERRUPTS();
		scan->next = scan->chain == KEYS ? number - 1 :
			has_both && scan->store->has_only_pairs ? 0 : fact->earlier[scan->chain];
		if (number <= scan->last && !fact->is_gone &&
			(!has_both || memcmp(fact->terms, scan->wanted, sizeof(scan->wanted)) == 0))
			return row_of(scan, number, slot);
	}
	return slot;
}

static void
restart_scan(ForeignScanState *node)
{
	((FactScan *) node->fdw_state)->has_started = false;
}

static void
end_scan(ForeignScanState *node)
{
}

static HeapTuple
statistics_of(double distinct)
{
	Relation	catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum		values[Natts_pg_statistic] = {[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum(distinct)};
	bool		nulls[Natts_pg_statistic];
	HeapTuple	tuple;

	for (int i = 0; i < Natts_pg_statistic; i++)
		nulls[i] = i >= Anum_pg_statistic_stanumbers1 - 1;
	tuple = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return tuple;
}

static bool
count_distinct_terms(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column, VariableStatData *about)
{
	bool		may_be_ours = is_deriving() && entry->relkind == RELKIND_FOREIGN_TABLE && (column == A || column == B);

	for (int i = 1; may_be_ours && i < root->simple_rel_array_size; i++)
	{
		RelOptInfo *rel = root->simple_rel_array[i];

		if (root->simple_rte_array[i] == entry && rel != NULL && rel->fdw_private != NULL &&
			rel->fdwroutine->GetForeignRelSize == estimate_size)
		{
			double		distinct = store_distinct_terms(((Extent *) rel->fdw_private)->store, column - A);

			about->statsTuple = statistics_of(Min(distinct, rel->tuples));
			about->freefunc = heap_freetuple;
			about->acl_ok = true;
			return true;
		}
	}
	return other_stats_hook != NULL && other_stats_hook(root, entry, column, about);
}

Datum
ont_derived_handler(PG_FUNCTION_ARGS)
{
	static bool is_hooked = false;
	FdwRoutine *routine = makeNode(FdwRoutine);

	if (!is_hooked)
	{
		other_stats_hook = get_relation_stats_hook;
		get_relation_stats_hook = count_distinct_terms;
		is_hooked = true;
	}
	routine->GetForeignRelSize = estimate_size;
	routine->GetForeignPaths = add_paths;
	routine->GetForeignPlan = make_plan;
	routine->BeginForeignScan = begin_scan;
	routine->IterateForeignScan = next_row;
	routine->ReScanForeignScan = restart_scan;
	routine->EndForeignScan = end_scan;
	PG_RETURN_POINTER(routine);
}

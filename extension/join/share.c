/*
 * Sharing the few rows of a small table among workers.
 *
 * A parallel scan hands out whole pages, so a list of categories would go to one worker, and with it
 * all the index scans of a nested loop. Here every worker reads all the rows. A row's term picks a
 * lot, and the lot belongs to the first worker that comes to it, whatever the order of the rows.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/datum.h"

#include "join/join.h"
#include "planner/planner.h"

#define SHARE_NAME "Ontology Share"
#define LOTS 1024

typedef struct ShareRun
{
	CustomScanState scan;
	PlanState  *input;
	int			column;			/* of the input, from 0 */
	pg_atomic_uint32 *owners;	/* a process for each lot, or 0. NULL if there are no workers. */
} ShareRun;

static set_rel_pathlist_hook_type next_hook;

static void
begin(CustomScanState *node, EState *state, int flags)
{
	ShareRun   *run = (ShareRun *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	run->input = ExecInitNode(linitial(plan->custom_plans), state, flags);
	run->column = linitial_int(plan->custom_private);
	node->custom_ps = list_make1(run->input);
}

static bool
claim(ShareRun *run, TupleTableSlot *row)
{
	Form_pg_attribute column = TupleDescAttr(row->tts_tupleDescriptor, run->column);
	uint32		lot = row->tts_isnull[run->column] ? 0 :
		datum_image_hash(row->tts_values[run->column], column->attbyval, column->attlen) % LOTS;
	uint32		owner = 0;

	return pg_atomic_compare_exchange_u32(&run->owners[lot], &owner, MyProcPid) || owner == MyProcPid;
}

static TupleTableSlot *
next_row(ScanState *node)
{
	ShareRun   *run = (ShareRun *) node;
	TupleTableSlot *own = ExecClearTuple(node->ss_ScanTupleSlot);
	TupleTableSlot *row;

	do
	{
		CHECK_FOR_INTERRUPTS();
		row = ExecProcNode(run->input);
		if (TupIsNull(row))
			return own;
		slot_getallattrs(row);
	} while (run->owners && !claim(run, row));
	memcpy(own->tts_values, row->tts_values, row->tts_nvalid * sizeof(Datum));
	memcpy(own->tts_isnull, row->tts_isnull, row->tts_nvalid);
	return ExecStoreVirtualTuple(own);
}

static TupleTableSlot *
execute(CustomScanState *node)
{
	return ExecScan(&node->ss, next_row, NULL);
}

static void
end(CustomScanState *node)
{
	ExecEndNode(((ShareRun *) node)->input);
}

static Size
shared_size(CustomScanState *node, ParallelContext *context)
{
	return LOTS * sizeof(pg_atomic_uint32);
}

static void
attach(CustomScanState *node, shm_toc *contents, void *shared)
{
	((ShareRun *) node)->owners = shared;
}

static void
free_lots(CustomScanState *node, ParallelContext *context, void *shared)
{
	attach(node, NULL, shared);
	for (int lot = 0; lot < LOTS; lot++)
		pg_atomic_init_u32(&((ShareRun *) node)->owners[lot], 0);
}

/* The shared memory is about to go. */
static void
detach(CustomScanState *node)
{
	((ShareRun *) node)->owners = NULL;
}

static Node *
create_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {
		.CustomName = SHARE_NAME,
		.BeginCustomScan = begin,
		.ExecCustomScan = execute,
		.ReScanCustomScan = rescan_inputs,
		.EndCustomScan = end,
		.EstimateDSMCustomScan = shared_size,
		.InitializeDSMCustomScan = free_lots,
		.ReInitializeDSMCustomScan = free_lots,
		.InitializeWorkerCustomScan = attach,
		.ShutdownCustomScan = detach
	};
	ShareRun   *run = (ShareRun *) newNode(sizeof(ShareRun), T_CustomScanState);

	run->scan.methods = &methods;
	return (Node *) run;
}

static const CustomScanMethods scan_methods = {.CustomName = SHARE_NAME, .CreateCustomScanState = create_state};

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *table, CustomPath *path, List *targets, List *clauses, List *inputs)
{
	CustomScan *plan = plan_over_inputs(path, &scan_methods, targets, inputs);

	plan->custom_private = path->custom_private;
	return &plan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = SHARE_NAME, .PlanCustomPath = make_plan};

/* Whether every process would read the same rows. */
static bool
is_repeatable(const RelOptInfo *table, const RangeTblEntry *entry)
{
	if (contain_volatile_functions((Node *) table->baserestrictinfo))
		return false;
	if (entry->rtekind == RTE_RELATION)
		return entry->tablesample == NULL && !entry->inh && table->fdwroutine == NULL;
	return (entry->rtekind == RTE_VALUES || entry->rtekind == RTE_FUNCTION) &&
		!contain_volatile_functions((Node *) list_make2(entry->values_lists, entry->functions));
}

/* The place among the table's results of a column that a test joins it by, or -1. */
static int
joining_column(const RelOptInfo *table, FuncExpr **test)
{
	ListCell   *cell;

	foreach(cell, table->joininfo)
	{
		Node	   *clause = (Node *) lfirst_node(RestrictInfo, cell)->clause;
		List	   *columns;
		ListCell   *result;

		if (!is_joining_test(clause))
			continue;
		*test = (FuncExpr *) clause;
		columns = pull_var_clause(clause, PVC_INCLUDE_PLACEHOLDERS);
		foreach(result, table->reltarget->exprs)
			if (IsA(lfirst(result), Var) && ((Var *) lfirst(result))->varattno > 0 && list_member(columns, lfirst(result)))
				return foreach_current_index(result);
	}
	return -1;
}

/* As the planner reckons it: the more workers there are, the less time the leader has. */
static double
processes(int workers)
{
	return workers + (parallel_leader_participation ? Max(0, 1 - 0.3 * workers) : 0);
}

static Path *
make_path(PlannerInfo *root, Path *input, FuncExpr *test, int column)
{
	CustomPath *custom = makeNode(CustomPath);
	Path	   *path = &custom->path;

	*path = *input;
	path->type = T_CustomPath;
	path->pathtype = T_CustomScan;
	path->parallel_aware = true;
	path->parallel_workers = Min(max_parallel_workers_per_gather, input->rows - 1);
	path->rows = clamp_row_est(input->rows / processes(path->parallel_workers));
	path->total_cost += input->rows * cpu_operator_cost + cost_of_first_searches(root, test->args, input->rows);
	custom->methods = &path_methods;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_paths = list_make1(input);
	custom->custom_private = list_make1_int(column);
	return path;
}

/* Whether the query groups or orders by this table's columns alone. */
static bool
decides_order(PlannerInfo *root, RelOptInfo *table)
{
	ListCell   *cell;

	foreach(cell, root->query_pathkeys)
		if (!relation_can_be_sorted_early(root, table, lfirst_node(PathKey, cell)->pk_eclass, true))
			return false;
	return root->query_pathkeys != NIL;
}

static void
add_share_paths(PlannerInfo *root, RelOptInfo *table, Index number, RangeTblEntry *entry)
{
	Path	   *input;
	FuncExpr   *test;
	int			column;

	if (next_hook)
		next_hook(root, table, number, entry);
	if (table->reloptkind != RELOPT_BASEREL || !table->consider_parallel || table->partial_pathlist ||
		table->rows < 2 || !bms_is_empty(table->lateral_relids) || IS_DUMMY_REL(table) ||
		(column = joining_column(table, &test)) < 0 || !is_repeatable(table, entry) ||
		(input = get_cheapest_parallel_safe_total_inner(table->pathlist)) == NULL)
		return;
	add_partial_path(table, make_path(root, input, test, column));

	/* Sorting the few rows spares sorting or hashing all that they join. */
	if (decides_order(root, table))
	{
		input = (Path *) create_sort_path(root, table, input, root->query_pathkeys, -1);
		add_partial_path(table, make_path(root, input, test, column));
	}
}

void
share_init(void)
{
	RegisterCustomScanMethods(&scan_methods);
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_share_paths;
}

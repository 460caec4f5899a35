/*
 * Running the join.
 *
 * The inner rows are held in memory, as many at a time as hash_mem allows. If they take several
 * batches, the outer rows are stored during the first, and read again for each of the others.
 */
#include "postgres.h"

#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "join/join.h"
#include "matching/membership.h"

typedef struct InnerRow
{
	int64		last_outer;		/* the outer row that it was last tried with */
	Datum		values[FLEXIBLE_ARRAY_MEMBER];	/* followed by the null flags */
} InnerRow;

typedef struct TermSource
{
	ExprState  *expression;
	int			column;			/* of the scan tuple if the term is just that, else -1 */
} TermSource;

typedef struct JoinRun
{
	CustomScanState scan;
	JoinType	type;
	PlanState  *outer;
	PlanState  *inner;
	int			outer_width;
	int			inner_width;
	TermSource	outer_term;
	TermSource	inner_term;
	ExprState  *relation;
	ExprState  *ontology;
	ExprState  *others;
	Matcher    *matcher;
	NullableDatum arguments[MAX_TEST_ARGUMENTS];
	Membership *membership;		/* in place of those four, for ont_in */

	MemoryContext batch_memory;
	Size		batch_limit;
	List	   *tables;			/* a JoinTable for each ontology */
	int			table;			/* the one that the current outer row has matches in */
	List	   *rows;
	int			batch;			/* from 1; 0 before the first */
	int			most_batches;
	bool		is_last_batch;
	bool		is_done;

	Tuplestorestate *stored_outer;
	TupleTableSlot *stored_slot;
	StringInfoData matched;		/* a bit for each stored row */
	int64		outer_number;	/* within the batch, from 1 */
	bool		has_outer;
} JoinRun;

static TermSource
term_source(JoinRun *run, Expr *term)
{
	Expr	   *bare = IsA(term, RelabelType) ? ((RelabelType *) term)->arg : term;

	return (TermSource) {ExecInitExpr(term, &run->scan.ss.ps), IsA(bare, Var) ? ((Var *) bare)->varattno - 1 : -1};
}

static void
begin_test(JoinRun *run, List *arguments, Direction direction)
{
	PlanState  *state = &run->scan.ss.ps;

	if (list_length(arguments) < MAX_TEST_ARGUMENTS)
	{
		run->outer_term = term_source(run, linitial(arguments));
		run->inner_term = term_source(run, lsecond(arguments));
		run->membership = membership_new(&in_signature, arguments, CurrentMemoryContext);
		return;
	}
	run->outer_term = term_source(run, list_nth(arguments, related_signature.terms[direction]));
	run->inner_term = term_source(run, list_nth(arguments, related_signature.terms[opposite(direction)]));
	run->relation = ExecInitExpr(list_nth(arguments, related_signature.relation), state);
	run->ontology = ExecInitExpr(list_nth(arguments, related_signature.ontology), state);
	run->matcher = matcher_new(&related_signature, arguments, direction, CurrentMemoryContext);
}

static List *
arguments_of(const CustomScan *plan)
{
	return list_truncate(list_copy(plan->custom_exprs), list_nth_int(plan->custom_private, SETTING_ARGUMENTS));
}

static List *
other_conditions_of(const CustomScan *plan)
{
	return list_copy_tail(plan->custom_exprs, list_nth_int(plan->custom_private, SETTING_ARGUMENTS));
}

static void
begin(CustomScanState *node, EState *state, int flags)
{
	JoinRun    *run = (JoinRun *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	run->type = list_nth_int(plan->custom_private, SETTING_JOIN_TYPE);
	run->outer = ExecInitNode(linitial(plan->custom_plans), state, flags);
	run->inner = ExecInitNode(lsecond(plan->custom_plans), state, flags);
	node->custom_ps = list_make2(run->outer, run->inner);
	run->outer_width = list_length(run->outer->plan->targetlist);
	run->inner_width = list_length(run->inner->plan->targetlist);
	begin_test(run, arguments_of(plan), list_nth_int(plan->custom_private, SETTING_DIRECTION));
	run->others = ExecInitQual(other_conditions_of(plan), &node->ss.ps);
	run->batch_memory = AllocSetContextCreate(CurrentMemoryContext, "ont join batch", ALLOCSET_DEFAULT_SIZES);
	run->stored_slot = ExecInitExtraTupleSlot(state, ExecGetResultType(run->outer), &TTSOpsMinimalTuple);
	initStringInfo(&run->matched);

	/* The scan tuple is filled in place, and is never empty. */
	node->ss.ps.ps_ExprContext->ecxt_scantuple = ExecStoreAllNullTuple(node->ss.ss_ScanTupleSlot);
}

static inline void
put_values(JoinRun *run, int first, int count, const Datum *values, const bool *nulls)
{
	TupleTableSlot *slot = run->scan.ss.ss_ScanTupleSlot;

	for (int i = 0; i < count; i++)
	{
		slot->tts_values[first + i] = values[i];
		slot->tts_isnull[first + i] = nulls[i];
	}
}

/* False if the term is null. */
static inline bool
read_term(JoinRun *run, const TermSource *source, Datum *term)
{
	ExprContext *context = run->scan.ss.ps.ps_ExprContext;
	bool		isnull;

	if (source->column < 0)
	{
		*term = ExecEvalExpr(source->expression, context, &isnull);
		return !isnull;
	}
	*term = context->ecxt_scantuple->tts_values[source->column];
	return !context->ecxt_scantuple->tts_isnull[source->column];
}

/* False if it is null. */
static bool
read_argument(JoinRun *run, ExprState *expression, int position)
{
	NullableDatum *argument = &run->arguments[position];
	Datum		value = ExecEvalExprSwitchContext(expression, run->scan.ss.ps.ps_ExprContext, &argument->isnull);
	MemoryContext outer = MemoryContextSwitchTo(run->batch_memory);

	if (!argument->isnull)
		argument->value = PointerGetDatum(DatumGetTextPCopy(value));
	MemoryContextSwitchTo(outer);
	return !argument->isnull;
}

static void
keep_inner_row(JoinRun *run, TupleTableSlot *slot)
{
	MemoryContext outer = MemoryContextSwitchTo(run->batch_memory);
	InnerRow   *row = palloc0(offsetof(InnerRow, values) + run->inner_width * (sizeof(Datum) + sizeof(bool)));

	memcpy(&row->values[run->inner_width], slot->tts_isnull, run->inner_width);
	for (int i = 0; i < run->inner_width; i++)
	{
		Form_pg_attribute column = TupleDescAttr(slot->tts_tupleDescriptor, i);

		if (!slot->tts_isnull[i])
			row->values[i] = datumCopy(slot->tts_values[i], column->attbyval, column->attlen);
	}
	run->rows = lappend(run->rows, row);
	MemoryContextSwitchTo(outer);
}

/* What an empty table takes follows the ontology and not the rows, so it does not count. */
static JoinTable *
add_table(JoinRun *run, Matcher *matcher, const NullableDatum *arguments)
{
	Size		before = MemoryContextMemAllocated(run->batch_memory, false);
	JoinTable  *table = MemoryContextAlloc(run->batch_memory, sizeof(JoinTable));
	MemoryContext outer;

	join_table_init(table, matcher, arguments, run->batch_memory);
	outer = MemoryContextSwitchTo(run->batch_memory);
	run->tables = lappend(run->tables, table);
	MemoryContextSwitchTo(outer);
	run->batch_limit += MemoryContextMemAllocated(run->batch_memory, false) - before;
	return table;
}

static JoinTable *
table_of_sets(JoinRun *run, const char *ontology)
{
	Matcher    *matcher;
	ListCell   *cell;

	foreach(cell, run->tables)
		if (strcmp(((JoinTable *) lfirst(cell))->matcher->handle.graph->name, ontology) == 0)
			return lfirst(cell);
	matcher = matcher_new(&in_signature, run->membership->arguments, FORWARD, run->batch_memory);
	graph_handle_open(&matcher->handle, word_of_string(ontology));
	return add_table(run, matcher, NULL);
}

static void
add_set(JoinRun *run, Datum name, int row)
{
	ListCell   *cell;

	foreach(cell, membership_parts(run->membership, word_of_text(DatumGetTextPP(name))))
	{
		const Matcher *part = lfirst(cell);

		join_table_add_members(table_of_sets(run, part->handle.graph->name), part->reach->nodes, row);
	}
}

/* False if rows are left. */
static bool
read_inner_rows(JoinRun *run)
{
	ExprContext *context = run->scan.ss.ps.ps_ExprContext;

	while (MemoryContextMemAllocated(run->batch_memory, false) < run->batch_limit)
	{
		TupleTableSlot *slot = ExecProcNode(run->inner);
		MemoryContext outer;
		Datum		term;

		CHECK_FOR_INTERRUPTS();
		if (TupIsNull(slot))
			return true;
		slot_getallattrs(slot);
		put_values(run, run->outer_width, run->inner_width, slot->tts_values, slot->tts_isnull);
		ResetExprContext(context);
		outer = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		if (read_term(run, &run->inner_term, &term))
		{
			if (run->membership)
				add_set(run, term, list_length(run->rows));
			else
				join_table_add(linitial(run->tables), term, list_length(run->rows));
			keep_inner_row(run, slot);
		}
		MemoryContextSwitchTo(outer);
	}
	return false;
}

static void
start_batch(JoinRun *run)
{
	MemoryContextReset(run->batch_memory);
	run->rows = run->tables = NIL;
	run->batch_limit = MemoryContextMemAllocated(run->batch_memory, false) + get_hash_memory_limit();
	run->outer_number = 0;
	run->is_last_batch = true;
	run->batch++;
	run->most_batches = Max(run->most_batches, run->batch);
	if (run->membership || (read_argument(run, run->relation, related_signature.relation) &&
							read_argument(run, run->ontology, related_signature.ontology)))
	{
		MemoryContext outer;
		ListCell   *cell;

		if (run->matcher)
			add_table(run, run->matcher, run->arguments);
		run->is_last_batch = read_inner_rows(run);
		outer = MemoryContextSwitchTo(run->batch_memory);
		foreach(cell, run->tables)
			join_table_finish(lfirst(cell), run->outer->plan->plan_rows);
		MemoryContextSwitchTo(outer);
	}
	if (run->batch > 1)
		tuplestore_rescan(run->stored_outer);
	else if (!run->is_last_batch)
		run->stored_outer = tuplestore_begin_heap(false, false, work_mem);
	run->is_done = run->rows == NIL && run->is_last_batch && run->type != JOIN_ANTI;
}

/* The byte with the current outer row's bit. */
static char *
matched_byte(JoinRun *run)
{
	while (run->matched.len <= run->outer_number / 8)
		appendStringInfoChar(&run->matched, 0);
	return &run->matched.data[run->outer_number / 8];
}

/* Puts the next outer row of this batch into the scan tuple, unless an earlier batch has settled it. */
static inline bool
next_outer_row(JoinRun *run)
{
	TupleTableSlot *slot = run->stored_slot;

	do
	{
		CHECK_FOR_INTERRUPTS();
		if (run->batch == 1)
			slot = ExecProcNode(run->outer);
		else
			tuplestore_gettupleslot(run->stored_outer, true, false, slot);
		if (TupIsNull(slot))
			return false;
		if (run->batch == 1 && run->stored_outer)
			tuplestore_puttupleslot(run->stored_outer, slot);
		run->outer_number++;
	} while (run->batch > 1 && run->type != JOIN_INNER && (*matched_byte(run) & (1 << run->outer_number % 8)));
	slot_getallattrs(slot);
	put_values(run, 0, run->outer_width, slot->tts_values, slot->tts_isnull);
	return true;
}

/* Finds the first table from this one on in which the outer row may match. */
static inline bool
probe_from(JoinRun *run, int first)
{
	MemoryContext outer = MemoryContextSwitchTo(run->scan.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	Datum		term;
	bool		may_match = false;

	if (run->rows && read_term(run, &run->outer_term, &term))
		for (int i = first; i < list_length(run->tables) && !may_match; i++)
			may_match = join_table_probe(list_nth(run->tables, run->table = i), term);
	MemoryContextSwitchTo(outer);
	return may_match;
}

static inline int
next_inner_number(JoinRun *run)
{
	int			number;

	do
		number = join_table_next(list_nth(run->tables, run->table));
	while (number < 0 && run->table + 1 < list_length(run->tables) && probe_from(run, run->table + 1));
	return number;
}

/* Puts the next inner row that matches into the scan tuple. */
static inline bool
next_match(JoinRun *run)
{
	ExprContext *context = run->scan.ss.ps.ps_ExprContext;
	int			number;

	while ((number = next_inner_number(run)) >= 0)
	{
		InnerRow   *row = list_nth(run->rows, number);

		CHECK_FOR_INTERRUPTS();
		if (row->last_outer == run->outer_number)
			continue;
		row->last_outer = run->outer_number;
		put_values(run, run->outer_width, run->inner_width, row->values, (bool *) &row->values[run->inner_width]);
		if (ExecQual(run->others, context))
			return true;
		ResetExprContext(context);
	}
	return false;
}

/* Whether a semi-join or an anti-join returns the current outer row now. */
static bool
settle_outer_row(JoinRun *run)
{
	bool		found = probe_from(run, 0) && next_match(run);

	if (found && run->stored_outer)
		*matched_byte(run) |= 1 << run->outer_number % 8;
	return run->type == JOIN_SEMI ? found : !found && run->is_last_batch;
}

static bool
next_result(JoinRun *run)
{
	if (run->batch == 0)
		start_batch(run);
	while (!run->is_done)
	{
		if (!run->scan.ss.ps.ps_ExprContext->ecxt_per_tuple_memory->isReset)
			ResetExprContext(run->scan.ss.ps.ps_ExprContext);
		if (run->has_outer && next_match(run))
			return true;
		run->has_outer = false;
		if (!next_outer_row(run))
		{
			if (!(run->is_done = run->is_last_batch))
				start_batch(run);
		}
		else if (run->type == JOIN_INNER)
			run->has_outer = probe_from(run, 0);
		else if (settle_outer_row(run))
			return true;
	}
	return false;
}

static TupleTableSlot *
execute(CustomScanState *node)
{
	TupleTableSlot *row = node->ss.ss_ScanTupleSlot;

	if (!next_result((JoinRun *) node))
		return NULL;
	if (node->ss.ps.ps_ProjInfo)
		return ExecProject(node->ss.ps.ps_ProjInfo);

	/* The caller may take over the slot that it gets, so it is not given the scan tuple. */
	ExecClearTuple(node->ss.ps.ps_ResultTupleSlot);
	memcpy(node->ss.ps.ps_ResultTupleSlot->tts_values, row->tts_values, row->tts_nvalid * sizeof(Datum));
	memcpy(node->ss.ps.ps_ResultTupleSlot->tts_isnull, row->tts_isnull, row->tts_nvalid);
	return ExecStoreVirtualTuple(node->ss.ps.ps_ResultTupleSlot);
}

static void
drop_stored_rows(JoinRun *run)
{
	ExecClearTuple(run->stored_slot);
	if (run->stored_outer)
		tuplestore_end(run->stored_outer);
	run->stored_outer = NULL;
	resetStringInfo(&run->matched);
}

static void
rescan(CustomScanState *node)
{
	JoinRun    *run = (JoinRun *) node;

	drop_stored_rows(run);
	run->batch = 0;
	run->is_done = run->has_outer = false;
	rescan_inputs(node);
}

static void
end(CustomScanState *node)
{
	JoinRun    *run = (JoinRun *) node;

	drop_stored_rows(run);
	ExecEndNode(run->outer);
	ExecEndNode(run->inner);
}

static void
explain(CustomScanState *node, List *ancestors, ExplainState *output)
{
	JoinRun    *run = (JoinRun *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List	   *context = set_deparse_context_plan(output->deparse_cxt, &plan->scan.plan, ancestors);
	List	   *arguments = arguments_of(plan);
	List	   *others = other_conditions_of(plan);

	ExplainPropertyText("Join Type", run->type == JOIN_INNER ? "Inner" : run->type == JOIN_SEMI ? "Semi" : "Anti", output);
	ExplainPropertyText(run->membership ? "In" : "Related", deparse_expression((Node *) arguments, context, true, false), output);
	if (others)
		ExplainPropertyText("Join Filter", deparse_expression((Node *) make_ands_explicit(others), context, true, false),
							output);
	if (output->analyze)
		ExplainPropertyInteger("Batches", NULL, run->most_batches, output);
}

Node *
join_create_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {
		.CustomName = JOIN_NAME,
		.BeginCustomScan = begin,
		.ExecCustomScan = execute,
		.ReScanCustomScan = rescan,
		.EndCustomScan = end,
		.ExplainCustomScan = explain
	};
	JoinRun    *run = (JoinRun *) newNode(sizeof(JoinRun), T_CustomScanState);

	run->scan.methods = &methods;
	return (Node *) run;
}

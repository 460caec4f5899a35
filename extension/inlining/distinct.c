/*
 * Dropping duplicates from answers without reading them all first, for the sake of a LIMIT.
 *
 * PostgreSQL's DISTINCT and UNION sort or hash all their input before they give a row. Its recursive
 * union hands each new row on as it finds it, so one whose recursive half is empty stands in for them
 * where few of the rows are wanted.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paramassign.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"
#include "parser/parse_oper.h"

#include "inlining/planning.h"

/* It keeps every row twice, and its hash table cannot spill. */
#define MAX_SHARE 0.25
#define FIRST_ROWS 1024

static create_upper_paths_hook_type next_hook;

/* NIL if some column cannot be hashed. */
static List *
all_columns(const PathTarget *target)
{
	List	   *columns = NIL;
	ListCell   *cell;

	foreach(cell, target->exprs)
	{
		SortGroupClause *column = makeNode(SortGroupClause);

		column->tleSortGroupRef = get_pathtarget_sortgroupref(target, foreach_current_index(cell));
		get_sort_group_operators(exprType(lfirst(cell)), false, false, false,
								 &column->sortop, &column->eqop, NULL, &column->hashable);
		if (column->tleSortGroupRef == 0 || !column->hashable)
			return NIL;
		columns = lappend(columns, column);
	}
	return columns;
}

static Path *
no_rows(PlannerInfo *root, RelOptInfo *rel, const PathTarget *like)
{
	PathTarget *nulls = create_empty_pathtarget();
	ListCell   *cell;

	foreach(cell, like->exprs)
		add_column_to_pathtarget(nulls, (Expr *) makeNullConst(exprType(lfirst(cell)), exprTypmod(lfirst(cell)),
															   exprCollation(lfirst(cell))), 0);
	return (Path *) create_group_result_path(root, rel, nulls, list_make1(makeBoolConst(false, false)));
}

static void
add_distinct_path(PlannerInfo *root, RelOptInfo *rel, Path *input)
{
	Path	   *usual = linitial(rel->pathlist);	/* the cheapest in all */
	List	   *columns = all_columns(input->pathtarget);
	Path	   *path;

	/* A UNION within another set operation may also cast its columns to the types of that one. */
	if (columns == NIL || root->tuple_fraction > usual->rows * MAX_SHARE ||
		!equal(usual->pathtarget->exprs, input->pathtarget->exprs))
		return;
	path = (Path *) create_recursiveunion_path(root, rel, input, no_rows(root, rel, input->pathtarget),
											   input->pathtarget, columns, assign_special_exec_param(root),
											   Min(usual->rows, FIRST_ROWS));
	path->rows = usual->rows;
	path->startup_cost = input->startup_cost;
	/* Before PostgreSQL 17, a UNION ALL takes from each part the path that is cheapest in all. */
	path->total_cost = Max(usual->total_cost * 0.98, path->startup_cost);
	path->parallel_safe = false;
	rel->consider_startup = true;
	add_path(rel, path);
}

/* What a path of a UNION drops the duplicates from, or NULL if it is of another set operation. */
static Path *
appended_rows(Path *path)
{
	Path	   *input = IsA(path, AggPath) ? ((AggPath *) path)->subpath :
		IsA(path, UpperUniquePath) ? ((UpperUniquePath *) path)->subpath : NULL;

	if (input != NULL && IsA(input, SortPath))
		input = ((SortPath *) input)->subpath;
	return input != NULL && (IsA(input, AppendPath) || IsA(input, GatherPath)) ? input : NULL;
}

static Path *
rows_with_duplicates(const Query *query, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output)
{
	ListCell   *cell;

	/* GROUP BY and windows can add columns that are not selected. */
	if (stage == UPPERREL_DISTINCT && !query->hasDistinctOn &&
		list_length(query->distinctClause) == list_length(query->targetList))
		return input->cheapest_startup_path;
	foreach(cell, stage == UPPERREL_SETOP ? output->pathlist : NIL)
		if (appended_rows(lfirst(cell)) != NULL)
			return appended_rows(lfirst(cell));
	return NULL;
}

static void
add_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output, void *extra)
{
	Path	   *rows;

	/* Less than one is the share of its rows that a cursor may want. It could as well read them all. */
	if (is_planning_answers() && root->tuple_fraction >= 1 && root->parse->sortClause == NIL &&
		output->pathlist != NIL && (rows = rows_with_duplicates(root->parse, stage, input, output)) != NULL)
		add_distinct_path(root, output, rows);
	if (next_hook)
		next_hook(root, stage, input, output, extra);
}

void
distinct_init(void)
{
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_paths;
}

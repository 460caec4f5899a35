/*
 * The memory of the recursive queries that follow paths. See python/pgont/answering/paths.py.
 *
 * A recursive UNION clears a hash table for all the rows that the planner expects, even if it never
 * runs. That guess is a hundred times the size of a join, and a statement can have dozens
 * of them: gigabytes for a few rows. So ours start small, and grow with what they find.
 */
#include "postgres.h"

#include "optimizer/planner.h"

#include "ont.h"

#define PATH_QUERY "ont_path"
#define FIRST_ROWS 1024

static create_upper_paths_hook_type next_hook;

static bool
follows_paths(PlannerInfo *root)
{
	List	   *named = root->parent_root != NULL ? root->parent_root->parse->cteList : NIL;

	return list_length(named) == 1 &&
		strcmp(linitial_node(CommonTableExpr, named)->ctename, PATH_QUERY) == 0;
}

static void
start_small(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
			void *extra)
{
	ListCell   *cell;

	if (next_hook)
		next_hook(root, stage, input, output, extra);
	if (stage != UPPERREL_SETOP || !follows_paths(root))
		return;
	foreach(cell, output->pathlist)
	{
		RecursiveUnionPath *path = lfirst(cell);

		if (IsA(path, RecursiveUnionPath))
			path->numGroups = Min(path->numGroups, FIRST_ROWS);
	}
}

void
recursion_init(void)
{
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = start_small;
}

/*
 * What the custom scans that read other plans have in common.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/makefuncs.h"

#include "join/join.h"

CustomScan *
plan_over_inputs(const CustomPath *path, const CustomScanMethods *methods, List *targets, List *inputs)
{
	CustomScan *plan = makeNode(CustomScan);
	ListCell   *input;
	ListCell   *column;

	plan->methods = methods;
	plan->flags = path->flags;
	plan->scan.plan.targetlist = targets;
	plan->custom_plans = inputs;
	foreach(input, inputs)
		foreach(column, ((Plan *) lfirst(input))->targetlist)
			plan->custom_scan_tlist = lappend(plan->custom_scan_tlist,
											  makeTargetEntry(copyObject(lfirst_node(TargetEntry, column)->expr),
															  list_length(plan->custom_scan_tlist) + 1, NULL, false));
	return plan;
}

void
rescan_inputs(CustomScanState *node)
{
	ListCell   *cell;

	foreach(cell, node->custom_ps)
	{
		PlanState  *input = lfirst(cell);

		if (node->ss.ps.chgParam)
			UpdateChangedParamSet(input, node->ss.ps.chgParam);
		if (input->chgParam == NULL)
			ExecReScan(input);
	}
}

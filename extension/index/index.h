/*
 * The access method ont: a btree of the column's values, and of nothing else.
 */
#ifndef ONT_INDEX_H
#define ONT_INDEX_H

#include "access/amapi.h"
#include "nodes/pathnodes.h"

#include "matching/keys.h"

/* handler.c */
extern void index_options_init(void);

/* Whether the method is btree or ont. */
extern bool is_btree_like(Oid method);

/* planning.c */
extern void index_planning_init(void);
extern void ont_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
						   Selectivity *selectivity, double *correlation, double *pages);

/* The planner takes an ont index for a btree. */
extern Oid	true_method_of(const IndexOptInfo *index);

/* scan.c */
extern void use_leaf_scans(IndexAmRoutine *routine);

/* build.c */
extern IndexBuildResult *ont_index_build(Relation table, Relation index, struct IndexInfo *info);

/* tree.c: each value is set, and then given its rows. */
typedef struct TreeWriter TreeWriter;

extern TreeWriter *tree_begin(Relation table, Relation index);
extern void tree_set_value(TreeWriter *writer, Datum value, bool isnull);
extern void tree_add_rows(TreeWriter *writer, const ItemPointerData *rows, int count);
extern void tree_end(TreeWriter *writer);

/* prune.c: leaves out of a scan's keys some that no visible row has. It serves one snapshot. */
typedef struct Pruner
{
	Oid			table;
	Oid			index;
	KeyOrder	order;
	MemoryContext memory;

	bool		knows_range;
	bool		is_empty;
	KeyRange	range;
} Pruner;

/* NULL unless the index starts with a column of that type, and the user may read all of its rows. */
extern Pruner *pruner_new(Oid index, Oid type, MemoryContext memory);

/* From the least value of the index to the greatest. NULL if it has none. */
extern const KeyRange *pruner_range(Pruner *pruner);

/* The keys are in the pruner's order. */
extern Keys pruner_apply(Pruner *pruner, Keys keys);

/* Of keys that come from the index, those that all processes of a parallel scan agree on. */
extern Keys pruner_settle(Pruner *pruner, Keys keys);

/* distinct.c: the values in the index that pass a test. */
typedef bool (*ValueTest) (Datum value, void *state);

extern Keys pruner_find(Pruner *pruner, ValueTest passes, void *state);

#endif

/*
 * The library's entry point.
 */
#include "postgres.h"

#include <limits.h>

#include "fmgr.h"
#include "utils/guc.h"

#include "hierarchy/closure.h"
#include "index/index.h"
#include "index/lookahead.h"
#include "join/join.h"
#include "ont.h"
#include "planner/planner.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

static void
matching_init(void)
{
	DefineCustomIntVariable("ont.max_paths",
							"The most paths that one call may list.",
							NULL, &ont_max_paths, ont_max_paths, 1, INT_MAX,
							PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("ont.max_pairs",
							"The most rows that a closure table may have.",
							NULL, &ont_max_pairs, ont_max_pairs, 1, INT_MAX,
							PGC_USERSET, 0, NULL, NULL, NULL);
	graph_cache_init();
	index_options_init();
	index_planning_init();
	lookahead_init();
	policies_init();
	join_init();
	share_init();
}

void
_PG_init(void)
{
	settings_init();
	matching_init();
	recursion_init();
	inlining_init();
}

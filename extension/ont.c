/*
 * The library's entry point.
 */
#include "postgres.h"

#include "fmgr.h"

#include "ont.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	settings_init();
	matching_init();
	recursion_init();
	inlining_init();
}

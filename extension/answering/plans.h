/*
 * The plans of the queries that a connection has answered.
 */
#ifndef ONT_PLANS_H
#define ONT_PLANS_H

#include "executor/spi.h"
#include "lib/ilist.h"
#include "lib/stringinfo.h"

/* A compiled query. Its memory is part of the current call's until it is kept. */
typedef struct QueryPlan
{
	MemoryContext memory;
	MemoryContextCallback release;
	dlist_node	link;
	Size		bytes;

	/* What must be the same for it to be used again. */
	StringInfoData question;
	StringInfoData ontologies;
	uint64		catalog_changes;
	List	   *table_sizes;

	/* The arguments of ont._require_rights. */
	Datum		ontology;
	Datum		mappings;
	Datum		stores;

	SPIPlanPtr	statement;		/* NULL until it is compiled */
} QueryPlan;

/*
 * Takes the plan for a call's arguments out of the cache, so that no call from within can free it.
 * If there is none for this role, these settings and the ontology that the active snapshot sees,
 * the result has no statement yet.
 */
extern QueryPlan *plan_take(const StringInfo arguments, text *ontology);

/* Locks its tables, and tells whether it would still be made in the same way. */
extern bool plan_lock(QueryPlan *plan);

/* Any look at the catalogs can outdate a plan, so ask this last before running it. */
extern bool plan_is_valid(const QueryPlan *plan);

extern void plan_prepare(QueryPlan *plan, const char *sql);

/* Call this after the statement has run. */
extern void plan_keep(QueryPlan *plan);

#endif

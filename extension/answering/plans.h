/*
 * The plans of the queries that a connection has answered.
 */
#ifndef ONT_PLANS_H
#define ONT_PLANS_H

#include "lib/ilist.h"
#include "lib/stringinfo.h"

#include "answering/parameters.h"
#include "answering/statements.h"

typedef struct Key
{
	uint32		hash;
	int			size;
	const char *bytes;
} Key;

/* A compiled query. Its memory is part of the current call's until it is kept. */
typedef struct QueryPlan
{
	MemoryContext memory;
	dlist_node	link;
	Size		bytes;
	int64		serial;			/* no other plan of the connection has it */

	/* What must be the same for it to be used again. */
	Key			question;
	Key			ontologies;
	uint64		catalog_changes;

	/* It serves the values that it was compiled for, and any that its binder accepts. */
	Key			values;
	Binder	   *binder;			/* NULL if the values are compiled in */
	bool		is_general;		/* it is known to serve others */

	/* The arguments of ont._require_rights, and the count of changes to rights when it last passed. */
	Datum		ontology;
	Datum		mappings;
	Datum		stores;
	uint64		rights_changes;

	ArrayType  *warnings;		/* of the compiler, given at each run */
	Statement  *statement;		/* NULL until it is compiled */
} QueryPlan;

/*
 * Takes a plan for a call out of the cache, so that no call from within can free it, and binds the
 * arguments of its statement. If there is none for these parameters, this role, these settings and the
 * ontology that the active snapshot sees, the result has no statement yet.
 *
 * `question` holds the call's other arguments, and is added to.
 */
extern QueryPlan *plan_take(StringInfo question, text *ontology, Jsonb *params, ParamListInfo *arguments);

/* Whether it would still be compiled in the same way. Any look at the catalogs can change that. */
extern bool plan_is_valid(const QueryPlan *plan);

/* Call this when the plan is no longer in use. Returns false if it is outdated or too large. */
extern bool plan_keep(QueryPlan *plan);

#endif

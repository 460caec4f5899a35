/*
 * Whether a query reads stored facts, or derives its own.
 */
#ifndef ONT_DERIVED_ROUTES_H
#define ONT_DERIVED_ROUTES_H

typedef enum OnStale
{
	ON_STALE_CHASE,
	ON_STALE_DERIVE,
	ON_STALE_WARN,
	ON_STALE_ERROR
} OnStale;

extern int	on_stale;

/* Takes an ontology's id, and an array of its stores. Under warn and error it is always false. */
extern bool must_derive(Datum ontology, Datum stores);

#endif

/*
 * The settings that C reads.
 */
#ifndef ONT_RUNTIME_SETTINGS_H
#define ONT_RUNTIME_SETTINGS_H

typedef enum OnStale
{
	ON_STALE_CHASE,
	ON_STALE_DERIVE,
	ON_STALE_WARN,
	ON_STALE_ERROR
} OnStale;

extern int	on_stale;

typedef enum SparqlMode
{
	SPARQL_CERTAIN,
	SPARQL_STANDARD
} SparqlMode;

extern int	sparql_mode;

#endif

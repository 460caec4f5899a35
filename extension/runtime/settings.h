/*
 * The settings that C reads.
 */
#ifndef ONT_RUNTIME_SETTINGS_H
#define ONT_RUNTIME_SETTINGS_H

typedef enum SparqlMode
{
	SPARQL_CERTAIN,
	SPARQL_STANDARD
} SparqlMode;

extern int	sparql_mode;

#endif

/*
 * The sources of mappings.
 */
#ifndef ONT_SOURCES_H
#define ONT_SOURCES_H

#include "nodes/parsenodes.h"

typedef struct SourceReads
{
	Oid			anchor;
	List	   *queries;		/* the rewritten query, then every query inside it */
	List	   *relations;		/* tables and views, at any depth */
	bool		row_security;	/* a policy filters some table */
	bool		unsteady;		/* the result can change though no table does */
} SourceReads;

extern Query *source_query(Oid anchor);
extern bool only_filters_and_projects(Query *query);
extern SourceReads source_reads(Oid anchor);

/* The columns of a relation that the queries read, numbered as for its privileges. */
extern Bitmapset *selected_columns(List *queries, Oid relation);

/* Grows with each catalog change that may outdate the description of a source. */
extern int64 source_generation(void);

#endif

/*
 * A join of two columns through ont_related or ont_in, in time that follows the rows and not their pairs.
 *
 * The plan's scan tuple is the outer row followed by the inner one. Its expressions are the test's
 * arguments, and then the other conditions of the join. With ont_in, the sets are the inner rows.
 */
#ifndef ONT_JOIN_H
#define ONT_JOIN_H

#include "nodes/extensible.h"

#include "matching/matcher.h"

#define JOIN_NAME "Ontology Join"
#define MAX_TEST_ARGUMENTS 4

/* The plan's private list has these integers. */
typedef enum JoinSetting
{
	SETTING_JOIN_TYPE,
	SETTING_ARGUMENTS,			/* how many the test has */
	SETTING_DIRECTION			/* from the outer row's term to the inner row's */
} JoinSetting;

/* plan.c */
extern void join_init(void);

/* share.c */
extern void share_init(void);

/* inputs.c: the plan's scan tuple has the columns of its inputs, one after the other. */
extern CustomScan *plan_over_inputs(const CustomPath *path, const CustomScanMethods *methods, List *targets,
									List *inputs);
extern void rescan_inputs(CustomScanState *node);

/* execute.c */
extern Node *join_create_state(CustomScan *plan);

/* table.c: the inner rows, found by the terms that they are related to. */
typedef struct JoinTable
{
	Matcher    *matcher;		/* its direction is from the outer term */
	const NullableDatum *arguments;
	MemoryContext memory;
	int32		size;

	/* Chains of links. A link is a value and the next link; link 0 ends a chain. */
	int32	   *rows_of;		/* by node: the rows that name it */
	Ints		row_links;
	Ints		named;			/* the nodes that rows name */
	int32	   *related_to;		/* by node: the named nodes that it is related to */
	Ints		node_links;
	bool		is_complete;	/* or else `related_to` is filled as it is asked */
	int			related_count;	/* if complete, the nodes that have a chain */

	/* If those are few: they, and their names on the pages of the lexicon that outer terms have led to. */
	Ints		related;
	NameTable  *names;
	int			first_page;
	int			end_page;

	/* The search for one outer row. */
	Ints		nodes;
	int			next_node;
	int32		node_link;
	int32		row_link;
} JoinTable;

extern void join_table_init(JoinTable *table, Matcher *matcher, const NullableDatum *arguments,
							MemoryContext memory);
extern void join_table_add(JoinTable *table, Datum term, int row);
extern void join_table_finish(JoinTable *table, double outer_rows);

/* A table with no arguments is of sets, in the ontology of a matcher that is open. */
extern void join_table_add_members(JoinTable *table, Nodes members, int row);

/* False if no row can match. */
extern bool join_table_probe(JoinTable *table, Datum term);

/* The next row, or -1. A row whose term is several nodes may come more than once. */
extern int	join_table_next(JoinTable *table);

#endif

/*
 * The state of ont_rollup and ont_similar: which subjects have which nodes.
 *
 * A row only costs the lookup of its code. The hierarchy is walked at the end, once for each
 * distinct term. Where rows are counted, all rows with the same nodes are one subject with a weight.
 */
#ifndef ONT_TALLY_H
#define ONT_TALLY_H

#include "graph/graph.h"
#include "hierarchy/subjects.h"

/* The arguments that all rows of a group must agree on. */
typedef enum Setting
{
	SETTING_ONTOLOGY,
	SETTING_QUESTION,			/* the relation, or the array of terms */
	SETTINGS
} Setting;

typedef struct Link
{
	int32		subject;
	int32		node;
} Link;

typedef struct Tally
{
	text	   *settings[SETTINGS];
	int64		token;			/* of the version that the nodes are from */
	Subjects	subjects;
	int64	   *weights;		/* by subject. NULL if each counts once. */
	int32		weight_capacity;
	Link	   *links;			/* some may be there twice */
	int64		link_count;
	int64		link_capacity;
} Tally;

/* The nodes of subject s are those from starts[s] up to starts[s + 1], in order and each once. */
typedef struct Profiles
{
	int64	   *starts;
	int32	   *nodes;
} Profiles;

extern Profiles tally_profiles(const Tally *tally);
extern void tally_check_version(const Tally *tally, const Graph *graph);

#endif

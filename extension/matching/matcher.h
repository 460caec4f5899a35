/*
 * Deciding, row after row, how far apart two terms are.
 */
#ifndef ONT_MATCHER_H
#define ONT_MATCHER_H

#include "lib/stringinfo.h"

#include "graph/codings.h"
#include "matching/codes.h"
#include "matching/search.h"
#include "matching/values.h"

/* Where a function has its arguments. The terms are indexed by the direction that starts there. */
typedef struct Signature
{
	int			terms[2];		/* -1 for a term that it does not take */
	int			relation;		/* -1 if term2 is an int4[] of nodes, and the relation subsumption, */
	int			kinds;			/* from nodes of these kinds */
	int			ontology;
} Signature;

/* (term1, relation, term2, ontology), and (value, roots, ontology). */
extern const Signature related_signature;
extern const Signature under_signature;

/*
 * One term, the *anchor*, is expected to stay the same from row to row. Once it has done so for a
 * while, the set of all that it is related to is built, and each row is one probe.
 */
typedef struct Matcher
{
	GraphHandle handle;
	bool		is_fixed;		/* the ontology, the relation and the anchor are constants */
	Direction	direction;		/* from the anchor */
	int			probed;			/* the argument with the other term */
	bool		probes_column;	/* which is neither an array nor a constant to warn of */
	Reach	   *reach;			/* from the anchor, or NULL */
	bool		probes_lexicon; /* that set is too large for a table of its own */
	int64		calls;			/* since the anchor changed */

	const Signature *signature;
	ValueType	types[2];
	bool		is_constant[2]; /* a literal or a parameter */
	const Pattern *pattern;
	StringInfoData ontology;
	StringInfoData relation;
	StringInfoData anchor_bytes;
	bool		has_anchor;
	Ints		anchor;
	ArrayType  *result;			/* of the last call, for a function with no other term */
} Matcher;

/* `arguments` are the expressions of a call. */
extern Matcher *matcher_new(const Signature *signature, List *arguments, Direction direction,
							MemoryContext memory);

/* The direction from whichever term is the less likely to change. */
extern Direction matcher_direction(const Signature *signature, List *arguments);

/* Brings the graph and the pattern up to date. The terms are not read. */
extern void matcher_open(Matcher *matcher, const NullableDatum *arguments);

/* The same, and the anchor too. */
extern void matcher_update(Matcher *matcher, const NullableDatum *arguments);

/* The matcher in fn_extra, up to date. */
extern Matcher *matcher_start_call(FunctionCallInfo fcinfo, const Signature *signature);

static inline Matcher *
matcher_for_call(FunctionCallInfo fcinfo, const Signature *signature)
{
	Matcher    *matcher = fcinfo->flinfo->fn_extra;

	if (likely(matcher && matcher->is_fixed && matcher->has_anchor &&
			   graph_handle_is_current(&matcher->handle)))
		return matcher;
	return matcher_start_call(fcinfo, signature);
}

/* The anchor's set. NULL if the search gave up at that many steps. */
extern Reach *matcher_reach(Matcher *matcher, int max_steps);

extern int32 matcher_distance_to_nodes(Matcher *matcher, Nodes nodes);
extern int32 matcher_distance_in_general(Matcher *matcher, Datum value);

/* folded.c */
extern void add_folded_names(Graph *graph, Reach *reach);
extern int32 matcher_distance_folded(Matcher *matcher, Datum value);

/* From the anchor to the term that the value names. */
static inline int32
matcher_distance(Matcher *matcher, Datum value)
{
	ValueType  *type = &matcher->types[opposite(matcher->direction)];

	if (unlikely(matcher->reach == NULL || !matcher->probes_column))
		return matcher_distance_in_general(matcher, value);
	if (matcher->reach->codes && value_is_integer(type))
		return code_table_find(matcher->reach->codes, value_integer(type, value));
	if (matcher->reach->names && !value_is_integer(type))
	{
		Word		name = value_name(type, value);
		const NameSlot *slot = name_table_find(matcher->reach->names, name);

		if (slot || likely(!may_be_respelled(name)))
			return slot ? slot->value : UNRELATED;
	}
	else if (matcher->reach->folded)
		return matcher_distance_folded(matcher, value);
	else if (matcher->probes_lexicon)
	{
		const NameSlot *slot = name_table_find(&matcher->handle.graph->lexicon.names, value_name(type, value));

		if (likely(slot && slot->value >= 0))
			return reach_distance(matcher->reach, slot->value);
	}
	return matcher_distance_in_general(matcher, value);
}

/* A small set gets a table of its own names. A large one is probed through the lexicon. */
static inline bool
is_small_set(const Graph *graph, double nodes)
{
	return nodes <= Max(8192, graph->size / 8);
}

/* Whether enough rows have come to pay for reading the names. */
static inline bool
names_pay_off(const Graph *graph, int nodes, int64 rows)
{
	return is_small_set(graph, nodes) && rows >= 64 + nodes / 16;
}

/* The nodes of an int4[] that the graph has, in order. */
extern void known_nodes(Graph *graph, ArrayType *array, Ints *nodes);

#endif

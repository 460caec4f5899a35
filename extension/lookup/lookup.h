/*
 * Finding terms by what people type.
 */
#ifndef ONT_LOOKUP_H
#define ONT_LOOKUP_H

#include "graph/tables.h"

#define RANK_SYNONYM (RANK_LABEL + 1)

/* One way to call a term. */
typedef struct Phrase
{
	Word		name;
	int			rank;			/* a Rank, or RANK_SYNONYM */
	int32		node;
	bool		is_obsolete;
	bool		has_label;
} Phrase;

/* Visits every name and synonym but the IRIs, in a memory context that is reset for each term. */
extern void phrases_each(Graph *graph, void (*visit) (const Phrase *phrase, void *state), void *state);

/* The same for some terms, which are in order. Others may be visited too. */
extern void phrases_of(Graph *graph, Nodes nodes, void (*visit) (const Phrase *phrase, void *state), void *state);

/* A copy in lower case, whatever the database's locale, and if asked without accents. */
extern Word fold_case(Word name, bool drops_accents);

#endif

/*
 * The name `system|code`, which is not stored. The visitors of names leave this spelling out.
 */
#ifndef ONT_CODINGS_H
#define ONT_CODINGS_H

#include "graph/graph.h"

#define MAX_CODINGS 4

static inline bool
has_bar(Word word)
{
	return memchr(word.data, '|', word.length) != NULL;
}

/* Whether a name that is not stored may yet stand for one that is. */
static inline bool
may_be_respelled(Word name)
{
	return is_bracketed(name) || has_bar(name);
}

/* The stored name that `system|code` stands for, if any. */
extern bool name_of_coding(Graph *graph, Word spelled, Word *name);

/* Those that stand for a stored name, and are not stored themselves. There are at most MAX_CODINGS. */
extern int	codings_of_name(Graph *graph, Word name, Word *spelled);

/* Widens a span to the names whose codings may lie in it. False if those may be anywhere. */
extern bool widen_to_codings(Graph *graph, NameSpan *span);

/* brackets.c */
extern bool some_iri_starts_with(Graph *graph, const text *start);

#endif

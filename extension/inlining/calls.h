/*
 * The calls of ont_answer and ont_query in a statement, and the queries that replace them.
 */
#ifndef ONT_CALLS_H
#define ONT_CALLS_H

#include "answering/ahead.h"
#include "nodes/params.h"

/* A call that has been compiled. */
typedef struct Inlined
{
	RangeTblEntry *entry;
	Query	   *query;
	List	   *record;			/* nodes, for call_is_current */
} Inlined;

/* The form of the answers if the expression calls one of the two, or else NULL. */
extern const char *form_of_call(const Node *expression);

/* The range table entries, at any depth, that are nothing but such a call. */
extern List *calls_in(Node *statement);

/*
 * Whether the statement writes, locks rows, or has more volatile calls than those. A call would see
 * what these do, while a query in its place would not.
 */
extern bool has_effects(Node *statement, List *calls);

/* Whether some call's arguments take a parameter of the statement. */
extern bool takes_parameters(List *calls);

/* An Inlined for each call, under the active snapshot. NIL if any has to remain a call. */
extern List *compile_calls(List *calls, ParamListInfo parameters);

extern void replace_call(const Inlined *inlined);

/* As answer_is_current. */
extern bool call_is_current(List *record, List **warnings);

#endif

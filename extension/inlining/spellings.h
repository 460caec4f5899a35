/*
 * Reading keys back from the text that a template spells.
 */
#ifndef ONT_SPELLINGS_H
#define ONT_SPELLINGS_H

#include "nodes/primnodes.h"

/* The place of one key in an expression such as 'orders/' || id::text. */
typedef struct Slot
{
	Expr	   *key;
	bool		is_escaped;		/* it is made IRI-safe */
	char	   *before;			/* the constant text on either side */
	char	   *after;
	bool		is_first;		/* no other slot is before it */
	bool		is_last;
} Slot;

/* The slots of a text, or of a member of an answer's JSON object. NIL if it is a plain column. */
extern List *slots_of(Expr *spelt);
extern List *slots_of_member(Expr *answer, const char *name);

/*
 * Adds a Const for each key that the slot may have in that text. Returns false if they are too many.
 */
extern bool add_keys(const Slot *slot, const char *whole, List **keys);

/* An expression for the key in a text that is not known yet, or NULL. */
extern Expr *key_within(const Slot *slot, Expr *whole);

/* NIL unless it is an operator with that function. */
extern List *operands_of(Expr *expression, Oid function);

extern Const *text_constant(const char *string);

#endif

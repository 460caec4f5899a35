/*
 * Testing values against a named set. A set has a *part* in each ontology that its members come from.
 */
#ifndef ONT_MEMBERSHIP_H
#define ONT_MEMBERSHIP_H

#include "matching/matcher.h"

/* (code, set). The set stands where the others have their ontology. */
extern const Signature in_signature;

/* The sets that one call of a function has met under the current snapshot. */
typedef struct Membership
{
	const Signature *signature;
	List	   *arguments;
	MemoryContext memory;		/* of all that follows */
	Moment		opened;
	NameTable	names;			/* to a place in `sets` */
	List	   *sets;			/* for each, its parts */
} Membership;

/* `arguments` are the expressions of a call. */
extern Membership *membership_new(const Signature *signature, List *arguments, MemoryContext memory);

/* A Matcher for each part, which has the members as its reach. They last until the next call. */
extern List *membership_parts(Membership *membership, Word set);

/* The mean number of members of those of these sets that exist, or else of some that do. */
extern double mean_members(const Datum *names, int count);

#endif

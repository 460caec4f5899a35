/*
 * Numbering the distinct values of any type, as DISTINCT would tell them apart.
 */
#ifndef ONT_SUBJECTS_H
#define ONT_SUBJECTS_H

#include "lib/stringinfo.h"
#include "utils/typcache.h"

typedef enum Equality
{
	EQUAL_DATUMS,
	EQUAL_BYTES,
	EQUAL_BY_OPERATOR
} Equality;

typedef struct Subjects
{
	MemoryContext memory;
	TypeCacheEntry *type;
	Oid			collation;
	Equality	equality;
	struct numbers_hash *numbers;
	Datum	   *values;			/* by number */
	int32		count;
	int32		capacity;
	int32		last;			/* the number that was last asked for */
} Subjects;

extern void subjects_init(Subjects *subjects, Oid type, Oid collation, MemoryContext memory);

/* A value that is new gets the next number, and is copied. */
extern int32 subjects_number(Subjects *subjects, Datum value);

/* In the order of the type, if it has one, and else in that of their texts. */
extern int	subjects_compare(const Subjects *subjects, int32 a, int32 b);

extern void subjects_serialise(const Subjects *subjects, StringInfo out);

/* The result can only be read: it numbers nothing. */
extern void subjects_deserialise(Subjects *subjects, StringInfo in, MemoryContext memory);

#endif

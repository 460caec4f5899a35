/*
 * The values that name a set of terms.
 */
#ifndef ONT_KEYS_H
#define ONT_KEYS_H

#include "matching/values.h"

typedef struct Keys
{
	Datum	   *values;
	int			count;
} Keys;

typedef struct KeyOrder
{
	FmgrInfo	comparison;
	Oid			collation;
} KeyOrder;

typedef struct KeyRange
{
	Datum		least;
	Datum		greatest;
} KeyRange;

static inline int
key_compare(KeyOrder *order, Datum a, Datum b)
{
	return DatumGetInt32(FunctionCall2Coll(&order->comparison, order->collation, a, b));
}

/* The type's own order. */
extern KeyOrder key_order_of(const ValueType *type, Oid collation);

/* Whether that comparison orders text by its bytes. */
extern bool orders_bytes(Oid comparison, Oid collation);

/* The values of a type that name any of the nodes, distinct and in order. The range may be NULL. */
extern Keys keys_of_nodes(Graph *graph, Nodes nodes, const ValueType *type, KeyOrder *order, const KeyRange *range);
extern ArrayType *keys_to_array(Keys keys, const ValueType *type);

/* The same for no range, as an array of that element, in the order of the collation C. Spellings that are not stored are optional. */
extern ArrayType *values_naming(Graph *graph, Nodes nodes, Oid element, bool all_spellings);

#endif

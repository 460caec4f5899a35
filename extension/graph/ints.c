/*
 * Lists of integers.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "graph/ints.h"

#define ST_SORT sort_ints
#define ST_ELEMENT_TYPE int32
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
ints_grow(Ints *list)
{
	Size		capacity = Max(16, 2 * (Size) list->capacity);
	Size		size = capacity * sizeof(int32);

	if (capacity > PG_INT32_MAX)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("a list of nodes or edges is longer than %d", list->capacity)));

	/* The edges of all of OMOP take over a gigabyte while they are packed. */
	list->items = list->items ? repalloc_huge(list->items, size) : palloc(size);
	list->capacity = capacity;
}

void
ints_sort_unique(Ints *list)
{
	int			kept = 0;

	sort_ints(list->items, list->count);
	for (int i = 0; i < list->count; i++)
		if (kept == 0 || list->items[i] != list->items[kept - 1])
			list->items[kept++] = list->items[i];
	list->count = kept;
}

/* Where the node is, or -1. */
int
nodes_position(Nodes sorted, int32 node)
{
	int			low = 0;
	int			high = sorted.count;

	while (low < high)
	{
		int			middle = (low + high) / 2;

		if (sorted.items[middle] < node)
			low = middle + 1;
		else
			high = middle;
	}
	return low < sorted.count && sorted.items[low] == node ? low : -1;
}

/* The elements of an int4[] that are not null. */
Nodes
nodes_of_array(ArrayType *array)
{
	int			length = array_length_of(array);
	int			count = length;

	if (ARR_HASNULL(array))
		for (int i = 0; i < length; i++)
			count -= !(ARR_NULLBITMAP(array)[i / 8] & (1 << (i % 8)));
	return (Nodes) {(const int32 *) ARR_DATA_PTR(array), count};
}

ArrayType *
nodes_to_array(Nodes nodes)
{
	Size		size = ARR_OVERHEAD_NONULLS(1) + nodes.count * sizeof(int32);
	ArrayType  *array;

	if (nodes.count == 0)
		return construct_empty_array(INT4OID);
	array = palloc0(size);
	SET_VARSIZE(array, size);
	array->ndim = 1;
	array->elemtype = INT4OID;
	ARR_DIMS(array)[0] = nodes.count;
	ARR_LBOUND(array)[0] = 1;
	memcpy(ARR_DATA_PTR(array), nodes.items, nodes.count * sizeof(int32));
	return array;
}

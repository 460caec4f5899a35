/*
 * From the values of users' columns to names, and back.
 */
#ifndef ONT_VALUES_H
#define ONT_VALUES_H

#include "utils/builtins.h"

#include "graph/graph.h"

typedef enum ValueKind
{
	VALUE_TEXT,
	VALUE_PADDED,
	VALUE_NAME,
	VALUE_INT2,
	VALUE_INT4,
	VALUE_INT8,
	VALUE_NUMERIC,
	VALUE_ENUM,
	VALUE_UUID
} ValueKind;

#define UUID_SPELLING "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"

/* All but `is_array` is about the elements, if it is one. */
typedef struct ValueType
{
	bool		is_array;		/* an array or jsonb: one value may hold several names */
	bool		is_json;		/* jsonb or an array of it. Its elements are the names that it holds, as text. */
	bool		is_one_json;	/* and no array of it */
	ValueKind	kind;
	Oid			declared;		/* which may be a domain */
	Oid			base;
	int16		length;
	bool		by_value;
	char		alignment;
	char		digits[Max(MAXINT8LEN + 1, sizeof(UUID_SPELLING))];
} ValueType;

/* False if the type cannot name a term. */
extern bool value_type_try(ValueType *type, Oid oid);
extern void value_type_init(ValueType *type, Oid oid);

extern Word value_spelled(ValueType *type, Datum value);

/* The name that a scalar spells. It is valid until the next call. */
static inline Word
value_name(ValueType *type, Datum value)
{
	if (likely(type->kind == VALUE_TEXT))
		return word_of_text(DatumGetTextPP(value));
	return value_spelled(type, value);
}

static inline bool
value_is_integer(const ValueType *type)
{
	return type->kind == VALUE_INT2 || type->kind == VALUE_INT4 || type->kind == VALUE_INT8;
}

static inline int64
value_integer(const ValueType *type, Datum value)
{
	return type->kind == VALUE_INT8 ? DatumGetInt64(value) :
		type->kind == VALUE_INT4 ? DatumGetInt32(value) : DatumGetInt16(value);
}

/* The value that spells exactly this name, if there is one. It may point at the name. */
extern bool value_of_name(const ValueType *type, const text *name, Datum *value);

/* Where the names that are integers lie. */
extern const NameSpan integer_span;

/* The elements of an array that are not null, or the scalar itself. */
extern int	value_elements(const ValueType *type, Datum value, Datum **elements);

/* fhir.c */
extern int	names_in_json(const Datum *documents, int count, Datum **names);

/* Adds the nodes that a scalar or an array names, and sorts the list. */
extern void value_nodes(Graph *graph, ValueType *type, Datum value, Ints *nodes);

/* Bytes that are equal only for equal values. A scalar that is passed by value is read in place. */
extern Word value_bytes(const ValueType *type, const Datum *value);

/* Warns if a value, which names these nodes, names no term or has a name of several. */
extern void value_warn_of_names(Graph *graph, ValueType *type, Datum value, Nodes nodes);

#endif

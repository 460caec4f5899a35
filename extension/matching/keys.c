/*
 * The values that name a set of terms.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "graph/codings.h"
#include "matching/keys.h"

#if PG_VERSION_NUM < 180000
/* From utils/pg_locale.h, which needs ICU's headers. The server's own do not bring those. */
extern bool lc_collate_is_c(Oid collation);
#else
#define lc_collate_is_c(collation) ((collation) == C_COLLATION_OID)
#endif

typedef struct Gathering
{
	Graph	   *graph;
	const ValueType *type;
	KeyOrder   *order;
	const KeyRange *range;
	Keys		keys;
	Size		capacity;
	MemoryContext scratch;
} Gathering;

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE Datum
#define ST_COMPARE(a, b, order) key_compare(order, *(a), *(b))
#define ST_COMPARE_ARG_TYPE KeyOrder
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

KeyOrder
key_order_of(const ValueType *type, Oid collation)
{
	KeyOrder	order = {.collation = collation};

	fmgr_info(lookup_type_cache(type->base, TYPECACHE_CMP_PROC)->cmp_proc, &order.comparison);
	return order;
}

bool
orders_bytes(Oid comparison, Oid collation)
{
	return comparison == F_BTTEXT_PATTERN_CMP || (comparison == F_BTTEXTCMP && lc_collate_is_c(collation));
}

static void
gather(const text *name, int32 node, void *state)
{
	Gathering  *gathering = state;
	const KeyRange *range = gathering->range;
	Keys	   *keys = &gathering->keys;
	Datum		key;

	CHECK_FOR_INTERRUPTS();
	if (!value_of_name(gathering->type, name, &key) ||
		(range && (key_compare(gathering->order, key, range->greatest) > 0 ||
				   key_compare(gathering->order, key, range->least) < 0)))
		return;
	if (keys->count == gathering->capacity)
		keys->values = repalloc(keys->values, (gathering->capacity *= 2) * sizeof(Datum));
	keys->values[keys->count++] = key;
}

/* A name that is no key is freed. */
static void
gather_made(Gathering *gathering, text *name, int32 node)
{
	int			before = gathering->keys.count;

	gather(name, node, gathering);
	if (gathering->keys.count == before)
		pfree(name);
}

static void
gather_with_codings(const text *name, int32 node, void *state)
{
	Gathering  *gathering = state;
	MemoryContext outer = MemoryContextSwitchTo(gathering->scratch);
	Word		codings[MAX_CODINGS];
	int			count = codings_of_name(gathering->graph, word_of_text(name), codings);

	MemoryContextSwitchTo(outer);
	gather(name, node, gathering);
	for (int i = 0; i < count; i++)
		gather_made(gathering, keep_word(codings[i], outer), node);
	MemoryContextReset(gathering->scratch);
}

static void
gather_every_spelling(const text *name, int32 node, void *state)
{
	Gathering  *gathering = state;
	text	   *bracketed = in_brackets(gathering->graph, word_of_text(name));

	gather_with_codings(name, node, gathering);
	if (bracketed)
		gather_made(gathering, bracketed, node);
}

static bool
spans_overlap(const NameSpan *a, const NameSpan *b)
{
	return word_compare(a->from, b->to) <= 0 && word_compare(b->from, a->to) <= 0;
}

static Keys
gather_keys(Graph *graph, Nodes nodes, const ValueType *type, KeyOrder *order, const KeyRange *range,
			bool all_spellings)
{
	Gathering	gathering = {graph, type, order, range, .capacity = nodes.count + 16};
	const NameSpan *span = value_is_integer(type) ? &integer_span : NULL;
	NameSpan	texts;
	Keys		keys;
	int			kept = 0;

	if (range && orders_bytes(order->comparison.fn_oid, order->collation))
	{
		texts = (NameSpan) {word_of_text(DatumGetTextPP(range->least)), word_of_text(DatumGetTextPP(range->greatest))};
		span = &texts;
	}
	gathering.keys.values = palloc(gathering.capacity * sizeof(Datum));
	gathering.scratch = AllocSetContextCreate(CurrentMemoryContext, "ont codings", ALLOCSET_SMALL_SIZES);

	/* The name that a bracketed IRI or a coding stands for may be outside the span. */
	if (!all_spellings || span == &integer_span)
		graph_each_name(graph, nodes, span, gather, &gathering);
	else if (span == NULL || spans_overlap(span, &bracket_span))
		graph_each_name(graph, nodes, NULL, gather_every_spelling, &gathering);
	else
		graph_each_name(graph, nodes, widen_to_codings(graph, &texts) ? span : NULL, gather_with_codings, &gathering);
	MemoryContextDelete(gathering.scratch);

	keys = gathering.keys;
	sort_keys(keys.values, keys.count, order);
	for (int i = 0; i < keys.count; i++)
		if (kept == 0 || !datumIsEqual(keys.values[i], keys.values[kept - 1], type->by_value, type->length))
			keys.values[kept++] = keys.values[i];
	keys.count = kept;
	return keys;
}

Keys
keys_of_nodes(Graph *graph, Nodes nodes, const ValueType *type, KeyOrder *order, const KeyRange *range)
{
	return gather_keys(graph, nodes, type, order, range, true);
}

ArrayType *
keys_to_array(Keys keys, const ValueType *type)
{
	return construct_array(keys.values, keys.count, type->declared, type->length, type->by_value, type->alignment);
}

ArrayType *
values_naming(Graph *graph, Nodes nodes, Oid element, bool all_spellings)
{
	ValueType	type;
	KeyOrder	order;

	value_type_init(&type, element);
	order = key_order_of(&type, C_COLLATION_OID);
	return keys_to_array(gather_keys(graph, nodes, &type, &order, NULL, all_spellings), &type);
}

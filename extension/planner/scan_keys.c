/*
 * The functions that give an index scan its keys. After the arguments of the test, each takes a null
 * of the keys' type, and the index if keys that it lacks may be left out.
 */
#include "postgres.h"

#include "nodes/primnodes.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/plancache.h"

#include "index/index.h"
#include "matching/membership.h"

static const Signature set_signature = {.terms = {-1, -1}, .relation = -1, .ontology = 0};

typedef struct KeyMaker
{
	Matcher    *matcher;
	Membership *membership;		/* in its place, for a set */
	ValueType	type;
	Oid			index;
	Moment		moment;			/* that the pruner serves */
	Pruner	   *pruner;			/* or NULL */
	MemoryContext pruner_memory;
} KeyMaker;

/* Kept with a set, since sorting by a collation can take longer than the scan. */
typedef struct SortedKeys
{
	Oid			type;
	Oid			comparison;
	Oid			collation;
	KeyRange   *range;			/* or NULL for all */
	Keys		keys;
} SortedKeys;

static SortedKeys *
kept_keys(const Reach *reach, const ValueType *type, const KeyOrder *order)
{
	ListCell   *cell;

	foreach(cell, reach->keys)
	{
		SortedKeys *sorted = lfirst(cell);

		if (sorted->type == type->base && sorted->comparison == order->comparison.fn_oid &&
			sorted->collation == order->collation)
			return sorted;
	}
	return NULL;
}

static bool
covers(KeyOrder *order, const KeyRange *kept, const KeyRange *wanted)
{
	return kept == NULL || (wanted && key_compare(order, kept->least, wanted->least) <= 0 &&
							key_compare(order, kept->greatest, wanted->greatest) >= 0);
}

/* A copy of the least range that covers both, so that partitions soon share their keys. */
static KeyRange *
widened(const ValueType *type, KeyOrder *order, const KeyRange *kept, const KeyRange *wanted)
{
	KeyRange   *range = palloc(sizeof(KeyRange));

	range->least = key_compare(order, kept->least, wanted->least) < 0 ? kept->least : wanted->least;
	range->greatest = key_compare(order, kept->greatest, wanted->greatest) > 0 ? kept->greatest : wanted->greatest;
	range->least = datumCopy(range->least, type->by_value, type->length);
	range->greatest = datumCopy(range->greatest, type->by_value, type->length);
	return range;
}

/* At least the keys in the range, which may be NULL. */
static Keys
sorted_keys(Graph *graph, Reach *reach, const ValueType *type, KeyOrder *order, const KeyRange *range)
{
	SortedKeys *old;
	SortedKeys *sorted;
	MemoryContext outer;

	/* An enum's values can change while the ontology does not. */
	if (type->kind == VALUE_ENUM)
		return keys_of_nodes(graph, reach->nodes, type, order, NULL);
	if ((old = kept_keys(reach, type, order)) && covers(order, old->range, range))
		return old->keys;
	outer = MemoryContextSwitchTo(sets_memory(graph));
	sorted = palloc(sizeof(SortedKeys));
	*sorted = (SortedKeys) {type->base, order->comparison.fn_oid, order->collation};
	if (range)
		sorted->range = widened(type, order, old ? old->range : range, range);
	sorted->keys = keys_of_nodes(graph, reach->nodes, type, order, sorted->range);
	reach->keys = lappend(list_delete_ptr(reach->keys, old), sorted);
	MemoryContextSwitchTo(outer);
	sets_note_growth(graph);
	return sorted->keys;
}

static KeyMaker *
key_maker(FunctionCallInfo fcinfo, const Signature *signature)
{
	FmgrInfo   *function = fcinfo->flinfo;
	KeyMaker   *maker = function->fn_extra;

	if (maker == NULL)
	{
		List	   *arguments;

		maker = MemoryContextAllocZero(function->fn_mcxt, sizeof(KeyMaker));
		value_type_init(&maker->type, get_fn_expr_argtype(function, signature->ontology + 1));
		if (maker->type.is_array)
			ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH), errmsg("a key cannot be an array")));
		arguments = castNode(FuncExpr, function->fn_expr)->args;
		if (signature == &set_signature)
			maker->membership = membership_new(signature, arguments, function->fn_mcxt);
		else
			maker->matcher = matcher_new(signature, arguments, matcher_direction(signature, arguments), function->fn_mcxt);
		maker->pruner_memory = AllocSetContextCreate(function->fn_mcxt, "ont pruner", ALLOCSET_SMALL_SIZES);
		function->fn_extra = maker;
	}
	return maker;
}

static bool
is_related(Datum value, void *matcher)
{
	return matcher_distance(matcher, value) != UNRELATED;
}

/* Only a plan that is older than the setting has an index that cannot give them. */
static Keys
folded_keys(KeyMaker *maker, Matcher *matcher)
{
	if (maker->pruner == NULL)
	{
		ResetPlanCache();
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("ontology \"%s\" was configured after this statement was planned", matcher->handle.graph->name),
				 errhint("Try the transaction again.")));
	}
	matcher->types[opposite(matcher->direction)] = maker->type;
	return pruner_find(maker->pruner, is_related, matcher);
}

static Keys
keys_of_anchor(KeyMaker *maker, Matcher *matcher, Oid collation)
{
	Graph	   *graph = matcher->handle.graph;
	Reach	   *reach = matcher_reach(matcher, NO_LIMIT);
	Pruner	   *pruner = maker->pruner;

	if (graph->folding)
		return folded_keys(maker, matcher);

	/* For one term, looking for the ends of the index takes as long as the scan. */
	if (pruner == NULL || reach->nodes.count <= 1)
	{
		KeyOrder	order = key_order_of(&maker->type, collation);

		return sorted_keys(graph, reach, &maker->type, &order, NULL);
	}
	if (pruner_range(pruner) == NULL)
		return (Keys) {NULL, 0};
	return pruner_apply(pruner, sorted_keys(graph, reach, &maker->type, &pruner->order, pruner_range(pruner)));
}

/* Those of several ontologies are in no order, and may repeat. The scan sees to both. */
static Keys
keys_of_set(KeyMaker *maker, Word set, Oid collation)
{
	Keys		all = {palloc(0), 0};
	ListCell   *cell;

	foreach(cell, membership_parts(maker->membership, set))
	{
		Keys		part = keys_of_anchor(maker, lfirst(cell), collation);

		all.values = repalloc(all.values, (all.count + part.count) * sizeof(Datum));
		for (int i = 0; i < part.count; i++)
			all.values[all.count++] = part.values[i];
	}
	return all;
}

static Datum
scan_keys(FunctionCallInfo fcinfo, const Signature *signature)
{
	KeyMaker   *maker = key_maker(fcinfo, signature);
	Oid			index = PG_ARGISNULL(signature->ontology + 2) ? InvalidOid : PG_GETARG_OID(signature->ontology + 2);
	Keys		keys;

	for (int i = 0; i <= signature->ontology; i++)
		if (PG_ARGISNULL(i))
			PG_RETURN_ARRAYTYPE_P(construct_empty_array(maker->type.declared));
	if (index != maker->index || !is_now(&maker->moment))
	{
		maker->pruner = NULL;
		MemoryContextReset(maker->pruner_memory);
		if (OidIsValid(index))
			maker->pruner = pruner_new(index, maker->type.base, maker->pruner_memory);
		maker->index = index;
	}
	if (maker->membership)
	{
		keys = keys_of_set(maker, WORD_ARG(0), PG_GET_COLLATION());
		maker->moment = maker->membership->opened;
	}
	else
	{
		matcher_update(maker->matcher, fcinfo->args);
		keys = keys_of_anchor(maker, maker->matcher, PG_GET_COLLATION());
		maker->moment = maker->matcher->handle.opened;
	}
	PG_RETURN_ARRAYTYPE_P(keys_to_array(keys, &maker->type));
}

PG_FUNCTION_INFO_V1(ont_term1_keys);
Datum
ont_term1_keys(PG_FUNCTION_ARGS)
{
	static const Signature signature = {.terms = {-1, 1}, .relation = 0, .ontology = 2};

	return scan_keys(fcinfo, &signature);
}

PG_FUNCTION_INFO_V1(ont_term2_keys);
Datum
ont_term2_keys(PG_FUNCTION_ARGS)
{
	static const Signature signature = {.terms = {1, -1}, .relation = 0, .ontology = 2};

	return scan_keys(fcinfo, &signature);
}

PG_FUNCTION_INFO_V1(ont_keys_under);
Datum
ont_keys_under(PG_FUNCTION_ARGS)
{
	static const Signature signature = {.terms = {-1, 0}, .relation = -1, .kinds = KIND_CLASS, .ontology = 1};

	return scan_keys(fcinfo, &signature);
}

PG_FUNCTION_INFO_V1(ont_keys_in);
Datum
ont_keys_in(PG_FUNCTION_ARGS)
{
	return scan_keys(fcinfo, &set_signature);
}

/*
 * Estimating how many rows pass a test. The column's statistics are a sample of its values, so the
 * test is run on them. The size of the set decides where the sample is too coarse.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "planner/planner.h"

#define DEFAULT_SELECTIVITY 0.005

/* A set may have more members than a column has values, and still miss most of them. */
#define MAX_SET_SHARE 0.1

#define MAX_HISTOGRAM_SAMPLE 200
#define MIN_TELLING_HITS 3
#define JOIN_SAMPLE 50
#define SIZE_SAMPLE 8

/* The arguments, as far as the planner can work them out. */
typedef struct Known
{
	List	   *expressions;
	NullableDatum values[4];	/* null where unknown */
} Known;

static Known
known_arguments(PlannerInfo *root, List *arguments)
{
	Known		known = {NIL};
	ListCell   *cell;

	foreach(cell, arguments)
	{
		Node	   *value = lfirst(cell);

		if (!IsA(value, Const) && !IsA(value, Var))
			value = estimate_expression_value(root, value);
		known.expressions = lappend(known.expressions, value);
		if (foreach_current_index(cell) >= lengthof(known.values))
			break;
		known.values[foreach_current_index(cell)] = IsA(value, Const) ?
			(NullableDatum) {((Const *) value)->constvalue, ((Const *) value)->constisnull} :
			(NullableDatum) {0, true};
	}
	return known;
}

/* NULL unless the ontology and the relation are known. */
static Matcher *
open_matcher(const Signature *signature, const Known *known, Direction direction)
{
	Matcher    *matcher;

	if (!ActiveSnapshotSet() || known->values[signature->ontology].isnull ||
		(signature->relation >= 0 && known->values[signature->relation].isnull))
		return NULL;
	matcher = matcher_new(signature, known->expressions, direction, CurrentMemoryContext);
	if (known->values[signature->terms[direction]].isnull)
		matcher_open(matcher, known->values);
	else
		matcher_update(matcher, known->values);
	return matcher;
}

/* NIL unless the set is known. */
static List *
parts_of_set(const Known *known)
{
	NullableDatum set = known->values[in_signature.ontology];

	if (!ActiveSnapshotSet() || set.isnull)
		return NIL;
	return membership_parts(membership_new(&in_signature, known->expressions, CurrentMemoryContext),
							word_of_text(DatumGetTextPP(set.value)));
}

static bool
passes(Matcher *matcher, Datum scalar)
{
	ValueType  *type = &matcher->types[opposite(matcher->direction)];
	int32		room;

	CHECK_FOR_INTERRUPTS();

	/* The sample must not count as rows, which would have the whole set built. */
	matcher->calls = 0;
	return matcher_distance_to_nodes(matcher, lexicon_find(matcher->handle.graph, value_name(type, scalar),
														   &room)) != UNRELATED;
}

/* An empty slot if there is none, or if its values are not the user's to see. */
static AttStatsSlot
statistics(VariableStatData *column, const ValueType *type, int kind)
{
	AttStatsSlot slot = {0};
	ValueType	stored;

	if (HeapTupleIsValid(column->statsTuple) && column->acl_ok &&
		get_attstatsslot(&slot, column->statsTuple, kind, InvalidOid,
						 ATTSTATSSLOT_VALUES | (kind == STATISTIC_KIND_HISTOGRAM ? 0 : ATTSTATSSLOT_NUMBERS)) &&
		!(value_type_try(&stored, slot.valuetype) && !stored.is_array && stored.kind == type->kind))
		slot.nvalues = 0;
	return slot;
}

static double
share_not_null(const VariableStatData *column)
{
	return HeapTupleIsValid(column->statsTuple) ?
		1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac : 1;
}

static Selectivity
array_selectivity(Matcher *matcher, VariableStatData *column, double terms)
{
	AttStatsSlot common = statistics(column, &matcher->types[opposite(matcher->direction)], STATISTIC_KIND_MCELEM);
	double		none = 1;

	for (int i = 0; i < common.nvalues; i++)
		if (passes(matcher, common.values[i]))
			none *= 1 - common.numbers[i];
	return share_not_null(column) * Max(1 - none, terms / matcher->handle.graph->size);
}

static Selectivity
scalar_selectivity(Matcher *matcher, VariableStatData *column, double terms)
{
	bool		is_counted = matcher->reach != NULL;
	ValueType  *type = &matcher->types[opposite(matcher->direction)];
	AttStatsSlot common = statistics(column, type, STATISTIC_KIND_MCV);
	AttStatsSlot histogram;
	double		matched = 0;
	double		rest = share_not_null(column);
	bool		is_default;
	double		others = get_variable_numdistinct(column, &is_default) - common.nvalues;
	int			sampled = 0;
	int			hits = 0;
	double		expected;

	for (int i = 0; i < common.nvalues; i++)
	{
		rest -= common.numbers[i];
		if (passes(matcher, common.values[i]))
		{
			matched += common.numbers[i];
			terms--;
		}
	}
	if (terms <= 0)
		return matched;

	/* A set so small would hardly show in the histogram. */
	if (terms * MAX_HISTOGRAM_SAMPLE < others)
		return matched + rest * terms / others;
	histogram = statistics(column, type, STATISTIC_KIND_HISTOGRAM);
	for (int i = 0; i < histogram.nvalues; i += 1 + histogram.nvalues / MAX_HISTOGRAM_SAMPLE, sampled++)
		hits += passes(matcher, histogram.values[i]);

	/* A sample that is within two deviations of the set's share says nothing against it. */
	expected = sampled * terms / others;
	if (is_counted && terms < others && fabs(hits - expected) <= 2 * sqrt(expected * (1 - terms / others)) && sampled > 0)
		return matched + rest * terms / others;
	if (hits >= MIN_TELLING_HITS)
		return matched + rest * hits / sampled;

	/* Few hits say little: they only correct the share that the set has of the column's values. */
	if (sampled == 0)
		others = matcher->handle.graph->size;
	return matched + rest * (hits + 1) / (sampled + Max(1, others / terms));
}

/* Up to JOIN_SAMPLE of the column's values, each with the share of the rows that it stands for. */
typedef struct Sample
{
	int			count;
	Ints		nodes[2 * JOIN_SAMPLE + 2];
	double		weights[2 * JOIN_SAMPLE + 2];
	double		distinct;
} Sample;

static void
sample_slot(Sample *sample, Graph *graph, ValueType *type, const AttStatsSlot *slot, double share)
{
	int			stride = 1 + slot->nvalues / JOIN_SAMPLE;

	for (int i = 0; i < slot->nvalues; i += stride)
	{
		double		weight = 0;

		for (int j = i; j < Min(i + stride, slot->nvalues); j++)
			weight += slot->numbers ? slot->numbers[j] : share / slot->nvalues;
		value_nodes(graph, type, slot->values[i], &sample->nodes[sample->count]);
		sample->weights[sample->count++] = weight;
	}
}

static Sample *
sample_term(PlannerInfo *root, Matcher *matcher, Node *term, ValueType *type)
{
	Sample	   *sample = palloc0(sizeof(Sample));
	VariableStatData column;
	bool		is_default;

	examine_variable(root, term, 0, &column);
	sample->distinct = get_variable_numdistinct(&column, &is_default);
	if (!type->is_array)
	{
		AttStatsSlot common = statistics(&column, type, STATISTIC_KIND_MCV);
		AttStatsSlot histogram = statistics(&column, type, STATISTIC_KIND_HISTOGRAM);
		double		rest = share_not_null(&column);

		for (int i = 0; i < common.nvalues; i++)
			rest -= common.numbers[i];
		sample_slot(sample, matcher->handle.graph, type, &common, 0);
		sample_slot(sample, matcher->handle.graph, type, &histogram, rest);
	}
	ReleaseVariableStats(column);
	return sample;
}

/* The share of all nodes that a term of the sample is related to, on average over a few of them. */
static double
mean_share(Matcher *matcher, const Sample *sample, Direction direction)
{
	double		terms = 0;
	int			tried = 0;

	for (int i = 0; i < sample->count; i += 1 + sample->count / SIZE_SAMPLE, tried++)
	{
		Reach	   *reach = cached_reach(matcher->handle.graph, matcher->pattern, direction,
										 ints_view(&sample->nodes[i]), MAX_PLANNING_STEPS);

		terms += reach ? reach->nodes.count : MAX_PLANNING_STEPS;
	}
	return tried ? terms / tried / matcher->handle.graph->size : 0;
}

static Selectivity
pair_selectivity(PlannerInfo *root, Matcher *matcher, List *arguments)
{
	Direction	narrow = matcher->pattern->narrow;
	Sample	   *samples[2];
	double		related = 0;

	for (int side = FORWARD; side <= BACKWARD; side++)
		samples[side] = sample_term(root, matcher, list_nth(arguments, matcher->signature->terms[side]),
									&matcher->types[side]);
	for (int i = 0; i < samples[narrow]->count && samples[opposite(narrow)]->count > 0; i++)
	{
		Reach	   *reach = cached_reach(matcher->handle.graph, matcher->pattern, narrow,
										 ints_view(&samples[narrow]->nodes[i]), MAX_PLANNING_STEPS);
		Sample	   *ends = samples[opposite(narrow)];

		for (int j = 0; j < ends->count; j++)
			if (reach == NULL || reach_nearest(reach, ints_view(&ends->nodes[j])) != UNRELATED)
				related += samples[narrow]->weights[i] * ends->weights[j];
	}

	/* In a large ontology, even thousands of sampled pairs may all be unrelated. */
	if (related == 0)
		related = mean_share(matcher, samples[opposite(narrow)], opposite(narrow));
	return Max(related, 1 / Max(samples[FORWARD]->distinct, samples[BACKWARD]->distinct));
}

static Selectivity
anchored_selectivity(PlannerInfo *root, Matcher *matcher, List *arguments, int only_relation)
{
	Reach	   *reach = matcher_reach(matcher, MAX_PLANNING_STEPS);
	double		terms = reach ? reach->nodes.count - (reach_distance(reach, NOTHING) != UNRELATED) : MAX_PLANNING_STEPS;
	VariableStatData column;
	Selectivity result;

	examine_variable(root, list_nth(arguments, matcher->probed), only_relation, &column);
	result = matcher->types[opposite(matcher->direction)].is_array ?
		array_selectivity(matcher, &column, terms) : scalar_selectivity(matcher, &column, terms);
	ReleaseVariableStats(column);
	return result;
}

/* A set that the planner cannot know is taken to be like those that its column's statistics name. */
static double
count_members(PlannerInfo *root, const Known *known)
{
	VariableStatData column;
	ValueType	type;
	AttStatsSlot names;
	double		members = 0;
	ListCell   *cell;

	if (!ActiveSnapshotSet())
		return -1;
	if (!known->values[in_signature.ontology].isnull)
	{
		foreach(cell, parts_of_set(known))
			members += ((Matcher *) lfirst(cell))->reach->nodes.count;
		return members;
	}
	value_type_init(&type, TEXTOID);
	examine_variable(root, list_nth(known->expressions, in_signature.ontology), 0, &column);
	if ((names = statistics(&column, &type, STATISTIC_KIND_HISTOGRAM)).nvalues == 0)
		names = statistics(&column, &type, STATISTIC_KIND_MCV);
	members = mean_members(names.values, names.nvalues);
	ReleaseVariableStats(column);
	return members;
}

/* The members are taken to be among the column's values. */
static Selectivity
unknown_set_selectivity(PlannerInfo *root, const Known *known, Node *code)
{
	VariableStatData column;
	bool		is_default;
	double		values;

	examine_variable(root, code, 0, &column);
	values = get_variable_numdistinct(&column, &is_default);
	ReleaseVariableStats(column);
	return is_default || !ActiveSnapshotSet() ? DEFAULT_SELECTIVITY : Min(count_members(root, known) / values, MAX_SET_SHARE);
}

static Selectivity
set_selectivity(PlannerInfo *root, const Known *known, List *arguments, int only_relation)
{
	Selectivity sum = 0;
	ListCell   *cell;

	if (known->values[in_signature.ontology].isnull || !ActiveSnapshotSet())
		return unknown_set_selectivity(root, known, linitial(arguments));
	foreach(cell, parts_of_set(known))
		sum += anchored_selectivity(root, lfirst(cell), arguments, only_relation);
	return sum;
}

static Selectivity
selectivity(PlannerInfo *root, List *arguments, int only_relation)
{
	const Signature *signature = signature_of_test(arguments);
	Known		known = known_arguments(root, arguments);
	Matcher    *matcher;

	if (signature == &in_signature)
		return set_selectivity(root, &known, arguments, only_relation);
	if ((matcher = open_matcher(signature, &known, matcher_direction(signature, known.expressions))) == NULL)
		return DEFAULT_SELECTIVITY;
	if (matcher->has_anchor)
		return anchored_selectivity(root, matcher, arguments, only_relation);
	return signature->relation >= 0 && contain_var_clause(list_nth(arguments, signature->terms[matcher->direction])) ?
		pair_selectivity(root, matcher, arguments) : DEFAULT_SELECTIVITY;
}

Selectivity
estimate_selectivity(PlannerInfo *root, List *arguments, int only_relation)
{
	Selectivity result = selectivity(root, arguments, only_relation);

	CLAMP_PROBABILITY(result);
	return result;
}

double
estimate_terms(PlannerInfo *root, List *arguments, Direction direction)
{
	const Signature *signature = signature_of_test(arguments);
	Known		known = known_arguments(root, arguments);
	Matcher    *matcher;
	Reach	   *reach;

	if (signature == &in_signature)
		return count_members(root, &known);
	if (known.values[signature->terms[direction]].isnull ||
		(matcher = open_matcher(signature, &known, direction)) == NULL)
		return -1;
	reach = matcher_reach(matcher, MAX_PLANNING_STEPS);
	return reach ? reach->nodes.count : MANY_TERMS;
}

int
estimate_nodes(PlannerInfo *root, List *arguments)
{
	Known		known = known_arguments(root, arguments);
	NullableDatum ontology = known.values[signature_of_test(arguments)->ontology];
	int			nodes = 0;
	ListCell   *cell;

	if (ontology.isnull || !ActiveSnapshotSet())
		return 0;
	if (signature_of_test(arguments) != &in_signature)
		return graph_open(word_of_text(DatumGetTextPP(ontology.value)))->size;
	foreach(cell, parts_of_set(&known))
		nodes += ((Matcher *) lfirst(cell))->handle.graph->size;
	return nodes;
}

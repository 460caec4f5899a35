/*
 * Counting the subjects at and under each term.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "hierarchy/census.h"

/* Past this many, the lists of ancestors are dropped and found again. A deep hierarchy has billions. */
#define MAX_ANCESTORS_KEPT (16 * 1024 * 1024)

typedef struct Place
{
	int32		node;
	int32		number;
	char		status;
} Place;

#define SH_PREFIX places
#define SH_ELEMENT_TYPE Place
#define SH_KEY_TYPE int32
#define SH_KEY node
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

int32
census_number(Census *census, int32 node)
{
	Place	   *place = places_lookup(census->places, node);
	int32		term;
	int32		number;
	bool		found;

	if (likely(place != NULL))
		return place->number;
	term = first_twin(census->walker->graph, node);
	number = term == node ? census->count : census_number(census, term);
	if (term == node)
	{
		if (census->count == census->capacity)
			census->terms = repalloc_huge(census->terms, (census->capacity *= 2) * sizeof(Counted));
		census->terms[census->count++] = (Counted) {term, .subject = -1, .first_ancestor = -1};
	}
	return places_insert(census->places, node, &found)->number = number;
}

static void
find_ancestors(Census *census, int32 number)
{
	Walker	   *walker = census->walker;

	if (census->ancestors.count > MAX_ANCESTORS_KEPT)
	{
		for (int32 i = 0; i < census->count; i++)
			census->terms[i].first_ancestor = -1;
		census->ancestors.count = 0;
	}
	walk_ancestors(walker, one_node(&census->terms[number].term));
	census->terms[number].first_ancestor = census->ancestors.count;
	census->terms[number].ancestor_count = walker->count;
	for (int i = 0; i < walker->count; i++)
		ints_add(&census->ancestors, census_number(census, walker->found[i].term));
}

Nodes
census_ancestors(Census *census, int32 number)
{
	CHECK_FOR_INTERRUPTS();
	if (census->terms[number].first_ancestor < 0)
		find_ancestors(census, number);
	return (Nodes) {census->ancestors.items + census->terms[number].first_ancestor, census->terms[number].ancestor_count};
}

static inline int64
weight_of(const Tally *tally, int32 subject)
{
	return tally->weights ? tally->weights[subject] : 1;
}

/* Turns the nodes of the profiles into numbers, of which twins have one. */
static void
count_direct(Census *census, const Tally *tally)
{
	Profiles	profiles = census->profiles;
	int64		kept = 0;

	for (int64 subject = 0, at = 0; subject < tally->subjects.count; subject++)
	{
		CHECK_FOR_INTERRUPTS();
		for (; at < profiles.starts[subject + 1]; at++)
		{
			int32		number;
			Counted    *term;

			if (graph_is(census->walker->graph, profiles.nodes[at], FLAG_EXCLUDED))
				continue;
			number = census_number(census, profiles.nodes[at]);
			term = &census->terms[number];
			if (term->subject == subject)
				continue;
			term->subject = subject;
			term->direct += weight_of(tally, subject);
			profiles.nodes[kept++] = number;
		}
		profiles.starts[subject + 1] = kept;
	}
	census->direct_count = census->count;
	for (int32 i = 0; i < census->count; i++)
		census->terms[i].subject = -1;
}

static void
count_totals(Census *census, const Tally *tally)
{
	Profiles	profiles = census->profiles;

	for (int32 subject = 0; subject < tally->subjects.count; subject++)
		for (int64 at = profiles.starts[subject]; at < profiles.starts[subject + 1]; at++)
		{
			Nodes		above = census_ancestors(census, profiles.nodes[at]);
			int64		weight = weight_of(tally, subject);

			for (int i = 0; i < above.count; i++)
			{
				Counted    *term = &census->terms[above.items[i]];

				term->total += term->subject == subject ? 0 : weight;
				term->subject = subject;
			}
		}
}

Census *
census_take(FunctionCallInfo fcinfo, const Tally *tally, Word relation)
{
	Census	   *census = palloc0(sizeof(Census));

	census->walker = walker_for_call(fcinfo, relation, word_of_text(tally->settings[SETTING_ONTOLOGY]));
	tally_check_version(tally, census->walker->graph);
	census->capacity = 64;
	census->places = places_create(CurrentMemoryContext, census->capacity, NULL);
	census->terms = palloc(census->capacity * sizeof(Counted));
	census->profiles = tally_profiles(tally);
	count_direct(census, tally);
	count_totals(census, tally);
	return census;
}

TupleDesc
result_columns(FunctionCallInfo fcinfo, int expected)
{
	TupleDesc	columns = lookup_rowtype_tupdesc_copy(get_element_type(get_func_rettype(fcinfo->flinfo->fn_oid)), -1);

	if (columns->natts != expected)
		elog(ERROR, "the result has %d columns, and not %d", columns->natts, expected);
	return columns;
}

Datum
result_array(TupleDesc columns, Datum *rows, int count)
{
	return PointerGetDatum(construct_array(rows, count, columns->tdtypeid, -1, false, TYPALIGN_DOUBLE));
}

/*
 * The result of ont_similar, by Resnik's measure (IJCAI 1995).
 *
 * A term's information is -ln(subjects under it / all subjects). Two terms are as similar as their
 * most informative common ancestor. Each term takes its best match on the other side, and a score
 * is the mean of the two sides' averages. Sums go in the order of the nodes, so that a score does
 * not depend on the order of the rows.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "hierarchy/census.h"

typedef struct Ranked
{
	double		score;
	int32		subject;
} Ranked;

#define ST_SORT sort_ranked
#define ST_ELEMENT_TYPE Ranked
#define ST_COMPARE_ARG_TYPE const Subjects
#define ST_COMPARE(a, b, subjects) \
	((a)->score > (b)->score ? -1 : (a)->score < (b)->score ? 1 : subjects_compare(subjects, (a)->subject, (b)->subject))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct Comparison
{
	Census	   *census;
	int32		subjects;
	int32		counted;		/* the terms that have a subject under them */
	double	   *shared;			/* for each of those, its information if it is above the given term */
	double	   *similarity;		/* for each of the subjects' terms, to the given term */
	double	   *best;			/* and to the most similar of all the given terms */
	Ranked	   *ranked;
} Comparison;

static double *
zeros(int32 count)
{
	return palloc0(count * sizeof(double));
}

static inline double
greatest(const double *values, const int32 *first, const int32 *end)
{
	double		most = 0;

	for (; first < end; first++)
		most = Max(most, values[*first]);
	return most;
}

/* Adds to each subject's score its best match for one of the given terms. */
static void
match_given_term(Comparison *comparison, int32 term)
{
	Census	   *census = comparison->census;
	Profiles	profiles = census->profiles;
	Nodes		above = census_ancestors(census, census_number(census, term));

	memset(comparison->shared, 0, comparison->counted * sizeof(double));
	for (int i = 0; i < above.count; i++)
		if (above.items[i] < comparison->counted)
			comparison->shared[above.items[i]] = log((double) comparison->subjects / census->terms[above.items[i]].total);
	for (int32 i = 0; i < census->direct_count; i++)
	{
		above = census_ancestors(census, i);
		comparison->similarity[i] = greatest(comparison->shared, above.items, above.items + above.count);
		comparison->best[i] = Max(comparison->best[i], comparison->similarity[i]);
	}
	for (int32 i = 0; i < comparison->subjects; i++)
		comparison->ranked[i].score +=
			greatest(comparison->similarity, profiles.nodes + profiles.starts[i], profiles.nodes + profiles.starts[i + 1]);
}

static double
average_best(const Comparison *comparison, int32 subject)
{
	Profiles	profiles = comparison->census->profiles;
	int64		count = profiles.starts[subject + 1] - profiles.starts[subject];
	double		sum = 0;

	for (int64 at = profiles.starts[subject]; at < profiles.starts[subject + 1]; at++)
		sum += comparison->best[profiles.nodes[at]];
	return count ? sum / count : 0;
}

static Ranked *
score_subjects(Census *census, int32 subjects, Nodes given)
{
	Comparison	comparison = {
		census, subjects, census->count, zeros(census->count), zeros(census->direct_count), zeros(census->direct_count),
		palloc_extended(subjects * sizeof(Ranked), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO)
	};

	for (int i = 0; i < given.count; i++)
		match_given_term(&comparison, given.items[i]);
	for (int32 i = 0; i < subjects; i++)
	{
		double		forwards = given.count ? comparison.ranked[i].score / given.count : 0;

		comparison.ranked[i] = (Ranked) {(forwards + average_best(&comparison, i)) / 2, i};
	}
	return comparison.ranked;
}

static Datum
ranking_to_array(FunctionCallInfo fcinfo, const Ranked *ranked, const Subjects *subjects)
{
	TupleDesc	columns = result_columns(fcinfo, 2);
	Datum	   *rows = palloc_extended(subjects->count * sizeof(Datum), MCXT_ALLOC_HUGE);
	FmgrInfo	output;
	Oid			function;
	bool		is_varlena;

	getTypeOutputInfo(subjects->type->type_id, &function, &is_varlena);
	fmgr_info(function, &output);
	for (int32 i = 0; i < subjects->count; i++)
	{
		char	   *subject = OutputFunctionCall(&output, subjects->values[ranked[i].subject]);
		Datum		values[] = {CStringGetTextDatum(subject), Float8GetDatum(ranked[i].score)};
		bool		nulls[lengthof(values)] = {0};

		CHECK_FOR_INTERRUPTS();
		rows[i] = HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
	}
	return result_array(columns, rows, subjects->count);
}

PG_FUNCTION_INFO_V1(ont_similar_final);
Datum
ont_similar_final(PG_FUNCTION_ARGS)
{
	const Tally *tally = (Tally *) PG_GETARG_POINTER(0);
	Census	   *census = census_take(fcinfo, tally, word_of_string("is_a"));
	List	   *names = terms_of_names(census->walker->graph, (ArrayType *) tally->settings[SETTING_QUESTION]);
	Ints		given = {0};
	Ranked	   *ranked;
	ListCell   *cell;

	foreach(cell, names)
		for (int i = 0; i < ((Ints *) lfirst(cell))->count; i++)
			ints_add(&given, ((Ints *) lfirst(cell))->items[i]);
	ints_sort_unique(&given);
	ranked = score_subjects(census, tally->subjects.count, ints_view(&given));
	sort_ranked(ranked, tally->subjects.count, &tally->subjects);
	return ranking_to_array(fcinfo, ranked, &tally->subjects);
}

/*
 * The result of ont_rollup.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"

#include "hierarchy/census.h"

typedef struct Line
{
	const Term *term;
	int64		direct;
	int64		total;
} Line;

static inline int
compare_lines(const Line *a, const Line *b)
{
	if (a->total != b->total)
		return a->total > b->total ? -1 : 1;
	return word_compare(word_of_text(a->term->id), word_of_text(b->term->id));
}

#define ST_SORT sort_lines
#define ST_ELEMENT_TYPE Line
#define ST_COMPARE(a, b) compare_lines(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static Datum
row_of(const Line *line, TupleDesc columns)
{
	Datum		values[] = {
		PointerGetDatum(line->term->id), PointerGetDatum(line->term->label),
		Int64GetDatum(line->direct), Int64GetDatum(line->total)
	};
	bool		nulls[lengthof(values)] = {[1] = line->term->label == NULL};

	CHECK_FOR_INTERRUPTS();
	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

PG_FUNCTION_INFO_V1(ont_rollup_final);
Datum
ont_rollup_final(PG_FUNCTION_ARGS)
{
	const Tally *tally = (Tally *) PG_GETARG_POINTER(0);
	Census	   *census = census_take(fcinfo, tally, word_of_text(tally->settings[SETTING_QUESTION]));
	TupleDesc	columns = result_columns(fcinfo, 4);
	Line	   *lines = palloc(census->count * sizeof(Line));
	Datum	   *rows = palloc(census->count * sizeof(Datum));

	for (int32 i = 0; i < census->count; i++)
	{
		const Counted *counted = &census->terms[i];

		CHECK_FOR_INTERRUPTS();
		lines[i] = (Line) {graph_term(census->walker->graph, counted->term), counted->direct, counted->total};
	}
	sort_lines(lines, census->count);
	for (int32 i = 0; i < census->count; i++)
		rows[i] = row_of(&lines[i], columns);
	return result_array(columns, rows, census->count);
}

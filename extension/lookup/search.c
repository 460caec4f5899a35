/*
 * ont_search.
 *
 * A phrase scores by how much of the query it has, where rare words weigh more and a word may be
 * begun or mistyped, and by how little else it has. Phrases that begin with the query come before
 * all others, for typing ahead. A term scores as its best phrase does.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "miscadmin.h"

#include "lookup/words.h"

#define SYNONYM_FACTOR 0.95
#define OBSOLETE_FACTOR 0.5
#define FOCUS_SHARE 0.4			/* of the score, for having no other words */
#define TYPO_PENALTY 0.2

/* The scores of phrases that begin with the query. */
#define LEAST_BEGUN 0.9
#define MOST_BEGUN 0.99

/* How a phrase begins with the query. The later, the better. */
typedef enum Beginning
{
	NOT_BEGUN = -1,
	BEGUN_OTHER_NAME,
	BEGUN_LABEL,
	BEGUN_AND_ENDED,
	BEGINNINGS
} Beginning;

/* How an entry fares with the query. */
typedef struct Tally
{
	float		weight;			/* of the query's words that it has */
	float		best;			/* for the word in hand */
	int16		last_word;		/* from 1 */
	int16		words;
} Tally;

typedef struct Hit
{
	int32		node;
	float		score;
} Hit;

/* From 0 to 1. A single letter is taken for a begun word only while it is being typed. */
static float
likeness(Word typed, bool is_open, int typos, Word word)
{
	int			distance = typos ? edit_distance(typed, word, typos) : !word_equal(typed, word);
	float		result = distance <= typos ? 1 - TYPO_PENALTY * distance : 0;

	if ((is_open || typed.length >= 2) && begins(word, typed))
		result = Max(result, 0.6 + 0.3 * typed.length / word.length);
	return result;
}

/* Adds one word of the query to the tallies, and returns its weight. */
static float
tally_word(const WordIndex *index, const Typed *query, int number, Tally *tallies)
{
	Word		typed = query->words[number - 1];
	bool		is_open = query->is_open && number == query->count;
	int			typos = allowed_typos(typed);
	Ints		found = {0};
	float		weight;

	for (int place = 0; place < index->word_count; place++)
	{
		float		like = likeness(typed, is_open, typos, word_at(index, place));

		CHECK_FOR_INTERRUPTS();
		for (int i = index->starts[place]; like > 0 && i < index->starts[place + 1]; i++)
		{
			Tally	   *tally = &tallies[index->postings[i]];

			if (tally->last_word != number)
			{
				*tally = (Tally) {tally->weight, 0, number, tally->words + 1};
				ints_add(&found, index->postings[i]);
			}
			tally->best = Max(tally->best, like);
		}
	}
	weight = log(2 + index->entry_count / (1.0 + found.count));
	for (int i = 0; i < found.count; i++)
		tallies[found.items[i]].weight += weight * tallies[found.items[i]].best;
	return weight;
}

static Beginning
beginning_of(const WordIndex *index, const Entry *entry, const Typed *typed)
{
	bool		is_whole = entry->word_count == typed->count;

	if (entry->word_count < typed->count || entry->is_obsolete)
		return NOT_BEGUN;
	for (int i = 0; i < typed->count; i++)
	{
		Word		word = word_at(index, index->sequence.items[entry->first_word + i]);

		if (word_equal(word, typed->words[i]))
			continue;
		if (!typed->is_open || i + 1 < typed->count || !begins(word, typed->words[i]))
			return NOT_BEGUN;
		is_whole = false;
	}
	return is_whole ? BEGUN_AND_ENDED : entry->rank == RANK_LABEL ? BEGUN_LABEL : BEGUN_OTHER_NAME;
}

/* `share` is how much of the query's weight the entry has. */
static float
score_entry(const Entry *entry, int words, float share, Beginning beginning)
{
	float		focus = Min(1, (float) words / entry->word_count);
	float		score = share * (1 - FOCUS_SHARE * (1 - focus));

	if (entry->rank != RANK_ID && entry->rank != RANK_LABEL)
		score *= SYNONYM_FACTOR;
	if (entry->is_obsolete)
		score *= OBSOLETE_FACTOR;
	if (beginning != NOT_BEGUN)
		return LEAST_BEGUN + (MOST_BEGUN - LEAST_BEGUN) * (beginning + score) / BEGINNINGS;

	/* The highest of the others are pressed together, to stay below those. */
	return Min(score, LEAST_BEGUN - (1 - score) / 2);
}

/* By node. A name that is given letter for letter scores 1. */
static float *
score_terms(Graph *graph, Word query)
{
	const WordIndex *index = word_index_of(graph);
	Tally	   *tallies = palloc0(index->entry_count * sizeof(Tally));
	float	   *scores = palloc0(graph->size * sizeof(float));
	Typed		typed = typed_words(query);
	float		total = 0;
	int32		room;
	Nodes		named = lexicon_find(graph, query, &room);

	for (int number = 1; number <= typed.count; number++)
		total += tally_word(index, &typed, number, tallies);
	for (int i = 0; i < index->entry_count; i++)
		if (tallies[i].words > 0)
		{
			const Entry *entry = &index->entries[i];
			float		score = score_entry(entry, tallies[i].words, tallies[i].weight / total,
											beginning_of(index, entry, &typed));

			CHECK_FOR_INTERRUPTS();
			scores[entry->node] = Max(scores[entry->node], score);
		}
	for (int i = 0; i < named.count; i++)
		scores[named.items[i]] = 1;
	return scores;
}

#define ST_SORT sort_hits
#define ST_ELEMENT_TYPE Hit
#define ST_COMPARE(a, b) ((a)->score != (b)->score ? ((a)->score < (b)->score ? 1 : -1) : (a)->node - (b)->node)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

PG_FUNCTION_INFO_V1(ont_search);
Datum
ont_search(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 1);
	int32		max_rows = PG_GETARG_INT32(2);
	ReturnSetInfo *rows = (ReturnSetInfo *) fcinfo->resultinfo;
	Hit		   *hits = palloc(graph->size * sizeof(Hit));
	int			count = 0;
	float	   *scores;

	if (max_rows < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("max_rows must not be negative")));
	InitMaterializedSRF(fcinfo, 0);
	scores = score_terms(graph, WORD_ARG(0));
	for (int32 node = 0; node < graph->size; node++)
		if (scores[node] > 0)
			hits[count++] = (Hit) {node, scores[node]};
	sort_hits(hits, count);
	for (int i = 0; i < Min(count, max_rows); i++)
	{
		const Term *term = graph_term(graph, hits[i].node);
		Datum		values[] = {
			PointerGetDatum(term->id), PointerGetDatum(term->label), Float4GetDatum(roundf(hits[i].score * 1000) / 1000)
		};

		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(rows->setResult, rows->setDesc, values, (bool[]) {false, term->label == NULL, false});
	}
	return (Datum) 0;
}

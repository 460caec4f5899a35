/*
 * ont_suggest.
 *
 * A phrase fits if each typed word begins one of its words. Only the phrases with the rarest of those
 * beginnings are looked at. They rank by how they fit, and then by how much of them has been typed.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "miscadmin.h"

#include "lookup/words.h"
#include "matching/search.h"
#include "matching/values.h"

#define TYPO_FACTOR 0.5

/* Candidates are sorted and cut back to the wanted number when there are so many more. */
#define SPARE_CANDIDATES 64

/* The later, the better. */
typedef enum Fit
{
	NO_FIT = -1,
	INSIDE_OTHER_NAME,
	INSIDE_LABEL,
	BEGINS_OTHER_NAME,
	BEGINS_LABEL,
	IS_OTHER_NAME,
	IS_LABEL,
	FITS
} Fit;

/* The places of the words that begin with a typed one. */
typedef struct Range
{
	int32		first;
	int32		end;
	int32		whole;			/* of that very word, or -1 */
} Range;

typedef struct Question
{
	Graph	   *graph;
	const WordIndex *index;
	const Reach *under;			/* or NULL */
	const Labels *labels;		/* or NULL */
	Typed		typed;
	Range		ranges[MAX_QUERY_WORDS];
	int			letters;
	bool		has_digit;
	bool		has_typo;
} Question;

typedef struct Candidate
{
	int32		node;
	uint32		hash;
	float		score;
	int64		order;			/* of its first two words in the alphabet, for ties */
} Candidate;

typedef struct Ranking
{
	Candidate  *items;
	Size		count;
	Size		capacity;
	Size		wanted;
	Candidate	last;			/* of the wanted number, once there have been so many */
} Ranking;

static inline int
compare_ranks(const Candidate *a, const Candidate *b)
{
	if (a->score != b->score)
		return a->score < b->score ? 1 : -1;
	return a->order != b->order ? (a->order > b->order ? 1 : -1) : a->node - b->node;
}

#define ST_SORT sort_by_rank
#define ST_ELEMENT_TYPE Candidate
#define ST_COMPARE(a, b) compare_ranks(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_by_node
#define ST_ELEMENT_TYPE Candidate
#define ST_COMPARE(a, b) ((a)->node != (b)->node ? (a)->node - (b)->node : compare_ranks(a, b))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Keeps each term's best phrase, and the best terms, in order. */
static void
settle(Ranking *ranking)
{
	Size		kept = 0;

	sort_by_node(ranking->items, ranking->count);
	for (Size i = 0; i < ranking->count; i++)
		if (kept == 0 || ranking->items[i].node != ranking->items[kept - 1].node)
			ranking->items[kept++] = ranking->items[i];
	sort_by_rank(ranking->items, kept);
	ranking->count = Min(kept, ranking->wanted);
	if (kept >= ranking->wanted)
		ranking->last = ranking->items[ranking->wanted - 1];
}

/* The first word that is not before this one, or with `past` the first after all that begin with it. */
static int32
bound(const WordIndex *index, Word start, bool past)
{
	int32		low = 0;

	for (int32 high = index->word_count; low < high;)
	{
		int32		middle = low + (high - low) / 2;
		Word		word = word_at(index, middle);

		if (word_compare(word, start) < 0 || (past && begins(word, start)))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static Range
range_of(const WordIndex *index, Word start)
{
	Range		range = {bound(index, start, false), bound(index, start, true), -1};

	if (range.first < range.end && word_at(index, range.first).length == start.length)
		range.whole = range.first;
	return range;
}

static int32
size_of(const WordIndex *index, Range range)
{
	return index->starts[range.end] - index->starts[range.first];
}

/* The nearest beginning with the same first letter, and of several the commonest. Else the word itself. */
static Word
corrected(const WordIndex *index, Word typed)
{
	Range		alike = range_of(index, (Word) {typed.data, 1});
	int			least = allowed_typos(typed);
	int			most = least;
	Word		best = typed;
	int32		best_size = 0;

	for (int length = typed.length + most; most > 0 && length >= typed.length - most; length--)
	{
		Word		start = {"", 0};

		for (int32 place = alike.first; place < alike.end; place++)
		{
			Word		word = word_at(index, place);
			int			distance;
			int32		size;

			CHECK_FOR_INTERRUPTS();
			if (word.length < length || (start.length > 0 && begins(word, start)))
				continue;
			start = (Word) {word.data, length};
			if ((distance = edit_distance(typed, start, least)) <= least &&
				((size = size_of(index, range_of(index, start))) > best_size || distance < least))
			{
				best = start;
				best_size = size;
				least = distance;
			}
		}
	}
	return best;
}

static void
read_words(Question *question, Word words)
{
	question->typed = typed_words(words);
	question->has_digit = has_digit(words);
	for (int i = 0; i < question->typed.count; i++)
	{
		Word		word = question->typed.words[i];
		Range	   *range = &question->ranges[i];

		*range = range_of(question->index, word);
		if (range->first == range->end)
		{
			*range = range_of(question->index, word = corrected(question->index, word));
			question->has_typo = true;
		}
		question->letters += word.length;
	}
}

static inline bool
is_in(Range range, int32 place, bool must_be_whole)
{
	return must_be_whole ? place == range.whole : place >= range.first && place < range.end;
}

static bool
begins_with_typed(const Question *question, const int32 *words)
{
	const Typed *typed = &question->typed;

	for (int i = 0; i < typed->count; i++)
		if (!is_in(question->ranges[i], words[i], !typed->is_open || i + 1 < typed->count))
			return false;
	return true;
}

/* Part of a word from the middle of a code would fit by chance. */
static bool
has_all_typed(const Question *question, const Entry *entry, const int32 *words)
{
	for (int i = 0; i < question->typed.count; i++)
	{
		int			at = 0;

		while (at < entry->word_count && !is_in(question->ranges[i], words[at], entry->is_code))
			at++;
		if (at == entry->word_count)
			return false;
	}
	return true;
}

static Fit
fit_of(const Question *question, const Entry *entry, const int32 *words, bool is_label)
{
	if (!begins_with_typed(question, words))
		return !has_all_typed(question, entry, words) ? NO_FIT : is_label ? INSIDE_LABEL : INSIDE_OTHER_NAME;
	if (entry->letters == question->letters && !entry->is_code)
		return is_label ? IS_LABEL : IS_OTHER_NAME;
	return is_label ? BEGINS_LABEL : BEGINS_OTHER_NAME;
}

static inline float
score_of(const Question *question, const Entry *entry, Fit fit)
{
	return (fit + Min(1, (float) question->letters / entry->letters)) / FITS;
}

static inline void
consider(const Question *question, const Entry *entry, Ranking *ranking)
{
	const Labels *labels = question->labels;
	const int32 *words = question->index->sequence.items + entry->first_word;
	Candidate	candidate = {entry->node, entry->hash};
	Fit			fit;

	if (entry->is_obsolete || (entry->is_code && !question->has_digit) || entry->word_count < question->typed.count)
		return;

	/* Most are too long to get in, however they fit. */
	candidate.score = score_of(question, entry, entry->letters == question->letters ? IS_LABEL : BEGINS_LABEL);
	if (candidate.score < ranking->last.score ||
		graph_is(question->graph, entry->node, KIND_PROPERTY | FLAG_EXCLUDED) ||
		(question->under && reach_distance(question->under, entry->node) == UNRELATED))
		return;
	fit = fit_of(question, entry, words, labels && labels->texts[entry->node] ? labels->hashes[entry->node] == entry->hash :
				 entry->rank == RANK_LABEL);
	candidate.score = score_of(question, entry, fit);
	candidate.order = (int64) words[0] << 32 | (entry->word_count > 1 ? words[1] : 0);
	if (fit == NO_FIT || compare_ranks(&candidate, &ranking->last) > 0)
		return;
	ranking->items[ranking->count++] = candidate;
	if (ranking->count == ranking->capacity)
		settle(ranking);
}

static Ranking
rank_terms(const Question *question, int32 max_rows)
{
	const WordIndex *index = question->index;
	Ranking		ranking = {.wanted = Min(max_rows, question->graph->size)};
	Range		rarest = question->ranges[0];

	if (question->typed.count == 0 || max_rows == 0)
		return ranking;
	for (int i = 1; i < question->typed.count; i++)
		if (size_of(index, question->ranges[i]) < size_of(index, rarest))
			rarest = question->ranges[i];
	ranking.capacity = 2 * ranking.wanted + SPARE_CANDIDATES;
	ranking.items = palloc(ranking.capacity * sizeof(Candidate));
	for (int32 i = index->starts[rarest.first]; i < index->starts[rarest.end]; i++)
	{
		CHECK_FOR_INTERRUPTS();
		consider(question, &index->entries[index->postings[i]], &ranking);
	}
	settle(&ranking);
	return ranking;
}

/* The texts of the result's rows, in the order of their nodes. */
typedef struct Spelling
{
	uint32		hash;
	text	   *id;
	text	   *label;
	text	   *matched;
} Spelling;

typedef struct Spellings
{
	Ints		nodes;
	Spelling   *items;
	MemoryContext memory;
} Spellings;

static Spelling *
spelling_of(const Spellings *spellings, int32 node)
{
	int			position = nodes_position(ints_view(&spellings->nodes), node);

	return position < 0 ? NULL : &spellings->items[position];
}

static void
spell(const Phrase *phrase, void *state)
{
	Spellings  *spellings = state;
	Spelling   *spelling = spelling_of(spellings, phrase->node);

	if (spelling == NULL)
		return;
	if (phrase->rank == RANK_ID)
		spelling->id = keep_word(phrase->name, spellings->memory);
	if (phrase->rank == RANK_LABEL)
		spelling->label = keep_word(phrase->name, spellings->memory);
	if (spelling->matched == NULL && word_hash(phrase->name) == spelling->hash)
		spelling->matched = keep_word(phrase->name, spellings->memory);
}

static void
put_rows(ReturnSetInfo *rows, const Question *question, const Ranking *ranking)
{
	Spellings	spellings = {.items = palloc0(ranking->count * sizeof(Spelling)), .memory = CurrentMemoryContext};

	for (Size i = 0; i < ranking->count; i++)
		ints_add(&spellings.nodes, ranking->items[i].node);
	ints_sort_unique(&spellings.nodes);
	for (Size i = 0; i < ranking->count; i++)
		spelling_of(&spellings, ranking->items[i].node)->hash = ranking->items[i].hash;
	phrases_of(question->graph, ints_view(&spellings.nodes), spell, &spellings);
	for (Size i = 0; i < ranking->count; i++)
	{
		const Candidate *candidate = &ranking->items[i];
		const Spelling *spelling = spelling_of(&spellings, candidate->node);
		const text *translated = question->labels ? question->labels->texts[candidate->node] : NULL;
		const text *label = translated ? translated : spelling->label;
		float		score = candidate->score * (question->has_typo ? TYPO_FACTOR : 1);
		Datum		values[] = {
			PointerGetDatum(spelling->id), PointerGetDatum(label), PointerGetDatum(spelling->matched),
			Float4GetDatum(ceilf(score * 1000) / 1000)
		};

		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(rows->setResult, rows->setDesc, values, (bool[]) {false, label == NULL, spelling->matched == NULL, false});
	}
}

static const Reach *
terms_under(Graph *graph, Oid type_oid, Datum value)
{
	ValueType	type;
	Ints		roots = {0};

	sets_trim(graph);
	value_type_init(&type, type_oid);
	value_nodes(graph, &type, value, &roots);
	value_warn_of_names(graph, &type, value, ints_view(&roots));
	return cached_reach(graph, cached_relation(graph, word_of_string("is_a")), BACKWARD, ints_view(&roots), NO_LIMIT);
}

PG_FUNCTION_INFO_V1(ont_suggest);
Datum
ont_suggest(PG_FUNCTION_ARGS)
{
	Question	question = {0};
	Ranking		ranking;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(4))
		return (Datum) 0;
	if (PG_GETARG_INT32(4) < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("max_rows must not be negative")));
	question.graph = graph_for_call(fcinfo, 1);
	question.index = word_index_of(question.graph);
	if (!PG_ARGISNULL(3))
		question.labels = labels_in(question.graph, WORD_ARG(3));
	if (!PG_ARGISNULL(2))
		question.under = terms_under(question.graph, get_fn_expr_argtype(fcinfo->flinfo, 2), PG_GETARG_DATUM(2));
	read_words(&question, WORD_ARG(0));
	ranking = rank_terms(&question, PG_GETARG_INT32(4));
	if (ranking.count > 0)
		put_rows((ReturnSetInfo *) fcinfo->resultinfo, &question, &ranking);
	return (Datum) 0;
}

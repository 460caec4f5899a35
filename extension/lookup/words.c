/*
 * The words of all names and synonyms.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "lookup/words.h"

/* Until the end, words are numbered as they are met. */
typedef struct Draft
{
	WordIndex  *index;
	MemoryContext memory;
	NameTable	numbers;
	List	   *words;
	Size		capacity;		/* for entries */
} Draft;

static bool
is_letter(char c)
{
	return IS_HIGHBIT_SET(c) || (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9');
}

/* Takes the next word off a folded phrase. */
static bool
next_word(Word *rest, Word *word)
{
	const char *end = rest->data + rest->length;
	const char *at = rest->data;

	while (at < end && !is_letter(*at))
		at++;
	for (word->data = at; at < end && is_letter(*at);)
		at++;
	word->length = at - word->data;
	*rest = (Word) {at, end - at};
	return word->length > 0;
}

/* A name such as LatinAmerican is read as two words. */
static Word
split_at_capitals(Word name)
{
	char	   *split = palloc(2 * name.length + 1);
	int			length = 0;

	for (int i = 0; i < name.length; i++)
	{
		if (i > 0 && i + 1 < name.length && name.data[i] >= 'A' && name.data[i] <= 'Z' &&
			name.data[i - 1] >= 'a' && name.data[i - 1] <= 'z' && name.data[i + 1] >= 'a' && name.data[i + 1] <= 'z')
			split[length++] = ' ';
		split[length++] = name.data[i];
	}
	return (Word) {split, length};
}

bool
has_digit(Word word)
{
	for (int i = 0; i < word.length; i++)
		if (word.data[i] >= '0' && word.data[i] <= '9')
			return true;
	return false;
}

/* A code that differs in a digit is another code, not a typo. */
int
allowed_typos(Word typed)
{
	return has_digit(typed) ? 0 : typed.length >= 7 ? 2 : typed.length >= 4 ? 1 : 0;
}

Typed
typed_words(Word query)
{
	Word		rest = fold_case(query, true);
	Typed		typed = {0};

	for (Word word; next_word(&rest, &word); typed.is_open = rest.length == 0)
	{
		if (typed.count == MAX_QUERY_WORDS)
			ereport(ERROR,
					(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					 errmsg("a search may have at most %d words", MAX_QUERY_WORDS)));
		typed.words[typed.count++] = word;
	}
	return typed;
}

static int32
number_of(Draft *draft, Word word)
{
	NameSlot   *slot = name_table_find(&draft->numbers, word);

	if (slot == NULL)
	{
		text	   *kept = keep_word(word, draft->index->memory);

		slot = name_table_add(&draft->numbers, kept, list_length(draft->words));
		draft->words = lappend(draft->words, kept);
	}
	return slot->value;
}

static void
add_entry(Draft *draft, const Phrase *phrase, Word name)
{
	WordIndex  *index = draft->index;
	Word		rest = fold_case(name, true);
	MemoryContext outer = MemoryContextSwitchTo(draft->memory);
	Entry		entry = {phrase->node, index->sequence.count, 0, word_hash(phrase->name), 0, phrase->rank, phrase->is_obsolete};

	entry.is_code = phrase->rank < RANK_LABEL && phrase->has_label && has_digit(name);
	for (Word word; next_word(&rest, &word); entry.word_count++)
	{
		ints_add(&index->sequence, number_of(draft, word));
		entry.letters = Min(entry.letters + word.length, PG_UINT16_MAX);
	}
	if (index->entry_count == draft->capacity)
		index->entries = repalloc_huge(index->entries, (draft->capacity *= 2) * sizeof(Entry));
	index->entries[index->entry_count++] = entry;
	MemoryContextSwitchTo(outer);
}

static void
add_phrase(const Phrase *phrase, void *draft)
{
	Word		split = split_at_capitals(phrase->name);

	if (phrase->rank != RANK_ALIAS)
		add_entry(draft, phrase, phrase->name);
	if (split.length > phrase->name.length)
		add_entry(draft, phrase, split);
}

typedef struct Numbered
{
	Word		word;
	int32		number;
} Numbered;

#define ST_SORT sort_numbered
#define ST_ELEMENT_TYPE Numbered
#define ST_COMPARE(a, b) word_compare((a)->word, (b)->word)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
order_words(WordIndex *index, List *words)
{
	int			count = index->word_count = list_length(words);
	Numbered   *sorted = palloc(count * sizeof(Numbered));
	int32	   *places = palloc(count * sizeof(int32));

	for (int i = 0; i < count; i++)
		sorted[i] = (Numbered) {word_of_text(list_nth(words, i)), i};
	sort_numbered(sorted, count);
	index->words = MemoryContextAlloc(index->memory, count * sizeof(text *));
	for (int i = 0; i < count; i++)
	{
		index->words[i] = list_nth(words, sorted[i].number);
		places[sorted[i].number] = i;
	}
	for (int i = 0; i < index->sequence.count; i++)
		index->sequence.items[i] = places[index->sequence.items[i]];
}

/* A counting sort, filled from the end. */
static void
invert(WordIndex *index)
{
	const int32 *sequence = index->sequence.items;

	index->starts = MemoryContextAllocZero(index->memory, (index->word_count + 1) * sizeof(int32));
	index->postings = MemoryContextAlloc(index->memory, index->sequence.count * sizeof(int32));
	for (int i = 0; i < index->sequence.count; i++)
		index->starts[sequence[i]]++;
	for (int place = 1; place <= index->word_count; place++)
		index->starts[place] += index->starts[place - 1];
	for (int i = index->entry_count - 1; i >= 0; i--)
	{
		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < index->entries[i].word_count; j++)
			index->postings[--index->starts[sequence[index->entries[i].first_word + j]]] = i;
	}
}

/* It joins the graph only when it is whole, since an error may come between. */
WordIndex *
word_index_of(Graph *graph)
{
	MemoryContext memory;
	MemoryContext outer;
	Draft		draft = {.capacity = 2 * graph->size};

	if (graph->word_index != NULL)
		return graph->word_index;
	memory = AllocSetContextCreate(CurrentMemoryContext, "ont words", ALLOCSET_DEFAULT_SIZES);
	outer = MemoryContextSwitchTo(memory);
	draft.index = palloc0(sizeof(WordIndex));
	draft.index->memory = memory;
	draft.index->entries = MemoryContextAllocHuge(memory, draft.capacity * sizeof(Entry));
	ints_grow(&draft.index->sequence);
	draft.memory = AllocSetContextCreate(memory, "ont word numbers", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(draft.memory);
	name_table_init(&draft.numbers, graph->size, draft.memory);
	phrases_each(graph, add_phrase, &draft);
	order_words(draft.index, draft.words);
	invert(draft.index);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(draft.memory);
	MemoryContextSetParent(memory, graph->memory);
	return graph->word_index = draft.index;
}

/*
 * The words of all names and synonyms, as a connection keeps them for ont_search and ont_suggest.
 */
#ifndef ONT_WORDS_H
#define ONT_WORDS_H

#include "lookup/lookup.h"

#define MAX_QUERY_WORDS 32

/* A phrase, as folded words. */
typedef struct Entry
{
	int32		node;
	int32		first_word;		/* a place in `sequence` */
	int32		word_count;
	uint32		hash;			/* of the phrase as it is spelt */
	uint16		letters;		/* the bytes of its words, as far as that counts */
	uint8		rank;
	bool		is_obsolete:1;
	bool		is_code:1;		/* an id with a digit, of a term that has a label */
} Entry;

/* An inverted index. A word is known by its place in byte order, so those that begin alike are a range. */
typedef struct WordIndex
{
	MemoryContext memory;
	const text **words;
	int			word_count;
	Entry	   *entries;
	int			entry_count;
	Ints		sequence;		/* the words of each entry in turn */
	int32	   *postings;		/* the entries that have each word in turn */
	int32	   *starts;			/* of each word in `postings`, and the end of the last */
	List	   *languages;		/* see languages.c */
} WordIndex;

typedef struct Typed
{
	Word		words[MAX_QUERY_WORDS];
	int			count;
	bool		is_open;		/* nothing follows the last word, so it may go on */
} Typed;

extern WordIndex *word_index_of(Graph *graph);
extern Typed typed_words(Word query);
extern bool has_digit(Word word);
extern int	allowed_typos(Word typed);

static inline Word
word_at(const WordIndex *index, int place)
{
	return word_of_text(index->words[place]);
}

static inline bool
begins(Word word, Word start)
{
	return start.length <= word.length && memcmp(start.data, word.data, start.length) == 0;
}

/* languages.c: by node, the labels in a language. They last until the next call. */
typedef struct Labels
{
	char	   *lang;
	const text **texts;			/* NULL for a term that has none in it */
	uint32	   *hashes;
} Labels;

extern const Labels *labels_in(Graph *graph, Word lang);

#endif

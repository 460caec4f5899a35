/*
 * Names, and a hash table from names to integers that is quick enough to probe for every row.
 */
#ifndef ONT_NAMES_H
#define ONT_NAMES_H

#include "port/pg_bswap.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* Bytes that someone else owns, with no terminator. */
typedef struct Word
{
	const char *data;
	int			length;
} Word;

static inline Word
word_of_text(const text *value)
{
	return (Word) {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

#define WORD_ARG(n) word_of_text(PG_GETARG_TEXT_PP(n))

static inline Word
word_of_string(const char *string)
{
	return (Word) {string, strlen(string)};
}

static inline bool
word_equal(Word a, Word b)
{
	return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

static inline uint64
eight_bytes(const char *data)
{
	uint64		bytes;

	memcpy(&bytes, data, 8);
	return pg_ntoh64(bytes);
}

static inline int
word_compare(Word a, Word b)
{
	int			common = Min(a.length, b.length);
	int			order;

	/* Most codes have 8 to 16 bytes, which two overlapping numbers cover. */
	if (common >= 8 && common <= 16)
	{
		int			at = memcmp(a.data, b.data, 8) == 0 ? common - 8 : 0;
		uint64		x = eight_bytes(a.data + at);
		uint64		y = eight_bytes(b.data + at);

		order = (x > y) - (x < y);
	}
	else
		order = memcmp(a.data, b.data, common);
	return order ? order : a.length - b.length;
}

static inline uint32
word_hash(Word word)
{
	const uint64 odd = UINT64CONST(0x9E3779B97F4A7C15);
	uint64		hash = word.length;
	uint64		chunk = 0;

	for (int at = 0; at + 8 < word.length; at += 8)
	{
		memcpy(&chunk, word.data + at, 8);
		hash = (hash ^ chunk) * odd;
		hash ^= hash >> 32;
	}
	if (word.length >= 8)
		memcpy(&chunk, word.data + word.length - 8, 8);
	else
		for (int at = 0; at < word.length; at++)
			chunk = chunk << 8 | (uint8) word.data[at];
	hash = (hash ^ chunk) * odd;
	return ((hash ^ (hash >> 32)) * odd) >> 32;
}

/* A text that lives in that memory. */
extern text *keep_word(Word word, MemoryContext memory);

typedef struct NameSlot
{
	uint32		hash;
	int32		value;
	const text *name;			/* with a four-byte header; NULL in a free slot */
} NameSlot;

typedef struct NameTable
{
	NameSlot   *slots;
	uint32		mask;
	uint32		count;
	MemoryContext memory;
} NameTable;

extern void name_table_init(NameTable *table, int expected, MemoryContext memory);

/* The table keeps the pointer. A name that is there already keeps its value. */
extern NameSlot *name_table_add(NameTable *table, const text *name, int32 value);

static inline NameSlot *
name_table_find(const NameTable *table, Word word)
{
	uint32		hash = word_hash(word);

	for (uint32 at = hash & table->mask;; at = (at + 1) & table->mask)
	{
		NameSlot   *slot = &table->slots[at];

		if (slot->name == NULL)
			return NULL;
		if (slot->hash == hash && VARSIZE(slot->name) - VARHDRSZ == word.length &&
			memcmp(VARDATA(slot->name), word.data, word.length) == 0)
			return slot;
	}
}

#endif

/*
 * Keeping names, and the hash table of names: open addressing, at most half full.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/names.h"

text *
keep_word(Word word, MemoryContext memory)
{
	text	   *copy = MemoryContextAlloc(memory, VARHDRSZ + word.length);

	SET_VARSIZE(copy, VARHDRSZ + word.length);
	memcpy(VARDATA(copy), word.data, word.length);
	return copy;
}

void
name_table_init(NameTable *table, int expected, MemoryContext memory)
{
	/* A small table is kept sparse, since most of its probes are misses. */
	uint32		size = pg_nextpower2_32(Max(2 * expected + 1, Min(8 * expected + 64, 8192)));

	table->slots = MemoryContextAllocHuge(memory, (Size) size * sizeof(NameSlot));
	table->tags = MemoryContextAllocExtended(memory, size, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	table->mask = size - 1;
	table->count = 0;
	table->memory = memory;
}

static inline NameSlot *
put(NameTable *table, const NameSlot *slot)
{
	uint32		hash = slot_hash(slot);
	uint32		at = name_table_place(table, slot, hash);

	if (table->tags[at] == 0)
	{
		table->tags[at] = tag_of(hash);
		table->slots[at] = *slot;
		table->count++;
	}
	return &table->slots[at];
}

static void
grow(NameTable *table)
{
	NameTable	larger;

	name_table_init(&larger, 2 * table->count - 1, table->memory);
	for (uint32 at = 0; at <= table->mask; at++)
		if (table->tags[at])
			put(&larger, &table->slots[at]);
	pfree(table->slots);
	pfree(table->tags);
	*table = larger;
}

NameSlot *
name_table_add(NameTable *table, const text *name, int32 value)
{
	NameSlot	slot = slot_for(word_of_text(name));

	if (2 * table->count > table->mask)
		grow(table);
	slot.value = value;
	return put(table, &slot);
}

/*
 * The compiled relations and the sets that a connection keeps with a graph.
 *
 * When they outgrow their budget, the graph's epoch advances. Every holder then comes back through
 * its handle, and the first of them drops them all.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "matching/search.h"

/* Enough for the largest set with all of its names, and for many small ones. */
#define BASE_BUDGET (32 * 1024 * 1024)
#define BUDGET_PER_NODE 400

typedef struct SetKey
{
	const Pattern *pattern;
	Direction	direction;
	Nodes		starts;
} SetKey;

typedef struct SetEntry
{
	SetKey		key;
	Reach	   *reach;			/* NULL if the search gave up, */
	int			tried_steps;	/* at this many steps */
	char		status;
} SetEntry;

static inline uint32
hash_key(SetKey key)
{
	uint32		hash = (uint32) (uintptr_t) key.pattern + key.direction;

	for (int i = 0; i < key.starts.count; i++)
		hash = murmurhash32(hash + key.starts.items[i]);
	return hash;
}

#define SH_PREFIX sets
#define SH_ELEMENT_TYPE SetEntry
#define SH_KEY_TYPE SetKey
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_key(key)
#define SH_EQUAL(table, a, b) \
	((a).pattern == (b).pattern && (a).direction == (b).direction && nodes_equal((a).starts, (b).starts))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct SetCache
{
	MemoryContext memory;
	bool		is_full;
	NameTable	relations;		/* to a place in `patterns` */
	List	   *patterns;
	Bitmapset  *ambiguous;		/* the places of those with a name of several properties */
	Pattern    *subsumptions[2][KIND_ANY + 1];
	sets_hash  *sets;
} SetCache;

static SetCache *
cache_of(Graph *graph)
{
	if (unlikely(graph->sets == NULL))
	{
		MemoryContext memory = AllocSetContextCreate(graph->memory, "ont sets", ALLOCSET_DEFAULT_SIZES);
		SetCache   *cache = MemoryContextAllocZero(memory, sizeof(SetCache));

		cache->memory = memory;
		cache->sets = sets_create(memory, 64, NULL);
		name_table_init(&cache->relations, 0, memory);
		graph->sets = cache;
	}
	return graph->sets;
}

MemoryContext
sets_memory(Graph *graph)
{
	return cache_of(graph)->memory;
}

void
sets_note_growth(Graph *graph)
{
	SetCache   *cache = cache_of(graph);

	if (MemoryContextMemAllocated(cache->memory, false) > BASE_BUDGET + BUDGET_PER_NODE * (Size) graph->size)
	{
		cache->is_full = true;
		graph_epoch++;
	}
}

/* Call this only while holding nothing from the cache. */
void
sets_trim(Graph *graph)
{
	if (graph->sets && graph->sets->is_full)
	{
		MemoryContextDelete(graph->sets->memory);
		graph->sets = NULL;
		graph_epoch++;
	}
}

const Pattern *
cached_relation(Graph *graph, Word relation)
{
	SetCache   *cache = cache_of(graph);
	NameSlot   *slot = name_table_find(&cache->relations, relation);

	if (slot == NULL)
	{
		uint64		ambiguous_names = ambiguous_names_met;
		Expression *expression = expression_parse(graph, relation);
		MemoryContext outer = MemoryContextSwitchTo(cache->memory);

		cache->patterns = lappend(cache->patterns, pattern_compile(graph, expression));
		slot = name_table_add(&cache->relations, cstring_to_text_with_len(relation.data, relation.length),
							  list_length(cache->patterns) - 1);
		if (ambiguous_names_met != ambiguous_names)
			cache->ambiguous = bms_add_member(cache->ambiguous, slot->value);
		MemoryContextSwitchTo(outer);
		sets_note_growth(graph);
	}
	else if (bms_is_member(slot->value, cache->ambiguous))
		expression_parse(graph, relation);	/* which warns this statement too */
	return list_nth(cache->patterns, slot->value);
}

static const Pattern *
subsumption(Graph *graph, int kinds, bool starts_alone)
{
	SetCache   *cache = cache_of(graph);
	Pattern   **pattern = &cache->subsumptions[starts_alone][kinds];

	if (*pattern == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(cache->memory);

		*pattern = pattern_subsumption(kinds, starts_alone);
		MemoryContextSwitchTo(outer);
	}
	return *pattern;
}

const Pattern *
cached_subsumption(Graph *graph, int kinds)
{
	return subsumption(graph, kinds, graph_is(graph, RELATION_IS_A, FLAG_ALONE));
}

/* What holds of all that is below a node too. */
const Pattern *
cached_transitive_subsumption(Graph *graph)
{
	return subsumption(graph, KIND_ANY, false);
}

/* A token stands where the starts do, under no pattern. */
static SetKey
key_of_token(const int64 *token)
{
	return (SetKey) {NULL, FORWARD, {(const int32 *) token, 2}};
}

Reach *
cached_members(Graph *graph, int64 token)
{
	SetEntry   *entry = sets_lookup(cache_of(graph)->sets, key_of_token(&token));

	return entry ? entry->reach : NULL;
}

Reach *
keep_members(Graph *graph, int64 token, const Pattern *pattern, Nodes members)
{
	SetCache   *cache = cache_of(graph);
	Reach	   *reach = reach_into(cache->memory, graph, pattern, BACKWARD, members, NO_LIMIT);
	int64	   *kept = memcpy(MemoryContextAlloc(cache->memory, sizeof(token)), &token, sizeof(token));
	bool		found;

	sets_insert(cache->sets, key_of_token(kept), &found)->reach = reach;
	sets_note_growth(graph);
	return reach;
}

/* With no steps allowed, only a set that is there already. */
Reach *
cached_reach(Graph *graph, const Pattern *pattern, Direction direction, Nodes starts, int max_steps)
{
	SetCache   *cache = cache_of(graph);
	SetKey		key = {pattern, direction, starts};
	SetEntry   *entry = sets_lookup(cache->sets, key);
	Reach	   *reach;

	if (entry && (entry->reach || entry->tried_steps >= max_steps))
		return entry->reach;
	if (max_steps == 0)
		return NULL;
	reach = reach_into(cache->memory, graph, pattern, direction, starts, max_steps);
	if (entry == NULL)
	{
		int32	   *copy = MemoryContextAlloc(cache->memory, starts.count * sizeof(int32));
		bool		found;

		for (int i = 0; i < starts.count; i++)
			copy[i] = starts.items[i];
		key.starts.items = copy;
		entry = sets_insert(cache->sets, key, &found);
	}
	entry->reach = reach;
	entry->tried_steps = max_steps;
	sets_note_growth(graph);
	return reach;
}

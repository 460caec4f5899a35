/*
 * From a name to its nodes.
 *
 * The names are stored in byte order, so a column that uses one kind of name reads only the pages
 * of that kind. A page has a number for each name: its node, or if it has several, the complement
 * of the place among the numbers where its claims are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "graph/codings.h"
#include "graph/folding.h"
#include "graph/tables.h"

/* The nodes, by rank and then number, are followed by their ranks. */
typedef struct Claims
{
	int32		count;
	int32		winners;
	int32		nodes[FLEXIBLE_ARRAY_MEMBER];
} Claims;

void
lexicon_open(Graph *graph, ArrayType *keys, ArrayType *firsts)
{
	Lexicon    *lexicon = &graph->lexicon;
	Texts		texts = texts_of_array(firsts);

	lexicon->page_count = array_length_of(keys);
	lexicon->keys = array_data(keys);
	lexicon->firsts = MemoryContextAlloc(graph->memory, lexicon->page_count * sizeof(Word));
	lexicon->pages = MemoryContextAllocZero(graph->memory, lexicon->page_count * sizeof(NamePage));
	for (int i = 0; i < lexicon->page_count; i++)
		lexicon->firsts[i] = word_of_text(texts_next(&texts));
	name_table_init(&lexicon->names, 0, graph->memory);
	name_table_init(&lexicon->schemes, 0, graph->memory);
}

static NamePage *
kept_page(Graph *graph, int number)
{
	NamePage   *page = &graph->lexicon.pages[number];

	if (page->names == NULL)
		page->numbers = read_page(graph, graph->lexicon.keys[number], graph->memory, &page->names);
	return page;
}

static void
hash_page(Graph *graph, NamePage *page)
{
	Lexicon    *lexicon = &graph->lexicon;
	Nodes		numbers = page->numbers;
	Texts		texts = texts_of_array(page->names);
	MemoryContext outer = MemoryContextSwitchTo(graph->memory);
	const text *name;

	for (int i = 0; (name = texts_next(&texts)); i++)
	{
		int32		value = numbers.items[i];

		if (value < 0)
		{
			lexicon->claims = lappend(lexicon->claims, (void *) &numbers.items[~value]);
			value = ~(list_length(lexicon->claims) - 1);
		}
		name_table_add(&lexicon->names, name, value);
	}
	MemoryContextSwitchTo(outer);
	page->is_hashed = true;
}

int
lexicon_page_of(const Graph *graph, Word name)
{
	const Lexicon *lexicon = &graph->lexicon;
	int			low = 1;
	int			high = lexicon->page_count;

	while (low < high)
	{
		int			middle = (low + high) / 2;

		if (word_compare(lexicon->firsts[middle], name) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low - 1;
}

static const text *
first_on_page(Graph *graph, NamePage *page, Word name)
{
	int			count = array_length_of(page->names);
	int			low = 0;
	int			high = count;

	if (page->listed == NULL)
	{
		Texts		texts = texts_of_array(page->names);

		page->listed = MemoryContextAlloc(graph->memory, count * sizeof(text *));
		for (int i = 0; i < count; i++)
			page->listed[i] = texts_next(&texts);
	}
	while (low < high)
	{
		int			middle = (low + high) / 2;

		if (word_compare(word_of_text(page->listed[middle]), name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low < count ? page->listed[low] : NULL;
}

const text *
lexicon_first_from(Graph *graph, Word name)
{
	const text *first = NULL;

	for (int page = lexicon_page_of(graph, name); first == NULL && page < graph->lexicon.page_count; page++)
		first = first_on_page(graph, kept_page(graph, page), name);
	return first;
}

static const NameSlot *
find_stored(Graph *graph, Word name)
{
	Lexicon    *lexicon = &graph->lexicon;
	const NameSlot *slot = name_table_find(&lexicon->names, name);
	NamePage   *page;

	if (likely(slot != NULL) || lexicon->page_count == 0)
		return slot;
	page = kept_page(graph, lexicon_page_of(graph, name));
	if (page->is_hashed)
		return NULL;
	hash_page(graph, page);
	return name_table_find(&lexicon->names, name);
}

bool
lexicon_has(Graph *graph, Word name)
{
	return find_stored(graph, name) != NULL;
}

static const NameSlot *
find_slot(Graph *graph, Word name)
{
	const NameSlot *slot = find_stored(graph, name);

	if (likely(slot != NULL) || !may_be_respelled(name))
		return slot;
	if (!is_bracketed(name))
		return name_of_coding(graph, name, &name) ? find_stored(graph, name) : NULL;
	name = (Word) {name.data + 1, name.length - 2};
	slot = find_stored(graph, name);
	return slot && is_iri(graph, name) ? slot : NULL;
}

Nodes
lexicon_find_exactly(Graph *graph, Word name, int32 *room)
{
	const NameSlot *slot = find_slot(graph, name);
	const Claims *claims;

	if (slot == NULL)
		return (Nodes) {room, 0};
	if (likely(slot->value >= 0))
	{
		*room = slot->value;
		return one_node(room);
	}
	claims = list_nth(graph->lexicon.claims, ~slot->value);
	return (Nodes) {claims->nodes, claims->winners};
}

Nodes
lexicon_find(Graph *graph, Word name, int32 *room)
{
	Nodes		nodes = lexicon_find_exactly(graph, name, room);

	return nodes.count == 0 && graph->folding ? find_by_folding(graph, name) : nodes;
}

/* The name of a relation is no column's value, and so is never folded. */
Nodes
lexicon_find_among(Graph *graph, Word name, int kinds)
{
	const NameSlot *slot = find_slot(graph, name);
	Ints		found = {0};

	if (slot == NULL && graph->folding && kinds != KIND_PROPERTY)
	{
		Nodes		like = find_by_folding(graph, name);

		for (int i = 0; i < like.count; i++)
			if (graph_is(graph, like.items[i], kinds))
				ints_add(&found, like.items[i]);
	}
	else if (slot && slot->value >= 0 && graph_is(graph, slot->value, kinds))
		ints_add(&found, slot->value);
	else if (slot && slot->value < 0)
	{
		const Claims *claims = list_nth(graph->lexicon.claims, ~slot->value);
		const int32 *ranks = &claims->nodes[claims->count];
		int32		best = RANK_LABEL;

		for (int i = 0; i < claims->count && ranks[i] <= best; i++)
			if (graph_is(graph, claims->nodes[i], kinds))
			{
				ints_add(&found, claims->nodes[i]);
				best = ranks[i];
			}
	}
	return ints_view(&found);
}

static inline const Claims *
claims_at(Nodes numbers, int position)
{
	return (const Claims *) &numbers.items[~numbers.items[position]];
}

static inline Nodes
claimants(Nodes numbers, int position)
{
	if (numbers.items[position] >= 0)
		return one_node(&numbers.items[position]);
	return (Nodes) {claims_at(numbers, position)->nodes, claims_at(numbers, position)->count};
}

void
lexicon_page_nodes(Graph *graph, int page, Ints *nodes)
{
	Nodes		numbers = read_page(graph, graph->lexicon.keys[page], CurrentMemoryContext, NULL);

	/* The names' numbers end where the first list of claims begins. */
	for (int i = 0, end = numbers.count; i < end; i++)
	{
		Nodes		some = claimants(numbers, i);

		if (numbers.items[i] < 0)
			end = Min(end, ~numbers.items[i]);
		for (int j = 0; j < some.count; j++)
			ints_add(nodes, some.items[j]);
	}
}

void
lexicon_names_of(Graph *graph, int first_page, int last_page, Nodes nodes, NameVisitor visit, void *state)
{
	bool	   *is_wanted = palloc0(graph->size);

	for (int i = 0; i < nodes.count; i++)
		if (graph_has(graph, nodes.items[i]))
			is_wanted[nodes.items[i]] = true;
	for (int number = first_page; number <= last_page; number++)
	{
		const NamePage *page = kept_page(graph, number);
		Texts		texts = texts_of_array(page->names);
		const text *name;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; (name = texts_next(&texts)); i++)
		{
			Nodes		named = claimants(page->numbers, i);

			if (page->numbers.items[i] < 0)
				named.count = claims_at(page->numbers, i)->winners;
			for (int j = 0; j < named.count; j++)
				if (is_wanted[named.items[j]])
					visit(name, named.items[j], state);
		}
	}
	pfree(is_wanted);
}

/* Visits every name that a term of these kinds claims, without keeping the pages. */
void
lexicon_each(Graph *graph, int kinds, void (*visit) (Word, void *), void *state)
{
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "ont lexicon page",
												 ALLOCSET_DEFAULT_SIZES);

	for (int page = 0; page < graph->lexicon.page_count; page++)
	{
		ArrayType  *names;
		Nodes		numbers = read_page(graph, graph->lexicon.keys[page], memory, &names);
		Texts		texts = texts_of_array(names);
		const text *name;

		for (int i = 0; (name = texts_next(&texts)); i++)
		{
			Nodes		nodes = claimants(numbers, i);
			bool		wanted = false;

			for (int j = 0; j < nodes.count && !wanted; j++)
				wanted = graph_is(graph, nodes.items[j], kinds);
			if (wanted)
				visit(word_of_text(name), state);
		}
		MemoryContextReset(memory);
	}
	MemoryContextDelete(memory);
}

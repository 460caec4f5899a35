/*
 * Finding the stored names that fold to the same as a value.
 *
 * The lexicon is in byte order, and so serves as a trie: a name is built up byte by byte, for as long
 * as some stored name starts that way. Nothing more has to be stored, or read for all terms.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "graph/codings.h"
#include "graph/folding.h"

/* A connection remembers the terms of so many values. */
#define MAX_REMEMBERED 250000

/* A longer value has to be exact. */
#define MAX_FOLDED_LENGTH 1000

typedef struct Folds
{
	NameTable	values;			/* to a place in `found`, which has a count and so many nodes */
	List	   *found;
} Folds;

typedef struct Descent
{
	Graph	   *graph;
	Word		wanted;
	StringInfoData start;		/* of a stored name */
	List	   *names;			/* of text */
} Descent;

static bool
has_start(Word name, Word start)
{
	return name.length >= start.length && memcmp(name.data, start.data, start.length) == 0;
}

/* `first` is the first stored name with the present start, which folds to so much of what is wanted. */
static void
descend(Descent *descent, int matched, const text *first)
{
	StringInfo	start = &descent->start;
	const char *folding = descent->graph->folding;
	char		next = matched < descent->wanted.length ? descent->wanted.data[matched] : '\0';
	Word		least = word_of_text(first);
	int			least_byte = least.length > start->len ? (uint8) least.data[start->len] : 0;
	const uint8 bytes[] = {'\t', '\n', '\r', ' ', '.', pg_ascii_toupper(next), next};

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (next == '\0' && least.length == start->len)
		descent->names = lappend(descent->names, (void *) first);
	for (int i = 0; i < lengthof(bytes); i++)
	{
		bool		is_ignored = folding[bytes[i]] == '\0';
		const text *name = first;

		if (bytes[i] == '\0' || bytes[i] < least_byte || memchr(bytes, bytes[i], i) ||
			!(is_ignored || folding[bytes[i]] == next))
			continue;
		appendStringInfoChar(start, bytes[i]);
		if (bytes[i] != least_byte)
			name = lexicon_first_from(descent->graph, (Word) {start->data, start->len});
		if (name && has_start(word_of_text(name), (Word) {start->data, start->len}))
			descend(descent, matched + !is_ignored, name);
		start->len--;
	}
}

static List *
names_like(Graph *graph, Word name)
{
	char		room[FOLD_ROOM];
	Descent		descent = {graph, folded(graph, name, room)};
	const text *first = lexicon_first_from(graph, word_of_string(""));

	initStringInfo(&descent.start);
	if (first && descent.wanted.length > 0 && descent.wanted.length <= MAX_FOLDED_LENGTH)
		descend(&descent, 0, first);
	pfree(descent.start.data);
	return descent.names;
}

/* Of two names that fold to the same, whether they differ in case. */
static bool
differs_in_case(const Graph *graph, Word a, Word b)
{
	for (int i = 0, j = 0; i < a.length && j < b.length;)
		if (graph->folding[(uint8) a.data[i]] == '\0')
			i++;
		else if (graph->folding[(uint8) b.data[j]] == '\0')
			j++;
		else if (a.data[i++] != b.data[j++])
			return true;
	return false;
}

/* In `system|code` only the code is folded. */
static void
add_terms_like(Graph *graph, Word system, Word code, Ints *nodes)
{
	ListCell   *cell;

	foreach(cell, names_like(graph, code))
	{
		Word		name = word_of_text(lfirst(cell));
		bool		is_doubtful = graph->caseless && differs_in_case(graph, name, code);
		int32		room;
		Nodes		named;

		if (system.length > 0)
			name = word_of_string(psprintf("%.*s%.*s", system.length, system.data, name.length, name.data));
		named = lexicon_find_exactly(graph, name, &room);
		for (int i = 0; i < named.count; i++)
			if (!is_doubtful || is_of_caseless_system(graph, named.items[i]))
				ints_add(nodes, named.items[i]);
	}
}

static Nodes
terms_like(Graph *graph, Word name)
{
	const char *bar = memchr(name.data, '|', name.length);
	int			cut = bar ? bar + 1 - name.data : 0;
	Ints		nodes = {0};

	add_terms_like(graph, (Word) {name.data, 0}, name, &nodes);
	if (bar && nodes.count == 0)
		add_terms_like(graph, (Word) {name.data, cut}, (Word) {name.data + cut, name.length - cut}, &nodes);
	ints_sort_unique(&nodes);
	return ints_view(&nodes);
}

static void
remember(Graph *graph, Word name, Nodes nodes)
{
	MemoryContext outer = MemoryContextSwitchTo(graph->memory);
	Folds	   *folds = graph->folds;
	int32	   *found = palloc((1 + nodes.count) * sizeof(int32));

	found[0] = nodes.count;
	for (int i = 0; i < nodes.count; i++)
		found[1 + i] = nodes.items[i];
	folds->found = lappend(folds->found, found);
	name_table_add(&folds->values, keep_word(name, graph->memory), list_length(folds->found) - 1);
	MemoryContextSwitchTo(outer);
}

Nodes
find_by_folding(Graph *graph, Word name)
{
	const NameSlot *slot;
	Nodes		nodes;

	if (graph->folds == NULL)
	{
		Folds	   *folds = MemoryContextAllocZero(graph->memory, sizeof(Folds));

		name_table_init(&folds->values, 0, graph->memory);
		graph->folds = folds;
	}
	if ((slot = name_table_find(&graph->folds->values, name)))
	{
		const int32 *found = list_nth(graph->folds->found, slot->value);

		return (Nodes) {found + 1, found[0]};
	}
	nodes = terms_like(graph, name);
	if (graph->folds->values.count < MAX_REMEMBERED && name.length <= FOLD_ROOM)
		remember(graph, name, nodes);
	return nodes;
}

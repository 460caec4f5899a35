/*
 * The inner rows of a join, found by the terms that they are related to.
 *
 * If the rows' terms are related to few enough others, as a list of categories is, all of those are
 * worked out at the start. Otherwise each outer term is searched from when it first comes.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "join/join.h"

#define NOT_ASKED 0
#define NO_CHAIN (-1)

/* What a search from an outer term is taken to cost, in pairs worked out at the start. */
#define PAIRS_PER_SEARCH 30

static int32
add_link(Ints *links, int32 value, int32 next)
{
	ints_add(links, value);
	ints_add(links, Max(next, 0));
	return links->count / 2 - 1;
}

static inline int32
follow_link(const Ints *links, int32 *link)
{
	int32		value = links->items[2 * *link];

	*link = links->items[2 * *link + 1];
	return value;
}

static int
max_links(void)
{
	return Min(get_hash_memory_limit(), MaxAllocSize / 4) / (2 * sizeof(int32));
}

static void
forget_chains(JoinTable *table)
{
	memset(table->related_to, NOT_ASKED, table->size * sizeof(int32));
	table->node_links.count = 0;
	table->related_count = 0;
	add_link(&table->node_links, 0, 0);
}

void
join_table_init(JoinTable *table, Matcher *matcher, const NullableDatum *arguments, MemoryContext memory)
{
	MemoryContext outer;

	if (arguments)
		matcher_open(matcher, arguments);
	outer = MemoryContextSwitchTo(memory);
	*table = (JoinTable) {matcher, arguments, memory, matcher->handle.graph->size};
	table->rows_of = palloc0(table->size * sizeof(int32));
	table->related_to = palloc(table->size * sizeof(int32));
	add_link(&table->row_links, 0, 0);
	forget_chains(table);
	ints_grow(&table->named);
	ints_grow(&table->nodes);
	MemoryContextSwitchTo(outer);
}

static void
find_nodes(JoinTable *table, Datum term, Direction side)
{
	table->nodes.count = 0;
	value_nodes(table->matcher->handle.graph, &table->matcher->types[side], term, &table->nodes);
}

void
join_table_add(JoinTable *table, Datum term, int row)
{
	find_nodes(table, term, opposite(table->matcher->direction));
	for (int i = 0; i < table->nodes.count; i++)
	{
		int32		node = table->nodes.items[i];

		if (table->rows_of[node] == 0)
			ints_add(&table->named, node);
		table->rows_of[node] = add_link(&table->row_links, row, table->rows_of[node]);
	}
}

void
join_table_add_members(JoinTable *table, Nodes members, int row)
{
	for (int i = 0; i < members.count; i++)
	{
		int32		node = members.items[i];

		CHECK_FOR_INTERRUPTS();
		if (table->rows_of[node] == 0)
		{
			table->related_to[node] = add_link(&table->node_links, node, 0);
			table->related_count++;
		}
		table->rows_of[node] = add_link(&table->row_links, row, table->rows_of[node]);
	}
}

static Reach *
reach_of(JoinTable *table, int32 node, Direction direction, int max_steps)
{
	Matcher    *matcher = table->matcher;

	CHECK_FOR_INTERRUPTS();
	matcher_open(matcher, table->arguments);
	return cached_reach(matcher->handle.graph, matcher->pattern, direction, one_node(&node), max_steps);
}

/* A name leads to its node, or to -1 if it has several. */
static void
add_name(const text *name, int32 node, void *names)
{
	NameSlot   *slot = name_table_add(names, name, node);

	slot->value = slot->value == node ? node : -1;
	CHECK_FOR_INTERRUPTS();
}

static void
start_names(JoinTable *table)
{
	table->names = palloc(sizeof(NameTable));
	name_table_init(table->names, table->related_count, table->memory);
	for (int32 node = 0; node < table->size; node++)
		if (table->related_to[node] > 0)
			ints_add(&table->related, node);
}

/* The names live with the graph, which a complete table never opens again. */
static void
add_names(JoinTable *table, int first_page, int end_page)
{
	Graph	   *graph = table->matcher->handle.graph;
	NameSpan	span = {graph->lexicon.firsts[first_page], graph->lexicon.firsts[end_page - 1]};

	graph_each_name(graph, ints_view(&table->related), &span, add_name, table->names);
}

/* Takes in the name's page, and so many more that sorted rows do not come back for each. */
static void
widen_names(JoinTable *table, Word name)
{
	const Graph *graph = table->matcher->handle.graph;
	int			page = lexicon_page_of(graph, name);
	int			more = (table->end_page - table->first_page) / 4;

	if (table->end_page == 0)
		table->first_page = table->end_page = page;
	if (page < table->first_page)
	{
		page = Max(0, Min(page, table->first_page - more));
		add_names(table, page, table->first_page);
		table->first_page = page;
	}
	else
	{
		page = Min(graph->lexicon.page_count, Max(page + 1, table->end_page + more));
		add_names(table, table->end_page, page);
		table->end_page = page;
	}
}

/* A column has mostly one kind of name, so most pages of the lexicon are never read. */
static inline const NameSlot *
find_name(JoinTable *table, Word name)
{
	const Lexicon *lexicon = &table->matcher->handle.graph->lexicon;

	if (unlikely(table->end_page == 0 ||
				 (table->first_page > 0 && word_compare(name, lexicon->firsts[table->first_page]) < 0) ||
				 (table->end_page < lexicon->page_count && word_compare(name, lexicon->firsts[table->end_page]) >= 0)))
		widen_names(table, name);
	return name_table_find(table->names, name);
}

void
join_table_finish(JoinTable *table, double outer_rows)
{
	int			budget = Min(max_links(), PAIRS_PER_SEARCH * Min(outer_rows, table->size));

	for (int i = 0; i < table->named.count; i++)
	{
		int32		named = table->named.items[i];
		Reach	   *reach = reach_of(table, named, opposite(table->matcher->direction), budget);

		if (reach == NULL || (budget -= reach->nodes.count) < 0)
		{
			forget_chains(table);
			return;
		}
		for (int j = 0; j < reach->nodes.count; j++)
		{
			int32	   *chain = &table->related_to[reach->nodes.items[j]];

			table->related_count += *chain == NOT_ASKED;
			*chain = add_link(&table->node_links, named, *chain);
		}
	}
	table->is_complete = true;
	if (!table->matcher->types[table->matcher->direction].is_array && table->related_count > 0 &&
		table->matcher->handle.graph->lexicon.page_count > 0 && !table->matcher->handle.graph->folding &&
		names_pay_off(table->matcher->handle.graph, table->related_count, outer_rows))
		start_names(table);
}

static int32
chain_of(JoinTable *table, int32 node)
{
	if (table->related_to[node] == NOT_ASKED && !table->is_complete)
	{
		Nodes		related = reach_of(table, node, table->matcher->direction, NO_LIMIT)->nodes;
		int32		chain = NO_CHAIN;

		if (table->node_links.count / 2 > max_links())
			forget_chains(table);
		for (int i = 0; i < related.count; i++)
			if (table->rows_of[related.items[i]])
				chain = add_link(&table->node_links, related.items[i], chain);
		table->related_to[node] = chain;
	}
	return table->related_to[node];
}

bool
join_table_probe(JoinTable *table, Datum term)
{
	Direction	side = table->matcher->direction;
	ValueType  *type = &table->matcher->types[side];
	const NameSlot *slot = NULL;

	if (table->names)
	{
		Word		name = value_name(type, term);

		if (likely(!may_be_respelled(name)) && (slot = find_name(table, name)) == NULL)
			return false;
	}
	if (slot && slot->value >= 0)
	{
		table->nodes.items[0] = slot->value;
		table->nodes.count = 1;
	}
	else
		find_nodes(table, term, side);
	table->next_node = table->node_link = table->row_link = 0;
	return table->nodes.count > 1 || (table->nodes.count == 1 && chain_of(table, table->nodes.items[0]) > 0);
}

int
join_table_next(JoinTable *table)
{
	while (table->row_link <= 0)
	{
		while (table->node_link <= 0)
		{
			CHECK_FOR_INTERRUPTS();
			if (table->next_node == table->nodes.count)
				return -1;
			table->node_link = chain_of(table, table->nodes.items[table->next_node++]);
		}
		table->row_link = table->rows_of[follow_link(&table->node_links, &table->node_link)];
	}
	return follow_link(&table->row_links, &table->row_link);
}

/*
 * Packing the edges, in both directions.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/fmgroids.h"

#include "graph/pack.h"

#define ST_SORT sort_edges
#define ST_ELEMENT_TYPE Edge
#define ST_COMPARE(a, b) ((a)->label != (b)->label ? (a)->label - (b)->label : (a)->node - (b)->node)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The edges of node n are from starts[n] to starts[n + 1]. */
typedef struct Adjacency
{
	int32	   *starts;
	Edge	   *edges;
} Adjacency;

int
kind_of_letter(char letter)
{
	switch (letter)
	{
		case 'c':
			return KIND_CLASS;
		case 'i':
			return KIND_INDIVIDUAL;
		case 'p':
			return KIND_PROPERTY;
		case 'h':
		case 'a':
			return KIND_HIDDEN;
		case 'v':
			return KIND_VALUE;
	}
	elog(ERROR, "unknown kind of node \"%c\"", letter);
}

void
add_triple(Ints *triples, int32 node, int32 label, int32 other)
{
	ints_add(triples, node);
	ints_add(triples, label);
	ints_add(triples, other);
}

void
read_nodes(Packer *packer, int32 first, int32 last, Ints *triples, Ints *kinds)
{
	TableScan	scan;
	AttrNumber	node_column,
				kind_column,
				outs_column;

	table_scan_edition(&scan, "_node", packer->edition);
	table_scan_where(&scan, "node", BTGreaterEqualStrategyNumber, F_INT4GE, Int32GetDatum(first));
	table_scan_where(&scan, "node", BTLessEqualStrategyNumber, F_INT4LE, Int32GetDatum(last));
	table_scan_start(&scan, "_node_pkey");
	node_column = table_column(&scan, "node");
	kind_column = table_column(&scan, "kind");
	outs_column = table_column(&scan, "outs");
	while (table_scan_next(&scan))
	{
		int32		node = DatumGetInt32(table_value(&scan, node_column));
		Nodes		outs = nodes_of_array(table_varlena(&scan, outs_column));

		ints_add(kinds, node);
		ints_add(kinds, kind_of_letter(DatumGetChar(table_value(&scan, kind_column))));
		packer->size = Max(packer->size, node + 1);
		for (int i = 0; i + 1 < outs.count; i += 2)
		{
			add_triple(triples, node, outs.items[i], outs.items[i + 1]);
			packer->size = Max(packer->size, outs.items[i + 1] + 1);
		}
	}
	table_scan_close(&scan);
}

static Adjacency
adjacency_of(const Ints *triples, int32 size, Direction direction)
{
	int			from = direction == FORWARD ? 0 : 2;
	Adjacency	result = {palloc0((size + 2) * sizeof(int32)), palloc(triples->count / 3 * sizeof(Edge))};

	/* The counts go two places on, so that filling moves each start into its place. */
	for (int i = 0; i < triples->count; i += 3)
		result.starts[triples->items[i + from] + 2]++;
	for (int32 node = 2; node <= size; node++)
		result.starts[node] += result.starts[node - 1];
	for (int i = 0; i < triples->count; i += 3)
		result.edges[result.starts[triples->items[i + from] + 1]++] =
			(Edge) {triples->items[i + 1], triples->items[i + 2 - from]};
	CHECK_FOR_INTERRUPTS();
	return result;
}

static void
free_adjacency(Adjacency adjacency)
{
	pfree(adjacency.starts);
	pfree(adjacency.edges);
}

/* Marks what is_a edges lead to from the start, and lists those that were not marked. */
static void
flood(Adjacency adjacency, int32 start, bool *marked, Ints *reached)
{
	reached->count = 0;
	ints_add(reached, start);
	marked[start] = true;
	for (int i = 0; i < reached->count; i++)
		for (int at = adjacency.starts[reached->items[i]]; at < adjacency.starts[reached->items[i] + 1]; at++)
		{
			Edge		edge = adjacency.edges[at];

			CHECK_FOR_INTERRUPTS();
			if (edge.label == LABEL_IS_A && !marked[edge.node])
			{
				marked[edge.node] = true;
				ints_add(reached, edge.node);
			}
		}
}

/*
 * Puts the topmost classes and individuals under owl:Thing. Of floods downwards that each start at
 * a node that no earlier one reached, the last starts at the top, even where that is a cycle.
 */
static void
link_to_thing(Packer *packer, Ints *triples)
{
	Adjacency	up = adjacency_of(triples, packer->size, FORWARD);
	Adjacency	down = adjacency_of(triples, packer->size, BACKWARD);
	bool	   *below = palloc0(packer->size);
	bool	   *at_top = palloc0(packer->size);
	Ints		starts = {0};
	Ints		reached = {0};

	flood(down, THING, below, &reached);
	for (int32 node = NOTHING; node < packer->size; node++)
		if (!below[node] && (packer->flags[node] & (KIND_CLASS | KIND_INDIVIDUAL)))
		{
			ints_add(&starts, node);
			flood(down, node, below, &reached);
		}

	memset(below, 0, packer->size);
	for (int i = starts.count - 1; i >= 0; i--)
	{
		if (below[starts.items[i]])
			continue;
		flood(down, starts.items[i], below, &reached);
		flood(up, starts.items[i], at_top, &reached);
		for (int j = 0; j < reached.count; j++)
			add_triple(triples, reached.items[j], LABEL_IS_A, THING);
	}
	free_adjacency(up);
	free_adjacency(down);
}

static void
pack_edge_page(Packer *packer, Adjacency adjacency, int32 size, int32 first, Ints *page)
{
	page->count = 0;
	for (int32 node = first; node <= first + NODES_PER_PAGE; node++)
		ints_add(page, adjacency.starts[Min(node, size)] - adjacency.starts[first]);
	for (int32 node = first; node < Min(first + NODES_PER_PAGE, size); node++)
	{
		Edge	   *edges = &adjacency.edges[adjacency.starts[node]];
		int			count = adjacency.starts[node + 1] - adjacency.starts[node];

		sort_edges(edges, count);
		for (int i = 0; i < count; i++)
		{
			ints_add(page, edges[i].label);
			ints_add(page, edges[i].node);
		}
	}
	pack_page(packer, packer->edge_keys, ints_view(page), NULL);
}

void
pack_local_edges(Packer *packer, const Ints *triples)
{
	Ints		page = {0};

	pack_edge_page(packer, adjacency_of(triples, NODES_PER_PAGE, FORWARD), NODES_PER_PAGE, 0, &page);
}

void
pack_edges(Packer *packer)
{
	Ints		triples = {0};
	Ints		kinds = {0};
	Ints		page = {0};
	Adjacency	forward,
				backward;

	packer->size = NOTHING + 1;
	read_nodes(packer, 0, PG_INT32_MAX, &triples, &kinds);
	packer->flags = palloc0(packer->size);
	for (int i = 0; i < kinds.count; i += 2)
		packer->flags[kinds.items[i]] = kinds.items[i + 1];
	for (int i = 1; i < triples.count; i += 3)
		if (triples.items[i] < 0)
			packer->flags[relation_of_alone(triples.items[i])] |= FLAG_ALONE;
	link_to_thing(packer, &triples);
	forward = adjacency_of(&triples, packer->size, FORWARD);
	backward = adjacency_of(&triples, packer->size, BACKWARD);
	if (triples.items)
		pfree(triples.items);
	for (int32 first = 0; first < packer->size; first += NODES_PER_PAGE)
	{
		CHECK_FOR_INTERRUPTS();
		pack_edge_page(packer, forward, packer->size, first, &page);
		pack_edge_page(packer, backward, packer->size, first, &page);
	}
	free_adjacency(forward);
	free_adjacency(backward);
}

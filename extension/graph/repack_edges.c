/*
 * Packing again only the pages of edges that an edit touches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/pack.h"

typedef struct Edit
{
	Graph	   *old;
	Nodes		changed;
	Ints		triples;		/* the edges that the changed nodes have now, node by node */
	int32	   *starts;			/* where those of each begin, and one more */
} Edit;

static void
add_parents(const Edit *edit, int32 node, bool is_after, Ints *parents)
{
	int			position = is_after ? nodes_position(edit->changed, node) : -1;

	if (position >= 0)
	{
		for (int at = edit->starts[position]; at < edit->starts[position + 1]; at += 3)
			if (edit->triples.items[at + 1] == LABEL_IS_A)
				ints_add(parents, edit->triples.items[at + 2]);
	}
	else if (node < edit->old->size)
	{
		Edges		edges = edges_labelled(graph_edges(edit->old, node, FORWARD), LABEL_IS_A, LABEL_IS_A);

		for (const Edge *edge = edges.first; edge < edges.end; edge++)
			ints_add(parents, edge->node);
	}
}

static bool
is_on_cycle(const Edit *edit, int32 node, bool is_after)
{
	Ints		pending = {0};
	Bitmapset  *seen = NULL;
	bool		found = false;

	add_parents(edit, node, is_after, &pending);
	while (pending.count > 0 && !found)
	{
		int32		above = pending.items[--pending.count];

		CHECK_FOR_INTERRUPTS();
		found = above == node;
		if (!bms_is_member(above, seen))
			add_parents(edit, above, is_after, &pending);
		seen = bms_add_member(seen, above);
	}
	bms_free(seen);
	return found;
}

/* Reads the changed nodes, and puts those that have no parent under owl:Thing. */
static void
read_edit(Packer *packer, Edit *edit)
{
	Ints		kinds = {0};

	packer->size = edit->old->size;
	edit->starts = palloc0((edit->changed.count + 1) * sizeof(int32));
	for (int i = 0; i < edit->changed.count; i++)
	{
		int32		node = edit->changed.items[i];
		int			known = kinds.count;
		bool		needs_parent;

		read_nodes(packer, node, node, &edit->triples, &kinds);
		needs_parent = node != THING && kinds.count > known &&
			(kinds.items[known + 1] & (KIND_CLASS | KIND_INDIVIDUAL));
		for (int at = edit->starts[i]; at < edit->triples.count; at += 3)
			needs_parent &= edit->triples.items[at + 1] != LABEL_IS_A;
		if (needs_parent)
			add_triple(&edit->triples, node, LABEL_IS_A, THING);
		edit->starts[i + 1] = edit->triples.count;
	}

	packer->flags = memcpy(palloc0(packer->size), edit->old->flags, edit->old->size);
	for (int i = 0; i < edit->changed.count && edit->changed.items[i] < packer->size; i++)
		packer->flags[edit->changed.items[i]] &= FLAG_ALONE | FLAG_SHADOWED;
	for (int i = 0; i < kinds.count; i += 2)
		packer->flags[kinds.items[i]] |= kinds.items[i + 1];
}

static int
page_of(int32 node, Direction direction)
{
	return 2 * (node / NODES_PER_PAGE) + direction;
}

static Bitmapset *
touched_pages(const Edit *edit)
{
	Bitmapset  *pages = NULL;

	for (int i = 0; i < edit->changed.count; i++)
	{
		int32		node = edit->changed.items[i];
		Edges		edges = node < edit->old->size ? graph_edges(edit->old, node, FORWARD) : (Edges) {0};

		pages = bms_add_member(pages, page_of(node, FORWARD));
		for (const Edge *edge = edges.first; edge < edges.end; edge++)
			pages = bms_add_member(pages, page_of(edge->node, BACKWARD));
	}
	for (int at = 0; at < edit->triples.count; at += 3)
		pages = bms_add_member(pages, page_of(edit->triples.items[at + 2], BACKWARD));
	return pages;
}

static void
repack_page(Packer *packer, const Edit *edit, int32 first, Direction direction)
{
	int			here = direction == FORWARD ? 0 : 2;
	Ints		local = {0};

	CHECK_FOR_INTERRUPTS();
	for (int32 node = first; node < Min(first + NODES_PER_PAGE, edit->old->size); node++)
	{
		Edges		edges = graph_edges(edit->old, node, direction);

		for (const Edge *edge = edges.first; edge < edges.end; edge++)
			if (nodes_position(edit->changed, direction == FORWARD ? node : edge->node) < 0)
				add_triple(&local, node - first, edge->label, edge->node);
	}
	for (int at = 0; at < edit->triples.count; at += 3)
	{
		const int32 *triple = &edit->triples.items[at];

		if (triple[here] >= first && triple[here] < first + NODES_PER_PAGE)
			add_triple(&local, triple[here] - first, triple[1], triple[2 - here]);
	}
	pack_local_edges(packer, &local);
}

bool
repack_edges(Packer *packer, Graph *old, Nodes changed)
{
	Edit		edit = {old, changed};
	Bitmapset  *touched;

	read_edit(packer, &edit);

	/* Whether a cycle lies at the top is not a matter of the changed nodes alone. */
	for (int i = 0; i < changed.count; i++)
		if (is_on_cycle(&edit, changed.items[i], false) || is_on_cycle(&edit, changed.items[i], true))
			return false;

	touched = touched_pages(&edit);
	for (int32 first = 0; first < packer->size; first += NODES_PER_PAGE)
		for (int direction = FORWARD; direction <= BACKWARD; direction++)
			if (first >= old->size || bms_is_member(page_of(first, direction), touched))
				repack_page(packer, &edit, first, direction);
			else
				pack_keep(packer, packer->edge_keys, old->edge_keys[page_of(first, direction)]);
	return true;
}

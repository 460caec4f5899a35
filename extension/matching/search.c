/*
 * Breadth-first search through the product of the graph and an automaton.
 *
 * Arriving at a term costs one, and anything else nothing, so a distance is the same whichever end
 * the search starts from. Two kinds of edge are not stored: from owl:Nothing to everything, and from
 * each hidden node to owl:Thing.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "matching/search.h"

#define FIRST_CAPACITY 64

void
search_init(Search *search, Graph *graph, const Automaton *automaton, Direction direction)
{
	*search = (Search) {graph, automaton, direction, .capacity = FIRST_CAPACITY};

	/* A search among all kinds of node serves the logic, which no setting changes. */
	search->barred = automaton->start_kinds[FORWARD] == KIND_ANY ? 0 : FLAG_EXCLUDED;
	search->steps = palloc(FIRST_CAPACITY * sizeof(Step));
	search->slots = palloc0(2 * FIRST_CAPACITY * sizeof(int32));
	ints_grow(&search->current);
	ints_grow(&search->next);
}

static inline int32 *
slot_of(const Search *search, int32 node, int state)
{
	uint32		mask = 2 * search->capacity - 1;

	for (uint32 at = murmurhash32(node + state * 0x9E3779B9) & mask;; at = (at + 1) & mask)
	{
		int32	   *slot = &search->slots[at];

		if (*slot == 0 || (search->steps[*slot - 1].node == node && search->steps[*slot - 1].state == state))
			return slot;
	}
}

void
search_reset(Search *search)
{
	/* Emptied in reverse order, no slot cuts the way to one that is still to be found. */
	while (search->count > 0)
	{
		const Step *step = &search->steps[--search->count];

		*slot_of(search, step->node, step->state) = 0;
	}
	search->distance = search->current.count = search->next.count = 0;
}

/* The step, or -1. */
int
search_find(const Search *search, int32 node, int state)
{
	return *slot_of(search, node, state) - 1;
}

static void
grow(Search *search)
{
	Size		capacity = 4 * (Size) search->capacity;

	if (capacity * sizeof(Step) > MaxAllocSize)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("following this relation takes more than %d steps", search->capacity)));
	search->steps = repalloc(search->steps, capacity * sizeof(Step));
	search->capacity = capacity;
	pfree(search->slots);
	search->slots = MemoryContextAllocZero(GetMemoryChunkContext(search->steps), 2 * capacity * sizeof(int32));
	for (int i = 0; i < search->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		*slot_of(search, search->steps[i].node, search->steps[i].state) = i + 1;
	}
}

static inline void
visit(Search *search, int32 node, int state, int cost, int previous)
{
	int32	   *slot;

	if (unlikely(graph_is(search->graph, node, search->barred)))
		return;
	if (unlikely(search->count == search->capacity))
		grow(search);
	slot = slot_of(search, node, state);
	if (*slot == 0)
		*slot = ++search->count;
	else if (search->steps[*slot - 1].distance <= search->distance + cost)
		return;
	search->steps[*slot - 1] = (Step) {node, state, search->distance + cost, previous};
	ints_add(cost ? &search->next : &search->current, *slot - 1);
}

void
search_start_at(Search *search, int32 node, int state)
{
	visit(search, node, state, 0, -1);
}

static inline void
arrive(Search *search, int32 node, const Move *move, int previous)
{
	visit(search, node, move->state, graph_is(search->graph, node, KIND_TERM), previous);
}

static void
arrive_at_all(Search *search, int kinds, const Move *move, int previous)
{
	for (int32 node = 0; node < search->graph->size; node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (graph_is(search->graph, node, kinds))
			arrive(search, node, move, previous);
	}
}

static inline void
follow_hierarchy(Search *search, int32 node, const Move *move, int previous)
{
	Graph	   *graph = search->graph;
	bool		is_logical = move->kind == MOVE_SUBSUMED;
	int32		other_label = is_logical ? LABEL_UNDER : LABEL_BROADER;
	int			above_nothing = is_logical ? KIND_CLASS | KIND_INDIVIDUAL | KIND_HIDDEN : KIND_CLASS;
	Edges		edges = graph_edges(graph, node, move->along);

	for (const Edge *edge = edges.first; edge < edges.end && edge->label <= other_label; edge++)
		if (edge->label == LABEL_IS_A || edge->label == other_label)
			arrive(search, edge->node, move, previous);

	if (move->along == FORWARD)
	{
		if (node == NOTHING)
			arrive_at_all(search, above_nothing, move, previous);
		else if (is_logical && graph_is(graph, node, KIND_HIDDEN))
			arrive(search, THING, move, previous);
	}
	else
	{
		if (graph_is(graph, node, above_nothing))
			arrive(search, NOTHING, move, previous);
		if (is_logical && node == THING)
			arrive_at_all(search, KIND_HIDDEN, move, previous);
	}
}

static inline void
follow(Search *search, int32 node, const Move *move, int previous)
{
	Edges		edges;

	switch (move->kind)
	{
		case MOVE_IS_A:
		case MOVE_SUBSUMED:
			follow_hierarchy(search, node, move, previous);
			break;
		case MOVE_LABEL:
		case MOVE_LABEL_AWAY:
			edges = edges_labelled(graph_edges(search->graph, node, move->along), move->value, move->value);
			for (const Edge *edge = edges.first; edge < edges.end; edge++)
				if (edge->node != node || move->kind == MOVE_LABEL)
					arrive(search, edge->node, move, previous);
			break;
		case MOVE_LABELS:
			edges = graph_edges(search->graph, node, move->along);
			for (const Edge *edge = edges.first; edge < edges.end; edge++)
				if (edge->label >= 0 && bms_is_member(edge->label, move->labels))
					arrive(search, edge->node, move, previous);
			break;
		case MOVE_IF_KIND:
			if (graph_is(search->graph, node, move->value))
				visit(search, node, move->state, 0, previous);
			break;
		case MOVE_IF_NOTHING:
			if (node == NOTHING)
				visit(search, node, move->state, 0, previous);
			break;
		case MOVE_IF_ORDINARY:
			if (node > NOTHING)
				visit(search, node, move->state, 0, previous);
			break;
	}
}

void
search_advance(Search *search, int max_steps)
{
	List	   *moves = search->automaton->moves[search->direction];
	Ints		done;

	for (int i = 0; i < search->current.count && search->count <= max_steps; i++)
	{
		int			index = search->current.items[i];
		Step		step = search->steps[index];
		ListCell   *cell;

		CHECK_FOR_INTERRUPTS();
		if (step.distance == search->distance)
			foreach(cell, (List *) list_nth(moves, step.state))
				follow(search, step.node, lfirst(cell), index);
	}
	done = search->current;
	search->current = search->next;
	search->next = done;
	search->next.count = 0;
	search->distance++;
}

bool
search_run(Search *search, Nodes starts, int max_steps)
{
	for (int i = 0; i < starts.count; i++)
		if (graph_is(search->graph, starts.items[i], search->automaton->start_kinds[search->direction]))
			search_start_at(search, starts.items[i], search->automaton->start[search->direction]);
	while (search->current.count > 0 && search->count <= max_steps)
		search_advance(search, max_steps);
	return search->count <= max_steps;
}

bool
search_accepts(const Search *search, const Step *step)
{
	Direction	back = opposite(search->direction);

	return step->state == search->automaton->start[back] &&
		graph_is(search->graph, step->node, search->automaton->start_kinds[back]);
}

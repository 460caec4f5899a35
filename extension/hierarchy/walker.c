/*
 * Following one relation from many terms in turn.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "hierarchy/walker.h"

#define ST_SORT sort_relatives
#define ST_ELEMENT_TYPE Relative
#define ST_COMPARE(a, b) ((a)->term != (b)->term ? (a)->term - (b)->term : (a)->distance - (b)->distance)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

Walker *
walker_new(MemoryContext memory)
{
	Walker	   *walker = MemoryContextAllocZero(memory, sizeof(Walker));

	graph_handle_init(&walker->handle, memory);
	walker->memory = AllocSetContextCreate(memory, "ont walker", ALLOCSET_DEFAULT_SIZES);
	return walker;
}

static void
compile(Walker *walker, Word relation)
{
	const Expression *expression = expression_parse(walker->graph, relation);
	MemoryContext outer = MemoryContextSwitchTo(walker->memory);

	walker->pattern = pattern_compile(walker->graph, expression);
	walker->is_subsumption = expression->kind == EXPRESSION_NAME && expression->relations.items[0] == RELATION_IS_A;
	for (int direction = FORWARD; direction <= BACKWARD && walker->pattern->automaton; direction++)
		search_init(&walker->searches[direction], walker->graph, walker->pattern->automaton, direction);
	walker->capacity = 64;
	walker->found = palloc(walker->capacity * sizeof(Relative));
	walker->relation = keep_word(relation, walker->memory);
	MemoryContextSwitchTo(outer);
}

void
walker_open(Walker *walker, Word relation, Word ontology)
{
	if (walker->relation && graph_handle_is_current(&walker->handle) &&
		word_equal(word_of_string(walker->graph->name), ontology) &&
		word_equal(word_of_text(walker->relation), relation))
		return;

	/* Cleared first, so that an error leaves nothing that looks valid. */
	walker->relation = NULL;
	MemoryContextReset(walker->memory);
	graph_handle_open(&walker->handle, ontology);
	walker->graph = walker->handle.graph;
	compile(walker, relation);
}

Walker *
walker_for_call(FunctionCallInfo fcinfo, Word relation, Word ontology)
{
	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = walker_new(fcinfo->flinfo->fn_mcxt);
	walker_open(fcinfo->flinfo->fn_extra, relation, ontology);
	return fcinfo->flinfo->fn_extra;
}

static inline void
note(Walker *walker, int32 node, int32 distance)
{
	if (unlikely(walker->count == walker->capacity))
	{
		walker->found = repalloc(walker->found, 2 * walker->capacity * sizeof(Relative));
		walker->capacity *= 2;
	}
	walker->found[walker->count++] = (Relative) {node, distance};
}

/* Notes the listed nodes that the relation leads to. */
static void
search_from(Walker *walker, Nodes starts, Direction direction)
{
	Search	   *search = &walker->searches[direction];

	walker->count = 0;
	if (walker->pattern->kind != PATTERN_AUTOMATON)
	{
		Reach	   *reach = reach_from(walker->graph, walker->pattern, direction, starts, NO_LIMIT);

		for (int i = 0; i < reach->nodes.count; i++)
			if (is_listed(walker->graph, reach->nodes.items[i]))
				note(walker, reach->nodes.items[i], reach_distance_at(reach, i));
		if (reach->distances)
			pfree(reach->distances);
		pfree(reach);
		return;
	}
	search_reset(search);
	search_run(search, starts, NO_LIMIT);
	for (const Step *step = search->steps; step < search->steps + search->count; step++)
		if (search_accepts(search, step) && is_listed(walker->graph, step->node))
			note(walker, step->node, step->distance);
}

/* Keeps the least distance of each term. `has_repeats` says that a node may be there twice. */
static void
merge_twins(Walker *walker, bool has_repeats)
{
	Relative   *found = walker->found;
	int			kept = 0;

	for (int i = 0; i < walker->count; i++)
	{
		int32		term = first_twin(walker->graph, found[i].term);

		CHECK_FOR_INTERRUPTS();
		has_repeats |= term != found[i].term;
		found[i].term = term;
	}
	if (!has_repeats)
		return;
	sort_relatives(found, walker->count);
	for (int i = 0; i < walker->count; i++)
		if (kept == 0 || found[i].term != found[kept - 1].term)
			found[kept++] = found[i];
	walker->count = kept;
}

void
walk_pairs(Walker *walker, int32 term, Direction direction)
{
	Twins		twins = twins_of(walker->graph, term);

	/* A property comes last. */
	twins.count -= !is_listed(walker->graph, twins.nodes[twins.count - 1]);
	search_from(walker, (Nodes) {twins.nodes, twins.count}, direction);
	merge_twins(walker, false);
}

void
walk_ancestors(Walker *walker, Nodes terms)
{
	Ints		several = {0};
	Twins		twins = {0};
	bool		has_repeats = false;

	for (int i = 0; i < terms.count; i++)
	{
		twins = twins_of(walker->graph, terms.items[i]);
		for (int j = 0; j < twins.count && terms.count > 1; j++)
			ints_add(&several, twins.nodes[j]);
	}
	search_from(walker, terms.count > 1 ? ints_view(&several) : (Nodes) {twins.nodes, twins.count}, FORWARD);
	for (int i = 0; i < terms.count; i++)
		if (!walker->is_subsumption || !is_listed(walker->graph, terms.items[i]))
		{
			note(walker, terms.items[i], 0);
			has_repeats = true;
		}
	merge_twins(walker, has_repeats);
}

void
walker_terms(const Walker *walker, Ints *terms)
{
	terms->count = 0;
	for (int i = 0; i < walker->count; i++)
		ints_add(terms, walker->found[i].term);
	ints_sort_unique(terms);
}

static void
nodes_to_terms(Graph *graph, Ints *nodes)
{
	int			kept = 0;

	for (int i = 0; i < nodes->count; i++)
		if (!graph_is(graph, nodes->items[i], FLAG_EXCLUDED))
			nodes->items[kept++] = first_twin(graph, nodes->items[i]);
	nodes->count = kept;
	ints_sort_unique(nodes);
}

void
terms_of_argument(FunctionCallInfo fcinfo, int position, Graph *graph, ValueType *type, Ints *terms)
{
	value_nodes(graph, type, PG_GETARG_DATUM(position), terms);
	if (get_fn_expr_arg_stable(fcinfo->flinfo, position))
		value_warn_of_names(graph, type, PG_GETARG_DATUM(position), ints_view(terms));
	nodes_to_terms(graph, terms);
}

List *
terms_of_names(Graph *graph, ArrayType *names)
{
	List	   *all = NIL;
	ValueType	type;
	Datum	   *elements;
	int			count;

	value_type_init(&type, TEXTARRAYOID);
	count = value_elements(&type, PointerGetDatum(names), &elements);
	value_type_init(&type, TEXTOID);
	for (int i = 0; i < count; i++)
	{
		Ints	   *terms = palloc0(sizeof(Ints));

		value_nodes(graph, &type, elements[i], terms);
		value_warn_of_names(graph, &type, elements[i], ints_view(terms));
		nodes_to_terms(graph, terms);
		all = lappend(all, terms);
	}
	return all;
}

/*
 * Deciding, row after row, how far apart two terms are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "matching/matcher.h"

/* Until then each row searches from its own term, which for a few rows reads far less. */
#define CALLS_BEFORE_SET 64

const Signature related_signature = {.terms = {0, 2}, .relation = 1, .ontology = 3};
const Signature under_signature = {.terms = {0, 1}, .relation = -1, .kinds = KIND_CLASS, .ontology = 2};

/* The higher, the less often the value changes. */
static int
steadiness(Node *argument)
{
	argument = strip_implicit_coercions(argument);
	if (IsA(argument, Const))
		return 3;
	if (IsA(argument, Param) && ((Param *) argument)->paramkind == PARAM_EXTERN)
		return 2;
	return !contain_var_clause(argument);
}

Direction
matcher_direction(const Signature *signature, List *arguments)
{
	if (signature->terms[FORWARD] < 0 || signature->relation < 0)
		return BACKWARD;
	if (signature->terms[BACKWARD] < 0)
		return FORWARD;
	return steadiness(list_nth(arguments, signature->terms[FORWARD])) >
		steadiness(list_nth(arguments, signature->terms[BACKWARD])) ? FORWARD : BACKWARD;
}

static bool
is_literal(List *arguments, int position)
{
	return position < 0 || IsA(list_nth(arguments, position), Const);
}

Matcher *
matcher_new(const Signature *signature, List *arguments, Direction direction, MemoryContext memory)
{
	MemoryContext outer = MemoryContextSwitchTo(memory);
	Matcher    *matcher = palloc0(sizeof(Matcher));

	graph_handle_init(&matcher->handle, memory);
	initStringInfo(&matcher->ontology);
	initStringInfo(&matcher->relation);
	initStringInfo(&matcher->anchor_bytes);
	ints_grow(&matcher->anchor);
	MemoryContextSwitchTo(outer);

	matcher->signature = signature;
	matcher->direction = direction;
	matcher->probed = signature->terms[opposite(direction)];
	matcher->is_fixed = is_literal(arguments, signature->ontology) &&
		is_literal(arguments, signature->relation) && is_literal(arguments, signature->terms[direction]);
	for (int side = FORWARD; side <= BACKWARD; side++)
		if (signature->terms[side] >= 0)
		{
			Node	   *term = list_nth(arguments, signature->terms[side]);

			value_type_init(&matcher->types[side], exprType(term));
			matcher->is_constant[side] = signature->kinds == 0 && steadiness(term) >= 2;
		}
	matcher->probes_column = !matcher->types[opposite(direction)].is_array &&
		!matcher->is_constant[opposite(direction)];
	return matcher;
}

static bool
is_remembered(const StringInfoData *kept, Word value)
{
	return word_equal((Word) {kept->data, kept->len}, value);
}

static void
remember(StringInfo kept, Word value)
{
	resetStringInfo(kept);
	appendBinaryStringInfo(kept, value.data, value.length);
}

void
known_nodes(Graph *graph, ArrayType *array, Ints *nodes)
{
	Nodes		given = nodes_of_array(array);

	for (int i = 0; i < given.count; i++)
		if (graph_has(graph, given.items[i]))
			ints_add(nodes, given.items[i]);
	ints_sort_unique(nodes);
}

void
matcher_open(Matcher *matcher, const NullableDatum *arguments)
{
	const Signature *signature = matcher->signature;
	Word		ontology = word_of_text(DatumGetTextPP(arguments[signature->ontology].value));
	Word		relation = word_of_string("");
	bool		is_current = graph_handle_is_current(&matcher->handle) && is_remembered(&matcher->ontology, ontology);

	if (signature->relation >= 0)
		relation = word_of_text(DatumGetTextPP(arguments[signature->relation].value));
	if (is_current && matcher->pattern && is_remembered(&matcher->relation, relation))
		return;

	/* Cleared first, so that an error leaves nothing that looks valid. */
	matcher->pattern = NULL;
	matcher->has_anchor = false;
	matcher->reach = NULL;
	if (!is_current)
	{
		graph_handle_open(&matcher->handle, ontology);
		remember(&matcher->ontology, ontology);
		sets_trim(matcher->handle.graph);
	}
	remember(&matcher->relation, relation);
	matcher->pattern = signature->relation >= 0 ? cached_relation(matcher->handle.graph, relation) :
		cached_subsumption(matcher->handle.graph, signature->kinds);
}

void
matcher_update(Matcher *matcher, const NullableDatum *arguments)
{
	ValueType  *type = &matcher->types[matcher->direction];
	const Datum *anchor = &arguments[matcher->signature->terms[matcher->direction]].value;
	Word		bytes = value_bytes(type, anchor);
	bool		is_first;

	matcher_open(matcher, arguments);
	if (matcher->has_anchor && is_remembered(&matcher->anchor_bytes, bytes))
		return;
	is_first = !matcher->has_anchor;
	matcher->has_anchor = false;
	matcher->reach = NULL;
	matcher->probes_lexicon = false;
	matcher->calls = 0;
	matcher->anchor.count = 0;
	if (matcher->signature->relation >= 0)
		value_nodes(matcher->handle.graph, type, *anchor, &matcher->anchor);
	else
		known_nodes(matcher->handle.graph, DatumGetArrayTypeP(*anchor), &matcher->anchor);
	if (matcher->is_constant[matcher->direction])
		value_warn_of_names(matcher->handle.graph, type, *anchor, ints_view(&matcher->anchor));
	remember(&matcher->anchor_bytes, bytes);
	if (is_first)
		matcher_reach(matcher, 0);
	matcher->has_anchor = true;
}

Matcher *
matcher_start_call(FunctionCallInfo fcinfo, const Signature *signature)
{
	FmgrInfo   *function = fcinfo->flinfo;

	if (function->fn_extra == NULL)
	{
		List	   *arguments;

		if (function->fn_expr == NULL || !IsA(function->fn_expr, FuncExpr))
			elog(ERROR, "could not determine the types of the terms");
		arguments = ((FuncExpr *) function->fn_expr)->args;
		function->fn_extra = matcher_new(signature, arguments, matcher_direction(signature, arguments),
										 function->fn_mcxt);
	}
	matcher_update(function->fn_extra, fcinfo->args);
	return function->fn_extra;
}

Reach *
matcher_reach(Matcher *matcher, int max_steps)
{
	if (matcher->reach == NULL)
		matcher->reach = cached_reach(matcher->handle.graph, matcher->pattern, matcher->direction,
									  ints_view(&matcher->anchor), max_steps);
	return matcher->reach;
}

static void
add_name(const text *name, int32 node, void *state)
{
	Reach	   *reach = state;
	int32		distance = reach_distance(reach, node);
	NameSlot   *slot = name_table_add(reach->names, name, distance);

	slot->value = Min(slot->value, distance);
	CHECK_FOR_INTERRUPTS();
}

/* The table joins the set only when it is whole, since an error may come between. */
static void
add_names(Graph *graph, Reach *reach)
{
	Reach		draft = *reach;

	draft.names = MemoryContextAlloc(sets_memory(graph), sizeof(NameTable));
	name_table_init(draft.names, 4 * reach->nodes.count, sets_memory(graph));
	graph_each_name(graph, reach->nodes, NULL, add_name, &draft);
	reach->names = draft.names;
	sets_note_growth(graph);
}

int32
matcher_distance_to_nodes(Matcher *matcher, Nodes nodes)
{
	Direction	back = opposite(matcher->direction);
	uint32		least = UNRELATED;

	if (++matcher->calls >= CALLS_BEFORE_SET || matcher->direction == matcher->pattern->narrow)
		matcher_reach(matcher, NO_LIMIT);
	if (matcher->reach)
		return reach_nearest(matcher->reach, nodes);
	for (int i = 0; i < nodes.count && matcher->anchor.count > 0; i++)
	{
		Reach	   *reach = cached_reach(matcher->handle.graph, matcher->pattern, back,
										 one_node(&nodes.items[i]), NO_LIMIT);
		uint32		distance = reach_nearest(reach, ints_view(&matcher->anchor));

		least = Min(least, distance);
		CHECK_FOR_INTERRUPTS();
	}
	return least;
}

int32
matcher_distance_in_general(Matcher *matcher, Datum value)
{
	Graph	   *graph = matcher->handle.graph;
	Direction	side = opposite(matcher->direction);
	ValueType  *type = &matcher->types[side];
	Reach	   *reach = matcher->reach;
	Ints		several = {0};
	int32		room;
	Nodes		nodes;

	if (type->is_array)
	{
		value_nodes(graph, type, value, &several);
		nodes = ints_view(&several);
	}
	else
	{
		nodes = lexicon_find(graph, value_name(type, value), &room);
		if (reach && graph->folding)
		{
			if (!reach->folded && codes_pay_off(reach->nodes.count, matcher->calls))
				add_folded_names(graph, reach);
		}
		else if (reach && value_is_integer(type))
		{
			if (!reach->codes && codes_pay_off(reach->nodes.count, matcher->calls))
				reach->codes = code_table_of(graph, reach);
		}
		else if (reach && !reach->names && names_pay_off(graph, reach->nodes.count, matcher->calls))
			add_names(graph, reach);
		else if (reach)
			matcher->probes_lexicon = !is_small_set(graph, reach->nodes.count);
	}
	if (matcher->is_constant[side])
		value_warn_of_names(graph, type, value, nodes);
	return matcher_distance_to_nodes(matcher, nodes);
}

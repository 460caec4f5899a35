/*
 * Compiling a relation expression. Each part becomes moves between two given states, and uses
 * states of its own in between, so that parts side by side are alternatives.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/roles.h"
#include "matching/pattern.h"

/* Up to so many labels are each looked up among a node's edges. More are tested as one set. */
#define FEW_LABELS 64

typedef struct Builder
{
	Graph	   *graph;
	Automaton  *automaton;

	/* Inside a repetition that builds is_a apart from its other steps: the ways that is_a is read. */
	bool	   *deferred;
} Builder;

static void build(Builder *builder, const Expression *expression, int from, int to, Direction along);

static int
add_state(Automaton *automaton)
{
	automaton->moves[FORWARD] = lappend(automaton->moves[FORWARD], NIL);
	automaton->moves[BACKWARD] = lappend(automaton->moves[BACKWARD], NIL);
	return list_length(automaton->moves[FORWARD]) - 1;
}

static void
attach(List *moves, int from, Move move)
{
	ListCell   *cell = list_nth_cell(moves, from);

	lfirst(cell) = lappend(lfirst(cell), memcpy(palloc(sizeof(Move)), &move, sizeof(Move)));
}

/* Adds a move of a relation. Where the relation is inverted, its moves run from `to` to `from`. */
static void
add_move(Automaton *automaton, int from, int to, Direction along, Move move)
{
	move.along = FORWARD;
	move.state = to;
	attach(automaton->moves[along], from, move);
	move.along = BACKWARD;
	move.state = from;
	attach(automaton->moves[opposite(along)], to, move);
}

static Move
if_kind(int kinds)
{
	return (Move) {.kind = MOVE_IF_KIND, .value = kinds};
}

static Move
labelled(int32 label)
{
	return (Move) {.kind = MOVE_LABEL, .value = label};
}

/* An is_a edge that holds of its node alone may only come first on the way up. */
static void
add_start_alone(Automaton *automaton, int from, int to, Direction along)
{
	add_move(automaton, from, to, along, if_kind(KIND_ANY));
	add_move(automaton, from, to, along, labelled(LABEL_IS_A_ALONE));
}

/* Returns the state by which to enter one that loops up the hierarchy. */
static int
entrance(Builder *builder, int state, Direction along)
{
	int			before;

	if (!graph_is(builder->graph, RELATION_IS_A, FLAG_ALONE))
		return state;
	before = add_state(builder->automaton);
	add_start_alone(builder->automaton, before, state, along);
	return before;
}

/* Adds the moves from `start` on that join the same two states, and returns where they end. */
static int
add_parallel_moves(Automaton *automaton, Nodes moves, int start, int first, const int *entrances, Direction along)
{
	int			from = moves.items[start];
	int			to = moves.items[start + 2];
	int			end = start;
	Move		any = {MOVE_LABELS};

	CHECK_FOR_INTERRUPTS();
	while (end < moves.count && moves.items[end] == from && moves.items[end + 2] == to)
		end += 3;
	if (end - start <= 3 * FEW_LABELS)
		for (int i = start; i < end; i += 3)
			add_move(automaton, first + from, entrances[to], along, labelled(moves.items[i + 1]));
	else
	{
		for (int i = end - 3; i >= start; i -= 3)
			any.labels = bms_add_member(any.labels, moves.items[i + 1]);
		add_move(automaton, first + from, entrances[to], along, any);
	}
	return end;
}

/*
 * The role's own automaton, where any number of subsumptions may come before and after each edge.
 * An unsatisfiable class has every role.
 */
static void
build_role(Builder *builder, const Role *role, int from, int from_kinds, int to, int to_kinds,
		   Direction along)
{
	Automaton  *automaton = builder->automaton;
	int			first = list_length(automaton->moves[FORWARD]);
	int			highest = 0;
	int		   *entrances;

	for (int i = 0; i < role->moves.count; i += 3)
		highest = Max(highest, Max(role->moves.items[i], role->moves.items[i + 2]));
	for (int i = 0; i <= highest; i++)
	{
		int			state = add_state(automaton);

		add_move(automaton, state, state, along, (Move) {MOVE_SUBSUMED});
	}
	entrances = palloc((highest + 1) * sizeof(int));
	for (int i = 0; i <= highest; i++)
		entrances[i] = entrance(builder, first + i, along);
	add_move(automaton, from, entrances[0], along, if_kind(from_kinds));
	for (int i = 0; i < role->moves.count;)
		i = add_parallel_moves(automaton, role->moves, i, first, entrances, along);
	for (int i = 0; i < role->finals.count; i++)
		if (role->finals.items[i] <= highest)
		{
			add_move(automaton, first + role->finals.items[i], to, along, if_kind(to_kinds));
			add_move(automaton, first, first + role->finals.items[i], along, (Move) {MOVE_IF_NOTHING});
		}
	if (role->reflexive)
		add_move(automaton, first, to, along, if_kind(to_kinds));
}

static void
build_is_a(Builder *builder, int from, int to, Direction along)
{
	Automaton  *automaton = builder->automaton;
	int			state = add_state(automaton);

	add_move(automaton, from, entrance(builder, state, along), along, if_kind(KIND_TERM));
	add_move(automaton, state, state, along, (Move) {MOVE_IS_A});
	add_move(automaton, state, to, along, if_kind(KIND_TERM));
}

/* One edge that nothing inherits. A term that maps to itself must not thereby start is_a afresh. */
static void
build_edge_alone(Builder *builder, int32 property, int from, int to, Direction along)
{
	Move		move = {builder->deferred ? MOVE_LABEL_AWAY : MOVE_LABEL, label_alone(property)};

	if (graph_is(builder->graph, property, FLAG_ALONE))
		add_move(builder->automaton, from, to, along, move);
}

static void
build_relation(Builder *builder, int32 relation, int from, int to, Direction along)
{
	Automaton  *automaton = builder->automaton;
	Role		role;

	if (relation == RELATION_IS_A && builder->deferred)
		builder->deferred[along] = true;
	else if (relation == RELATION_IS_A)
		build_is_a(builder, from, to, along);
	else if (relation == RELATION_REPLACED_BY)
	{
		int			state = add_state(automaton);
		Move		step = labelled(LABEL_REPLACED_BY);

		add_move(automaton, from, state, along, step);
		add_move(automaton, state, state, along, step);
		add_move(automaton, state, to, along, if_kind(KIND_TERM));
	}
	else if (graph_role(builder->graph, 2 * relation, &role))
	{
		/* An individual is related to individuals, and not also to all of their classes. */
		build_role(builder, &role, from, KIND_INDIVIDUAL, to, KIND_INDIVIDUAL, along);
		build_role(builder, &role, from, KIND_CLASS, to, KIND_CLASS | KIND_INDIVIDUAL, along);
		build_edge_alone(builder, relation, from, to, along);
	}
}

Bitmapset *
relations_in(Graph *graph, const Expression *expression)
{
	Bitmapset  *set = NULL;
	ListCell   *cell;

	for (int i = 0; i < expression->relations.count; i++)
		set = bms_add_member(set, expression->relations.items[i]);
	foreach(cell, expression->operands)
	{
		Bitmapset  *operand = relations_in(graph, lfirst(cell));

		if (expression->kind == EXPRESSION_AND && foreach_current_index(cell) > 0)
			set = bms_int_members(set, operand);
		else
			set = bms_join(set, operand);
	}
	if (expression->kind == EXPRESSION_NOT)
	{
		Bitmapset  *others = NULL;

		for (int32 node = graph->size - 1; node >= 0; node--)
			if ((node <= NOTHING || graph_is(graph, node, KIND_PROPERTY)) && !bms_is_member(node, set))
				others = bms_add_member(others, node);
		return others;
	}
	return set;
}

/* The relations' own labels, and each inverse that is under some of them and under no others. */
static Bitmapset *
labels_among(Graph *graph, const Bitmapset *relations)
{
	RoleHierarchy *hierarchy = role_hierarchy_read(graph->edition);
	Ints		own = {0};
	Ints		others = {0};
	Ints		under_own,
				under_others;
	Bitmapset  *labels = NULL;

	for (int i = 0; i < hierarchy->labels.count; i++)
	{
		int32		label = hierarchy->labels.items[i];

		if (label % 2 == 0)
			ints_add(bms_is_member(label / 2, relations) ? &own : &others, label);
	}
	under_own = roles_reached(hierarchy, ints_view(&own), BACKWARD);
	under_others = roles_reached(hierarchy, ints_view(&others), BACKWARD);
	for (int i = under_own.count - 1; i >= 0; i--)
	{
		int32		label = under_own.items[i];

		if (label % 2 == 0 ? bms_is_member(label / 2, relations) : nodes_position(ints_view(&under_others), label) < 0)
			labels = bms_add_member(labels, label);
	}
	return labels;
}

/* One edge of any of the relations. A definition puts hidden nodes before and after its edge. */
static void
build_any_edge(Builder *builder, const Bitmapset *relations, int from, int to, Direction along)
{
	Automaton  *automaton = builder->automaton;
	Move		edge = {.kind = MOVE_LABELS, .labels = labels_among(builder->graph, relations)};
	int			before = add_state(automaton);
	int			lifted = add_state(automaton);
	int			after = add_state(automaton);
	int			hidden = add_state(automaton);

	add_move(automaton, from, before, along, if_kind(KIND_TERM));
	add_move(automaton, before, lifted, along, labelled(LABEL_UNDER));
	add_move(automaton, lifted, before, along, if_kind(KIND_HIDDEN));
	add_move(automaton, before, after, along, edge);
	add_move(automaton, after, hidden, along, if_kind(KIND_HIDDEN));
	add_move(automaton, hidden, after, along, labelled(LABEL_UNDER));
	add_move(automaton, after, to, along, if_kind(KIND_TERM));

	for (int32 relation = RELATION_IS_A; relation <= RELATION_REPLACED_BY; relation++)
		if (bms_is_member(relation, relations))
			build_relation(builder, relation, from, to, along);
	for (int32 property = RELATION_REPLACED_BY; (property = bms_next_member(relations, property)) >= 0;)
		build_edge_alone(builder, property, from, to, along);
}

static void
build_alternatives(Builder *builder, const Expression *expression, int from, int to, Direction along)
{
	ListCell   *cell;

	if (expression->kind == EXPRESSION_NOT)
		build_any_edge(builder, relations_in(builder->graph, expression), from, to, along);
	else
		foreach(cell, expression->operands)
			build(builder, lfirst(cell), from, to, along);
}

/* One or more steps. A path does not turn round at owl:Thing, which would relate everything. */
static void
build_repetition(Builder *builder, const Expression *expression, int from, int to, Direction along)
{
	Automaton  *automaton = builder->automaton;
	int			before = add_state(automaton);
	int			after = add_state(automaton);

	add_move(automaton, from, before, along, if_kind(KIND_TERM));
	add_move(automaton, after, before, along, (Move) {MOVE_IF_ORDINARY});
	add_move(automaton, after, to, along, if_kind(KIND_TERM));
	build_alternatives(builder, expression, before, after, along);
}

/* The same where is_a is not transitive, and so may not follow itself. */
static void
build_alternation(Builder *builder, const Expression *expression, int from, int to, Direction along)
{
	Automaton  *automaton = builder->automaton;
	bool		ways[2] = {false, false};
	int			befores[3];		/* of is_a each way, and of the other steps */
	int			afters[3];

	for (int i = 0; i < lengthof(befores); i++)
	{
		add_move(automaton, from, befores[i] = add_state(automaton), along, if_kind(KIND_TERM));
		add_move(automaton, afters[i] = add_state(automaton), to, along, if_kind(KIND_TERM));
	}
	builder->deferred = ways;
	build_alternatives(builder, expression, befores[2], afters[2], along);
	builder->deferred = NULL;
	if (ways[along])
		build_is_a(builder, befores[0], afters[0], along);
	if (ways[opposite(along)])
		build_is_a(builder, afters[1], befores[1], opposite(along));
	for (int i = 0; i < lengthof(afters); i++)
		for (int j = 0; j < lengthof(befores); j++)
			if (i != j || i == 2)
				add_move(automaton, afters[i], befores[j], along, (Move) {MOVE_IF_ORDINARY});
}

static void
build(Builder *builder, const Expression *expression, int from, int to, Direction along)
{
	ListCell   *cell;

	CHECK_FOR_INTERRUPTS();
	switch (expression->kind)
	{
		case EXPRESSION_NAME:
			for (int i = 0; i < expression->relations.count; i++)
				build_relation(builder, expression->relations.items[i], from, to, along);
			break;
		case EXPRESSION_INVERSE:
			build(builder, linitial(expression->operands), to, from, opposite(along));
			break;
		case EXPRESSION_AND:
			foreach(cell, expression->operands)
				build(builder, lfirst(cell), from, to, along);
			break;
		case EXPRESSION_NOT:
		case EXPRESSION_OR:
			if (builder->deferred)
				build_alternatives(builder, expression, from, to, along);
			else if (graph_is(builder->graph, RELATION_IS_A, FLAG_ALONE) &&
					 bms_is_member(RELATION_IS_A, relations_in(builder->graph, expression)))
				build_alternation(builder, expression, from, to, along);
			else
				build_repetition(builder, expression, from, to, along);
			break;
	}
}

/* Any number of steps of one kind. A single state makes the commonest searches the quickest. */
static Automaton *
loop_automaton(MoveKind kind, Direction along, int from_kinds, int to_kinds, bool starts_alone)
{
	Automaton  *automaton = palloc0(sizeof(Automaton));
	int			state = add_state(automaton);

	add_move(automaton, state, state, along, (Move) {kind});
	if (starts_alone)
		add_start_alone(automaton, automaton->start[along] = add_state(automaton), state, along);
	automaton->start_kinds[along] = from_kinds;
	automaton->start_kinds[opposite(along)] = to_kinds;
	return automaton;
}

static Automaton *
automaton_of(Graph *graph, const Expression *expression, Direction along)
{
	Builder		builder = {graph, palloc0(sizeof(Automaton))};
	int			from = add_state(builder.automaton);
	int			to = add_state(builder.automaton);

	if (expression->kind == EXPRESSION_NAME && expression->relations.items[0] == RELATION_IS_A)
		return loop_automaton(MOVE_IS_A, along, KIND_TERM, KIND_TERM, graph_is(graph, RELATION_IS_A, FLAG_ALONE));
	builder.automaton->start[along] = from;
	builder.automaton->start[opposite(along)] = to;
	builder.automaton->start_kinds[FORWARD] = builder.automaton->start_kinds[BACKWARD] = KIND_TERM;
	build(&builder, expression, from, to, along);
	return builder.automaton;
}

static bool
has_and(const Expression *expression)
{
	ListCell   *cell;

	if (expression->kind == EXPRESSION_AND || expression->kind == EXPRESSION_NOT)
		return expression->kind == EXPRESSION_AND;
	foreach(cell, expression->operands)
		if (has_and(lfirst(cell)))
			return true;
	return false;
}

static Pattern *
compile(Graph *graph, const Expression *expression, Direction along)
{
	Pattern    *pattern;
	bool		has_paths = true;
	ListCell   *cell;

	if (expression->kind == EXPRESSION_INVERSE)
		return compile(graph, linitial(expression->operands), opposite(along));
	pattern = palloc0(sizeof(Pattern));
	pattern->narrow = along;
	if (has_and(expression))
	{
		pattern->kind = expression->kind == EXPRESSION_AND ? PATTERN_ALL_OF : PATTERN_CHAIN_OF;
		has_paths = pattern->kind == PATTERN_ALL_OF;
		foreach(cell, expression->operands)
		{
			Pattern    *part = compile(graph, lfirst(cell), along);

			pattern->parts = lappend(pattern->parts, part);
			has_paths &= part->automaton != NULL;
		}
	}
	if (has_paths)
		pattern->automaton = automaton_of(graph, expression, along);
	return pattern;
}

Pattern *
pattern_compile(Graph *graph, const Expression *expression)
{
	return compile(graph, expression, FORWARD);
}

Pattern *
pattern_subsumption(int kinds, bool starts_alone)
{
	Pattern    *pattern = palloc0(sizeof(Pattern));

	pattern->automaton = loop_automaton(MOVE_SUBSUMED, FORWARD, kinds, KIND_ANY, starts_alone);
	return pattern;
}

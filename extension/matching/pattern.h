/*
 * Relation expressions, and the automata that they compile to.
 */
#ifndef ONT_PATTERN_H
#define ONT_PATTERN_H

#include "nodes/bitmapset.h"
#include "nodes/pg_list.h"

#include "graph/graph.h"

/* The built-in relations take the numbers of the two nodes that cannot be properties. */
#define RELATION_IS_A THING
#define RELATION_REPLACED_BY NOTHING

typedef enum ExpressionKind
{
	EXPRESSION_NAME,
	EXPRESSION_INVERSE,
	EXPRESSION_NOT,
	EXPRESSION_AND,
	EXPRESSION_OR
} ExpressionKind;

typedef struct Expression
{
	ExpressionKind kind;
	Nodes		relations;		/* those that a name names */
	List	   *operands;
	Word		source;			/* what was parsed, less any parentheses round it */
} Expression;

extern Expression *expression_parse(Graph *graph, Word source);
extern Expression *expression_of_relation(int32 relation);

/* Whether the text has an operator, and is not a relation's name. */
extern bool expression_is_compound(Graph *graph, Word source);

/* The expression as a set of relations, which is how NOT reads its operand. */
extern Bitmapset *relations_in(Graph *graph, const Expression *expression);

typedef enum MoveKind
{
	/* These follow an edge. */
	MOVE_LABEL,
	MOVE_LABEL_AWAY,			/* the same, but not from a node to itself */
	MOVE_LABELS,
	MOVE_IS_A,					/* is_a or broader */
	MOVE_SUBSUMED,				/* is_a or under */

	/* These stay at the node, if it passes. */
	MOVE_IF_KIND,
	MOVE_IF_NOTHING,
	MOVE_IF_ORDINARY			/* neither owl:Thing nor owl:Nothing */
} MoveKind;

typedef struct Move
{
	MoveKind	kind;
	int32		value;			/* the label, or the kinds */
	Bitmapset  *labels;
	Direction	along;			/* which way the edge is followed */
	int			state;			/* where it leads */
} Move;

/* Everything is indexed by the direction of the search. It ends where the opposite one starts. */
typedef struct Automaton
{
	int			start[2];
	int			start_kinds[2];
	List	   *moves[2];		/* for each state, a List of Move */
} Automaton;

typedef enum PatternKind
{
	PATTERN_AUTOMATON,
	PATTERN_ALL_OF,				/* every part holds */
	PATTERN_CHAIN_OF			/* a chain of pairs for which some part holds */
} PatternKind;

/* A compiled relation. No automaton can say AND, so that is worked out from the parts' results. */
typedef struct Pattern
{
	PatternKind kind;
	List	   *parts;

	/* For PATTERN_ALL_OF it accepts the paths of any part. NULL if an AND lies within an OR. */
	Automaton  *automaton;

	/* The direction in which a search is likely to find less: upwards, in a hierarchy. */
	Direction	narrow;
} Pattern;

extern Pattern *pattern_compile(Graph *graph, const Expression *expression);

/* Logical subsumption, from nodes of these kinds to any node, after one is_a alone if asked. */
extern Pattern *pattern_subsumption(int kinds, bool starts_alone);

#endif

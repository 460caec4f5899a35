/*
 * The ontology's rules on classes, applied to one individual at a time.
 *
 * Rules are read by their first premise, when an individual first has it, so the work depends on the
 * data and hardly on the size of the ontology. A rule that ends in a contradiction has a negative
 * head, from which the chase finds its axiom.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "graph/graph.h"

PG_FUNCTION_INFO_V1(ont_pull);
PG_FUNCTION_INFO_V1(ont_derive);

#define CONJUNCTION (-1)
#define FEW_CLASSES 3

/* Below the codes of axioms, for a conclusion that can have no members. */
#define UNSATISFIABLE (-(1 << 30) - 1)

typedef struct ClassRule
{
	struct ClassRule *next;
	int32		head;
	int32		role;			/* or CONJUNCTION */
	int			count;
	int32		premises[FLEXIBLE_ARRAY_MEMBER];
} ClassRule;

#define RULES_READ 0x01
#define SEEN_BY_OTHERS 0x02		/* a premise of a rule that is about more than one individual */

static struct
{
	MemoryContext memory;
	bool		valid;
	int32		edition;
	int64		token;
	ClassRule **rules;
	uint8	   *flags;
	uint32	   *stamps;			/* a node is among the classes if it has the current stamp */
	uint32		stamp;
}			book;

static SPITupleTable *
read_rules(const char *sql, Nodes nodes)
{
	Oid			types[] = {INT4OID, INT4ARRAYOID};
	Datum		values[] = {Int32GetDatum(book.edition), PointerGetDatum(nodes_to_array(nodes))};

	SPI_execute_with_args(sql, 2, types, values, NULL, true, 0);
	return SPI_tuptable;
}

static Datum
cell(SPITupleTable *table, uint64 row, int column)
{
	bool		isnull;

	return SPI_getbinval(table->vals[row], table->tupdesc, column, &isnull);
}

static void
open_book(Graph *graph)
{
	SPITupleTable *table;

	if (book.valid && book.edition == graph->edition && book.token == graph->token &&
		book.stamp < PG_UINT32_MAX - 2)
		return;
	book.valid = false;
	if (book.memory == NULL)
		book.memory = AllocSetContextCreate(TopMemoryContext, "ont rules", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(book.memory);
	book.edition = graph->edition;
	book.token = graph->token;
	book.rules = MemoryContextAllocZero(book.memory, graph->size * sizeof(ClassRule *));
	book.flags = MemoryContextAllocZero(book.memory, graph->size);
	book.stamps = MemoryContextAllocZero(book.memory, graph->size * sizeof(uint32));
	book.stamp = 0;

	SPI_connect();
	table = read_rules("SELECT pg_catalog.unnest(premises) FROM ont._rule"
					   " WHERE edition OPERATOR(pg_catalog.=) $1"
					   " AND kind OPERATOR(pg_catalog.<>) ALL ('{and,some}')", (Nodes) {0});
	for (uint64 row = 0; row < table->numvals; row++)
		book.flags[DatumGetInt32(cell(table, row, 1))] |= SEEN_BY_OTHERS;
	SPI_finish();
	book.valid = true;
}

static void
read_missing_rules(const Ints *nodes, int from)
{
	Ints		missing = {0};
	SPITupleTable *table;

	for (int i = from; i < nodes->count; i++)
		if (!(book.flags[nodes->items[i]] & RULES_READ))
			ints_add(&missing, nodes->items[i]);
	if (missing.count == 0)
		return;

	/* An error half way must not leave some of a node's rules behind. */
	book.valid = false;
	SPI_connect();
	table = read_rules("SELECT * FROM ont._class_rules($1, $2)", ints_view(&missing));
	for (uint64 row = 0; row < table->numvals; row++)
	{
		Nodes		premises = nodes_of_array(DatumGetArrayTypeP(cell(table, row, 3)));
		ClassRule  *rule = MemoryContextAlloc(book.memory, sizeof(ClassRule) + premises.count * sizeof(int32));
		int32		first = premises.items[0];

		rule->head = DatumGetInt32(cell(table, row, 1));
		rule->role = DatumGetInt32(cell(table, row, 2));
		rule->count = premises.count;
		memcpy(rule->premises, premises.items, premises.count * sizeof(int32));
		rule->next = book.rules[first];
		book.rules[first] = rule;
		if (rule->role != CONJUNCTION)
			book.flags[first] |= SEEN_BY_OTHERS;
	}
	SPI_finish();
	for (int i = 0; i < missing.count; i++)
		book.flags[missing.items[i]] |= RULES_READ;
	book.valid = true;
}

static bool
holds(int32 node)
{
	return book.stamps[node] == book.stamp;
}

/* Adds a node and its subsumers, and returns where the new ones start. */
static int
add_class(Graph *graph, Ints *classes, int32 node)
{
	int			start = classes->count;

	if (!graph_has(graph, node) || holds(node))
		return start;
	book.stamps[node] = book.stamp;
	ints_add(classes, node);
	for (int i = start; i < classes->count; i++)
	{
		Edges		edges = graph_edges(graph, classes->items[i], FORWARD);

		for (const Edge *edge = edges.first; edge < edges.end && edge->label <= LABEL_UNDER; edge++)
		{
			if ((edge->label == LABEL_IS_A || edge->label == LABEL_UNDER) && !holds(edge->node))
			{
				book.stamps[edge->node] = book.stamp;
				ints_add(classes, edge->node);
			}
		}
	}
	return start;
}

static Ints
subsumers(Graph *graph, Nodes told)
{
	Ints		classes = {0};

	open_book(graph);
	book.stamp++;
	add_class(graph, &classes, THING);
	for (int i = 0; i < told.count; i++)
		add_class(graph, &classes, told.items[i]);
	return classes;
}

/* The classes of whatever has an edge, of all the given roles, to a member of the given classes. */
Datum
ont_pull(PG_FUNCTION_ARGS)
{
	Nodes		roles = nodes_of_array(PG_GETARG_ARRAYTYPE_P(0));
	Ints		classes = subsumers(graph_for_call(fcinfo, 2), nodes_of_array(PG_GETARG_ARRAYTYPE_P(1)));
	Ints		heads = {0};

	read_missing_rules(&classes, 0);
	for (int i = 0; i < classes.count; i++)
		for (ClassRule *rule = book.rules[classes.items[i]]; rule != NULL; rule = rule->next)
			if (rule->role != CONJUNCTION && nodes_position(roles, rule->role) >= 0)
				ints_add(&heads, rule->head);
	ints_sort_unique(&heads);
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(ints_view(&heads)));
}

static bool
is_unsatisfiable(Graph *graph, int32 node)
{
	Edges		edges = graph_edges(graph, node, FORWARD);

	for (const Edge *edge = edges.first; edge < edges.end && edge->label <= LABEL_UNDER; edge++)
		if ((edge->label == LABEL_IS_A || edge->label == LABEL_UNDER) && edge->node == NOTHING)
			return true;
	return node == NOTHING;
}

static void
conclude(Graph *graph, int32 head, Ints *classes, Ints *heads, Ints *result)
{
	if (head < 0)
		ints_add(result, head);
	else if (!graph_has(graph, head) || holds(head))
		return;
	else if (is_unsatisfiable(graph, head))
		ints_add(result, UNSATISFIABLE - head);
	else
	{
		ints_add(heads, head);
		add_class(graph, classes, head);
	}
}

static bool
applies(const ClassRule *rule)
{
	for (int i = 1; i < rule->count; i++)
		if (!holds(rule->premises[i]))
			return false;
	return rule->role == CONJUNCTION;
}

/* A hidden class that only feeds conjunctions is found again each time, and need not be stored. */
static bool
is_worth_storing(Graph *graph, int32 node)
{
	Edges		edges = graph_edges(graph, node, FORWARD);

	return !graph_is(graph, node, KIND_HIDDEN) || (book.flags[node] & SEEN_BY_OTHERS) ||
		(edges.first < edges.end && edges.end[-1].label >= FIRST_ROLE_LABEL);
}

/* Classification has drawn all that follows from any one class. */
static bool
one_implies_all(Graph *graph, Nodes told)
{
	for (int i = 0; i < Min(told.count, FEW_CLASSES); i++)
	{
		bool		all = true;

		if (told.count > 1)
			subsumers(graph, one_node(&told.items[i]));
		for (int j = 0; j < told.count && all; j++)
			all = j == i || (graph_has(graph, told.items[j]) && holds(told.items[j]));
		if (all)
			return true;
	}
	return false;
}

/*
 * From an individual's classes and those that its edges give it: the fewest further classes that
 * say all that follows, and the contradictions.
 */
Datum
ont_derive(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 2);
	Nodes		told = nodes_of_array(PG_GETARG_ARRAYTYPE_P(0));
	Nodes		pulled = nodes_of_array(PG_GETARG_ARRAYTYPE_P(1));
	Ints		classes;
	Ints		heads = {0};
	Ints		result = {0};
	int			before = 0;

	if (pulled.count == 0 && one_implies_all(graph, told))
		PG_RETURN_ARRAYTYPE_P(nodes_to_array(ints_view(&result)));
	classes = subsumers(graph, told);
	for (int i = 0; i < pulled.count; i++)
		conclude(graph, pulled.items[i], &classes, &heads, &result);
	while (before < classes.count)
	{
		CHECK_FOR_INTERRUPTS();
		read_missing_rules(&classes, before);
		before = classes.count;
		for (int i = 0; i < before; i++)
			for (ClassRule *rule = book.rules[classes.items[i]]; rule != NULL; rule = rule->next)
				if (applies(rule))
					conclude(graph, rule->head, &classes, &heads, &result);
	}

	/* A later head can be under an earlier one, and never the reverse. */
	if (heads.count > 0)
		classes = subsumers(graph, told);
	for (int h = heads.count - 1; h >= 0; h--)
	{
		bool		wanted = false;

		for (int i = add_class(graph, &classes, heads.items[h]); i < classes.count && !wanted; i++)
			wanted = is_worth_storing(graph, classes.items[i]);
		if (wanted)
			ints_add(&result, heads.items[h]);
	}
	ints_sort_unique(&result);
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(ints_view(&result)));
}

/*
 * Matching where an ontology ignores case, blanks or dots. See graph/folding.h.
 *
 * A term then has too many spellings to list. So an index scan gets its keys from the index itself, and
 * a plan that has one depends on the setting.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "graph/folding.h"
#include "matching/planner.h"

typedef struct Filling
{
	const Graph *graph;
	const Reach *reach;
	NameTable  *table;
} Filling;

static void
add_folded(const text *name, int32 node, void *state)
{
	Filling    *filling = state;
	char		room[FOLD_ROOM];
	Word		word = folded(filling->graph, word_of_text(name), room);
	int32		distance = reach_distance(filling->reach, node);
	NameSlot   *slot = name_table_find(filling->table, word);

	CHECK_FOR_INTERRUPTS();
	if (slot)
		slot->value = Min(slot->value, distance);
	else if (word.length > 0 && word.length <= FOLD_ROOM)
		name_table_add(filling->table, keep_word(word, filling->table->memory), distance);
}

/* The table joins the set only when it is whole, since an error may come between. */
void
add_folded_names(Graph *graph, Reach *reach)
{
	Filling		filling = {graph, reach, MemoryContextAlloc(sets_memory(graph), sizeof(NameTable))};

	name_table_init(filling.table, 4 * reach->nodes.count, sets_memory(graph));
	graph_each_name(graph, reach->nodes, NULL, add_folded, &filling);
	reach->folded = filling.table;
	sets_note_growth(graph);
}

/* Most rows are turned away by the one probe. The others may be the exact name of another term. */
int32
matcher_distance_folded(Matcher *matcher, Datum value)
{
	Graph	   *graph = matcher->handle.graph;
	Reach	   *reach = matcher->reach;
	Word		name = value_name(&matcher->types[opposite(matcher->direction)], value);
	char		room[FOLD_ROOM];
	const NameSlot *like;
	int32		node;
	Nodes		exact;

	if (unlikely(name.length > FOLD_ROOM || may_be_respelled(name)))
		return matcher_distance_in_general(matcher, value);
	if ((like = name_table_find(reach->folded, folded(graph, name, room))) == NULL)
		return UNRELATED;
	exact = lexicon_find_exactly(graph, name, &node);
	if (exact.count == 0 && graph->caseless)
		return matcher_distance_in_general(matcher, value);
	return exact.count > 0 ? reach_nearest(reach, exact) : like->value;
}

bool
test_may_fold(List *arguments)
{
	const Signature *signature = signature_of_test(arguments);
	Const	   *named = list_nth(arguments, signature->ontology);
	Word		name;
	bool		folds = false;
	ListCell   *cell;

	if (!ActiveSnapshotSet())
		return true;
	if (!IsA(named, Const) || named->constisnull)
		return some_ontology_folds();
	name = word_of_text(DatumGetTextPP(named->constvalue));
	if (signature != &in_signature)
		return graph_open(name)->folding != NULL;
	foreach(cell, membership_parts(membership_new(signature, arguments, CurrentMemoryContext), name))
		folds |= ((Matcher *) lfirst(cell))->handle.graph->folding != NULL;
	return folds;
}

/* A plan is made again when a function that it calls seems to have changed. */
PG_FUNCTION_INFO_V1(ont_discard_plans);
Datum
ont_discard_plans(PG_FUNCTION_ARGS)
{
	static const char *const names[] = {
		"_related", "_named_under", "_in", "_term1_keys", "_term2_keys", "_keys_under", "_keys_in"
	};
	Relation	functions = table_open(ProcedureRelationId, AccessShareLock);

	for (int i = 0; i < lengthof(names); i++)
	{
		HeapTuple	function = SearchSysCache1(PROCOID, ObjectIdGetDatum(private_function(names[i])));

		CacheInvalidateHeapTuple(functions, function, NULL);
		ReleaseSysCache(function);
	}
	table_close(functions, AccessShareLock);
	PG_RETURN_VOID();
}

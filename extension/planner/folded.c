/*
 * Planning where an ontology ignores case, blanks or dots. See graph/folding.h.
 *
 * A term then has too many spellings to list. So an index scan gets its keys from the index itself, and
 * a plan that has one depends on the setting.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_proc.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "graph/folding.h"
#include "planner/planner.h"
#include "runtime/runtime.h"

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

/*
 * CHECK constraints that call ont, while a dump is being restored.
 *
 * A restore checks each row as it copies it, and may reach a user's table before it reaches ours.
 * The row has passed the check once. So while its ontology is not whole, a call in a constraint
 * gives NULL, which passes, and a name counts as known.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "dumps/constraints.h"
#include "runtime/runtime.h"

PG_FUNCTION_INFO_V1(ont_awaits_restore);
PG_FUNCTION_INFO_V1(ont_set_awaits_restore);
PG_FUNCTION_INFO_V1(ont_constraint_support);

/* Every dump begins by setting these three, and so does each job of pg_restore. */
bool
is_restoring(void)
{
	return !check_function_bodies && !row_security && namespace_search_path[0] == '\0';
}

#define WHOLE_ONTOLOGY "SELECT FROM ont._ontology o WHERE name = $1" \
	" AND EXISTS (SELECT FROM ont._directory WHERE edition = o.edition)" \
	" AND EXISTS (SELECT FROM ont._page WHERE edition = o.edition)" \
	" AND EXISTS (SELECT FROM ont._frame WHERE edition = o.edition)" \
	" AND EXISTS (SELECT FROM ont._term WHERE edition = o.edition)" \
	" AND NOT EXISTS (SELECT FROM ont._term WHERE edition = o.edition AND kind = 'p'" \
	"  AND NOT EXISTS (SELECT FROM ont._role WHERE edition = o.edition))"

#define WHOLE_SET "SELECT FROM ont._set s JOIN ont._set_part p ON p.set = s.id" \
	" LEFT JOIN ont._ontology o ON o.id = p.ontology WHERE s.name = $1" \
	" HAVING bool_and(coalesce(NOT ont._awaits_restore(o.name), false))"

static bool
is_whole(const char *query, Datum name)
{
	Oid			type = TEXTOID;
	bool		whole;

	SPI_connect();
	SPI_execute_with_args(query, 1, &type, &name, NULL, true, 1);
	whole = SPI_processed > 0;
	SPI_finish();
	return whole;
}

typedef struct Awaited
{
	char	   *name;
	bool		is_awaited;
} Awaited;

static Datum
awaits_restore(FunctionCallInfo fcinfo, const char *query)
{
	char	   *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	Awaited    *last = fcinfo->flinfo->fn_extra;

	if (!is_restoring())
		PG_RETURN_BOOL(false);
	if (last == NULL)
		last = fcinfo->flinfo->fn_extra = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Awaited));
	if (last->name == NULL || strcmp(last->name, name) != 0)
	{
		last->is_awaited = !is_whole(query, PG_GETARG_DATUM(0));
		if (last->name != NULL)
			pfree(last->name);
		last->name = MemoryContextStrdup(fcinfo->flinfo->fn_mcxt, name);
	}
	PG_RETURN_BOOL(last->is_awaited);
}

Datum
ont_awaits_restore(PG_FUNCTION_ARGS)
{
	return awaits_restore(fcinfo, WHOLE_ONTOLOGY);
}

Datum
ont_set_awaits_restore(PG_FUNCTION_ARGS)
{
	return awaits_restore(fcinfo, WHOLE_SET);
}

static Expr *
argument_named(FuncExpr *call, const char *name)
{
	HeapTuple	function = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));
	Oid		   *types;
	char	  **names;
	char	   *modes;
	int			count = get_func_arg_info(function, &types, &names, &modes);

	ReleaseSysCache(function);
	for (int i = 0; names != NULL && i < count; i++)
		if (strcmp(names[i], name) == 0)
			return list_nth(call->args, i);
	return NULL;
}

Node *
sparing_restored_rows(SupportRequestSimplify *request)
{
	FuncExpr   *call = request->fcall;
	Expr	   *set;
	Expr	   *awaited;
	CaseWhen   *awaiting;
	CaseExpr   *choice;

	/* Only an expression that stands alone, as a constraint does, is planned with no query. */
	if (request->root != NULL || !is_restoring())
		return NULL;
	set = argument_named(call, "set");
	if ((awaited = set ? set : argument_named(call, "ontology")) == NULL)
		return NULL;
	awaiting = makeNode(CaseWhen);
	awaiting->expr = (Expr *) makeFuncExpr(private_function(set ? "_set_awaits_restore" : "_awaits_restore"), BOOLOID,
										   list_make1(copyObject(awaited)), InvalidOid, InvalidOid,
										   COERCE_EXPLICIT_CALL);
	awaiting->result = call->funcresulttype == TEXTOID ? copyObject(linitial(call->args)) :
		(void *) makeNullConst(call->funcresulttype, -1, call->funccollid);
	choice = makeNode(CaseExpr);
	choice->casetype = call->funcresulttype;
	choice->casecollid = call->funccollid;
	choice->args = list_make1(awaiting);
	choice->defresult = (Expr *) copyObject(call);
	awaiting->location = choice->location = -1;
	return (Node *) choice;
}

Datum
ont_constraint_support(PG_FUNCTION_ARGS)
{
	Node	   *request = (Node *) PG_GETARG_POINTER(0);

	PG_RETURN_POINTER(IsA(request, SupportRequestSimplify) ?
					  sparing_restored_rows((SupportRequestSimplify *) request) : NULL);
}

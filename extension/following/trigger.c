/*
 * The trigger on the tables that an ontology follows. See python/pgont/following/.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/trigger.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "answering/sources.h"
#include "runtime/runtime.h"

static Oid
anchor_of(const char *kind, int32 ontology)
{
	return get_relname_relid(psprintf("%s %d", kind, ontology), get_namespace_oid("ont", false));
}

static Oid
owner_of(Oid relation)
{
	HeapTuple	row = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Oid			owner = row ? ((Form_pg_class) GETSTRUCT(row))->relowner : InvalidOid;

	if (row)
		ReleaseSysCache(row);
	return owner;
}

/* Whether it is an UPDATE that can change no column that the query reads. Such writers need no turn. */
static bool
is_irrelevant(const TriggerData *call, Oid anchor)
{
	Oid			table = RelationGetRelid(call->tg_relation);
	Bitmapset  *columns;

	if (!TRIGGER_FIRED_BY_UPDATE(call->tg_event) || call->tg_updatedcols == NULL ||
		call->tg_relation->trigdesc->trig_update_before_row || has_subclass(table) || has_superclass(table))
		return false;
	columns = selected_columns(source_reads(anchor).queries, table);
	for (int member = -1; (member = bms_next_member(columns, member)) >= 0;)
	{
		AttrNumber	column = member + FirstLowInvalidHeapAttributeNumber;

		if (column <= 0 || get_attgenerated(table, column) || bms_is_member(member, call->tg_updatedcols))
			return false;
	}
	return true;
}

/* Whoever writes, it is the ontology's owner who edits. */
static void
call_as_owner(const char *function, int32 ontology)
{
	Oid			owner = owner_of(anchor_of("ontology", ontology));
	const Caller *caller = ont_caller;
	RoleScope	scope;

	if (!OidIsValid(owner))
		return;
	role_enter(&scope, owner, BARE_SEARCH_PATH, true);
	ont_caller = NULL;
	PG_TRY();
	{
		OidFunctionCall1(private_function(function), Int32GetDatum(ontology));
	}
	PG_FINALLY();
	{
		ont_caller = caller;
	}
	PG_END_TRY();
	role_leave(&scope);
}

PG_FUNCTION_INFO_V1(ont_follow_write);
Datum
ont_follow_write(PG_FUNCTION_ARGS)
{
	TriggerData *call = (TriggerData *) fcinfo->context;
	int32		ontology;
	Oid			anchor;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_STATEMENT(call->tg_event) || call->tg_trigger->tgnargs != 1)
		elog(ERROR, "ont._follow_write must be called as a statement's trigger, with an ontology");
	ontology = pg_strtoint32(call->tg_trigger->tgargs[0]);
	anchor = anchor_of("edges", ontology);
	if (OidIsValid(anchor) && !is_irrelevant(call, anchor))
		call_as_owner(TRIGGER_FIRED_BEFORE(call->tg_event) ? "_take_turn" : "_follow_rows", ontology);
	return PointerGetDatum(NULL);
}

PG_FUNCTION_INFO_V1(ont_follow_definition);
Datum
ont_follow_definition(PG_FUNCTION_ARGS)
{
	call_as_owner("_follow_tables", PG_GETARG_INT32(0));
	PG_RETURN_VOID();
}

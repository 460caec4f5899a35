/*
 * The rows that a closure table should have, and its columns' values.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "hierarchy/closure.h"

typedef struct Listing
{
	Walker	   *walker;
	ValueType	type;
	Ints		starts;
	int			next_start;
	int			next_found;
} Listing;

/* Only by their ids: that of a term which is gone may be another's label. */
static void
add_nodes_with_ids(Graph *graph, ArrayType *ids, Ints *nodes)
{
	ValueType	type;
	Datum	   *elements;
	int			count;

	value_type_init(&type, TEXTARRAYOID);
	count = value_elements(&type, PointerGetDatum(ids), &elements);
	for (int i = 0; i < count; i++)
	{
		Word		id = word_of_text(DatumGetTextPP(elements[i]));
		int32		room;
		Nodes		named = lexicon_find_exactly(graph, id, &room);

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < named.count; j++)
			if (word_equal(word_of_text(graph_term(graph, named.items[j])->id), id))
				ints_add(nodes, named.items[j]);
	}
	ints_sort_unique(nodes);
}

Ints
closure_terms(Graph *graph, ArrayType *ids)
{
	Ints		nodes = {0};
	Ints		terms = {0};

	if (ids)
		add_nodes_with_ids(graph, ids, &nodes);
	else
		for (int32 node = 0; node < graph->size; node++)
			ints_add(&nodes, node);
	for (int i = 0; i < nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (is_listed(graph, nodes.items[i]) && first_twin(graph, nodes.items[i]) == nodes.items[i])
			ints_add(&terms, nodes.items[i]);
	}
	return terms;
}

Datum
closure_value(Graph *graph, const ValueType *type, int32 term)
{
	const text *id = graph_term(graph, term)->id;
	Datum		value;

	if (!value_of_name(type, id, &value))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("term \"%s\" of ontology \"%s\" is not a value of type %s",
						text_to_cstring(id), graph->name, format_type_be(type->base)),
				 errhint("A closure table of type text takes any term.")));
	return value;
}

static void
type_of_sample(FunctionCallInfo fcinfo, ValueType *type)
{
	value_type_init(type, get_fn_expr_argtype(fcinfo->flinfo, 0));
	if (type->is_array || type->declared != type->base)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("a closure table cannot have terms of type %s",
						format_type_be(get_fn_expr_argtype(fcinfo->flinfo, 0)))));
}

/* The arguments are a null of the terms' type, the relation, the ontology and the ids to start from. */
static void
start_listing(FunctionCallInfo fcinfo)
{
	FuncCallContext *context = SRF_FIRSTCALL_INIT();
	MemoryContext outer = MemoryContextSwitchTo(context->multi_call_memory_ctx);
	Listing    *listing = context->user_fctx = palloc0(sizeof(Listing));

	type_of_sample(fcinfo, &listing->type);
	get_call_result_type(fcinfo, NULL, &context->tuple_desc);
	BlessTupleDesc(context->tuple_desc);
	listing->walker = walker_new(CurrentMemoryContext);
	if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2))
	{
		walker_open(listing->walker, WORD_ARG(1), WORD_ARG(2));
		listing->starts = closure_terms(listing->walker->graph, PG_ARGISNULL(3) ? NULL : PG_GETARG_ARRAYTYPE_P(3));
	}
	MemoryContextSwitchTo(outer);
}

static Datum
next_row(Listing *listing, TupleDesc columns)
{
	Walker	   *walker = listing->walker;
	Direction	direction = walker->pattern->narrow;
	Relative	found = walker->found[listing->next_found++];
	Datum		values[3];
	bool		nulls[3] = {0};

	values[direction] = closure_value(walker->graph, &listing->type, listing->starts.items[listing->next_start - 1]);
	values[opposite(direction)] = closure_value(walker->graph, &listing->type, found.term);
	values[2] = Int32GetDatum(found.distance);
	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

PG_FUNCTION_INFO_V1(ont_closure_rows);
Datum
ont_closure_rows(PG_FUNCTION_ARGS)
{
	FuncCallContext *context;
	Listing    *listing;

	if (SRF_IS_FIRSTCALL())
		start_listing(fcinfo);
	context = SRF_PERCALL_SETUP();
	listing = context->user_fctx;
	while (listing->next_found == listing->walker->count)
	{
		CHECK_FOR_INTERRUPTS();
		if (listing->next_start == listing->starts.count)
			SRF_RETURN_DONE(context);
		walk_pairs(listing->walker, listing->starts.items[listing->next_start++], listing->walker->pattern->narrow);
		listing->next_found = 0;
	}
	SRF_RETURN_NEXT(context, next_row(listing, context->tuple_desc));
}

/* Those of the ids that are values of the first argument's type. */
PG_FUNCTION_INFO_V1(ont_closure_keys);
Datum
ont_closure_keys(PG_FUNCTION_ARGS)
{
	ValueType	type;
	ValueType	texts;
	Datum	   *values;
	int			count;
	int			kept = 0;

	type_of_sample(fcinfo, &type);
	if (PG_ARGISNULL(1))
		PG_RETURN_NULL();
	value_type_init(&texts, TEXTARRAYOID);
	count = value_elements(&texts, PG_GETARG_DATUM(1), &values);
	for (int i = 0; i < count; i++)
		kept += value_of_name(&type, DatumGetTextP(values[i]), &values[kept]);
	PG_RETURN_ARRAYTYPE_P(construct_array(values, kept, type.base, type.length, type.by_value, type.alignment));
}

/*
 * Holds off a DROP or an ALTER of a table, and describes it as it is then, whatever the snapshot:
 * its owner, the base type of its terms, and whether policies bind the owner. NULL if it is gone.
 */
PG_FUNCTION_INFO_V1(ont_lock_closure);
Datum
ont_lock_closure(PG_FUNCTION_ARGS)
{
	Oid			table = PG_GETARG_OID(0);
	HeapTuple	row;
	TupleDesc	columns;
	Oid			type;
	Datum		values[3];
	bool		nulls[3] = {0};

	LockRelationOid(table, RowExclusiveLock);
	if (!HeapTupleIsValid(row = SearchSysCache1(RELOID, ObjectIdGetDatum(table))))
		PG_RETURN_NULL();
	values[0] = ObjectIdGetDatum(((Form_pg_class) GETSTRUCT(row))->relowner);
	ReleaseSysCache(row);

	/* Without the column, it is the statement that complains. */
	type = get_atttype(table, get_attnum(table, "term1"));
	values[1] = ObjectIdGetDatum(OidIsValid(type) ? getBaseType(type) : TEXTOID);
	values[2] = BoolGetDatum(check_enable_rls(table, DatumGetObjectId(values[0]), true) == RLS_ENABLED);
	get_call_result_type(fcinfo, NULL, &columns);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

PG_FUNCTION_INFO_V1(ont_table_in);
Datum
ont_table_in(PG_FUNCTION_ARGS)
{
	List	   *names = textToQualifiedNameList(cstring_to_text(PG_GETARG_CSTRING(0)));

	PG_RETURN_OID(RangeVarGetRelid(makeRangeVarFromNameList(names), NoLock, true));
}

/*
 * Reading decision tables, and looking rows up in them.
 *
 * A table's id is a digest of its contents, so a copy in memory is never out of date.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "graph/ints.h"
#include "matching/values.h"
#include "virtual/decisions.h"

PG_FUNCTION_INFO_V1(ont_decide);

#define MAX_CACHED 64

enum
{
	SIZES = 1, NAMES, NAME_INPUTS, NAME_GROUPS, CELLS, RESULTS
};

uint64		decision_generation = 1;

static MemoryContext memory = NULL;
static Decision *cached = NULL;
static int	reads = 0;

bool
is_input_type(Oid type)
{
	return type == TEXTOID || type == INT2OID || type == INT4OID || type == INT8OID || type == UUIDOID;
}

static ArrayType *
array_at(int column)
{
	bool		isnull;

	return DatumGetArrayTypePCopy(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column, &isnull));
}

/* The slot that holds a name, or else the empty one where it belongs. */
static DecisionName **
slot_of(const Decision *table, int input, const char *name, int length)
{
	for (uint32 at = hash_bytes((const unsigned char *) name, length) + input;; at++)
	{
		DecisionName **slot = &table->slots[at & table->slot_mask];

		if (*slot == NULL ||
			((*slot)->input == input && VARSIZE_ANY_EXHDR((*slot)->name) == length &&
			 memcmp(VARDATA_ANY((*slot)->name), name, length) == 0))
			return slot;
	}
}

static void
read_names(Decision *table)
{
	Nodes		inputs = nodes_of_array(array_at(NAME_INPUTS));
	Nodes		groups = nodes_of_array(array_at(NAME_GROUPS));
	Datum	   *names;

	deconstruct_array(array_at(NAMES), TEXTOID, -1, false, TYPALIGN_INT, &names, NULL, &table->name_count);
	table->names = palloc((table->name_count + 1) * sizeof(DecisionName));
	table->slot_mask = pg_nextpower2_32(2 * table->name_count + 2) - 1;
	table->slots = palloc0((table->slot_mask + 1) * sizeof(DecisionName *));
	for (int i = 0; i < table->name_count; i++)
	{
		text	   *name = DatumGetTextPP(names[i]);

		CHECK_FOR_INTERRUPTS();
		table->names[i] = (DecisionName) {inputs.items[i], groups.items[i], name};
		*slot_of(table, inputs.items[i], VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name)) = &table->names[i];
	}
}

static void
read_results(Decision *table)
{
	Datum	   *texts;
	bool	   *nulls;
	Oid			function;
	Oid			parameter;
	FmgrInfo	input;

	get_typlenbyval(table->type, &table->type_length, &table->type_by_value);
	getTypeInputInfo(table->type, &function, &parameter);
	fmgr_info(function, &input);
	deconstruct_array(array_at(RESULTS), TEXTOID, -1, false, TYPALIGN_INT, &texts, &nulls, &table->result_count);
	table->results = palloc0(table->result_count * sizeof(NullableDatum));
	for (int i = 0; i < table->result_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!(table->results[i].isnull = nulls[i]))
			table->results[i].value = InputFunctionCall(&input, TextDatumGetCString(texts[i]), parameter, -1);
	}
}

static Decision *
read_table(int64 id, Oid type)
{
	Oid			id_type = INT8OID;
	Datum		argument = Int64GetDatum(id);
	Decision   *table;
	Nodes		sizes;
	Nodes		cells;

	/* The input function of any other type could be a user's, and could come back here. */
	if (type != TEXTOID && type != TEXTARRAYOID && type != NUMERICOID && type != NUMERICARRAYOID &&
		type != BOOLOID && type != BOOLARRAYOID)
		elog(ERROR, "a decision table has no results of type %s", format_type_be(type));
	SPI_connect();
	SPI_execute_with_args("SELECT sizes, names, name_inputs, name_groups, cells, results"
						  " FROM ont._decision WHERE id OPERATOR(pg_catalog.=) $1",
						  1, &id_type, &argument, NULL, true, 1);
	if (SPI_processed == 0)
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("the ontology of a virtual view has changed since this transaction began"),
				 errhint("Try again. If the schema was restored without its rows, call ont_virtual_view again.")));
	if (memory == NULL)
		memory = AllocSetContextCreate(TopMemoryContext, "ont decisions", ALLOCSET_DEFAULT_SIZES);
	if (++reads > MAX_CACHED)
	{
		cached = NULL;
		reads = 1;
		decision_generation++;
		MemoryContextReset(memory);
	}
	MemoryContextSwitchTo(memory);
	sizes = nodes_of_array(array_at(SIZES));
	cells = nodes_of_array(array_at(CELLS));
	table = palloc(sizeof(Decision));
	*table = (Decision) {.next = cached,.id = id,.type = type,.inputs = sizes.count,.sizes = sizes.items,
		.cell_count = cells.count,.cells = cells.items};
	read_names(table);
	read_results(table);
	SPI_finish();
	return cached = table;
}

const Decision *
decision_get(int64 id, Oid type, int inputs)
{
	Decision   *table = cached;

	while (table != NULL && (table->id != id || table->type != type))
		table = table->next;
	if (table == NULL)
		table = read_table(id, type);
	if (table->inputs != inputs)
		elog(ERROR, "the decision table has %d inputs, not %d", table->inputs, inputs);
	return table;
}

static int
group_of(const Decision *table, int input, ValueType *type, Datum value)
{
	Word		name = value_name(type, value);
	DecisionName *found = *slot_of(table, input, name.data, name.length);

	return found ? found->group : GROUP_OF_OTHERS;
}

typedef struct CallSite
{
	uint64		generation;
	const Decision *table;
	ValueType	types[FLEXIBLE_ARRAY_MEMBER];
} CallSite;

static CallSite *
call_site(FunctionCallInfo fcinfo)
{
	CallSite   *site = fcinfo->flinfo->fn_extra;

	if (site == NULL)
	{
		site = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(CallSite) + PG_NARGS() * sizeof(ValueType));
		for (int i = DECISION_INPUTS; i < PG_NARGS(); i++)
		{
			Oid			type = get_fn_expr_argtype(fcinfo->flinfo, i);

			if (!is_input_type(type))
				elog(ERROR, "the inputs of a decision table are text, integers or uuids");
			value_type_init(&site->types[i], type);
		}
		fcinfo->flinfo->fn_extra = site;
	}
	if (site->generation != decision_generation || site->table->id != PG_GETARG_INT64(DECISION_ID))
	{
		site->table = decision_get(PG_GETARG_INT64(DECISION_ID), get_fn_expr_argtype(fcinfo->flinfo, DECISION_TYPE),
								   PG_NARGS() - DECISION_INPUTS);
		site->generation = decision_generation;
	}
	return site;
}

Datum
ont_decide(PG_FUNCTION_ARGS)
{
	CallSite   *site;
	const Decision *table;
	NullableDatum result;
	int			cell = 0;

	if (PG_ARGISNULL(DECISION_ID))
		PG_RETURN_NULL();
	site = call_site(fcinfo);
	table = site->table;
	for (int input = 0, at = DECISION_INPUTS; input < table->inputs; input++, at++)
		cell = cell * table->sizes[input] +
			(PG_ARGISNULL(at) ? GROUP_OF_NULL : group_of(table, input, &site->types[at], PG_GETARG_DATUM(at)));
	result = table->results[table->cells[cell]];
	if (result.isnull)
		PG_RETURN_NULL();
	return datumCopy(result.value, table->type_by_value, table->type_length);
}

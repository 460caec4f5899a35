/*
 * ont_in, and reading the members of a named set.
 */
#include "postgres.h"

#include "nodes/primnodes.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#include "graph/tables.h"
#include "matching/membership.h"
#include "runtime/runtime.h"

#define SETS_SAMPLED 20

/* A row of ont._set_part, without its nodes. */
typedef struct StoredPart
{
	int32		set;
	Word		ontology;
	int32		edition;
	int64		token;
} StoredPart;

const Signature in_signature = {.terms = {0, -1}, .relation = -1, .ontology = 1};

/* The relation of each term to itself alone. */
static const Pattern *
identity(void)
{
	static Automaton automaton = {.start_kinds = {KIND_TERM, KIND_TERM}};
	static const Pattern pattern = {.automaton = &automaton};

	if (automaton.moves[BACKWARD] == NIL)
	{
		MemoryContext outer = MemoryContextSwitchTo(TopMemoryContext);

		automaton.moves[FORWARD] = automaton.moves[BACKWARD] = list_make1(NIL);
		MemoryContextSwitchTo(outer);
	}
	return &pattern;
}

static void
report_missing(Word set)
{
	Nearest		nearest = {.wanted = set};
	TableScan	scan;

	table_scan_open(&scan, "_set");
	table_scan_start(&scan, "_set_name_key");
	while (table_scan_next(&scan))
		nearest_consider(word_of_text(table_varlena(&scan, table_column(&scan, "name"))), &nearest);
	table_scan_close(&scan);
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT),
			 errmsg("set \"%.*s\" does not exist", set.length, set.data),
			 errhint_nearest(&nearest, "The view ont.sets lists those that are defined.")));
}

/* Zero if there is none. */
static int32
find_set(Word set)
{
	TableScan	scan;
	int32		id = 0;

	check_loaded_version();
	table_scan_open(&scan, "_set");
	table_scan_where(&scan, "name", BTEqualStrategyNumber, F_TEXTEQ,
					 PointerGetDatum(keep_word(set, CurrentMemoryContext)));
	table_scan_start(&scan, "_set_name_key");
	if (table_scan_next(&scan))
		id = DatumGetInt32(table_value(&scan, table_column(&scan, "id")));
	table_scan_close(&scan);
	return id;
}

static int32
id_of_set(Word set)
{
	int32		id = find_set(set);

	if (id == 0)
		report_missing(set);
	return id;
}

/* Adds up the members of a set's parts, or with zero of the first parts of any. Returns how many. */
static int
add_members(int32 set, double *members)
{
	TableScan	scan;
	int			parts = 0;

	table_scan_open(&scan, "_set_part");
	table_scan_where(&scan, "set", set ? BTEqualStrategyNumber : BTGreaterStrategyNumber, set ? F_INT4EQ : F_INT4GT,
					 Int32GetDatum(set));
	table_scan_start(&scan, "_set_part_pkey");
	for (; parts < SETS_SAMPLED && table_scan_next(&scan); parts++)
		*members += DatumGetInt32(table_value(&scan, table_column(&scan, "members")));
	table_scan_close(&scan);
	return parts;
}

double
mean_members(const Datum *names, int count)
{
	double		members = 0;
	int			sets = 0;

	for (int i = 0; i < count; i += 1 + count / SETS_SAMPLED)
	{
		int32		id = find_set(word_of_text(DatumGetTextPP(names[i])));

		sets += id != 0 && add_members(id, &members) > 0;
	}
	if (sets == 0)
		sets = add_members(0, &members);
	return sets ? members / sets : 0;
}

static Word
name_of_ontology(Datum id)
{
	TableScan	scan;
	text	   *name;

	table_scan_open(&scan, "_ontology");
	table_scan_where(&scan, "id", BTEqualStrategyNumber, F_INT4EQ, id);
	table_scan_start(&scan, "_ontology_pkey");
	if (!table_scan_next(&scan))
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("the ontology of a set is missing"),
				 errhint("If a restore is running, wait for it. Otherwise define the set again.")));
	name = table_copy(&scan, "name", CurrentMemoryContext);
	table_scan_close(&scan);
	return word_of_text(name);
}

static void
scan_parts(TableScan *scan, int32 set)
{
	table_scan_open(scan, "_set_part");
	table_scan_where(scan, "set", BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(set));
	table_scan_start(scan, "_set_part_pkey");
}

static List *
read_parts(int32 set)
{
	List	   *parts = NIL;
	TableScan	scan;

	for (scan_parts(&scan, set); table_scan_next(&scan);)
	{
		StoredPart *part = palloc(sizeof(StoredPart));

		part->set = set;
		part->ontology = name_of_ontology(table_value(&scan, table_column(&scan, "ontology")));
		part->edition = DatumGetInt32(table_value(&scan, table_column(&scan, "edition")));
		part->token = DatumGetInt64(table_value(&scan, table_column(&scan, "token")));
		parts = lappend(parts, part);
	}
	table_scan_close(&scan);
	return parts;
}

/* Planning one statement asks for the same set many times. The parts last until another is asked for. */
static List *
stored_parts(Word set)
{
	static MemoryContext memory;
	static Moment read;
	static text *name;
	static List *parts;
	MemoryContext outer;

	if (name && is_now(&read) && word_equal(word_of_text(name), set))
		return parts;
	if (memory == NULL)
		memory = AllocSetContextCreate(TopMemoryContext, "ont last set", ALLOCSET_SMALL_SIZES);
	name = NULL;
	MemoryContextReset(memory);
	outer = MemoryContextSwitchTo(memory);
	read = this_moment();
	parts = read_parts(id_of_set(set));
	name = keep_word(set, memory);
	MemoryContextSwitchTo(outer);
	return parts;
}

static Nodes
read_members(Graph *graph, const StoredPart *part)
{
	Ints		nodes = {0};
	TableScan	scan;

	for (scan_parts(&scan, part->set); table_scan_next(&scan);)
		if (DatumGetInt64(table_value(&scan, table_column(&scan, "token"))) == part->token)
			known_nodes(graph, table_varlena(&scan, table_column(&scan, "nodes")), &nodes);
	table_scan_close(&scan);
	return ints_view(&nodes);
}

static Matcher *
open_part(Membership *membership, Word set, const StoredPart *part)
{
	Matcher    *matcher = matcher_new(membership->signature, membership->arguments, BACKWARD, membership->memory);
	Graph	   *graph;

	graph_handle_open(&matcher->handle, part->ontology);
	graph = matcher->handle.graph;
	if (graph->edition != part->edition)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("set \"%.*s\" has not yet followed the load of ontology \"%s\"", set.length, set.data, graph->name)));
	sets_trim(graph);
	matcher->pattern = identity();
	if ((matcher->reach = cached_members(graph, part->token)) == NULL)
		matcher->reach = keep_members(graph, part->token, matcher->pattern, read_members(graph, part));
	matcher->has_anchor = true;
	return matcher;
}

static List *
open_parts(Membership *membership, Word set)
{
	List	   *parts = NIL;
	ListCell   *cell;

	foreach(cell, stored_parts(set))
		parts = lappend(parts, open_part(membership, set, lfirst(cell)));

	/* A code that one ontology lacks may be of another. */
	if (list_length(parts) > 1)
		foreach(cell, parts)
			((Matcher *) lfirst(cell))->is_constant[FORWARD] = false;
	return parts;
}

Membership *
membership_new(const Signature *signature, List *arguments, MemoryContext memory)
{
	Membership *membership = MemoryContextAllocZero(memory, sizeof(Membership));

	membership->signature = signature;
	membership->arguments = arguments;
	membership->memory = AllocSetContextCreate(memory, "ont membership", ALLOCSET_SMALL_SIZES);
	return membership;
}

List *
membership_parts(Membership *membership, Word set)
{
	NameSlot   *slot;

	if (unlikely(!is_now(&membership->opened)))
	{
		MemoryContextReset(membership->memory);
		membership->sets = NIL;
		name_table_init(&membership->names, 0, membership->memory);
		membership->opened = this_moment();
	}
	if (unlikely((slot = name_table_find(&membership->names, set)) == NULL))
	{
		List	   *parts = open_parts(membership, set);
		MemoryContext outer = MemoryContextSwitchTo(membership->memory);

		membership->sets = lappend(membership->sets, list_copy(parts));
		slot = name_table_add(&membership->names, keep_word(set, membership->memory), list_length(membership->sets) - 1);
		MemoryContextSwitchTo(outer);
	}
	return list_nth(membership->sets, slot->value);
}

typedef struct Test
{
	Membership *membership;
	bool		is_fixed;		/* the set is a constant, and these are its parts: */
	List	   *parts;
} Test;

static Test *
start_test(FunctionCallInfo fcinfo)
{
	FmgrInfo   *function = fcinfo->flinfo;
	Test	   *test = function->fn_extra;

	if (test == NULL)
	{
		if (function->fn_expr == NULL || !IsA(function->fn_expr, FuncExpr))
			elog(ERROR, "could not determine the type of the code");
		test = MemoryContextAllocZero(function->fn_mcxt, sizeof(Test));
		test->membership = membership_new(&in_signature, ((FuncExpr *) function->fn_expr)->args, function->fn_mcxt);
		function->fn_extra = test;
	}
	test->is_fixed = false;
	test->parts = membership_parts(test->membership, WORD_ARG(1));
	test->is_fixed = IsA(lsecond(test->membership->arguments), Const);
	return test;
}

PG_FUNCTION_INFO_V1(ont_in);
Datum
ont_in(PG_FUNCTION_ARGS)
{
	Test	   *test = fcinfo->flinfo->fn_extra;
	ListCell   *cell;

	if (unlikely(test == NULL || !test->is_fixed || !is_now(&test->membership->opened)))
		test = start_test(fcinfo);
	foreach(cell, test->parts)
		if (matcher_distance(lfirst(cell), PG_GETARG_DATUM(0)) != UNRELATED)
			PG_RETURN_BOOL(true);
	PG_RETURN_BOOL(false);
}

PG_FUNCTION_INFO_V1(ont_id_of_set);
Datum
ont_id_of_set(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(id_of_set(WORD_ARG(0)));
}

PG_FUNCTION_INFO_V1(ont_nodes_named);
Datum
ont_nodes_named(PG_FUNCTION_ARGS)
{
	ValueType	type;
	Ints		nodes = {0};

	value_type_init(&type, get_fn_expr_argtype(fcinfo->flinfo, 0));
	value_nodes(graph_for_call(fcinfo, 1), &type, PG_GETARG_DATUM(0), &nodes);
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(ints_view(&nodes)));
}

PG_FUNCTION_INFO_V1(ont_related_to);
Datum
ont_related_to(PG_FUNCTION_ARGS)
{
	Graph	   *graph = graph_for_call(fcinfo, 2);
	Ints		starts = {0};

	known_nodes(graph, PG_GETARG_ARRAYTYPE_P(1), &starts);
	sets_trim(graph);
	PG_RETURN_ARRAYTYPE_P(nodes_to_array(reach_from(graph, cached_relation(graph, WORD_ARG(0)), BACKWARD,
													ints_view(&starts), NO_LIMIT)->nodes));
}

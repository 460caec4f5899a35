/*
 * A set of cells as the condition that one would write by hand:
 *
 *   type = ANY (...) OR origin = ANY (...)
 *
 * The cells of one group of the first input are a *slice*: a set of cells over the other inputs.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "graph/ints.h"
#include "matching/values.h"
#include "virtual/cells.h"

#define MAX_ALTERNATIVES 200

typedef struct Writer
{
	const Decision *table;
	List	   *inputs;
	int			alternatives;
} Writer;

static bool
all_are(bool truth, const bool *cells, int count)
{
	return memchr(cells, !truth, count) == NULL;
}

static bool
includes(const bool *all, const bool *part, int count)
{
	for (int i = 0; i < count; i++)
		if (part[i] && !all[i])
			return false;
	return true;
}

static Expr *
null_test(Expr *column, NullTestType type)
{
	NullTest   *test = makeNode(NullTest);

	test->arg = column;
	test->nulltesttype = type;
	test->location = -1;
	return (Expr *) test;
}

/* The input is one of the names in the groups; or, if they include all others, none of the rest. */
static Expr *
names_test(const Decision *table, int input, Expr *column, const bool *groups)
{
	bool		listed = !groups[GROUP_OF_OTHERS];
	Oid			type = exprType((Node *) column);
	TypeCacheEntry *about = lookup_type_cache(type, TYPECACHE_EQ_OPR);
	Datum	   *values = palloc((table->name_count + 1) * sizeof(Datum));
	int			count = 0;
	ScalarArrayOpExpr *test = makeNode(ScalarArrayOpExpr);
	ArrayType  *array;
	ValueType	spelling;

	value_type_init(&spelling, type);
	for (const DecisionName *each = table->names; each < table->names + table->name_count; each++)
		if (each->input == input && groups[each->group] == listed)
			count += value_of_name(&spelling, each->name, &values[count]);
	if (count == 0)
		return listed ? (Expr *) makeBoolConst(false, false) : null_test(column, IS_NOT_NULL);
	array = construct_array(values, count, type, about->typlen, about->typbyval, about->typalign);
	test->opno = listed ? about->eq_opr : get_negator(about->eq_opr);
	test->opfuncid = get_opcode(test->opno);
	test->useOr = listed;
	test->inputcollid = exprCollation((Node *) column);
	test->args = list_make2(column, makeConst(get_array_type(type), -1, about->typcollation, -1,
											  PointerGetDatum(array), false, false));
	test->location = -1;
	return (Expr *) test;
}

static Expr *
groups_test(const Writer *writer, int input, const bool *groups)
{
	Expr	   *column = list_nth(writer->inputs, input);
	Expr	   *named;

	if (all_are(true, groups, writer->table->sizes[input]))
		return (Expr *) makeBoolConst(true, false);
	named = names_test(writer->table, input, copyObject(column), groups);
	return groups[GROUP_OF_NULL] ? make_orclause(list_make2(named, null_test(copyObject(column), IS_NULL))) : named;
}

static Expr *
write_cells(Writer *writer, int input, const bool *cells, int count)
{
	int			groups;
	int			size;
	bool	   *common;
	bool	   *rest;
	bool	   *holders;
	bool	   *written;
	List	   *alternatives;

	check_stack_depth();
	if (all_are(cells[0], cells, count))
		return (Expr *) makeBoolConst(cells[0], false);
	groups = writer->table->sizes[input];
	size = count / groups;
	common = memset(palloc(size), true, size);
	for (int i = 0; i < count; i++)
		common[i % size] &= cells[i];

	/* What all slices have needs no test on this input, and need not be repeated for any. */
	alternatives = list_make1(write_cells(writer, input + 1, common, size));
	rest = palloc(size);
	holders = palloc(groups);
	written = palloc0(groups);
	for (int group = 0; group < groups && writer->alternatives <= MAX_ALTERNATIVES; group++)
	{
		const bool *slice = cells + group * size;
		bool		is_full = all_are(true, slice, size);

		CHECK_FOR_INTERRUPTS();
		if (written[group] || memcmp(slice, common, size) == 0)
			continue;
		for (int i = 0; i < size; i++)
			rest[i] = slice[i] && (is_full || !common[i]);
		for (int other = 0; other < groups; other++)
		{
			holders[other] = includes(cells + other * size, rest, size);
			written[other] |= memcmp(cells + other * size, slice, size) == 0;
		}
		writer->alternatives++;
		alternatives = lappend(alternatives, make_andclause(list_make2(groups_test(writer, input, holders),
																	   write_cells(writer, input + 1, rest, size))));
	}
	return make_orclause(alternatives);
}

Expr *
condition_for_cells(const Decision *table, List *inputs, const bool *chosen)
{
	Writer		writer = {table, inputs, 0};
	Expr	   *condition = write_cells(&writer, 0, chosen, table->cell_count);

	if (writer.alternatives > MAX_ALTERNATIVES)
		return NULL;
	condition = canonicalize_qual((Expr *) eval_const_expressions(NULL, (Node *) condition), false);
	convert_saop_to_hashed_saop((Node *) condition);
	return condition;
}

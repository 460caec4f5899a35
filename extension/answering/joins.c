/*
 * A source that is an inner join, taken apart into its tables and conditions.
 * See python/pgont/mapping/sources.py.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "answering/sources.h"

PG_FUNCTION_INFO_V1(ont_describe_join);

typedef struct FlatJoin
{
	const char *alias;			/* each table is called this, its number and an underscore */
	List	   *tables;			/* a range table */
	List	   *conditions;
	bool		failed;
} FlatJoin;

/* One query of the source, and what its FROM items have become. */
typedef struct Level
{
	FlatJoin   *join;
	Query	   *query;
	int		   *numbers;		/* of relations, by range table index */
	List	  **outputs;		/* of subqueries */
} Level;

static List *flatten_query(FlatJoin *join, Query *query);

static Node *
over_tables(Node *node, Level *level)
{
	Var		   *var = (Var *) node;
	RangeTblEntry *entry;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_tables, level);
	if (level->join->failed || var->varlevelsup > 0 || var->varattno <= 0)
	{
		level->join->failed = true;
		return node;
	}
	entry = rt_fetch(var->varno, level->query->rtable);
	if (entry->rtekind == RTE_JOIN)
		return over_tables(list_nth(entry->joinaliasvars, var->varattno - 1), level);
	if (entry->rtekind == RTE_SUBQUERY)
		return copyObject(list_nth(level->outputs[var->varno], var->varattno - 1));
	return (Node *) makeVar(level->numbers[var->varno], var->varattno, var->vartype,
							var->vartypmod, var->varcollid, 0);
}

static void
add_conditions(Level *level, Node *quals)
{
	Expr	   *flat = (Expr *) over_tables(quals, level);

	level->join->conditions = list_concat(level->join->conditions, make_ands_implicit(flat));
}

static int
add_table(FlatJoin *join, RangeTblEntry *entry)
{
	RangeTblEntry *table = makeNode(RangeTblEntry);

	table->rtekind = RTE_RELATION;
	table->relid = entry->relid;
	table->relkind = entry->relkind;
	table->rellockmode = entry->rellockmode;
	table->inh = entry->inh;
	table->alias = makeAlias(psprintf("%s%d_", join->alias, list_length(join->tables)), NIL);
	table->eref = table->alias;
	join->tables = lappend(join->tables, table);
	return list_length(join->tables);
}

static void
flatten_item(Level *level, Node *item)
{
	if (IsA(item, JoinExpr))
	{
		JoinExpr   *pair = (JoinExpr *) item;

		level->join->failed |= pair->jointype != JOIN_INNER;
		flatten_item(level, pair->larg);
		flatten_item(level, pair->rarg);
		add_conditions(level, pair->quals);
	}
	else
	{
		int			index = castNode(RangeTblRef, item)->rtindex;
		RangeTblEntry *entry = rt_fetch(index, level->query->rtable);

		if (entry->rtekind == RTE_RELATION && entry->tablesample == NULL)
			level->numbers[index] = add_table(level->join, entry);
		else if (entry->rtekind == RTE_SUBQUERY)
			level->outputs[index] = flatten_query(level->join, entry->subquery);
		else
			level->join->failed = true;
	}
}

/* Adds a query's tables and conditions to the join, and returns its columns. */
static List *
flatten_query(FlatJoin *join, Query *query)
{
	int			size = list_length(query->rtable) + 1;
	Level		level = {join, query, palloc0(size * sizeof(int)), palloc0(size * sizeof(List *))};
	List	   *outputs = NIL;
	ListCell   *cell;

	check_stack_depth();
	join->failed |= !only_filters_and_projects(query);
	if (join->failed)
		return NIL;
	foreach(cell, query->jointree->fromlist)
		flatten_item(&level, lfirst(cell));
	add_conditions(&level, query->jointree->quals);
	foreach(cell, query->targetList)
		outputs = lappend(outputs, over_tables((Node *) lfirst_node(TargetEntry, cell)->expr, &level));
	return outputs;
}

static Node *
without_relabel(Node *node)
{
	bool		is_to_text = IsA(node, RelabelType) && exprType(node) == TEXTOID;

	return is_to_text ? (Node *) ((RelabelType *) node)->arg : node;
}

/* The type that a column is compared in, where equal values are the same term. */
static Oid
compared_as(Node *side)
{
	if (!IsA(side, Var))
		return InvalidOid;
	switch (exprType(side))
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return INT8OID;
		case TEXTOID:
		case VARCHAROID:
			return exprCollation(side) == DEFAULT_COLLATION_OID ? TEXTOID : InvalidOid;
		case DATEOID:
		case NUMERICOID:
		case UUIDOID:
			return exprType(side);
		default:
			return InvalidOid;
	}
}

static void
append_sql(StringInfo json, Node *expression, List *context, const char *after)
{
	escape_json(json, deparse_expression(expression, context, true, false));
	appendStringInfoString(json, after);
}

/* Appends the two columns of an equation, or else the condition alone. */
static void
append_condition(StringInfo json, Node *condition, List *context)
{
	OpExpr	   *test = (OpExpr *) condition;

	appendStringInfoChar(json, '[');
	if (IsA(condition, OpExpr) && list_length(test->args) == 2 &&
		test->opno < FirstGenbkiObjectId && strcmp(get_opname(test->opno), "=") == 0)
	{
		Node	   *left = without_relabel(linitial(test->args));
		Node	   *right = without_relabel(lsecond(test->args));

		if (OidIsValid(compared_as(left)) && compared_as(left) == compared_as(right))
		{
			append_sql(json, left, context, ", ");
			append_sql(json, right, context, "]");
			return;
		}
	}
	append_sql(json, condition, context, "]");
}

/* Returns JSON, or NULL if the anchor is more than an inner join. */
Datum
ont_describe_join(PG_FUNCTION_ARGS)
{
	Query	   *query = source_query(PG_GETARG_OID(0));
	FlatJoin	join = {text_to_cstring(PG_GETARG_TEXT_PP(1)), NIL, NIL, false};
	List	   *outputs = flatten_query(&join, query);
	PlannedStmt *holder = makeNode(PlannedStmt);
	StringInfo	json = makeStringInfo();
	List	   *names = NIL;
	List	   *context;
	ListCell   *cell;

	if (join.failed || join.tables == NIL)
		PG_RETURN_NULL();
	appendStringInfoString(json, "{\"tables\": [");
	foreach(cell, join.tables)
	{
		RangeTblEntry *table = lfirst(cell);

		appendStringInfo(json, "%s[%u, %s]", names ? ", " : "", table->relid,
						 table->inh ? "false" : "true");
		names = lappend(names, table->alias->aliasname);
	}
	holder->rtable = join.tables;
	context = deparse_context_for_plan_tree(holder, names);

	appendStringInfoString(json, "], \"conditions\": [");
	foreach(cell, join.conditions)
	{
		appendStringInfoString(json, foreach_current_index(cell) ? ", " : "");
		append_condition(json, lfirst(cell), context);
	}
	appendStringInfoString(json, "], \"columns\": {");
	foreach(cell, query->targetList)
	{
		TargetEntry *column = lfirst(cell);

		if (column->resjunk)
			continue;
		appendStringInfoString(json, foreach_current_index(cell) ? ", " : "");
		escape_json(json, column->resname);
		appendStringInfoString(json, ": ");
		append_sql(json, list_nth(outputs, foreach_current_index(cell)), context, "");
	}
	appendStringInfoString(json, "}}");
	PG_RETURN_TEXT_P(cstring_to_text(json->data));
}

/*
 * The parameters of a query. A binder has no FROM, so it is evaluated without a plan.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "answering/parameters.h"
#include "answering/statements.h"
#include "graph/tables.h"

static bool
is_object(const JsonbValue *value)
{
	return value->type == jbvBinary && JsonContainerIsObject(value->val.binary.data);
}

/* NULL for a JSON null. */
static char *
text_of(const JsonbValue *value)
{
	switch (value->type)
	{
		case jbvString:
			return pnstrdup(value->val.string.val, value->val.string.len);
		case jbvNumeric:
			return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));
		case jbvBool:
			return value->val.boolean ? "true" : "false";
		case jbvBinary:
			return JsonbToCString(NULL, value->val.binary.data, value->val.binary.len);
		default:
			return NULL;
	}
}

static char
kind_of(const JsonbValue *value)
{
	switch (value->type)
	{
		case jbvString:
			return 's';
		case jbvNumeric:
			return strchr(text_of(value), '.') != NULL ? 'd' : 'i';
		case jbvBool:
			return 'b';
		case jbvBinary:
			return is_object(value) ? 'o' : 'a';
		default:
			return 'n';
	}
}

static void
append_text(StringInfo signature, const char *text)
{
	appendBinaryStringInfo(signature, text, strlen(text) + 1);
}

/* A parameter that is an object is a term. Of its members, only @id and @value hold its value. */
static void
append_members(StringInfo signature, JsonbContainer *object, bool is_term)
{
	JsonbIterator *members = JsonbIteratorInit(object);
	JsonbValue	value;

	JsonbIteratorNext(&members, &value, true);
	while (JsonbIteratorNext(&members, &value, true) == WJB_KEY)
	{
		const char *key = text_of(&value);

		JsonbIteratorNext(&members, &value, true);
		appendStringInfoChar(signature, kind_of(&value));
		append_text(signature, key);
		if (!is_term && is_object(&value))
			append_members(signature, value.val.binary.data, true);
		else if (is_term && value.type != jbvNull && strcmp(key, "@id") != 0 && strcmp(key, "@value") != 0)
			append_text(signature, text_of(&value));
	}
	appendStringInfoChar(signature, '}');
}

void
append_signature(StringInfo signature, Jsonb *params)
{
	if (params != NULL && JB_ROOT_IS_OBJECT(params))
		append_members(signature, &params->root, false);
	else
		appendStringInfoChar(signature, params != NULL ? '?' : '}');
}

static JsonbValue *
member(JsonbContainer *object, const char *key)
{
	return getKeyJsonValueFromContainer(object, key, strlen(key), NULL);
}

static char *
parameter_text(Jsonb *params, const char *key)
{
	JsonbValue *value = params != NULL ? member(&params->root, key) : NULL;

	if (value != NULL && is_object(value))
	{
		JsonbContainer *term = value->val.binary.data;

		value = member(term, "@id");
		if (value == NULL || value->type != jbvString)
			value = member(term, "@value");
	}
	return value != NULL ? text_of(value) : NULL;
}

static void
free_expressions(void *binder)
{
	FreeCachedExpression(((Binder *) binder)->expressions);
}

static List *
guard_and_columns(const char *sql, int count)
{
	Oid		   *types = palloc((count + 1) * sizeof(Oid));
	Query	   *query;
	List	   *expressions;
	ListCell   *cell;

	for (int i = 0; i < count; i++)
		types[i] = TEXTOID;
	query = analyze_generated(sql, types, count);
	if (query->rtable != NIL || query->hasSubLinks || query->hasAggs || query->hasTargetSRFs)
		elog(ERROR, "a binder must consist of plain expressions");
	expressions = list_make1(query->jointree->quals != NULL ? query->jointree->quals : makeBoolConst(true, false));
	foreach(cell, query->targetList)
		expressions = lappend(expressions, lfirst_node(TargetEntry, cell)->expr);
	return expressions;
}

Binder *
binder_prepare(const char *sql, ArrayType *keys, MemoryContext memory)
{
	MemoryContext outer = MemoryContextSwitchTo(memory);
	Binder	   *binder = palloc0(sizeof(Binder));
	Texts		each = texts_of_array(keys);
	const text *key;

	binder->sql = pstrdup(sql);
	while ((key = texts_next(&each)) != NULL)
		binder->keys = lappend(binder->keys, text_to_cstring(key));
	MemoryContextSwitchTo(outer);
	binder->expressions = GetCachedExpression((Node *) guard_and_columns(sql, list_length(binder->keys)));
	binder->release = (MemoryContextCallback) {.func = free_expressions, .arg = binder};
	MemoryContextRegisterResetCallback(memory, &binder->release);
	return binder;
}

static ParamListInfo
parameter_texts(const Binder *binder, Jsonb *params)
{
	ParamListInfo texts = makeParamList(list_length(binder->keys));

	for (int i = 0; i < texts->numParams; i++)
	{
		char	   *text = parameter_text(params, list_nth(binder->keys, i));

		texts->params[i] = (ParamExternData) {
			.value = text != NULL ? CStringGetTextDatum(text) : (Datum) 0,
			.isnull = text == NULL, .ptype = TEXTOID
		};
	}
	return texts;
}

/* No state is kept between calls: what a function remembers holds for one statement. */
static ParamExternData
evaluate(Expr *expression, ExprContext *context)
{
	ParamExternData result = {.pflags = PARAM_FLAG_CONST, .ptype = exprType((Node *) expression)};

	result.value = ExecEvalExpr(ExecInitExpr(expression, NULL), context, &result.isnull);
	return result;
}

ParamListInfo
binder_bind(const Binder *binder, Jsonb *params)
{
	List	   *expressions = (List *) binder->expressions->expr;
	ExprContext *context = CreateStandaloneExprContext();
	ParamListInfo arguments = NULL;
	ParamExternData guard;

	context->ecxt_param_list_info = parameter_texts(binder, params);
	guard = evaluate(linitial(expressions), context);
	if (!guard.isnull && DatumGetBool(guard.value))
	{
		arguments = makeParamList(list_length(expressions) - 1);
		for (int i = 0; i < arguments->numParams; i++)
			arguments->params[i] = evaluate(list_nth(expressions, i + 1), context);
		if (arguments->numParams > 0)	/* the copy of none would be NULL */
			arguments = copyParamList(arguments);
	}
	FreeExprContext(context, true);
	return arguments;
}

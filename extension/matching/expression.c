/*
 * Parsing a relation expression:
 *
 *   any     := all ("OR" all)*
 *   all     := negated ("AND" negated)*
 *   negated := "NOT" negated | simple
 *   simple  := "^" simple | "(" any ")" | name | '"' name '"' | "<" iri ">"
 */
#include "postgres.h"

#include "access/parallel.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "matching/pattern.h"

#define MAX_NAMES 100
#define MAX_DEPTH 50

typedef enum Token
{
	TOKEN_END,
	TOKEN_NAME,
	TOKEN_OR,
	TOKEN_AND,
	TOKEN_NOT,
	TOKEN_INVERSE,
	TOKEN_OPEN,
	TOKEN_CLOSE
} Token;

typedef struct Parser
{
	Graph	   *graph;
	const char *source;
	const char *start;			/* of the token */
	const char *next;
	const char *end;			/* of the token before */
	Token		token;
	Word		name;
	bool		is_plain;		/* no token so far was more than a bare word */
	int			names;
	int			depth;
} Parser;

static Expression *parse_list(Parser *parser, Token separator);

static bool
is(Word word, const char *spelling)
{
	return word_equal(word, word_of_string(spelling));
}

static void
fail(const Parser *parser, const char *expected)
{
	int			position = pg_mbstrlen_with_len(parser->source, parser->start - parser->source) + 1;

	ereport(ERROR,
			(errcode(ERRCODE_SYNTAX_ERROR),
			 errmsg("syntax error in relation at character %d: expected %s", position, expected),
			 errhint("Operators are upper-case. Beside them, a name with spaces goes in double quotes."),
			 internalerrposition(position),
			 internalerrquery(parser->source)));
}

/* Within quotes, two quotes stand for one. */
static void
read_quoted(Parser *parser, char closer)
{
	StringInfoData name;

	initStringInfo(&name);
	for (parser->next++; *parser->next != closer || (closer == '"' && parser->next[1] == '"'); parser->next++)
	{
		if (*parser->next == '\0')
			fail(parser, closer == '"' ? "a closing quote" : "a closing \">\"");
		parser->next += *parser->next == closer;
		appendStringInfoChar(&name, *parser->next);
	}
	parser->next++;
	parser->name = (Word) {name.data, name.len};
}

static void
advance(Parser *parser)
{
	char		first;

	CHECK_FOR_INTERRUPTS();
	parser->end = parser->next;
	while (scanner_isspace(*parser->next))
		parser->next++;
	parser->start = parser->next;
	first = *parser->next;
	parser->token = TOKEN_NAME;
	if (first == '\0')
		parser->token = TOKEN_END;
	else if (first == '"' || first == '<')
	{
		read_quoted(parser, first == '"' ? '"' : '>');
		parser->is_plain = false;
	}
	else if (strchr("^()", first))
	{
		parser->token = first == '^' ? TOKEN_INVERSE : first == '(' ? TOKEN_OPEN : TOKEN_CLOSE;
		parser->next++;
	}
	else
	{
		while (*parser->next && !scanner_isspace(*parser->next) && !strchr("^()\"", *parser->next))
			parser->next++;
		parser->name = (Word) {parser->start, parser->next - parser->start};
		parser->token = is(parser->name, "OR") ? TOKEN_OR :
			is(parser->name, "AND") ? TOKEN_AND :
			is(parser->name, "NOT") ? TOKEN_NOT : TOKEN_NAME;
	}
	parser->is_plain &= parser->token == TOKEN_NAME || parser->token == TOKEN_END;
}

static Expression *
make_expression(ExpressionKind kind, List *operands)
{
	Expression *expression = palloc0(sizeof(Expression));

	expression->kind = kind;
	expression->operands = operands;
	return expression;
}

Expression *
expression_of_relation(int32 relation)
{
	Expression *expression = make_expression(EXPRESSION_NAME, NIL);
	Ints		relations = {0};

	ints_add(&relations, relation);
	expression->relations = ints_view(&relations);
	return expression;
}

/* NULL if no relation has the name. */
static Expression *
resolve(Graph *graph, Word name)
{
	Nodes		properties = lexicon_find_among(graph, name, KIND_PROPERTY);
	Expression *expression;
	Role		role;

	/* An annotation property has no role, and so does not hide a built-in relation. */
	if (properties.count == 0 || !graph_role(graph, 2 * properties.items[0], &role))
	{
		if ((name.length == 4 && pg_strncasecmp(name.data, "is_a", 4) == 0) ||
			is(name, "subClassOf") || is(name, "rdfs:subClassOf") ||
			is(name, "http://www.w3.org/2000/01/rdf-schema#subClassOf"))
			return expression_of_relation(RELATION_IS_A);
		if (is(name, "replaced_by"))
			return expression_of_relation(RELATION_REPLACED_BY);
	}
	if (properties.count == 0)
		return NULL;
	if (!IsParallelWorker())
		warn_if_ambiguous(graph, name, properties);
	expression = make_expression(EXPRESSION_NAME, NIL);
	expression->relations = properties;
	return expression;
}

static void
report_unknown(Graph *graph, Word name)
{
	Nearest		nearest = nearest_names(graph, name, KIND_PROPERTY);
	char	   *spelled = pnstrdup(name.data, name.length);
	bool		has_operator = strstr(spelled, " or ") || strstr(spelled, " and ") ||
		strncmp(spelled, "not ", 4) == 0;

	nearest_consider(word_of_string("is_a"), &nearest);
	nearest_consider(word_of_string("replaced_by"), &nearest);
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT),
			 errmsg("relation \"%s\" does not exist in ontology \"%s\"", spelled, graph->name),
			 errhint_nearest(&nearest, has_operator ? "The operators OR, AND and NOT are upper-case." :
							 "The relations are is_a, replaced_by and those in the view ont.properties.")));
}

static void
check_limit(int count, int most, const char *what)
{
	if (count > most)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("a relation expression may have at most %d %s", most, what)));
}

static Expression *
parse_operand(Parser *parser, bool allows_not)
{
	Token		token = parser->token;
	Word		name = parser->name;
	const char *start = parser->start;
	Expression *result;

	check_limit(++parser->depth, MAX_DEPTH, "levels");
	if (!(token == TOKEN_NAME || token == TOKEN_OPEN || token == TOKEN_INVERSE ||
		  (token == TOKEN_NOT && allows_not)))
		fail(parser, "the name of a relation");
	advance(parser);
	if (token == TOKEN_NOT)
		result = make_expression(EXPRESSION_NOT, list_make1(parse_operand(parser, true)));
	else if (token == TOKEN_INVERSE)
		result = make_expression(EXPRESSION_INVERSE, list_make1(parse_operand(parser, false)));
	else if (token == TOKEN_OPEN)
	{
		result = parse_list(parser, TOKEN_OR);
		if (parser->token != TOKEN_CLOSE)
			fail(parser, "OR, AND or \")\"");
		advance(parser);
	}
	else
	{
		check_limit(++parser->names, MAX_NAMES, "names");
		if (parser->token == TOKEN_NAME)
			fail(parser, "OR or AND");
		if ((result = resolve(parser->graph, name)) == NULL)
			report_unknown(parser->graph, name);
	}
	if (token != TOKEN_OPEN)
		result->source = (Word) {start, parser->end - start};
	parser->depth--;
	return result;
}

static Expression *
parse_list(Parser *parser, Token separator)
{
	const char *start = parser->start;
	List	   *operands = NIL;
	Expression *list;

	for (;; advance(parser))
	{
		operands = lappend(operands, separator == TOKEN_OR ?
						   parse_list(parser, TOKEN_AND) : parse_operand(parser, true));
		if (parser->token != separator)
			break;
	}
	if (list_length(operands) == 1)
		return linitial(operands);
	list = make_expression(separator == TOKEN_OR ? EXPRESSION_OR : EXPRESSION_AND, operands);
	list->source = (Word) {start, parser->end - start};
	return list;
}

Expression *
expression_parse(Graph *graph, Word source)
{
	Expression *expression = resolve(graph, source);
	Parser		parser = {.graph = graph, .is_plain = true};
	int			words = 0;

	if (expression)
		return expression;
	parser.next = parser.source = pnstrdup(source.data, source.length);

	/* Several words with no operator were meant as one name. */
	for (advance(&parser); parser.is_plain && parser.token != TOKEN_END; advance(&parser))
		words++;
	if (parser.is_plain && words > 1)
		report_unknown(graph, source);

	parser.next = parser.source;
	advance(&parser);
	expression = parse_list(&parser, TOKEN_OR);
	if (parser.token != TOKEN_END)
		fail(&parser, "OR or AND");
	return expression;
}

bool
expression_is_compound(Graph *graph, Word source)
{
	Parser		parser = {.graph = graph};

	if (lexicon_find_among(graph, source, KIND_PROPERTY).count > 0)
		return false;
	parser.next = parser.source = pnstrdup(source.data, source.length);
	do
		advance(&parser);
	while (parser.token == TOKEN_NAME || parser.token == TOKEN_OPEN || parser.token == TOKEN_CLOSE);
	return parser.token != TOKEN_END;
}

/* The outermost level of (relation, ontology), for Python. */
PG_FUNCTION_INFO_V1(ont_parse_relation);
Datum
ont_parse_relation(PG_FUNCTION_ARGS)
{
	static const char *const operators[] = {
		[EXPRESSION_NAME] = "", [EXPRESSION_INVERSE] = "^", [EXPRESSION_NOT] = "NOT",
		[EXPRESSION_AND] = "AND", [EXPRESSION_OR] = "OR"
	};
	Graph	   *graph = graph_for_call(fcinfo, 1);
	Expression *expression = expression_parse(graph, WORD_ARG(0));
	Bitmapset  *set = relations_in(graph, expression);
	ArrayBuildState *operands = initArrayResult(TEXTOID, CurrentMemoryContext, false);
	Ints		relations = {0};
	Datum		values[3];
	bool		nulls[3] = {0};
	TupleDesc	columns;
	ListCell   *cell;

	foreach(cell, expression->operands)
	{
		Word		source = ((Expression *) lfirst(cell))->source;

		accumArrayResult(operands, PointerGetDatum(cstring_to_text_with_len(source.data, source.length)),
						 false, TEXTOID, CurrentMemoryContext);
	}
	for (int32 relation = -1; (relation = bms_next_member(set, relation)) >= 0;)
		ints_add(&relations, relation);
	values[0] = CStringGetTextDatum(operators[expression->kind]);
	values[1] = makeArrayResult(operands, CurrentMemoryContext);
	values[2] = PointerGetDatum(nodes_to_array(ints_view(&relations)));
	get_call_result_type(fcinfo, NULL, &columns);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

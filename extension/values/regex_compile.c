/*
 * From a regular expression to its program. The grammar is XPath 3.1's, with these from Perl:
 * \b, \B, look-ahead, flags at the start as in (?i), and a backslash before any punctuation.
 */
#include "postgres.h"

#include <ctype.h>

#include "miscadmin.h"

#include "values/regex.h"

#define LONGEST_PROGRAM 1000000
#define DEEPEST_NESTING 200
#define UNLIMITED (-1)

typedef struct Parser
{
	Regex	   *regex;
	const char *at;
	const char *end;
	int			capacity;
	int			depth;
	List	   *closed_groups;
	bool		dot_is_all;
	bool		is_multiline;
	bool		skips_spaces;
} Parser;

static void alternatives(Parser *p);

/* After a problem the pattern seems to have ended, so that every loop stops. */
static void
refuse(Parser *p, const char *problem)
{
	if (p->regex->problem == NULL)
		p->regex->problem = problem;
	p->at = p->end;
}

/* The next byte, or 0 at the end. */
static char
peek(Parser *p)
{
	while (p->skips_spaces && p->at < p->end && strchr(" \t\r\n", *p->at))
		p->at++;
	return p->at < p->end ? *p->at : '\0';
}

static int
take(Parser *p)
{
	return peek(p) ? read_character(&p->at, p->end) : 0;
}

static bool
skip(Parser *p, const char *expected)
{
	const char *from = p->at;

	while (*expected != '\0' && take(p) == *expected)
		expected++;
	p->at = *expected == '\0' ? p->at : from;
	return *expected == '\0';
}

static bool
is_digit_next(Parser *p)
{
	return peek(p) >= '0' && peek(p) <= '9';
}

/* Puts an instruction at a place, and moves what is there along. */
static void
insert(Parser *p, int place, Operation operation, int argument, CharacterSet *set)
{
	Regex	   *regex = p->regex;

	CHECK_FOR_INTERRUPTS();
	if (regex->length >= LONGEST_PROGRAM)
		refuse(p, "it is too long, with its repeats written out");
	if (regex->length == p->capacity)
		regex->program = repalloc(regex->program, (p->capacity *= 2) * sizeof(Instruction));
	memmove(regex->program + place + 1, regex->program + place, (regex->length++ - place) * sizeof(Instruction));
	regex->program[place] = (Instruction) {operation, argument, set};
}

static int
emit(Parser *p, Operation operation, int argument, CharacterSet *set)
{
	insert(p, p->regex->length, operation, argument, set);
	return p->regex->length - 1;
}

static void
emit_character(Parser *p, int character)
{
	emit(p, ONE_CHARACTER, p->regex->ignores_case ? case_folded(character) : character, NULL);
}

static void
aim_at_end(Parser *p, const List *jumps)
{
	const ListCell *jump;

	foreach(jump, jumps)
		p->regex->program[lfirst_int(jump)].argument = p->regex->length - lfirst_int(jump);
}

/* Reads what follows a backslash, which is a set or else a character. */
static CharacterSet *
escape(Parser *p, int *character)
{
	int			letter = take(p);
	CharacterSet *set = set_of_escape(letter);

	if ((letter == 'p' || letter == 'P') && skip(p, "{"))
	{
		StringInfo	name = makeStringInfo();

		for (; peek(p) && peek(p) != '}'; p->at++)
			appendStringInfoChar(name, *p->at);
		if (skip(p, "}") && (set = set_of_property(name->data)) != NULL)
			set->is_negated = letter == 'P';
		else
			refuse(p, "\\p names no category or block");
	}
	*character = letter == 'n' ? '\n' : letter == 'r' ? '\r' : letter == 't' ? '\t' : letter;
	if (set == NULL && *character == letter && !(letter == ' ' || (letter < 128 && ispunct(letter))))
		refuse(p, "a backslash starts no escape");
	return set;
}

static CharacterSet *
member(Parser *p, int *character)
{
	*character = take(p);
	if (*character == 0 || *character == '[' || *character == ']')
		refuse(p, "brackets are empty or not balanced");
	return *character == '\\' ? escape(p, character) : NULL;
}

static void
add_member(Parser *p, CharacterSet *set)
{
	int			first;
	CharacterSet *subset = member(p, &first);
	int			last = first;

	if (subset != NULL)
	{
		set->subsets = lappend(set->subsets, subset);
		return;
	}
	if (p->end - p->at > 1 && p->at[1] != '[' && p->at[1] != ']' && skip(p, "-") &&
		(member(p, &last) != NULL || last < first))
		refuse(p, "a range of characters is not in order");
	set_add_range(set, first, last, p->regex->ignores_case);
}

/* Reads from after [ to after ]. */
static CharacterSet *
bracketed(Parser *p)
{
	CharacterSet *set = palloc0(sizeof(CharacterSet));
	bool		skips_spaces = p->skips_spaces;

	if (++p->depth > DEEPEST_NESTING)
		refuse(p, "it is nested too deeply");
	p->skips_spaces = false;
	set->is_negated = skip(p, "^");
	do
	{
		CHECK_FOR_INTERRUPTS();
		add_member(p, set);
		if (skip(p, "-["))
			set->subtracted = bracketed(p);
	} while (peek(p) && peek(p) != ']' && set->subtracted == NULL);
	if (!skip(p, "]"))
		refuse(p, "brackets are empty or not balanced");
	p->skips_spaces = skips_spaces;
	p->depth--;
	return set;
}

/* Reads from after ( to after ). */
static void
group(Parser *p)
{
	bool		is_negated = skip(p, "?!");
	int			look = is_negated || skip(p, "?=") ? emit(p, is_negated ? NOT_AHEAD : LOOK_AHEAD, 0, NULL) : -1;
	int			number = look >= 0 || skip(p, "?:") ? 0 : p->regex->groups++;

	if (++p->depth > DEEPEST_NESTING)
		refuse(p, "it is nested too deeply");
	if (number > 0)
		emit(p, MARK, 2 * number, NULL);
	alternatives(p);
	if (number > 0)
		emit(p, MARK, 2 * number + 1, NULL);
	if (look >= 0)
	{
		emit(p, ACCEPT, 0, NULL);
		aim_at_end(p, list_make1_int(look));
	}
	if (!skip(p, ")"))
		refuse(p, "parentheses are not balanced");
	p->closed_groups = lappend_int(p->closed_groups, number);
	p->depth--;
}

static void
back_reference(Parser *p)
{
	int			number = take(p) - '0';

	while (is_digit_next(p) && number * 10 + peek(p) - '0' < p->regex->groups)
		number = number * 10 + take(p) - '0';
	if (number == 0 || !list_member_int(p->closed_groups, number))
		refuse(p, "a back-reference names no group before it");
	p->regex->refers_back = true;
	emit(p, BACK_REFERENCE, number, NULL);
}

static void
escaped_atom(Parser *p)
{
	CharacterSet *set;
	int			character;

	if (is_digit_next(p))
		back_reference(p);
	else if (peek(p) == 'b' || peek(p) == 'B')
		emit(p, take(p) == 'b' ? WORD_BOUNDARY : NO_WORD_BOUNDARY, 0, NULL);
	else if ((set = escape(p, &character)) != NULL)
		emit(p, ONE_OF_SET, false, set);
	else
		emit_character(p, character);
}

static void
atom(Parser *p)
{
	int			character = take(p);

	if (character == '(')
		group(p);
	else if (character == '[')
		emit(p, ONE_OF_SET, p->regex->ignores_case, bracketed(p));
	else if (character == '\\')
		escaped_atom(p);
	else if (character == '^')
		emit(p, p->is_multiline ? LINE_START : TEXT_START, 0, NULL);
	else if (character == '$')
		emit(p, p->is_multiline ? LINE_END : TEXT_END, 0, NULL);
	else if (character == '.')
	{
		CharacterSet *set = palloc0(sizeof(CharacterSet));

		set->is_negated = true;
		set->ranges = p->dot_is_all ? NIL : list_make4_int('\n', '\n', '\r', '\r');
		emit(p, ONE_OF_SET, false, set);
	}
	else if (character < 128 && strchr("?*+{", character))
		refuse(p, "a quantifier has nothing to repeat");
	else
		emit_character(p, character);
}

static int
count(Parser *p)
{
	int			number = 0;

	if (!is_digit_next(p))
		refuse(p, "a count of repeats is malformed");
	while (is_digit_next(p))
		number = Min(number, LONGEST_PROGRAM) * 10 + take(p) - '0';
	return number;
}

static void
emit_copy(Parser *p, const Instruction *body, int length)
{
	for (int i = 0; i < length; i++)
		emit(p, body[i].operation, body[i].argument, body[i].set);
}

/* Writes out the repeats of what has been emitted from a place on. */
static void
repeat(Parser *p, int from, int least, int most)
{
	Regex	   *regex = p->regex;
	Operation	attempt = skip(p, "?") ? TRY_JUMP : TRY_NEXT;
	int			length = regex->length - from;
	Instruction *body = memcpy(palloc(length * sizeof(Instruction)), regex->program + from,
							   length * sizeof(Instruction));
	List	   *exits = NIL;

	regex->length = from;
	for (int i = 0; i < Max(least, most) && length > 0 && regex->problem == NULL; i++)
	{
		if (i >= least)
			exits = lappend_int(exits, emit(p, attempt, 0, NULL));
		emit_copy(p, body, length);
	}
	if (most == UNLIMITED)
	{
		int			mark = length == 1 && body->operation <= ONE_OF_SET ? 0 : -++regex->loops;

		exits = list_make1_int(emit(p, attempt, 0, NULL));
		if (mark != 0)
			emit(p, MARK, mark, NULL);
		emit_copy(p, body, length);
		if (mark != 0)
			emit(p, HAS_MOVED, mark, NULL);
		emit(p, JUMP, linitial_int(exits) - regex->length, NULL);
	}
	aim_at_end(p, exits);
	pfree(body);
}

static void
piece(Parser *p)
{
	int			from = p->regex->length;

	atom(p);
	if (skip(p, "?"))
		repeat(p, from, 0, 1);
	else if (skip(p, "*"))
		repeat(p, from, 0, UNLIMITED);
	else if (skip(p, "+"))
		repeat(p, from, 1, UNLIMITED);
	else if (skip(p, "{"))
	{
		int			least = count(p);
		int			most = !skip(p, ",") ? least : peek(p) == '}' ? UNLIMITED : count(p);

		if (!skip(p, "}") || (most != UNLIMITED && most < least))
			refuse(p, "a count of repeats is malformed");
		repeat(p, from, least, most);
	}
}

static void
alternatives(Parser *p)
{
	List	   *exits = NIL;

	for (;;)
	{
		int			from = p->regex->length;

		while (peek(p) && peek(p) != '|' && peek(p) != ')')
			piece(p);
		if (!skip(p, "|"))
			break;
		insert(p, from, TRY_NEXT, p->regex->length - from + 2, NULL);
		exits = lappend_int(exits, emit(p, JUMP, 0, NULL));
	}
	aim_at_end(p, exits);
}

Regex *
regex_compile(Utf8 pattern, const char *flags)
{
	Regex	   *regex = palloc0(sizeof(Regex));
	char	   *source = pnstrdup(pattern.start, pattern.end - pattern.start);
	Parser		p = {regex, source, source + strlen(source), 16};
	int			inline_flags = strncmp(source, "(?", 2) == 0 ? strspn(source + 2, "imsx") : 0;

	regex->program = palloc(p.capacity * sizeof(Instruction));
	regex->groups = 1;
	regex->is_quoted = strchr(flags, 'q');
	if (!regex->is_quoted && inline_flags > 0 && source[2 + inline_flags] == ')')
	{
		flags = psprintf("%s%.*s", flags, inline_flags, source + 2);
		p.at += inline_flags + strlen("(?)");
	}
	regex->ignores_case = strchr(flags, 'i');
	p.dot_is_all = strchr(flags, 's');
	p.is_multiline = strchr(flags, 'm');
	p.skips_spaces = strchr(flags, 'x') && !regex->is_quoted;
	if (flags[strspn(flags, "imsxq")] != '\0')
		refuse(&p, "a flag is none of i, m, s, x and q");
	while (regex->is_quoted && peek(&p))
		emit_character(&p, take(&p));
	alternatives(&p);
	if (peek(&p))
		refuse(&p, "parentheses are not balanced");
	emit(&p, ACCEPT, 0, NULL);
	return regex;
}

/*
 * XPath's regular expressions, as programs for a backtracking matcher. PostgreSQL's own take the
 * longest alternative where XPath takes the first, and their classes follow the locale.
 */
#ifndef ONT_REGEX_H
#define ONT_REGEX_H

#include "nodes/pg_list.h"

#include "values/unicode.h"

typedef struct CharacterSet
{
	/* Each range is two integers. Without regard to case, they hold the folded characters too. */
	List	   *ranges;
	/* Prefixes of the names of categories, between spaces; or NULL. */
	const char *categories;
	List	   *subsets;
	bool		is_negated;
	struct CharacterSet *subtracted;
	/* For each ASCII character: 0 until it is first looked up, and then 1 + whether it is in. */
	char		known[128];
} CharacterSet;

typedef enum Operation
{
	ONE_CHARACTER, ONE_OF_SET, BACK_REFERENCE,
	TEXT_START, TEXT_END, LINE_START, LINE_END, WORD_BOUNDARY, NO_WORD_BOUNDARY,
	LOOK_AHEAD, NOT_AHEAD,		/* what follows must match, or not; then jump */
	JUMP,
	TRY_NEXT,					/* go on, and failing that jump */
	TRY_JUMP,					/* jump, and failing that go on */
	MARK,						/* note the place */
	HAS_MOVED,					/* since that mark; if not, leave the loop that closes next */
	ACCEPT
} Operation;

typedef struct Instruction
{
	Operation	operation;
	/* A character, a group, a mark, or how far to jump. */
	int			argument;
	CharacterSet *set;
} Instruction;

typedef struct Regex
{
	Instruction *program;
	int			length;
	/* Group n, of which 0 is the whole match, starts at mark 2n. The marks of loops are negative. */
	int			groups;
	int			loops;
	bool		ignores_case;
	bool		is_quoted;
	bool		refers_back;
	/* What is wrong with the pattern, or NULL. */
	const char *problem;
} Regex;

extern Regex *regex_compile(Utf8 pattern, const char *flags);

/* The set that \p{name} stands for, or NULL. */
extern CharacterSet *set_of_property(const char *name);

/* The set that \d, \w and the like stand for, or NULL. */
extern CharacterSet *set_of_escape(int letter);
extern void set_add_range(CharacterSet *set, int first, int last, bool ignores_case);
extern bool set_holds(CharacterSet *set, int character, bool ignores_case);

#endif

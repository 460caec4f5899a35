/*
 * XPath's matches and replace. Both give NULL where XPath raises an error.
 *
 * A search that backtracks much starts to note the choices that it has tried at each place, and
 * tries none twice. So without back-references and look-ahead, its time is linear in the text.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "values/regex.h"

PG_FUNCTION_INFO_V1(ont_regex_matches);
PG_FUNCTION_INFO_V1(ont_regex_replace);
PG_FUNCTION_INFO_V1(ont_regex_problem);

#define MOST_BYTES_OF_NOTES (256 * 1024 * 1024)

/* A choice to come back to; or, with no instruction, a mark to put back. */
typedef struct Pending
{
	const Instruction *instruction;
	const char *at;
	int			mark;
} Pending;

/* A call's last pattern, with the room to match it. */
typedef struct Matcher
{
	MemoryContext memory;
	text	   *pattern;
	text	   *flags;
	Regex	   *regex;
	bool		matches_empty_text;
	const char **marks;
	Pending    *pending;
	size_t		depth;
	size_t		capacity;
	Utf8		subject;
	int64		failures_until_notes;
	uint8	   *tried;
} Matcher;

static inline void
push(Matcher *m, const Instruction *instruction, const char *at, int mark)
{
	if (m->depth == m->capacity)
		m->pending = repalloc_huge(m->pending, (m->capacity *= 2) * sizeof(Pending));
	m->pending[m->depth++] = (Pending) {instruction, at, mark};
}

static size_t
bytes_of_notes(const Matcher *m)
{
	return (size_t) (m->subject.end - m->subject.start + 1) * m->regex->length / 8 + 1;
}

static inline bool
was_tried(Matcher *m, const Instruction *choice, const char *at)
{
	size_t		bit = (size_t) (at - m->subject.start) * m->regex->length + (choice - m->regex->program);
	bool		found = m->tried[bit / 8] & 1 << bit % 8;

	m->tried[bit / 8] |= 1 << bit % 8;
	return found;
}

static bool
is_in_word(int character)
{
	return character == '_' || strchr("LMN", category_of(character)[0]);
}

static bool
is_at(const Matcher *m, Operation place, const char *at)
{
	Utf8		whole = m->subject;
	int			before = character_before(at, whole);
	int			after = at < whole.end ? read_character(&at, whole.end) : 0;

	if (place == LINE_START)
		return before == 0 || (before == '\n' && after != 0);
	if (place == LINE_END)
		return after == '\n' || (after == 0 && before != '\n');
	return (is_in_word(before) != is_in_word(after)) == (place == WORD_BOUNDARY);
}

static inline int
read_compared(const Matcher *m, const char **at)
{
	int			character = read_character(at, m->subject.end);

	return m->regex->ignores_case ? case_folded(character) : character;
}

/* A group that has matched nothing counts as empty. */
static bool
repeats_group(const Matcher *m, int group, const char **at)
{
	for (const char *earlier = m->marks[2 * group]; earlier != NULL && earlier < m->marks[2 * group + 1];)
		if (*at == m->subject.end || read_compared(m, at) != read_compared(m, &earlier))
			return false;
	return true;
}

/* Takes up the last choice that is pending above a depth. */
static inline bool
backtrack(Matcher *m, size_t floor, const Instruction **next, const char **at)
{
	while (m->depth > floor)
	{
		Pending    *last = &m->pending[--m->depth];

		if (last->instruction == NULL)
		{
			m->marks[last->mark] = last->at;
			continue;
		}
		if (--m->failures_until_notes == 0 && !m->regex->refers_back && bytes_of_notes(m) <= MOST_BYTES_OF_NOTES)
			m->tried = palloc0(bytes_of_notes(m));
		*next = last->instruction;
		*at = last->at;
		return true;
	}
	return false;
}

/* Returns where the program's match from a place ends, or NULL. */
static const char *
run(Matcher *m, const Instruction *next, const char *at, bool is_looking_ahead)
{
	size_t		floor = m->depth;

	for (;;)
	{
		const Instruction *step = next++;
		bool		holds = true;

		switch (step->operation)
		{
			case ONE_CHARACTER:
				holds = at < m->subject.end && read_compared(m, &at) == step->argument;
				break;
			case ONE_OF_SET:
				holds = at < m->subject.end &&
					set_holds(step->set, read_character(&at, m->subject.end), step->argument);
				break;
			case BACK_REFERENCE:
				holds = repeats_group(m, step->argument, &at);
				break;
			case TEXT_START:
			case TEXT_END:
				holds = at == (step->operation == TEXT_START ? m->subject.start : m->subject.end);
				break;
			case LOOK_AHEAD:
			case NOT_AHEAD:
				holds = (run(m, next, at, true) != NULL) == (step->operation == LOOK_AHEAD);
				/* FALLTHROUGH */
			case JUMP:
				next = step + step->argument;
				break;
			case TRY_NEXT:
			case TRY_JUMP:
				CHECK_FOR_INTERRUPTS();
				holds = m->tried == NULL || is_looking_ahead || !was_tried(m, step, at);
				if (holds)
					push(m, step->operation == TRY_JUMP ? next : step + step->argument, at, 0);
				next = step->operation == TRY_JUMP ? step + step->argument : next;
				break;
			case MARK:
				push(m, NULL, m->marks[step->argument], step->argument);
				m->marks[step->argument] = at;
				break;
			case HAS_MOVED:
				next += at == m->marks[step->argument];
				break;
			case ACCEPT:
				m->depth = floor;
				return at;
			default:
				holds = is_at(m, step->operation, at);
		}
		if (!holds && !backtrack(m, floor, &next, &at))
			return NULL;
	}
}

/* Finds the first match from a place on, and leaves its groups in the marks. */
static bool
search(Matcher *m, const char *at)
{
	const Instruction *first = m->regex->program;
	const char *end = m->subject.end;
	bool		starts_plainly = first->operation == ONE_CHARACTER && first->argument < 128 && !m->regex->ignores_case;

	memset(m->marks, 0, 2 * m->regex->groups * sizeof(char *));
	m->depth = 0;
	m->tried = NULL;
	m->failures_until_notes = 100 + bytes_of_notes(m) / 16 + (end - at);
	while (!starts_plainly || (at = memchr(at, first->argument, end - at)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		m->marks[0] = at;
		m->marks[1] = run(m, first, at, false);
		if (m->marks[1] != NULL || at == end || first->operation == TEXT_START)
			break;
		read_character(&at, end);
	}
	if (m->tried != NULL)
		pfree(m->tried);
	return m->marks[1] != NULL;
}

static bool
is_same(const text *one, const text *other)
{
	return VARSIZE_ANY_EXHDR(one) == VARSIZE_ANY_EXHDR(other) &&
		memcmp(VARDATA_ANY(one), VARDATA_ANY(other), VARSIZE_ANY_EXHDR(one)) == 0;
}

/* The matcher of the pattern and the flags, which are the last two arguments. */
static Matcher *
matcher_of(FunctionCallInfo fcinfo)
{
	Matcher    *m = fcinfo->flinfo->fn_extra;
	text	   *pattern = PG_GETARG_TEXT_PP(PG_NARGS() - 2);
	text	   *flags = PG_GETARG_TEXT_PP(PG_NARGS() - 1);
	MemoryContext outer;

	if (m != NULL && is_same(m->pattern, pattern) && is_same(m->flags, flags))
		return m;
	fcinfo->flinfo->fn_extra = NULL;
	if (m != NULL)
		MemoryContextDelete(m->memory);
	outer = MemoryContextSwitchTo(AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "ont regex", ALLOCSET_DEFAULT_SIZES));
	m = palloc0(sizeof(Matcher));
	m->memory = CurrentMemoryContext;
	m->pattern = DatumGetTextPCopy(PointerGetDatum(pattern));
	m->flags = DatumGetTextPCopy(PointerGetDatum(flags));
	m->regex = regex_compile(utf8_of(pattern), text_to_cstring(flags));
	m->marks = (const char **) palloc0((m->regex->loops + 2 * m->regex->groups) * sizeof(char *)) + m->regex->loops;
	m->pending = palloc((m->capacity = 64) * sizeof(Pending));
	m->subject.start = m->subject.end = "";
	m->matches_empty_text = m->regex->problem == NULL && search(m, m->subject.start);
	MemoryContextSwitchTo(outer);
	return fcinfo->flinfo->fn_extra = m;
}

Datum
ont_regex_problem(PG_FUNCTION_ARGS)
{
	const char *problem = matcher_of(fcinfo)->regex->problem;

	if (problem == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(problem));
}

Datum
ont_regex_matches(PG_FUNCTION_ARGS)
{
	Matcher    *m = matcher_of(fcinfo);

	if (m->regex->problem != NULL)
		PG_RETURN_NULL();
	m->subject = utf8_of(PG_GETARG_TEXT_PP(0));
	PG_RETURN_BOOL(search(m, m->subject.start));
}

static bool
is_digit_at(const char *at, const char *end)
{
	return at < end && *at >= '0' && *at <= '9';
}

/* Appends the replacement of the last match, with $1 as its first group. False if it is malformed. */
static bool
append_replacement(const Matcher *m, Utf8 replacement, StringInfo result)
{
	for (const char *at = replacement.start; at < replacement.end; at++)
	{
		int			group;

		if (m->regex->is_quoted || (*at != '$' && *at != '\\'))
			appendStringInfoCharMacro(result, *at);
		else if (*at == '\\' && at + 1 < replacement.end && (at[1] == '$' || at[1] == '\\'))
			appendStringInfoChar(result, *++at);
		else if (*at == '\\' || !is_digit_at(at + 1, replacement.end))
			return false;
		else
		{
			for (group = *++at - '0'; is_digit_at(at + 1, replacement.end) &&
				 group * 10 + at[1] - '0' < Max(m->regex->groups, 10);)
				group = group * 10 + *++at - '0';
			if (group < m->regex->groups && m->marks[2 * group] && m->marks[2 * group] < m->marks[2 * group + 1])
				appendBinaryStringInfo(result, m->marks[2 * group], m->marks[2 * group + 1] - m->marks[2 * group]);
		}
	}
	return true;
}

Datum
ont_regex_replace(PG_FUNCTION_ARGS)
{
	Matcher    *m = matcher_of(fcinfo);
	Utf8		replacement = utf8_of(PG_GETARG_TEXT_PP(1));
	const char *at;
	StringInfoData result;

	initStringInfo(&result);
	memset(m->marks, 0, 2 * m->regex->groups * sizeof(char *));
	if (m->regex->problem != NULL || m->matches_empty_text || !append_replacement(m, replacement, &result))
		PG_RETURN_NULL();
	resetStringInfo(&result);
	m->subject = utf8_of(PG_GETARG_TEXT_PP(0));
	for (at = m->subject.start; search(m, at); at = m->marks[1])
	{
		/* With \b or a look-ahead, a pattern can match the empty string only within a text. */
		if (m->marks[0] == m->marks[1])
			PG_RETURN_NULL();
		appendBinaryStringInfo(&result, at, m->marks[0] - at);
		append_replacement(m, replacement, &result);
	}
	appendBinaryStringInfo(&result, at, m->subject.end - at);
	PG_RETURN_TEXT_P(text_of_utf8(&result));
}

/*
 * The names and synonyms of all terms, and their case.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "common/unicode_norm.h"
#include "mb/pg_wchar.h"
#include "utils/formatting.h"
#include "utils/memutils.h"

#include "lookup/lookup.h"

typedef struct Visit
{
	Phrase		phrase;
	int			seen;
	void		(*visit) (const Phrase *phrase, void *state);
	void	   *state;
} Visit;

static void
visit_name(Word name, Rank rank, void *argument)
{
	Visit	   *visit = argument;

	visit->phrase.name = name;
	visit->phrase.rank = rank;
	if (++visit->seen != 2)
		visit->visit(&visit->phrase, visit->state);
}

static void
visit_terms(TermScan *scan, void (*visitor) (const Phrase *, void *), void *state)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext memory = AllocSetContextCreate(outer, "ont phrases", ALLOCSET_DEFAULT_SIZES);

	while (table_scan_next(&scan->rows))
	{
		Visit		visit = {.visit = visitor, .state = state};
		const text *synonym;
		Texts		synonyms;

		MemoryContextSwitchTo(memory);
		visit.phrase.node = DatumGetInt32(table_value(&scan->rows, scan->node));
		visit.phrase.is_obsolete = DatumGetBool(table_value(&scan->rows, scan->obsolete));
		visit.phrase.has_label = table_value(&scan->rows, scan->label) != 0;
		term_scan_names(scan, visit_name, &visit);
		visit.phrase.rank = RANK_SYNONYM;
		for (synonyms = texts_of_array(table_varlena(&scan->rows, scan->synonyms)); (synonym = texts_next(&synonyms));)
		{
			visit.phrase.name = word_of_text(synonym);
			visitor(&visit.phrase, state);
		}
		MemoryContextSwitchTo(outer);
		MemoryContextReset(memory);
	}
	table_scan_close(&scan->rows);
	MemoryContextDelete(memory);
}

void
phrases_each(Graph *graph, void (*visitor) (const Phrase *, void *), void *state)
{
	TermScan	scan;

	term_scan_start(&scan, graph->edition, NOTHING + 1, PG_INT32_MAX);
	visit_terms(&scan, visitor, state);
}

void
phrases_of(Graph *graph, Nodes nodes, void (*visitor) (const Phrase *, void *), void *state)
{
	TermScan	scan;

	term_scan_start_among(&scan, graph->edition, nodes);
	visit_terms(&scan, visitor, state);
}

/* Latin, Greek and Cyrillic letters without their accents, which a C locale leaves as they are. */
static pg_wchar
lower_letter(pg_wchar c)
{
	if ((c >= 'A' && c <= 'Z') || (c >= 0xC6 && c <= 0xDE && c != 0xD7) || (c >= 0x391 && c <= 0x3A9) ||
		(c >= 0x410 && c <= 0x42F))
		return c + 0x20;
	if (c >= 0x400 && c <= 0x40F)
		return c + 0x50;
	if (c == 0x110 || c == 0x126 || c == 0x141 || c == 0x14A || c == 0x152 || c == 0x166 || c == 0x490 || c == 0x3C2)
		return c + 1;
	return c;
}

/* A small letter without its stroke, which has no decomposition. Typographic punctuation ends a word. */
static pg_wchar
plain_letter(pg_wchar c)
{
	if (c == 0xA0 || c == 0xA1 || c == 0xAB || c == 0xBB || c == 0xBF || (c >= 0x2000 && c <= 0x200A) ||
		(c >= 0x2010 && c <= 0x202F) || (c >= 0x3000 && c <= 0x3002))
		return ' ';
	return c == 0xF8 ? 'o' : c == 0x111 ? 'd' : c == 0x127 ? 'h' : c == 0x131 ? 'i' : c == 0x142 ? 'l' : c == 0x167 ? 't' : c;
}

static Word
fold_unicode(char *name, bool drops_accents)
{
	pg_wchar   *letters = palloc((strlen(name) + 1) * sizeof(pg_wchar));
	int			count = 0;
	char	   *folded;

	pg_mb2wchar_with_len(name, letters, strlen(name));
	letters = unicode_normalize(UNICODE_NFD, letters);
	for (const pg_wchar *letter = letters; *letter; letter++)
		if (!drops_accents)
			letters[count++] = lower_letter(*letter);
		else if (*letter < 0x300 || *letter > 0x36F)
			letters[count++] = plain_letter(lower_letter(*letter));
	folded = palloc(count * MAX_MULTIBYTE_CHAR_LEN + 1);
	return (Word) {folded, pg_wchar2mb_with_len(letters, folded, count)};
}

Word
fold_case(Word name, bool drops_accents)
{
	char	   *folded = palloc(name.length + 1);
	bool		is_ascii = true;

	for (int i = 0; i < name.length; i++)
	{
		folded[i] = name.data[i] >= 'A' && name.data[i] <= 'Z' ? name.data[i] + ('a' - 'A') : name.data[i];
		is_ascii &= !IS_HIGHBIT_SET(name.data[i]);
	}
	if (is_ascii)
		return (Word) {folded, name.length};
	folded = str_tolower(folded, name.length, DEFAULT_COLLATION_OID);
	return GetDatabaseEncoding() == PG_UTF8 ? fold_unicode(folded, drops_accents) : word_of_string(folded);
}

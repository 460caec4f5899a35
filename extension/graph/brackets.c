/*
 * An IRI in angle brackets names what it does without them.
 *
 * The lexicon does not store that spelling, which would make it half as large again. Nor does it say
 * which names are IRIs: here those are the names whose scheme the IRI of some term has.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "graph/codings.h"
#include "graph/tables.h"

const NameSpan bracket_span = {{"<", 1}, {"=", 1}};

/* With its colon. Empty if the name has none. */
static Word
scheme_of(Word name)
{
	for (int i = 0; i < name.length; i++)
	{
		char		c = name.data[i];

		if ((c | 0x20) >= 'a' && (c | 0x20) <= 'z')
			continue;
		if (i > 0 && c == ':')
			return (Word) {name.data, i + 1};
		if (i == 0 || !((c >= '0' && c <= '9') || c == '+' || c == '-' || c == '.'))
			break;
	}
	return (Word) {name.data, 0};
}

bool
some_iri_starts_with(Graph *graph, const text *start)
{
	text	   *after = keep_word(word_of_text(start), CurrentMemoryContext);
	TableScan	scan;
	bool		found;

	((char *) after)[VARSIZE(after) - 1]++;
	table_scan_edition(&scan, "_term", graph->edition);
	table_scan_where(&scan, "iri", BTGreaterEqualStrategyNumber, F_TEXT_GE, PointerGetDatum(start));
	table_scan_where(&scan, "iri", BTLessStrategyNumber, F_TEXT_LT, PointerGetDatum(after));
	table_scan_start(&scan, "_term_edition_iri_idx");
	found = table_scan_next(&scan);
	table_scan_close(&scan);
	return found;
}

bool
is_iri(Graph *graph, Word name)
{
	Word		scheme = scheme_of(name);
	const NameSlot *slot;

	if (scheme.length == 0)
		return false;
	if ((slot = name_table_find(&graph->lexicon.schemes, scheme)) == NULL)
	{
		const text *kept = keep_word(scheme, graph->memory);

		slot = name_table_add(&graph->lexicon.schemes, kept, some_iri_starts_with(graph, kept));
	}
	return slot->value;
}

text *
in_brackets(Graph *graph, Word name)
{
	text	   *spelled;

	if (!is_iri(graph, name))
		return NULL;
	spelled = palloc(VARHDRSZ + name.length + 2);
	SET_VARSIZE(spelled, VARHDRSZ + name.length + 2);
	VARDATA(spelled)[0] = '<';
	memcpy(VARDATA(spelled) + 1, name.data, name.length);
	VARDATA(spelled)[name.length + 1] = '>';
	if (!lexicon_has(graph, word_of_text(spelled)))
		return spelled;
	pfree(spelled);
	return NULL;
}

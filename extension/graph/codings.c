/*
 * A term's code system and code, and the name `system|code` that they make, as in FHIR.
 *
 * None of these is stored. They follow from a term's IRI, or in OMOP from its name `vocabulary:code`:
 *
 *   http://loinc.org#718-7                      http://loinc.org|718-7
 *   http://snomed.info/id/22298006              http://snomed.info/sct|22298006
 *   http://purl.obolibrary.org/obo/HP_0001250   http://purl.obolibrary.org/obo/hp.owl|HP:0001250
 *   LOINC:718-7                                 LOINC|718-7, http://loinc.org|718-7
 *
 * A system that OMOP has also goes by its name there, and a code of ICD-10-CM may lack its dot.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "graph/codings.h"
#include "graph/tables.h"

#define WORD(literal) ((Word) {(literal), sizeof(literal) - 1})

#define SNOMED_SYSTEM "http://snomed.info/sct"
#define SNOMED_IRIS "http://snomed.info/id/"
#define ICD_SYSTEM "http://hl7.org/fhir/sid/icd-10-cm"
#define OBO_IRIS "http://purl.obolibrary.org/obo/"
#define HPO_SYSTEM "http://human-phenotype-ontology.org"
#define OMOP_IRIS "https://athena.ohdsi.org/search-terms/terms/"

#define MAX_READINGS 6

/* How many characters of an ICD-10-CM code are before its dot. */
#define CATEGORY_LENGTH 3

/* OMOP's vocabularies that FHIR has a URI for. */
static const struct
{
	const char *vocabulary;
	const char *system;
}			vocabularies[] =
{
	{"SNOMED", SNOMED_SYSTEM},
	{"LOINC", "http://loinc.org"},
	{"RxNorm", "http://www.nlm.nih.gov/research/umls/rxnorm"},
	{"ICD10CM", ICD_SYSTEM},
	{"ICD10", "http://hl7.org/fhir/sid/icd-10"},
	{"ICD10PCS", "http://www.cms.gov/Medicare/Coding/ICD10"},
	{"ICD9CM", "http://hl7.org/fhir/sid/icd-9-cm"},
	{"CPT4", "http://www.ama-assn.org/go/cpt"},
	{"HCPCS", "https://www.cms.gov/Medicare/Coding/HCPCSReleaseCodeSets"},
	{"NDC", "http://hl7.org/fhir/sid/ndc"},
	{"CVX", "http://hl7.org/fhir/sid/cvx"},
	{"ATC", "http://www.whocc.no/atc"},
	{"UCUM", "http://unitsofmeasure.org"},
};

typedef struct Coding
{
	Word		system;			/* empty if there is none */
	Word		code;
} Coding;

static bool
starts_with(Word word, Word start)
{
	return word.length >= start.length && memcmp(word.data, start.data, start.length) == 0;
}

static Word
after(Word word, int length)
{
	return (Word) {word.data + length, word.length - length};
}

static bool
split_at(Word word, char mark, Coding *parts)
{
	const char *found = memchr(word.data, mark, word.length);

	if (found == NULL)
		return false;
	*parts = (Coding) {{word.data, found - word.data}, after(word, found - word.data + 1)};
	return parts->system.length > 0 && parts->code.length > 0;
}

static Word
joined(Word first, Word second, Word third)
{
	char	   *data = palloc(first.length + second.length + third.length + 1);

	memcpy(data, first.data, first.length);
	memcpy(data + first.length, second.data, second.length);
	memcpy(data + first.length + second.length, third.data, third.length);
	return (Word) {data, first.length + second.length + third.length};
}

static Word
uri_of_system(Word system)
{
	for (int i = 0; i < lengthof(vocabularies); i++)
		if (word_equal(system, word_of_string(vocabularies[i].vocabulary)))
			return word_of_string(vocabularies[i].system);
	return system;
}

static Word
vocabulary_of_system(Word system)
{
	for (int i = 0; i < lengthof(vocabularies); i++)
		if (word_equal(system, word_of_string(vocabularies[i].system)))
			return word_of_string(vocabularies[i].vocabulary);
	return system;
}

static bool
is_unreserved(char c)
{
	return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (c >= '0' && c <= '9') ||
		c == '-' || c == '.' || c == '_' || c == '~';
}

/* With percent signs, as python/pgont/model/codes.py writes it. The same word if it needs none. */
static Word
escaped(Word code)
{
	StringInfoData spelled;
	int			plain = 0;

	while (plain < code.length && is_unreserved(code.data[plain]))
		plain++;
	if (plain == code.length)
		return code;
	if (GetDatabaseEncoding() != PG_SQL_ASCII)
		code = word_of_string(pg_server_to_any(pnstrdup(code.data, code.length), code.length, PG_UTF8));
	initStringInfo(&spelled);
	for (int i = 0; i < code.length; i++)
		appendStringInfo(&spelled, is_unreserved(code.data[i]) ? "%c" : "%%%02X", (uint8) code.data[i]);
	return (Word) {spelled.data, spelled.len};
}

/* False if the bytes are no UTF-8, or hold what the database's encoding cannot. */
static bool
from_utf8(Word *word)
{
	int			encoding = GetDatabaseEncoding();
	int			room = word->length * MAX_CONVERSION_GROWTH + 1;
	Oid			conversion;
	char	   *converted;

	if (!pg_verify_mbstr(PG_UTF8, word->data, word->length, true))
		return false;
	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
		return true;
	conversion = FindDefaultConversionProc(PG_UTF8, encoding);
	converted = palloc(room);
	if (!OidIsValid(conversion) ||
		pg_do_encoding_conversion_buf(conversion, PG_UTF8, encoding, (unsigned char *) word->data, word->length,
									  (unsigned char *) converted, room, true) != word->length)
		return false;
	*word = word_of_string(converted);
	return true;
}

/* The code that `escaped` would spell so, or else the word itself. */
static Word
unescaped(Word local)
{
	char	   *data;
	Word		code = {0};

	if (memchr(local.data, '%', local.length) == NULL)
		return local;
	code.data = data = palloc(local.length);
	for (int i = 0; i < local.length; i++)
	{
		if (local.data[i] == '%' && i + 2 < local.length &&
			isxdigit((uint8) local.data[i + 1]) && isxdigit((uint8) local.data[i + 2]))
		{
			hex_decode(local.data + i + 1, 2, data + code.length++);
			i += 2;
		}
		else
			data[code.length++] = local.data[i];
	}
	return from_utf8(&code) && word_equal(escaped(code), local) ? code : local;
}

static Word
obo_system(Word id_space)
{
	Word		system = joined(WORD(OBO_IRIS), id_space, WORD(".owl"));

	for (int i = sizeof(OBO_IRIS) - 1; i < system.length; i++)
		((char *) system.data)[i] = pg_ascii_tolower(system.data[i]);
	return system;
}

/* The terms from a table, whose IRIs are made up, and owl:Thing and owl:Nothing. */
static bool
lacks_system(Word iri)
{
	return starts_with(iri, WORD("urn:ont:")) || starts_with(iri, WORD("http://www.w3.org/2002/07/owl#"));
}

static Coding
coding_of_iri(Word iri)
{
	int			cut = iri.length;
	Coding		parts;

	while (cut > 0 && iri.data[cut - 1] != '#' && iri.data[cut - 1] != '/')
		cut--;
	if (cut == 0 || cut == iri.length)
		return (Coding) {{iri.data, 0}, iri};
	if (word_equal((Word) {iri.data, cut}, WORD(SNOMED_IRIS)))
		return (Coding) {WORD(SNOMED_SYSTEM), after(iri, cut)};
	if (word_equal((Word) {iri.data, cut}, WORD(OBO_IRIS)) && split_at(after(iri, cut), '_', &parts))
		return (Coding) {obo_system(parts.system), joined(parts.system, WORD(":"), parts.code)};
	return (Coding) {{iri.data, lacks_system(iri) ? 0 : cut - 1}, unescaped(after(iri, cut))};
}

static bool
has_iris_from(Graph *graph, Word start)
{
	NameTable  *starts = &graph->lexicon.schemes;
	const NameSlot *slot = name_table_find(starts, start);

	if (slot == NULL)
	{
		const text *kept = keep_word(start, graph->memory);

		slot = name_table_add(starts, kept, some_iri_starts_with(graph, kept));
	}
	return slot->value;
}

static bool
has_omop_concepts(Graph *graph)
{
	return has_iris_from(graph, WORD(OMOP_IRIS));
}

static bool
is_icd_subcategory(Coding coding)
{
	return coding.code.length > CATEGORY_LENGTH && !IS_HIGHBIT_SET(coding.code.data[CATEGORY_LENGTH - 1]) &&
		word_equal(uri_of_system(coding.system), WORD(ICD_SYSTEM));
}

/* Adds the other spellings of the first coding, and returns how many there then are. */
static int
add_spellings(Coding *codings)
{
	Coding		given = codings[0];
	Word		uri = uri_of_system(given.system);
	Word		other = uri.data != given.system.data ? uri : vocabulary_of_system(uri);
	int			count = 1;

	if (other.data != given.system.data)
		codings[count++] = (Coding) {other, given.code};
	if (is_icd_subcategory(given) && given.code.data[CATEGORY_LENGTH] == '.')
	{
		Word		bare = joined((Word) {given.code.data, CATEGORY_LENGTH}, WORD(""),
								  after(given.code, CATEGORY_LENGTH + 1));

		codings[count++] = (Coding) {given.system, bare};
		codings[count++] = (Coding) {other, bare};
	}
	return count;
}

/* The stored names that a coding may stand for, the likeliest first. */
static int
readings_of(Graph *graph, Coding coding, Word *readings)
{
	Word		system = coding.system;
	Word		code = coding.code;
	Word		safe;
	Coding		parts;
	int			count = 0;

	if (has_omop_concepts(graph))
	{
		Word		vocabulary = vocabulary_of_system(system);

		if ((uint8) vocabulary.data[0] >= 'A' && memchr(vocabulary.data, ':', vocabulary.length) == NULL)
			readings[count++] = joined(vocabulary, WORD(":"), code);
	}
	system = uri_of_system(system);
	if (memchr(system.data, ':', system.length) == NULL)
		return count;
	if (word_equal(system, WORD(SNOMED_SYSTEM)))
		readings[count++] = joined(WORD(SNOMED_IRIS), code, WORD(""));
	else if (split_at(code, ':', &parts) && memchr(parts.system.data, '_', parts.system.length) == NULL &&
			 (word_equal(system, WORD(HPO_SYSTEM)) ? word_equal(parts.system, WORD("HP")) :
			  starts_with(system, WORD(OBO_IRIS)) && word_equal(system, obo_system(parts.system))))
		readings[count++] = joined(WORD(OBO_IRIS), joined(parts.system, WORD("_"), parts.code), WORD(""));
	safe = escaped(code);
	readings[count++] = joined(system, WORD("#"), safe);
	readings[count++] = joined(system, WORD("/"), safe);

	/* Other tools leave more characters as they are. */
	if (safe.data != code.data)
	{
		readings[count++] = joined(system, WORD("#"), code);
		readings[count++] = joined(system, WORD("/"), code);
	}
	return count;
}

/* The codings that may stand for a stored name. */
static int
codings_of(Graph *graph, Word name, Coding *codings)
{
	if (starts_with(name, WORD(OMOP_IRIS)) || lacks_system(name))
		return 0;
	if (!is_iri(graph, name))
		return has_omop_concepts(graph) && split_at(name, ':', &codings[0]) ? add_spellings(codings) : 0;
	if ((codings[0] = coding_of_iri(name)).system.length == 0)
		return 0;
	if (!word_equal(codings[0].system, WORD(OBO_IRIS "hp.owl")))
		return add_spellings(codings);
	codings[1] = (Coding) {WORD(HPO_SYSTEM), codings[0].code};
	return 2;
}

static bool
is_coding_of(Graph *graph, Coding coding, Word name)
{
	Coding		codings[MAX_CODINGS];
	int			count = codings_of(graph, name, codings);

	for (int i = 0; i < count; i++)
		if (word_equal(codings[i].system, coding.system) && word_equal(codings[i].code, coding.code))
			return true;
	return false;
}

/*
 * An index is searched for the codings of a set's names, and a scan reads the name of a coding. They agree
 * because each direction checks with the other. `known` is a name that need not be looked up.
 */
static bool
read_coding(Graph *graph, Coding coding, const Word *known, Word *name)
{
	Word		readings[2 * MAX_READINGS];
	int			count = readings_of(graph, coding, readings);

	if (is_icd_subcategory(coding) && memchr(coding.code.data, '.', coding.code.length) == NULL)
	{
		Word		dotted = joined((Word) {coding.code.data, CATEGORY_LENGTH}, WORD("."),
									after(coding.code, CATEGORY_LENGTH));

		count += readings_of(graph, (Coding) {coding.system, dotted}, readings + count);
	}
	for (int i = 0; i < count; i++)
		if ((known && word_equal(readings[i], *known)) ||
			(lexicon_has(graph, readings[i]) && is_coding_of(graph, coding, readings[i])))
		{
			*name = readings[i];
			return true;
		}
	return false;
}

bool
name_of_coding(Graph *graph, Word spelled, Word *name)
{
	Coding		coding;

	return split_at(spelled, '|', &coding) && read_coding(graph, coding, NULL, name);
}

int
codings_of_name(Graph *graph, Word name, Word *spelled)
{
	Coding		codings[MAX_CODINGS];
	int			count = memchr(name.data, ':', name.length) ? codings_of(graph, name, codings) : 0;
	int			kept = 0;

	for (int i = 0; i < count; i++)
	{
		Word		read;

		spelled[kept] = joined(codings[i].system, WORD("|"), codings[i].code);
		kept += !has_bar(codings[i].system) && !lexicon_has(graph, spelled[kept]) &&
			read_coding(graph, codings[i], &name, &read) && word_equal(read, name);
	}
	return kept;
}

/* Whether a span may hold `vocabulary|code` for a term whose IRI has the vocabulary's system. */
static bool
spans_vocabulary(Graph *graph, const NameSpan *span, int number)
{
	Word		vocabulary = word_of_string(vocabularies[number].vocabulary);
	Word		system = word_of_string(vocabularies[number].system);

	return word_compare(span->to, vocabulary) > 0 &&
		(word_compare(span->from, vocabulary) < 0 || starts_with(span->from, vocabulary)) &&
		(has_iris_from(graph, system) ||
		 (word_equal(system, WORD(SNOMED_SYSTEM)) && has_iris_from(graph, WORD(SNOMED_IRIS))));
}

/* A system has the scheme of its terms' IRIs, or in OMOP is a vocabulary, which starts with a letter. */
bool
widen_to_codings(Graph *graph, NameSpan *span)
{
	Coding		parts;

	for (int i = 0; i < lengthof(vocabularies); i++)
		if (spans_vocabulary(graph, span, i))
			return false;
	if (is_iri(graph, span->from) && split_at(span->from, ':', &parts))
		span->from = parts.system;
	if (is_iri(graph, span->to) && split_at(span->to, ':', &parts))
		span->to = joined(parts.system, WORD(";"), WORD(""));
	return word_compare(span->to, WORD("A")) < 0 || !has_omop_concepts(graph);
}

static Coding
coding_of_arguments(FunctionCallInfo fcinfo)
{
	Word		iri = WORD_ARG(0);

	if (starts_with(iri, WORD(OMOP_IRIS)))
	{
		Texts		names = texts_of_array(PG_ARGISNULL(1) ? NULL : PG_GETARG_ARRAYTYPE_P(1));
		const text *name = texts_next(&names);
		Coding		coding;

		return name && split_at(word_of_text(name), ':', &coding) ? coding :
			(Coding) {{iri.data, 0}, after(iri, sizeof(OMOP_IRIS) - 1)};
	}
	return coding_of_iri(iri);
}

static Datum
text_or_null(FunctionCallInfo fcinfo, Word word)
{
	if (word.length == 0)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(keep_word(word, CurrentMemoryContext));
}

PG_FUNCTION_INFO_V1(ont_system);
Datum
ont_system(PG_FUNCTION_ARGS)
{
	return text_or_null(fcinfo, PG_ARGISNULL(0) ? WORD("") : coding_of_arguments(fcinfo).system);
}

PG_FUNCTION_INFO_V1(ont_code);
Datum
ont_code(PG_FUNCTION_ARGS)
{
	return text_or_null(fcinfo, PG_ARGISNULL(0) ? WORD("") : coding_of_arguments(fcinfo).code);
}

PG_FUNCTION_INFO_V1(ont_vocabulary);
Datum
ont_vocabulary(PG_FUNCTION_ARGS)
{
	Word		vocabulary = vocabulary_of_system(WORD_ARG(0));

	return text_or_null(fcinfo, memchr(vocabulary.data, ':', vocabulary.length) ? WORD("") : vocabulary);
}

PG_FUNCTION_INFO_V1(ont_system_uri);
Datum
ont_system_uri(PG_FUNCTION_ARGS)
{
	Word		system = WORD_ARG(0);

	return text_or_null(fcinfo, word_equal(system, WORD(HPO_SYSTEM)) ? WORD(OBO_IRIS "hp.owl") : uri_of_system(system));
}

/*
 * From the values of users' columns to names, and back. A number names the term whose name is that
 * number written plainly: no plus sign, no leading zeros, no zeros at the end of a fraction.
 * A uuid is written as PostgreSQL prints it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/parallel.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
#include "utils/uuid.h"

#include "matching/values.h"

/* The most digits that a numeric has after its point. */
#define MAX_NUMBER_LENGTH 16383

const NameSpan integer_span = {{"-", 1}, {":", 1}};

static bool
kind_of_type(Oid base, ValueKind *kind)
{
	switch (base)
	{
		case TEXTOID:
		case VARCHAROID:
			*kind = VALUE_TEXT;
			return true;
		case BPCHAROID:
			*kind = VALUE_PADDED;
			return true;
		case NAMEOID:
			*kind = VALUE_NAME;
			return true;
		case INT2OID:
			*kind = VALUE_INT2;
			return true;
		case INT4OID:
			*kind = VALUE_INT4;
			return true;
		case INT8OID:
			*kind = VALUE_INT8;
			return true;
		case NUMERICOID:
			*kind = VALUE_NUMERIC;
			return true;
		case UUIDOID:
			*kind = VALUE_UUID;
			return true;
	}
	if (type_is_enum(base))
	{
		*kind = VALUE_ENUM;
		return true;
	}

	/* Such as citext. */
	*kind = VALUE_TEXT;
	return TypeCategory(base) == TYPCATEGORY_STRING && IsBinaryCoercible(base, TEXTOID);
}

bool
value_type_try(ValueType *type, Oid oid)
{
	Oid			element = get_base_element_type(oid);

	type->is_array = OidIsValid(element);
	type->declared = type->is_array ? element : oid;
	type->base = getBaseType(type->declared);
	get_typlenbyvalalign(type->base, &type->length, &type->by_value, &type->alignment);
	type->is_json = type->base == JSONBOID;
	type->is_one_json = type->is_json && !type->is_array;
	type->is_array |= type->is_json;
	return kind_of_type(type->is_json ? TEXTOID : type->base, &type->kind);
}

void
value_type_init(ValueType *type, Oid oid)
{
	if (!OidIsValid(oid))
		elog(ERROR, "could not determine the type of a term");
	if (!value_type_try(type, oid))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("a value of type %s cannot name a term", format_type_be(oid)),
				 errhint("Use a string, an integer, a numeric, a uuid, an enum or jsonb, or cast the value to text.")));
}

static const char hex_digits[] = "0123456789abcdef";

/* Whether a hyphen comes before that byte. */
static inline bool
starts_group(int byte)
{
	return byte == 4 || byte == 6 || byte == 8 || byte == 10;
}

static Word
uuid_spelled(const pg_uuid_t *uuid, char *room)
{
	char	   *at = room;

	for (int i = 0; i < UUID_LEN; i++)
	{
		if (starts_group(i))
			*at++ = '-';
		*at++ = hex_digits[uuid->data[i] >> 4];
		*at++ = hex_digits[uuid->data[i] & 15];
	}
	return (Word) {room, at - room};
}

static bool
uuid_of_name(Word name, Datum *value)
{
	if (name.length != strlen(UUID_SPELLING))
		return false;
	for (int i = 0; i < name.length; i++)
		if (UUID_SPELLING[i] == '-' ? name.data[i] != '-' : strchr(hex_digits, name.data[i]) == NULL)
			return false;
	*value = DirectFunctionCall1(uuid_in, CStringGetDatum(pnstrdup(name.data, name.length)));
	return true;
}

Word
value_spelled(ValueType *type, Datum value)
{
	Word		word;

	switch (type->kind)
	{
		case VALUE_TEXT:
		case VALUE_PADDED:
			word = word_of_text(DatumGetTextPP(value));
			while (type->kind == VALUE_PADDED && word.length > 0 && word.data[word.length - 1] == ' ')
				word.length--;
			return word;
		case VALUE_NAME:
			return word_of_string(NameStr(*DatumGetName(value)));
		case VALUE_INT2:
		case VALUE_INT4:
		case VALUE_INT8:
			return (Word) {type->digits, pg_lltoa(value_integer(type, value), type->digits)};
		case VALUE_NUMERIC:
			return word_of_string(numeric_normalize(DatumGetNumeric(value)));
		case VALUE_ENUM:
			return word_of_string(DatumGetCString(DirectFunctionCall1(enum_out, value)));
		case VALUE_UUID:
			return uuid_spelled(DatumGetUUIDP(value), type->digits);
	}
	pg_unreachable();
}

static bool
is_plain_number(Word name, bool allows_fraction)
{
	const char *end = name.data + name.length;
	const char *first = name.data + (name.length > 0 && name.data[0] == '-');
	const char *at = first;

	while (at < end && *at >= '0' && *at <= '9')
		at++;
	if (at == first || (*first == '0' && at - first > 1))
		return false;
	if (at == end)
		return *first != '0' || first == name.data;
	if (!allows_fraction || *at != '.' || ++at == end)
		return false;
	while (at < end && *at >= '0' && *at <= '9')
		at++;
	return at == end && end[-1] != '0';
}

static bool
integer_of_name(ValueKind kind, Word name, Datum *value)
{
	char		digits[MAXINT8LEN + 1];
	int64		number;

	if (name.length > MAXINT8LEN || !is_plain_number(name, false))
		return false;
	memcpy(digits, name.data, name.length);
	digits[name.length] = '\0';
	errno = 0;
	number = strtoll(digits, NULL, 10);
	if (errno != 0)
		return false;
	*value = kind == VALUE_INT8 ? Int64GetDatum(number) :
		kind == VALUE_INT4 ? Int32GetDatum((int32) number) : Int16GetDatum((int16) number);
	return kind == VALUE_INT8 || number == (kind == VALUE_INT4 ? (int32) number : (int16) number);
}

static bool
enum_of_name(Oid type, Word name, Datum *value)
{
	Oid			member;

	if (name.length >= NAMEDATALEN)
		return false;
	member = GetSysCacheOid2(ENUMTYPOIDNAME, Anum_pg_enum_oid, ObjectIdGetDatum(type),
							 CStringGetDatum(pnstrdup(name.data, name.length)));
	*value = ObjectIdGetDatum(member);
	return OidIsValid(member);
}

bool
value_of_name(const ValueType *type, const text *name, Datum *value)
{
	Word		word = word_of_text(name);

	*value = PointerGetDatum(name);
	switch (type->kind)
	{
		case VALUE_TEXT:
			return true;
		case VALUE_PADDED:
			return word.length == 0 || word.data[word.length - 1] != ' ';
		case VALUE_NAME:
			if (word.length >= NAMEDATALEN)
				return false;
			*value = PointerGetDatum(memcpy(palloc0(NAMEDATALEN), word.data, word.length));
			return true;
		case VALUE_INT2:
		case VALUE_INT4:
		case VALUE_INT8:
			return integer_of_name(type->kind, word, value);
		case VALUE_NUMERIC:
			if (!(word.length <= MAX_NUMBER_LENGTH && is_plain_number(word, true)) &&
				!word_equal(word, word_of_string("NaN")) && !word_equal(word, word_of_string("Infinity")) &&
				!word_equal(word, word_of_string("-Infinity")))
				return false;
			*value = DirectFunctionCall3(numeric_in, CStringGetDatum(pnstrdup(word.data, word.length)),
										 ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
			return true;
		case VALUE_ENUM:
			return enum_of_name(type->base, word, value);
		case VALUE_UUID:
			return uuid_of_name(word, value);
	}
	pg_unreachable();
}

int
value_elements(const ValueType *type, Datum value, Datum **elements)
{
	bool	   *nulls;
	int			count;
	int			kept = 0;

	if (type->is_one_json)
		return names_in_json(&value, 1, elements);
	if (!type->is_array)
	{
		*elements = palloc(sizeof(Datum));
		**elements = value;
		return 1;
	}
	deconstruct_array(DatumGetArrayTypeP(value), type->declared, type->length, type->by_value,
					  type->alignment, elements, &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			(*elements)[kept++] = (*elements)[i];
	return type->is_json ? names_in_json(*elements, kept, elements) : kept;
}

void
value_nodes(Graph *graph, ValueType *type, Datum value, Ints *nodes)
{
	Datum	   *elements = &value;
	int			count = type->is_array ? value_elements(type, value, &elements) : 1;

	for (int i = 0; i < count; i++)
	{
		int32		room;
		Nodes		named = lexicon_find(graph, value_name(type, elements[i]), &room);

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < named.count; j++)
			ints_add(nodes, named.items[j]);
	}
	if (nodes->count > 1)
		ints_sort_unique(nodes);
}

Word
value_bytes(const ValueType *type, const Datum *value)
{
	if (type->is_array || type->length == -1)
		return word_of_text(PG_DETOAST_DATUM_PACKED(*value));
	if (type->by_value)
		return (Word) {(const char *) value, sizeof(Datum)};
	return (Word) {DatumGetPointer(*value), type->length};
}

void
value_warn_of_names(Graph *graph, ValueType *type, Datum value, Nodes nodes)
{
	Datum	   *elements;
	int			count = nodes.count == 1 || IsParallelWorker() ? 0 : value_elements(type, value, &elements);

	for (int i = 0; i < count; i++)
	{
		Word		name = value_name(type, elements[i]);
		int32		room;

		CHECK_FOR_INTERRUPTS();
		if (nodes.count == 0)
			warn_of_unknown_name(graph, name);
		else
			warn_if_ambiguous(graph, name, lexicon_find(graph, name, &room));
	}
}

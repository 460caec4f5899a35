/*
 * The names in a jsonb value: a FHIR Coding, a CodeableConcept, a string, a number, or an array of those.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/jsonb.h"
#include "utils/numeric.h"

#include "matching/values.h"

static bool
field(JsonbContainer *object, const char *key, enum jbvType type, JsonbValue *value)
{
	return getKeyJsonValueFromContainer(object, key, strlen(key), value) != NULL && value->type == type;
}

static text *
coding_name(const JsonbValue *system, const JsonbValue *code)
{
	int			length = system->val.string.len;
	text	   *name = palloc(VARHDRSZ + length + 1 + code->val.string.len);

	SET_VARSIZE(name, VARHDRSZ + length + 1 + code->val.string.len);
	memcpy(VARDATA(name), system->val.string.val, length);
	VARDATA(name)[length] = '|';
	memcpy(VARDATA(name) + length + 1, code->val.string.val, code->val.string.len);
	return name;
}

/* A Coding with no system names nothing, since its code has no defined meaning. */
static List *
add_names(List *names, JsonbContainer *container)
{
	JsonbValue	system;
	JsonbValue	part;

	check_stack_depth();
	if (JsonContainerIsObject(container))
	{
		if (field(container, "coding", jbvBinary, &part))
			return add_names(names, part.val.binary.data);
		if (field(container, "system", jbvString, &system) && field(container, "code", jbvString, &part))
			return lappend(names, coding_name(&system, &part));
		return names;
	}
	for (uint32 i = 0; i < JsonContainerSize(container); i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(container, i);

		CHECK_FOR_INTERRUPTS();
		if (item->type == jbvBinary)
			names = add_names(names, item->val.binary.data);
		else if (item->type == jbvString)
			names = lappend(names, cstring_to_text_with_len(item->val.string.val, item->val.string.len));
		else if (item->type == jbvNumeric)
			names = lappend(names, cstring_to_text(numeric_normalize(item->val.numeric)));
	}
	return names;
}

int
names_in_json(const Datum *documents, int count, Datum **names)
{
	List	   *found = NIL;
	ListCell   *cell;

	for (int i = 0; i < count; i++)
		found = add_names(found, &DatumGetJsonbP(documents[i])->root);
	*names = palloc(list_length(found) * sizeof(Datum));
	foreach(cell, found)
		(*names)[foreach_current_index(cell)] = PointerGetDatum(lfirst(cell));
	return list_length(found);
}

PG_FUNCTION_INFO_V1(ont_names_in);
Datum
ont_names_in(PG_FUNCTION_ARGS)
{
	Datum	   *names;
	int			count = names_in_json(&PG_GETARG_DATUM(0), 1, &names);

	PG_RETURN_ARRAYTYPE_P(construct_array(names, count, TEXTOID, -1, false, TYPALIGN_INT));
}

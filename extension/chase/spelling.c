/*
 * Whether the text of a value depends on settings.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "chase/spelling.h"

static bool
has_steady_fields(Oid type, Spelling how)
{
	TupleDesc	row = lookup_rowtype_tupdesc_copy(type, -1);

	for (int i = 0; i < row->natts; i++)
		if (!TupleDescAttr(row, i)->attisdropped && !is_spelt_steadily(TupleDescAttr(row, i)->atttypid, how))
			return false;
	return true;
}

static bool
has_immutable_output(Oid type)
{
	Oid			function;
	bool		is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	return func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

bool
is_spelt_steadily(Oid type, Spelling how)
{
	check_stack_depth();
	switch (type)
	{
		case INT4OID:
		case INT8OID:
		case TEXTOID:
			return true;
		case DATEOID:
		case TIMESTAMPOID:
			return how != AS_TEXT;
			/* Some of these have output functions that are marked immutable. */
		case TIMESTAMPTZOID:
		case INTERVALOID:
		case FLOAT4OID:
		case FLOAT8OID:
		case BYTEAOID:
			return how == TO_READ_BACK;
	}
	if (type_is_array(type))
		return is_spelt_steadily(get_element_type(type), how);
	switch (get_typtype(type))
	{
		case TYPTYPE_ENUM:
			return true;
		case TYPTYPE_DOMAIN:
			return is_spelt_steadily(getBaseType(type), how);
		case TYPTYPE_COMPOSITE:
			return has_steady_fields(type, how);
		case TYPTYPE_RANGE:
			return is_spelt_steadily(get_range_subtype(type), how == AS_JSON ? AS_TEXT : how);
		case TYPTYPE_MULTIRANGE:
			return is_spelt_steadily(get_multirange_range(type), how);
		default:
			return has_immutable_output(type);
	}
}

/*
 * Numbering distinct values. The common types of key are compared without calling their operators.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "graph/names.h"
#include "hierarchy/subjects.h"

typedef struct Numbered
{
	Datum		value;
	uint32		hash;
	int32		number;
	char		status;
} Numbered;

static inline Word
bytes_of(const Subjects *subjects, Datum value)
{
	if (subjects->type->typlen == -1)
		return word_of_text((text *) DatumGetPointer(value));
	return (Word) {DatumGetPointer(value), datumGetSize(value, false, subjects->type->typlen)};
}

static inline uint32
hash_of(Subjects *subjects, Datum value)
{
	if (subjects->equality == EQUAL_DATUMS)
		return mix_bits(mix_bits(value)) >> 32;
	if (subjects->equality == EQUAL_BYTES)
		return word_hash(bytes_of(subjects, value));
	return DatumGetUInt32(FunctionCall1Coll(&subjects->type->hash_proc_finfo, subjects->collation, value));
}

static inline bool
are_equal(Subjects *subjects, Datum a, Datum b)
{
	if (subjects->equality == EQUAL_DATUMS)
		return a == b;
	if (subjects->equality == EQUAL_BYTES)
		return word_equal(bytes_of(subjects, a), bytes_of(subjects, b));
	return DatumGetBool(FunctionCall2Coll(&subjects->type->eq_opr_finfo, subjects->collation, a, b));
}

#define SH_PREFIX numbers
#define SH_ELEMENT_TYPE Numbered
#define SH_KEY_TYPE Datum
#define SH_KEY value
#define SH_HASH_KEY(table, key) hash_of((table)->private_data, key)
#define SH_EQUAL(table, a, b) are_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static Equality
equality_of(Oid type, Oid collation)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
			return EQUAL_DATUMS;
		case INT8OID:
			return FLOAT8PASSBYVAL ? EQUAL_DATUMS : EQUAL_BYTES;
		case TEXTOID:
		case VARCHAROID:
			return get_collation_isdeterministic(collation) ? EQUAL_BYTES : EQUAL_BY_OPERATOR;
		case BYTEAOID:
		case UUIDOID:
		case UNKNOWNOID:
			return EQUAL_BYTES;
	}
	return EQUAL_BY_OPERATOR;
}

void
subjects_init(Subjects *subjects, Oid type, Oid collation, MemoryContext memory)
{
	int			wanted = TYPECACHE_HASH_PROC_FINFO | TYPECACHE_EQ_OPR_FINFO | TYPECACHE_CMP_PROC_FINFO;

	*subjects = (Subjects) {memory, lookup_type_cache(getBaseType(type), wanted), collation, .capacity = 4};
	subjects->equality = equality_of(subjects->type->type_id, collation);

	/* The fields of an anonymous row are not known yet. Its own functions report what they lack. */
	if (type == RECORDOID)
	{
		subjects->type = memcpy(MemoryContextAlloc(memory, sizeof(TypeCacheEntry)), subjects->type,
								sizeof(TypeCacheEntry));
		fmgr_info_cxt(F_HASH_RECORD, &subjects->type->hash_proc_finfo, memory);
		fmgr_info_cxt(F_RECORD_EQ, &subjects->type->eq_opr_finfo, memory);
		fmgr_info_cxt(F_BTRECORDCMP, &subjects->type->cmp_proc_finfo, memory);
	}
	if (subjects->equality == EQUAL_BY_OPERATOR && !OidIsValid(subjects->type->hash_proc_finfo.fn_oid))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_FUNCTION),
				 errmsg("subjects of type %s cannot be told apart by hashing", format_type_be(type)),
				 errhint("Cast the subject to text.")));
	subjects->numbers = numbers_create(memory, subjects->capacity, subjects);
	subjects->values = MemoryContextAlloc(memory, subjects->capacity * sizeof(Datum));
}

static void
make_room(Subjects *subjects)
{
	if (subjects->capacity > PG_INT32_MAX / 2)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("an aggregate of ont takes at most %d subjects", subjects->capacity)));
	subjects->values = repalloc_huge(subjects->values, 2 * (Size) subjects->capacity * sizeof(Datum));
	subjects->capacity *= 2;
}

int32
subjects_number(Subjects *subjects, Datum value)
{
	Numbered   *entry;
	bool		found;

	if (subjects->type->typlen == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));

	/* A subject's rows often come together. */
	if (subjects->count > 0 && are_equal(subjects, subjects->values[subjects->last], value))
		return subjects->last;
	if (unlikely(subjects->count == subjects->capacity))
		make_room(subjects);
	entry = numbers_insert(subjects->numbers, value, &found);
	if (!found)
	{
		MemoryContext outer = MemoryContextSwitchTo(subjects->memory);

		entry->value = datumCopy(value, subjects->type->typbyval, subjects->type->typlen);
		entry->number = subjects->count;
		subjects->values[subjects->count++] = entry->value;
		MemoryContextSwitchTo(outer);
	}
	return subjects->last = entry->number;
}

int
subjects_compare(const Subjects *subjects, int32 a, int32 b)
{
	Oid			output;
	bool		is_varlena;

	if (OidIsValid(subjects->type->cmp_proc_finfo.fn_oid))
		return DatumGetInt32(FunctionCall2Coll(&subjects->type->cmp_proc_finfo, subjects->collation,
											   subjects->values[a], subjects->values[b]));
	getTypeOutputInfo(subjects->type->type_id, &output, &is_varlena);
	return strcmp(OidOutputFunctionCall(output, subjects->values[a]), OidOutputFunctionCall(output, subjects->values[b]));
}

void
subjects_serialise(const Subjects *subjects, StringInfo out)
{
	const TypeCacheEntry *type = subjects->type;

	pq_sendint32(out, type->type_id);
	pq_sendint32(out, subjects->collation);
	pq_sendint32(out, subjects->count);
	for (int32 i = 0; i < subjects->count; i++)
	{
		char	   *next;

		CHECK_FOR_INTERRUPTS();
		enlargeStringInfo(out, datumEstimateSpace(subjects->values[i], false, type->typbyval, type->typlen));
		next = out->data + out->len;
		datumSerialize(subjects->values[i], false, type->typbyval, type->typlen, &next);
		out->len = next - out->data;
	}
}

void
subjects_deserialise(Subjects *subjects, StringInfo in, MemoryContext memory)
{
	Oid			type = pq_getmsgint(in, 4);
	Oid			collation = pq_getmsgint(in, 4);
	int32		count = pq_getmsgint(in, 4);
	char	   *next = in->data + in->cursor;
	bool		is_null;

	*subjects = (Subjects) {memory, lookup_type_cache(type, 0), collation, .count = count, .capacity = count};
	subjects->values = MemoryContextAllocHuge(memory, count * sizeof(Datum));
	for (int32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		subjects->values[i] = datumRestore(&next, &is_null);
	}
	in->cursor = next - in->data;
}

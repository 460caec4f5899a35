/*
 * Adding rows to a tally, and passing it between the processes of a parallel plan.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "hierarchy/tally.h"
#include "matching/values.h"

/* From this many links on, repeats are removed before more memory is taken. */
#define WORTH_COMPACTING 16384

/* What a transition function keeps for all groups. */
typedef struct Reader
{
	GraphHandle handle;
	ValueType	code;
	Ints		nodes;			/* of the current row */
	StringInfoData key;			/* the same as a bytea */
} Reader;

Profiles
tally_profiles(const Tally *tally)
{
	int32		count = tally->subjects.count;
	int64	   *starts = palloc_extended((count + 2) * sizeof(int64), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	int32	   *nodes = palloc_extended(tally->link_count * sizeof(int32), MCXT_ALLOC_HUGE);
	int64		kept = 0;

	/* A counting sort, which leaves in starts[s + 1] the end of subject s. */
	for (int64 i = 0; i < tally->link_count; i++)
		starts[tally->links[i].subject + 2]++;
	for (int32 subject = 0; subject < count; subject++)
		starts[subject + 2] += starts[subject + 1];
	for (int64 i = 0; i < tally->link_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		nodes[starts[tally->links[i].subject + 1]++] = tally->links[i].node;
	}
	for (int64 subject = 0, from = 0; subject < count; subject++)
	{
		Ints		own = {nodes + from, starts[subject + 1] - from};

		from = starts[subject + 1];
		ints_sort_unique(&own);
		memmove(nodes + kept, own.items, own.count * sizeof(int32));
		starts[subject + 1] = kept += own.count;
	}
	return (Profiles) {starts, nodes};
}

static void
compact(Tally *tally)
{
	Profiles	profiles = tally_profiles(tally);

	for (int32 subject = 0; subject < tally->subjects.count; subject++)
		for (int64 i = profiles.starts[subject]; i < profiles.starts[subject + 1]; i++)
			tally->links[i] = (Link) {subject, profiles.nodes[i]};
	tally->link_count = profiles.starts[tally->subjects.count];
	pfree(profiles.starts);
	pfree(profiles.nodes);
}

static void
make_room(Tally *tally)
{
	if (tally->link_count >= Max(WORTH_COMPACTING, tally->subjects.count))
		compact(tally);
	if (2 * tally->link_count > tally->link_capacity)
	{
		tally->links = repalloc_huge(tally->links, 4 * tally->link_capacity * sizeof(Link));
		tally->link_capacity *= 4;
	}
}

static inline void
add_link(Tally *tally, int32 subject, int32 node)
{
	if (unlikely(tally->link_count == tally->link_capacity))
		make_room(tally);
	tally->links[tally->link_count++] = (Link) {subject, node};
}

/* True if the subject had none so far. */
static inline bool
add_weight(Tally *tally, int32 subject, int64 weight)
{
	if (unlikely(subject == tally->weight_capacity))
	{
		tally->weights = repalloc_huge(tally->weights, 2 * (Size) subject * sizeof(int64));
		memset(tally->weights + subject, 0, subject * sizeof(int64));
		tally->weight_capacity *= 2;
	}
	return (tally->weights[subject] += weight) == weight;
}

static Tally *
tally_new(FunctionCallInfo fcinfo, text *const *settings, int64 token, Oid type, Oid collation, bool is_weighted)
{
	MemoryContext memory;
	Tally	   *tally;

	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "a step of an aggregate was called outside one");
	tally = MemoryContextAllocZero(memory, sizeof(Tally));
	for (int i = 0; i < SETTINGS; i++)
		tally->settings[i] = keep_word(word_of_text(settings[i]), memory);
	tally->token = token;
	subjects_init(&tally->subjects, type, collation, memory);
	tally->link_capacity = tally->weight_capacity = 4;
	tally->links = MemoryContextAlloc(memory, tally->link_capacity * sizeof(Link));
	if (is_weighted)
		tally->weights = MemoryContextAllocZero(memory, tally->weight_capacity * sizeof(int64));
	return tally;
}

static inline void
check_settings(const Tally *tally, text *const *settings)
{
	for (int i = 0; i < SETTINGS; i++)
		if (unlikely(!word_equal(word_of_text(tally->settings[i]), word_of_text(settings[i]))))
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("the last two arguments of this aggregate must be the same for all rows of a group"),
					 errhint("Add them to GROUP BY.")));
}

void
tally_check_version(const Tally *tally, const Graph *graph)
{
	if (unlikely(tally->token != graph->token))
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("ontology \"%s\" changed in the course of an aggregate", graph->name)));
}

static Reader *
reader_for_call(FunctionCallInfo fcinfo, Word ontology)
{
	Reader	   *reader = fcinfo->flinfo->fn_extra;

	if (unlikely(reader == NULL))
	{
		MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		reader = palloc0(sizeof(Reader));
		graph_handle_init(&reader->handle, CurrentMemoryContext);
		value_type_init(&reader->code, get_fn_expr_argtype(fcinfo->flinfo, 1));
		ints_grow(&reader->nodes);
		initStringInfo(&reader->key);
		fcinfo->flinfo->fn_extra = reader;
		MemoryContextSwitchTo(outer);
	}
	if (!graph_handle_is_current(&reader->handle) || !word_equal(word_of_string(reader->handle.graph->name), ontology))
		graph_handle_open(&reader->handle, ontology);
	return reader;
}

/* The subject's own, and not the one that all the arguments have agreed on. */
static Oid
collation_of_subject(FunctionCallInfo fcinfo)
{
	Aggref	   *call = AggGetAggref(fcinfo);
	Oid			collation = call ? exprCollation((Node *) lsecond_node(TargetEntry, call->args)->expr) : PG_GET_COLLATION();

	return OidIsValid(collation) ? collation : DEFAULT_COLLATION_OID;
}

static Datum
nodes_as_subject(Reader *reader)
{
	reader->key.len = VARHDRSZ;
	appendBinaryStringInfoNT(&reader->key, (char *) reader->nodes.items, reader->nodes.count * sizeof(int32));
	SET_VARSIZE(reader->key.data, reader->key.len);
	return PointerGetDatum(reader->key.data);
}

/* The arguments are the tally, the code, perhaps the subject, the question and the ontology. */
PG_FUNCTION_INFO_V1(ont_tally_row);
Datum
ont_tally_row(PG_FUNCTION_ARGS)
{
	Tally	   *tally = PG_ARGISNULL(0) ? NULL : (Tally *) PG_GETARG_POINTER(0);
	bool		has_subject = PG_NARGS() == 5;
	text	   *settings[SETTINGS];
	Reader	   *reader;
	int32		subject;

	for (int i = 1; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i))
		{
			fcinfo->isnull = tally == NULL;
			PG_RETURN_POINTER(tally);
		}
	settings[SETTING_QUESTION] = PG_GETARG_TEXT_PP(PG_NARGS() - 2);
	settings[SETTING_ONTOLOGY] = PG_GETARG_TEXT_PP(PG_NARGS() - 1);
	reader = reader_for_call(fcinfo, word_of_text(settings[SETTING_ONTOLOGY]));
	if (unlikely(tally == NULL))
		tally = tally_new(fcinfo, settings, reader->handle.graph->token,
						  has_subject ? get_fn_expr_argtype(fcinfo->flinfo, 2) : BYTEAOID,
						  has_subject ? collation_of_subject(fcinfo) : InvalidOid, !has_subject);
	check_settings(tally, settings);
	tally_check_version(tally, reader->handle.graph);

	reader->nodes.count = 0;
	value_nodes(reader->handle.graph, &reader->code, PG_GETARG_DATUM(1), &reader->nodes);
	subject = subjects_number(&tally->subjects, has_subject ? PG_GETARG_DATUM(2) : nodes_as_subject(reader));
	if (has_subject || add_weight(tally, subject, 1))
		for (int i = 0; i < reader->nodes.count; i++)
			add_link(tally, subject, reader->nodes.items[i]);
	PG_RETURN_POINTER(tally);
}

PG_FUNCTION_INFO_V1(ont_tally_combine);
Datum
ont_tally_combine(PG_FUNCTION_ARGS)
{
	Tally	   *tally = PG_ARGISNULL(0) ? NULL : (Tally *) PG_GETARG_POINTER(0);
	const Tally *other = PG_ARGISNULL(1) ? NULL : (Tally *) PG_GETARG_POINTER(1);
	int32	   *numbers;

	if (other == NULL)
	{
		fcinfo->isnull = tally == NULL;
		PG_RETURN_POINTER(tally);
	}
	if (tally == NULL)
		tally = tally_new(fcinfo, other->settings, other->token, other->subjects.type->type_id,
						  other->subjects.collation, other->weights != NULL);
	check_settings(tally, other->settings);
	numbers = palloc_extended(other->subjects.count * sizeof(int32), MCXT_ALLOC_HUGE);
	for (int32 i = 0; i < other->subjects.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		numbers[i] = subjects_number(&tally->subjects, other->subjects.values[i]);
		if (other->weights)
			add_weight(tally, numbers[i], other->weights[i]);
	}
	for (int64 i = 0; i < other->link_count; i++)
		add_link(tally, numbers[other->links[i].subject], other->links[i].node);
	PG_RETURN_POINTER(tally);
}

/* The processes are on one machine, so numbers go as they lie in memory. */
static void
send_block(StringInfo out, const void *data, Size size)
{
	pq_sendint64(out, size);
	pq_sendbytes(out, data, Min(size, MaxAllocSize));
}

static void *
receive_block(StringInfo in, Size *size)
{
	*size = pq_getmsgint64(in);
	return *size ? memcpy(palloc(*size), pq_getmsgbytes(in, *size), *size) : NULL;
}

PG_FUNCTION_INFO_V1(ont_tally_serialise);
Datum
ont_tally_serialise(PG_FUNCTION_ARGS)
{
	const Tally *tally = (Tally *) PG_GETARG_POINTER(0);
	StringInfoData out;

	pq_begintypsend(&out);
	for (int i = 0; i < SETTINGS; i++)
		send_block(&out, tally->settings[i], VARSIZE(tally->settings[i]));
	pq_sendint64(&out, tally->token);
	subjects_serialise(&tally->subjects, &out);
	send_block(&out, tally->weights ? (void *) tally->weights : "", tally->weights ? tally->subjects.count * sizeof(int64) : 0);
	send_block(&out, tally->links, tally->link_count * sizeof(Link));
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

PG_FUNCTION_INFO_V1(ont_tally_deserialise);
Datum
ont_tally_deserialise(PG_FUNCTION_ARGS)
{
	bytea	   *bytes = PG_GETARG_BYTEA_PP(0);
	StringInfoData in = {VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)};
	Tally	   *tally = palloc0(sizeof(Tally));
	Size		size;

	for (int i = 0; i < SETTINGS; i++)
		tally->settings[i] = receive_block(&in, &size);
	tally->token = pq_getmsgint64(&in);
	subjects_deserialise(&tally->subjects, &in, CurrentMemoryContext);
	tally->weights = receive_block(&in, &size);
	tally->links = receive_block(&in, &size);
	tally->link_count = size / sizeof(Link);
	PG_RETURN_POINTER(tally);
}

/*
 * Keeping derived facts: each term once, each fact once, and a chain of the facts about each term.
 * scans.c reads them. See python/pgont/cache/derived.py.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "derived/facts.h"

PG_FUNCTION_INFO_V1(ont_keep_derived);
PG_FUNCTION_INFO_V1(ont_forget_derived);

int			derive_mem = DEFAULT_DERIVE_MEM;

struct Derivation
{
	Derivation *outer;
	Oid			role;
	MemoryContext memory;
	HTAB	   *stores;
	struct term_set_hash *term_set;
	struct varlena **terms;
	Number		last_term;
	Number		room;
};

static Derivation *current = NULL;

/* An entry of a set whose members are in an array. The number 0 there is the one looked for. */
typedef struct Member
{
	Number		number;
	uint32		hash;
	char		status;
} Member;

static inline uint32
hash_of_term(const Derivation *derivation, Number number)
{
	const struct varlena *term = derivation->terms[number];

	return hash_bytes((const unsigned char *) VARDATA_ANY(term), VARSIZE_ANY_EXHDR(term));
}

static inline bool
same_term(const Derivation *derivation, Number one, Number other)
{
	const struct varlena *a = derivation->terms[one];
	const struct varlena *b = derivation->terms[other];

	return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
		memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

static inline uint32
hash_of_fact(const Store *store, Number number)
{
	const Fact *fact = &store->facts[number];

	return murmurhash32(murmurhash32(murmurhash32(fact->terms[BY_A]) + fact->terms[BY_B]) +
						fact->rest + fact->class);
}

static inline bool
same_fact(const Store *store, Number one, Number other)
{
	const Fact *a = &store->facts[one];
	const Fact *b = &store->facts[other];

	return a->terms[BY_A] == b->terms[BY_A] && a->terms[BY_B] == b->terms[BY_B] &&
		a->rest == b->rest && a->class == b->class;
}

#define SH_PREFIX term_set
#define SH_ELEMENT_TYPE Member
#define SH_KEY_TYPE Number
#define SH_KEY number
#define SH_HASH_KEY(set, key) hash_of_term(set->private_data, key)
#define SH_EQUAL(set, a, b) same_term(set->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(set, member) member->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define SH_PREFIX fact_set
#define SH_ELEMENT_TYPE Member
#define SH_KEY_TYPE Number
#define SH_KEY number
#define SH_HASH_KEY(set, key) hash_of_fact(set->private_data, key)
#define SH_EQUAL(set, a, b) same_fact(set->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(set, member) member->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Head
{
	Number		term;
	Number		fact;
	char		status;
} Head;

#define SH_PREFIX heads
#define SH_ELEMENT_TYPE Head
#define SH_KEY_TYPE Number
#define SH_KEY term
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) (a == b)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define FIRST_ROOM 16

Derivation *
derivation_begin(Oid role)
{
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "ont derived facts",
												 ALLOCSET_DEFAULT_MINSIZE, ALLOCSET_DEFAULT_INITSIZE,
												 ALLOCSET_DEFAULT_MAXSIZE / 8);
	Derivation *derivation = MemoryContextAlloc(memory, sizeof(Derivation));
	HASHCTL		options = {.keysize = sizeof(int64), .entrysize = sizeof(Store), .hcxt = memory};

	*derivation = (Derivation) {
		.outer = current, .role = role, .memory = memory, .room = FIRST_ROOM,
		.stores = hash_create("ont derived stores", FIRST_ROOM, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT),
		.term_set = term_set_create(memory, FIRST_ROOM, derivation),
		.terms = MemoryContextAlloc(memory, FIRST_ROOM * sizeof(struct varlena *))
	};
	return current = derivation;
}

void
derivation_end(Derivation *derivation)
{
	current = derivation->outer;
	MemoryContextDelete(derivation->memory);
}

bool
is_deriving(void)
{
	return current != NULL;
}

Derivation *
derivation_current(void)
{
	if (current == NULL || current->role != GetUserId())
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("derived facts exist only within the query that derives them")));
	return current;
}

Store *
derivation_store(Derivation *derivation, int64 id)
{
	bool		exists;
	Store	   *store = hash_search(derivation->stores, &id, HASH_ENTER, &exists);

	if (!exists)
		*store = (Store) {
			.id = id, .room = FIRST_ROOM, .has_only_pairs = true,
			.facts = MemoryContextAlloc(derivation->memory, FIRST_ROOM * sizeof(Fact)),
			.distinct = fact_set_create(derivation->memory, FIRST_ROOM, store),
			.latest = {heads_create(derivation->memory, FIRST_ROOM, NULL),
					   heads_create(derivation->memory, FIRST_ROOM, NULL)}
		};
	return store;
}

static void
require_room(const Derivation *derivation, Size more)
{
	if (MemoryContextMemAllocated(derivation->memory, false) + more > (Size) derive_mem * 1024)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("the inferences that the query needs do not fit in ont.derive_mem (%s)",
						GetConfigOptionByName("ont.derive_mem", NULL, false)),
				 errhint("Raise ont.derive_mem, or have the ontology's owner run CALL chase() "
						 "and ask as a role that may read the stored inferences.")));
}

/* Makes an array long enough for the element after the last. */
static void *
with_room(const Derivation *derivation, void *array, Size width, Number last, Number *room)
{
	if (last + 1 < *room)
		return array;
	require_room(derivation, *room > PG_INT32_MAX ? SIZE_MAX / 2 : *room / 2 * width);
	*room += *room / 2;
	return repalloc_huge(array, *room * width);
}

/* A hash table doubles, and holds both copies meanwhile. */
#define REQUIRE_ROOM_IN(derivation, table) \
	require_room(derivation, (table)->members < (table)->grow_threshold ? 0 : \
				 2 * (table)->size * sizeof(*(table)->data))

Number
term_number(Derivation *derivation, Datum term)
{
	Member	   *member;

	derivation->terms[0] = PG_DETOAST_DATUM_PACKED(term);
	member = term_set_lookup(derivation->term_set, 0);
	return member != NULL ? member->number : 0;
}

Datum
term_at(Derivation *derivation, Number number)
{
	return PointerGetDatum(derivation->terms[number]);
}

static Number
kept_term(Derivation *derivation, NullableDatum term)
{
	Member	   *member;
	bool		exists;
	Size		size;

	if (term.isnull)
		return 0;
	derivation->terms = with_room(derivation, derivation->terms, sizeof(struct varlena *),
								  derivation->last_term, &derivation->room);
	REQUIRE_ROOM_IN(derivation, derivation->term_set);
	derivation->terms[0] = PG_DETOAST_DATUM_PACKED(term.value);
	member = term_set_insert(derivation->term_set, 0, &exists);
	if (!exists)
	{
		size = VARSIZE_ANY(derivation->terms[0]);
		member->number = ++derivation->last_term;
		derivation->terms[member->number] =
			memcpy(MemoryContextAlloc(derivation->memory, size), derivation->terms[0], size);
	}
	return member->number;
}

static void
chain(const Derivation *derivation, Store *store, int key)
{
	Fact	   *fact = &store->facts[store->last];
	Head	   *head;
	bool		exists;

	if (fact->terms[key] == 0)
		return;
	REQUIRE_ROOM_IN(derivation, store->latest[key]);
	head = heads_insert(store->latest[key], fact->terms[key], &exists);
	fact->earlier[key] = exists ? head->fact : 0;
	head->fact = store->last;
}

/* Takes a store, a batch, and a fact's class, a, b and rest. Tells whether the fact is new. */
Datum
ont_keep_derived(PG_FUNCTION_ARGS)
{
	Derivation *derivation = derivation_current();
	Store	   *store = derivation_store(derivation, PG_ARGISNULL(0) ? 0 : PG_GETARG_INT64(0));
	Fact		fact = {
		.batch = PG_ARGISNULL(1) ? 0 : PG_GETARG_INT32(1),
		.has_class = !PG_ARGISNULL(2), .class = PG_ARGISNULL(2) ? 0 : PG_GETARG_INT32(2)
	};
	Member	   *member;
	bool		exists;

	for (int key = 0; key < KEYS; key++)
		fact.terms[key] = kept_term(derivation, fcinfo->args[3 + key]);
	fact.rest = kept_term(derivation, fcinfo->args[5]);
	store->facts = with_room(derivation, store->facts, sizeof(Fact), store->last, &store->room);
	REQUIRE_ROOM_IN(derivation, store->distinct);
	store->facts[0] = fact;
	member = fact_set_insert(store->distinct, 0, &exists);
	if (exists && !store->facts[member->number].is_gone)
		PG_RETURN_BOOL(false);
	member->number = ++store->last;
	store->facts[store->last] = fact;
	store->has_only_pairs &= !fact.has_class && fact.rest == 0;
	for (int key = 0; key < KEYS; key++)
		chain(derivation, store, key);
	PG_RETURN_BOOL(true);
}

/* Takes a store and a fact's number. Tells whether the fact was still there. */
Datum
ont_forget_derived(PG_FUNCTION_ARGS)
{
	Store	   *store = derivation_store(derivation_current(), PG_GETARG_INT64(0));
	int64		number = PG_GETARG_INT64(1);

	if (number < 1 || number > store->last || store->facts[number].is_gone)
		PG_RETURN_BOOL(false);
	store->facts[number].is_gone = true;
	PG_RETURN_BOOL(true);
}

/* It is one past the last if there is none. */
Number
store_first_after(const Store *store, int64 batch)
{
	Number		low = 1;
	Number		high = store->last + 1;

	while (low < high)
	{
		Number		middle = low + (high - low) / 2;

		if (store->facts[middle].batch > batch)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

Number
store_latest_with(const Store *store, int key, Number term)
{
	Head	   *head = heads_lookup(store->latest[key], term);

	return head != NULL ? head->fact : 0;
}

/* Only for a store that has_only_pairs. */
Number
store_pair(Store *store, Number a, Number b)
{
	Member	   *member;

	store->facts[0] = (Fact) {.terms = {a, b}};
	member = fact_set_lookup(store->distinct, 0);
	return member != NULL ? member->number : 0;
}

double
store_distinct_terms(const Store *store, int key)
{
	return Max(store->latest[key]->members, 1);
}

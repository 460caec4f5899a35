/*
 * Packing the lexicon. lexicon.c describes its pages.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "graph/pack.h"

/* A page ends where a name's hash says so, within these sizes, so an edit moves few boundaries. */
#define MIN_PAGE_BYTES 3000
#define MAX_PAGE_BYTES 7500
#define BOUNDARY_SPACING 1500

#define CHUNK_BYTES (64 * 1024)

#define FLAG_SEEN 0x80

/* Sorting goes eight bytes at a time, up to this depth, and then compares whole names. */
#define MAX_PREFIX_DEPTH 256

typedef struct Claim
{
	uint64		prefix;
	const text *name;
	int32		node;
	int32		rank;
} Claim;

typedef struct Claims
{
	Claim	   *items;
	Size		count;
	Size		capacity;
	int32		node;			/* the one being read */
	char	   *space;
	Size		space_left;
} Claims;

static inline int
compare_claims(const Claim *a, const Claim *b)
{
	int			order = word_compare(word_of_text(a->name), word_of_text(b->name));

	return order ? order : a->rank != b->rank ? a->rank - b->rank : a->node - b->node;
}

#define ST_SORT sort_by_prefix
#define ST_ELEMENT_TYPE Claim
#define ST_COMPARE(a, b) (((a)->prefix > (b)->prefix) - ((a)->prefix < (b)->prefix))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_in_full
#define ST_ELEMENT_TYPE Claim
#define ST_COMPARE(a, b) compare_claims(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Sorts claims whose names agree in their first `depth` bytes. */
static void
sort_claims(Claim *claims, Size count, int depth)
{
	if (count < 8 || depth >= MAX_PREFIX_DEPTH)
	{
		sort_in_full(claims, count);
		return;
	}
	for (Size i = 0; i < count; i++)
	{
		Word		name = word_of_text(claims[i].name);
		uint64		bytes = 0;

		if (name.length > depth)
			memcpy(&bytes, name.data + depth, Min(8, name.length - depth));
		claims[i].prefix = pg_ntoh64(bytes);
	}
	sort_by_prefix(claims, count);
	for (Size first = 0, end; first < count; first = end)
	{
		for (end = first + 1; end < count && claims[end].prefix == claims[first].prefix;)
			end++;
		if (end - first > 1)
			sort_claims(claims + first, end - first, depth + 8);
	}
}

static void
add_claim(Word name, Rank rank, void *state)
{
	Claims	   *claims = state;
	Size		size = INTALIGN(VARHDRSZ + name.length);

	if (claims->space_left < size)
		claims->space = palloc(claims->space_left = Max(size, CHUNK_BYTES));
	if (claims->count == claims->capacity)
		claims->items = repalloc_huge(claims->items, (claims->capacity *= 2) * sizeof(Claim));
	SET_VARSIZE(claims->space, VARHDRSZ + name.length);
	memcpy(claims->space + VARHDRSZ, name.data, name.length);
	claims->items[claims->count++] = (Claim) {0, (text *) claims->space, claims->node, rank};
	claims->space += size;
	claims->space_left -= size;
}

static Claims
no_claims(int terms)
{
	Claims		claims = {.capacity = 3 * (Size) terms + 1};

	claims.items = MemoryContextAllocHuge(CurrentMemoryContext, claims.capacity * sizeof(Claim));
	return claims;
}

static void
read_claims(Packer *packer, TermScan *scan, Claims *claims)
{
	while (table_scan_next(&scan->rows))
	{
		claims->node = DatumGetInt32(table_value(&scan->rows, scan->node));
		if (claims->node >= packer->size || !(packer->flags[claims->node] & KIND_TERM))
			elog(ERROR, "term %d has no row of its kind in ont._node", claims->node);
		term_scan_names(scan, add_claim, claims);
	}
	table_scan_close(&scan->rows);
}

/* The number that stands for the claims on one name. Any list of them is added to `lists`. */
static int32
settle(Packer *packer, const Claim *claims, int count, Ints *lists)
{
	Ints		kept = {0};
	int			place = lists->count;
	int			winners = 0;
	bool		contested = false;

	for (int i = 1; i < count; i++)
		contested |= claims[i].node != claims[0].node;
	if (!contested)
		return claims[0].node;

	/* A term's best claim stands for its others. Here `flags` marks the terms that were seen. */
	for (int i = 0; i < count; i++)
		if (!(packer->flags[claims[i].node] & FLAG_SEEN))
		{
			packer->flags[claims[i].node] |= FLAG_SEEN;
			ints_add(&kept, i);
			if (claims[i].rank == claims[0].rank)
				winners++;
			else
				packer->flags[claims[i].node] |= FLAG_SHADOWED;
		}
	ints_add(lists, kept.count);
	ints_add(lists, winners);
	for (int i = 0; i < kept.count; i++)
		ints_add(lists, claims[kept.items[i]].node);
	for (int i = 0; i < kept.count; i++)
	{
		ints_add(lists, claims[kept.items[i]].rank);
		packer->flags[claims[kept.items[i]].node] &= ~FLAG_SEEN;
	}
	return ~place;
}

/* The shortest start of a name that is after the one before it. */
static Word
separator(Word before, Word name)
{
	int			length = 0;

	while (length < name.length && word_compare((Word) {name.data, length}, before) <= 0)
		length += pg_encoding_mblen(GetDatabaseEncoding(), name.data + length);
	return (Word) {name.data, length};
}

static void
add_first(Packer *packer, Word first)
{
	accumArrayResult(packer->firsts, PointerGetDatum(cstring_to_text_with_len(first.data, first.length)),
					 false, TEXTOID, CurrentMemoryContext);
}

/* Packs one page, and returns where the next begins. */
static Size
pack_name_page(Packer *packer, const Claims *claims, Size at, Word start)
{
	Datum		names[MAX_PAGE_BYTES / 8 + 1];
	Ints		numbers = {0};
	Ints		lists = {0};
	int			count = 0;
	Size		bytes = 0;

	if (at > 0)
		start = separator(word_of_text(claims->items[at - 1].name), word_of_text(claims->items[at].name));
	while (at < claims->count && bytes < MAX_PAGE_BYTES)
	{
		Word		name = word_of_text(claims->items[at].name);
		Size		size = INTALIGN(VARHDRSZ + name.length) + sizeof(int32);
		Size		end = at + 1;

		while (end < claims->count && word_equal(word_of_text(claims->items[end].name), name))
			end++;
		names[count++] = PointerGetDatum(claims->items[at].name);
		ints_add(&numbers, settle(packer, &claims->items[at], end - at, &lists));
		at = end;
		bytes += size;
		if (bytes >= MIN_PAGE_BYTES && word_hash(name) % BOUNDARY_SPACING < size)
			break;
	}
	for (int i = 0; i < count; i++)
		if (numbers.items[i] < 0)
			numbers.items[i] -= count;
	for (int i = 0; i < lists.count; i++)
		ints_add(&numbers, lists.items[i]);

	add_first(packer, start);
	pack_page(packer, packer->name_keys, ints_view(&numbers),
			  construct_array(names, count, TEXTOID, -1, false, TYPALIGN_INT));
	return at;
}

/* Packs all the claims on a range of names that begins at `start`. */
static void
pack_claims(Packer *packer, Claims claims, Word start)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext page_memory = AllocSetContextCreate(outer, "ont lexicon page", ALLOCSET_DEFAULT_SIZES);

	sort_claims(claims.items, claims.count, 0);
	for (Size at = 0; at < claims.count;)
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(page_memory);
		at = pack_name_page(packer, &claims, at, start);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(page_memory);
	}
}

void
pack_names(Packer *packer)
{
	Claims		claims = no_claims(packer->size);
	TermScan	scan;

	term_scan_start(&scan, packer->edition, 0, PG_INT32_MAX);
	read_claims(packer, &scan, &claims);
	pack_claims(packer, claims, word_of_string(""));
}

/* Packs again the range of an old page, from the claims that its terms and the changed ones have on it now. */
static void
repack_range(Packer *packer, Graph *old, int page, Nodes changed)
{
	Ints		nodes = {0};
	Claims		claims;
	TermScan	scan;
	Size		kept = 0;

	lexicon_page_nodes(old, page, &nodes);
	for (int i = 0; i < changed.count; i++)
		ints_add(&nodes, changed.items[i]);
	ints_sort_unique(&nodes);
	claims = no_claims(nodes.count);
	term_scan_start_among(&scan, packer->edition, ints_view(&nodes));
	read_claims(packer, &scan, &claims);
	for (Size i = 0; i < claims.count; i++)
		if (lexicon_page_of(old, word_of_text(claims.items[i].name)) == page)
			claims.items[kept++] = claims.items[i];
	claims.count = kept;
	pack_claims(packer, claims, page ? old->lexicon.firsts[page] : word_of_string(""));
}

/* A term that no longer loses a name may keep FLAG_SHADOWED, which only costs a check. */
void
repack_names(Packer *packer, Graph *old, Nodes changed, Texts names)
{
	Bitmapset  *touched = NULL;
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext page_memory = AllocSetContextCreate(outer, "ont lexicon range", ALLOCSET_DEFAULT_SIZES);

	for (const text *name; (name = texts_next(&names));)
		touched = bms_add_member(touched, lexicon_page_of(old, word_of_text(name)));
	for (int page = 0; page < old->lexicon.page_count; page++)
	{
		MemoryContextSwitchTo(page_memory);
		if (bms_is_member(page, touched))
			repack_range(packer, old, page, changed);
		else
		{
			add_first(packer, old->lexicon.firsts[page]);
			pack_keep(packer, packer->name_keys, old->lexicon.keys[page]);
		}
		MemoryContextSwitchTo(outer);
		MemoryContextReset(page_memory);
	}
}

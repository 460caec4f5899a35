/*
 * Filling a bitmap with many rows. The bitmap looks a page up whenever a row is on another than the one
 * before, and an index gives rows in no such order. So they are sorted by their pages first.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/bitmap.h"

#define DIGIT_BITS 9
#define DIGITS (1 << DIGIT_BITS)

static inline int
digit_of(const ItemPointerData *row, int shift)
{
	return ItemPointerGetBlockNumberNoCheck(row) >> shift & (DIGITS - 1);
}

/* A radix sort, back and forth between the rows and spare room of the same size. */
static void
sort_by_page(BitmapFiller *filler)
{
	ItemPointerData *spare = palloc(filler->count * sizeof(ItemPointerData));

	for (int shift = 0; shift < 32 && filler->last_page >> shift; shift += DIGIT_BITS)
	{
		int			starts[DIGITS + 1] = {0};
		ItemPointerData *rows = filler->rows;

		for (int i = 0; i < filler->count; i++)
			starts[digit_of(&rows[i], shift) + 1]++;
		for (int digit = 1; digit < DIGITS; digit++)
			starts[digit] += starts[digit - 1];
		for (int i = 0; i < filler->count; i++)
			spare[starts[digit_of(&rows[i], shift)]++] = rows[i];
		filler->rows = spare;
		spare = rows;
	}
	filler->capacity = filler->count;
	pfree(spare);
}

static void
flush(BitmapFiller *filler)
{
	/* With fewer rows than pages, few of them share one. */
	if (filler->count > filler->last_page)
		sort_by_page(filler);
	tbm_add_tuples(filler->bitmap, filler->rows, filler->count, false);
	filler->count = filler->last_page = 0;
	CHECK_FOR_INTERRUPTS();
}

void
filler_add(BitmapFiller *filler, const BTScanPosItem *items, int count)
{
	Size		most = Max(count, Min(work_mem * (Size) 1024, MaxAllocSize) / (2 * sizeof(ItemPointerData)));

	if (filler->count + count > most)
		flush(filler);
	if (filler->count + count > filler->capacity)
	{
		Size		size = (filler->capacity = Min(4 * (filler->count + count), most)) * sizeof(ItemPointerData);

		filler->rows = filler->rows ? repalloc(filler->rows, size) : palloc(size);
	}
	for (int i = 0; i < count; i++)
	{
		filler->rows[filler->count + i] = items[i].heapTid;
		filler->last_page = Max(filler->last_page, ItemPointerGetBlockNumberNoCheck(&items[i].heapTid));
	}
	filler->count += count;
}

void
filler_end(BitmapFiller *filler)
{
	if (filler->rows == NULL)
		return;
	flush(filler);
	pfree(filler->rows);
}

ItemPointerData *
filler_end_with_rows(BitmapFiller *filler)
{
	sort_by_page(filler);
	tbm_add_tuples(filler->bitmap, filler->rows, filler->count, false);
	return filler->rows;
}

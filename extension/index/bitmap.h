/*
 * Filling a bitmap with many rows.
 */
#ifndef ONT_BITMAP_H
#define ONT_BITMAP_H

#include "access/nbtree.h"
#include "nodes/tidbitmap.h"

/* All but the bitmap starts as zeros. It holds back as many rows as work_mem allows. */
typedef struct BitmapFiller
{
	TIDBitmap  *bitmap;
	ItemPointerData *rows;
	int			count;
	int			capacity;
	BlockNumber last_page;
} BitmapFiller;

extern void filler_add(BitmapFiller *filler, const BTScanPosItem *items, int count);
extern void filler_end(BitmapFiller *filler);

/* The same, but it returns the rows that it held back, in the order of their pages. */
extern ItemPointerData *filler_end_with_rows(BitmapFiller *filler);

#endif

/*
 * Bringing the rows of a bitmap scan into the processor's caches before they are read.
 */
#ifndef ONT_LOOKAHEAD_H
#define ONT_LOOKAHEAD_H

#include "access/genam.h"
#include "nodes/execnodes.h"
#include "storage/bufpage.h"

/* Fewer rows are likely to be in the caches anyway. */
#define MIN_ROWS_TO_LOOK_AHEAD 4096
#define PAGES_AHEAD 8

typedef struct ComingPage
{
	BlockNumber block;
	Page		page;			/* NULL unless it was in the shared buffers */
	int			first_row;
	int			end_row;
} ComingPage;

typedef struct Lookahead
{
	ExecProcNodeMtd read_row;	/* of the heap scan above the index; NULL if there is none */
	BlockNumber block;			/* where that is */

	ItemPointerData *rows;		/* in the order of their pages, or NULL */
	int			count;
	int			next_row;

	/* A ring, and how many pages have reached each stage. */
	ComingPage	pages[PAGES_AHEAD];
	int			found;
	int			fetched;
	int			passed;
} Lookahead;

extern void lookahead_init(void);

/* Frees the rows that it had, and takes over these. */
extern void lookahead_restart(Lookahead *ahead, ItemPointerData *rows, int count);

/* scan.c: NULL unless the scan is of an ont index. */
extern Lookahead *lookahead_of(IndexScanDesc scan);

#endif

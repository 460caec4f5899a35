/*
 * A scan for a list of keys. Its state begins with btree's, which takes over wherever it has to.
 */
#ifndef ONT_LEAVES_H
#define ONT_LEAVES_H

#include "access/nbtree.h"
#include "access/relscan.h"

#include "index/lookahead.h"

#if PG_VERSION_NUM < 170000

typedef struct LeafScan
{
	BTScanOpaqueData btree;
	FmgrInfo   *comparison;
	bool		compares_bytes;
	Page		parent;			/* a copy of a page above the leaves, or NULL */

	int			first_key;		/* of those whose rows the position holds; -1 if btree filled it */
	int			end_key;		/* the keys from here on are not this process's */
	pg_atomic_uint32 *next_claim;	/* the first key that no worker has; NULL if keys are not shared */
	Lookahead	ahead;
} LeafScan;

typedef enum Outcome
{
	FOUND,
	ABSENT,
	ELSEWHERE
} Outcome;

/*
 * Fills the scan's position with the rows of the current key and of the later ones on the same leaf,
 * the last of which becomes the current key. ELSEWHERE changes nothing.
 */
extern Outcome read_keys_on_leaf(IndexScanDesc scan);

static inline void
set_current_key(BTScanOpaque btree, int number)
{
	btree->arrayKeys->cur_elem = number;
	btree->arrayKeyData->sk_argument = btree->arrayKeys->elem_values[number];
}

#endif
#endif

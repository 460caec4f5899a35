/*
 * Packing an edition's nodes and terms into the pages that connections read.
 */
#ifndef ONT_PACK_H
#define ONT_PACK_H

#include "executor/spi.h"
#include "utils/hsearch.h"

#include "graph/tables.h"

typedef struct Packer
{
	int32		edition;
	int32		size;
	uint8	   *flags;

	/* The columns of ont._directory. */
	ArrayBuildState *edge_keys;
	ArrayBuildState *name_keys;
	ArrayBuildState *firsts;

	HTAB	   *pages;			/* those that are stored */
	SPIPlanPtr	insert;
} Packer;

extern int	kind_of_letter(char letter);

/* Stores the page unless an equal one is there, and adds its key to the list. */
extern void pack_page(Packer *packer, ArrayBuildState *keys, Nodes numbers, ArrayType *names);

/* Adds the key of a stored page to the list. */
extern void pack_keep(Packer *packer, ArrayBuildState *keys, int64 key);

/* The edges come first, and set `size` and `flags`. */
extern void pack_edges(Packer *packer);
extern void pack_names(Packer *packer);

/* The same, from the pages of the graph before an edit. False if that cannot be done. */
extern bool repack_edges(Packer *packer, Graph *old, Nodes changed);
extern void repack_names(Packer *packer, Graph *old, Nodes changed, Texts names);

/* pack_edges.c. Triples are a node, a label and the node at the other end. */
extern void add_triple(Ints *triples, int32 node, int32 label, int32 other);

/* Adds the edges of these nodes, and lists each node and its kind. */
extern void read_nodes(Packer *packer, int32 first, int32 last, Ints *triples, Ints *kinds);

/* Packs one page, from triples whose nodes are counted from the page's first. */
extern void pack_local_edges(Packer *packer, const Ints *triples);

#endif

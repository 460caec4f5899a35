/*
 * An ontology as a connection sees it: a graph of integers and a lexicon of names, both read a page
 * at a time, when first needed. python/pgont/model/graph.py has the same numbering.
 */
#ifndef ONT_GRAPH_H
#define ONT_GRAPH_H

#include "fmgr.h"
#include "nodes/pg_list.h"
#include "utils/snapmgr.h"

#include "graph/ints.h"
#include "graph/names.h"

#define THING 0
#define NOTHING 1

#define LABEL_IS_A 0
#define LABEL_BROADER 1
#define LABEL_REPLACED_BY 2
#define LABEL_UNDER 3
#define FIRST_ROLE_LABEL 4

/* An edge with a negative label holds of its own node alone, and not of those below it. */
#define LABEL_IS_A_ALONE (-1)
#define label_alone(property) (-2 * (property))
#define relation_of_alone(label) (-(label) / 2)

/* A node's flags. One kind is set, or none for an unused number. */
#define KIND_CLASS 0x01
#define KIND_INDIVIDUAL 0x02
#define KIND_PROPERTY 0x04
#define KIND_HIDDEN 0x08		/* an anonymous class or individual */
#define KIND_VALUE 0x10
#define KIND_TERM (KIND_CLASS | KIND_INDIVIDUAL | KIND_PROPERTY)
#define KIND_ANY (KIND_TERM | KIND_HIDDEN | KIND_VALUE)
#define FLAG_SHADOWED 0x20		/* one of its names belongs to another term */
#define FLAG_ALONE 0x40			/* a property that has negative labels, or owl:Thing if is_a has */
#define FLAG_EXCLUDED 0x80		/* not stored: unsatisfiable, in an ontology that is set to exclude those */

#define NODES_PER_PAGE 64

typedef enum Direction
{
	FORWARD,					/* from term1 to term2 */
	BACKWARD
} Direction;

#define opposite(direction) ((Direction) (BACKWARD - (direction)))

/* Of the terms that share a name, those with the lowest rank have it. */
typedef enum Rank
{
	RANK_ID,
	RANK_ALIAS,
	RANK_ALTERNATIVE_ID,
	RANK_LABEL
} Rank;

typedef struct Edge
{
	int32		label;
	int32		node;
} Edge;

/* In the order of their labels. */
typedef struct Edges
{
	const Edge *first;
	const Edge *end;
} Edges;

typedef struct Term
{
	text	   *id;
	text	   *iri;
	text	   *label;			/* or NULL */
	bool		is_obsolete;
	int			name_count;
	text	   *names[FLEXIBLE_ARRAY_MEMBER];	/* distinct */
} Term;

/* A row of ont._role. */
typedef struct Role
{
	bool		reflexive;
	Nodes		supers;
	Nodes		moves;
	Nodes		finals;
} Role;

typedef struct NamePage
{
	ArrayType  *names;			/* NULL until read */
	Nodes		numbers;
	bool		is_hashed;
	const text **listed;		/* the same names, once they are searched by their order */
} NamePage;

typedef struct Lexicon
{
	int			page_count;
	const int64 *keys;
	Word	   *firsts;			/* no name on a page is before its first */
	NamePage   *pages;
	NameTable	names;			/* to a node, or the complement of a place in `claims` */
	List	   *claims;
	NameTable	schemes;		/* to whether the IRI of any term has it */
} Lexicon;

/* Tells a snapshot from any other that could see different rows. */
typedef struct Moment
{
	uint64		epoch;
	TransactionId xmax;
	uint32		running;
	int32		running_within;	/* subtransactions, and on a standby all transactions */
	CommandId	command;
} Moment;

typedef struct Graph
{
	MemoryContext memory;
	char	   *name;
	int32		edition;
	int64		token;
	Moment		confirmed;		/* when the token was last seen */
	int			pins;
	bool		retired;

	int32		size;			/* nodes are below this */
	const uint8 *flags;

	const int64 *edge_keys;
	const int32 **edge_pages;	/* NULL until read */

	Lexicon		lexicon;
	struct TermPage **term_pages;
	int64		terms_named;	/* by graph_each_name, so far */

	/* What each byte of a name counts as, or zero for nothing. NULL if names have to be exact. */
	const char *folding;
	struct Folds *folds;
	struct JsonbContainer *caseless;	/* if case is folded only for some code systems, their URLs */

	/* What matching has worked out and keeps. */
	struct SetCache *sets;

	/* For looking terms up loosely. Each is built from all terms, when first needed. */
	struct Glossary *glossary;
	struct WordIndex *word_index;
} Graph;

/*
 * cache.c
 *
 * A handle keeps a graph alive, and knows the snapshot under which it was the current one. The same
 * call of a function can see many snapshots, in PL/pgSQL.
 */
typedef struct GraphHandle
{
	Graph	   *graph;
	Moment		opened;
	MemoryContextCallback release;
} GraphHandle;

/* Advances when a transaction ends, a subtransaction aborts, or pages are written. */
extern uint64 graph_epoch;

extern void graph_cache_init(void);
extern void graph_cache_note_write(void);
extern bool graph_exists(Word ontology);
extern void graph_report_missing(Word ontology);

/* An edition's graph, outside the cache, in the current memory context. */
extern Graph *graph_read(Word ontology, int32 edition);

/* The handle must be zeroed, and live in that memory. */
extern void graph_handle_init(GraphHandle *handle, MemoryContext memory);

/* Points the handle at the version that the active snapshot sees. */
extern void graph_handle_open(GraphHandle *handle, Word ontology);

/* A graph that stays valid until the current memory context is reset. */
extern Graph *graph_open(Word ontology);

/* The graph that an argument names, through a handle in fn_extra. */
extern Graph *graph_for_call(FunctionCallInfo fcinfo, int argument);

static inline Moment
this_moment(void)
{
	Snapshot	snapshot = GetActiveSnapshot();

	return (Moment) {graph_epoch, snapshot->xmax, snapshot->xcnt, snapshot->subxcnt, snapshot->curcid};
}

static inline bool
is_now(const Moment *moment)
{
	Snapshot	snapshot = GetActiveSnapshot();

	return moment->epoch == graph_epoch && moment->xmax == snapshot->xmax &&
		moment->running == snapshot->xcnt && moment->running_within == snapshot->subxcnt &&
		moment->command == snapshot->curcid;
}

static inline bool
graph_handle_is_current(const GraphHandle *handle)
{
	return is_now(&handle->opened);
}

static inline bool
graph_is(const Graph *graph, int32 node, int kinds)
{
	return (graph->flags[node] & kinds) != 0;
}

static inline bool
graph_has(const Graph *graph, int32 node)
{
	return node >= 0 && node < graph->size && graph_is(graph, node, KIND_ANY);
}

/* edges.c */
extern const int32 *graph_read_edges(Graph *graph, int page);
extern bool graph_role(Graph *graph, int32 label, Role *role);

/* A page holds NODES_PER_PAGE + 1 offsets, then the edges that they count. */
static inline Edges
graph_edges(Graph *graph, int32 node, Direction direction)
{
	int			number = 2 * (node / NODES_PER_PAGE) + direction;
	const int32 *page = graph->edge_pages[number];
	const Edge *edges;

	if (unlikely(page == NULL))
		page = graph_read_edges(graph, number);
	edges = (const Edge *) (page + NODES_PER_PAGE + 1);
	return (Edges) {edges + page[node % NODES_PER_PAGE], edges + page[node % NODES_PER_PAGE + 1]};
}

extern Edges edges_labelled(Edges edges, int32 low, int32 high);

/* terms.c */
extern const Term *graph_term(Graph *graph, int32 node);
extern void graph_read_terms(Graph *graph, Nodes nodes);

/* The names from one to another, in the order of their bytes. */
typedef struct NameSpan
{
	Word		from;
	Word		to;
} NameSpan;

/* The name lives as long as the graph. */
typedef void (*NameVisitor) (const text *name, int32 node, void *state);

/* Visits each name that names one of the nodes. With a span, names outside it may be left out. */
extern void graph_each_name(Graph *graph, Nodes nodes, const NameSpan *span, NameVisitor visit, void *state);

/* lexicon.c */
extern void lexicon_open(Graph *graph, ArrayType *keys, ArrayType *firsts);

/* The nodes that a name names, in order. A single one is put in *room. */
extern Nodes lexicon_find(Graph *graph, Word name, int32 *room);

/* The same whatever the ontology ignores. */
extern Nodes lexicon_find_exactly(Graph *graph, Word name, int32 *room);

/* The same as lexicon_find, as if the ontology had only terms of these kinds. */
extern Nodes lexicon_find_among(Graph *graph, Word name, int kinds);

/* Whether the name is stored, letter for letter. */
extern bool lexicon_has(Graph *graph, Word name);

/* The first stored name that is not before this one, or NULL. */
extern const text *lexicon_first_from(Graph *graph, Word name);

/* The page that would hold the name. */
extern int	lexicon_page_of(const Graph *graph, Word name);

/* Adds the nodes that claim any name on the page. */
extern void lexicon_page_nodes(Graph *graph, int page, Ints *nodes);

/* Visits in order the names on these pages that name any of the nodes. */
extern void lexicon_names_of(Graph *graph, int first_page, int last_page, Nodes nodes, NameVisitor visit,
							 void *state);

extern void lexicon_each(Graph *graph, int kinds, void (*visit) (Word name, void *state), void *state);

/* brackets.c. The visitors of names leave this spelling out. */
extern bool is_iri(Graph *graph, Word name);

/* A new text, if the name is an IRI and in angle brackets names the same. Otherwise NULL. */
extern text *in_brackets(Graph *graph, Word name);

/* Where those spellings lie. */
extern const NameSpan bracket_span;

/* warnings.c. A statement is warned once of a name, and of ten names at most. */
extern void warn_of_unknown_name(Graph *graph, Word name);
extern void warn_if_ambiguous(Graph *graph, Word name, Nodes nodes);

/* For a call on (name, ontology, ...). */
extern void warn_if_argument_is_ambiguous(FunctionCallInfo fcinfo, Nodes nodes);

/* Counts them, warned of or not. What is kept across statements would not warn again. */
extern uint64 ambiguous_names_met;

/* nearest.c */
typedef struct Nearest
{
	Word		wanted;
	int			count;
	char	   *names[3];
	int			distance;
} Nearest;

extern int	edit_distance(Word a, Word b, int most);
extern void nearest_consider(Word name, void *nearest);
extern Nearest nearest_names(Graph *graph, Word name, int kinds);
extern int	errhint_nearest(const Nearest *nearest, const char *otherwise);

#endif

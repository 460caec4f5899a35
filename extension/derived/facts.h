/*
 * A derivation: the facts that one statement has inferred for itself, in memory.
 */
#ifndef ONT_DERIVED_FACTS_H
#define ONT_DERIVED_FACTS_H

/* Terms and facts are numbered from 1, so that 0 can stand for NULL or for none. */
typedef uint32 Number;

/* The columns by which facts can be found. */
enum
{
	BY_A, BY_B, KEYS
};

typedef struct Fact
{
	Number		terms[KEYS];
	Number		rest;			/* the array of the other terms, kept as one term */
	int32		class;
	bool		has_class;
	bool		is_gone;
	int32		batch;
	Number		earlier[KEYS];	/* the last fact before it with the same term there */
} Fact;

typedef struct Store
{
	int64		id;
	Fact	   *facts;			/* in the order of their batches */
	Number		last;
	Number		room;
	bool		has_only_pairs;
	struct fact_set_hash *distinct;
	struct heads_hash *latest[KEYS];
} Store;

typedef struct Derivation Derivation;

/* In kB. */
#define DEFAULT_DERIVE_MEM (1024 * 1024)
extern int	derive_mem;

/* Derivations nest, as a source may read a view. Each must be ended, after an error too. */
extern Derivation *derivation_begin(Oid role);
extern void derivation_end(Derivation *derivation);
extern bool is_deriving(void);

/* The innermost one. It raises unless that is the current role's. */
extern Derivation *derivation_current(void);

extern Store *derivation_store(Derivation *derivation, int64 id);
extern Number term_number(Derivation *derivation, Datum term);
extern Datum term_at(Derivation *derivation, Number number);

extern Number store_first_after(const Store *store, int64 batch);
extern Number store_latest_with(const Store *store, int key, Number term);
extern Number store_pair(Store *store, Number a, Number b);
extern double store_distinct_terms(const Store *store, int key);

#endif

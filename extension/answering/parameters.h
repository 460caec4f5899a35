/*
 * The parameters of a query: from the JSON object of a call to the $1, $2, ... of compiled SQL.
 */
#ifndef ONT_PARAMETERS_H
#define ONT_PARAMETERS_H

#include "lib/stringinfo.h"
#include "nodes/params.h"
#include "utils/array.h"
#include "utils/jsonb.h"
#include "utils/plancache.h"

/* Everything about the parameters but their values: keys, kinds, datatypes and languages. */
extern void append_signature(StringInfo signature, Jsonb *params);

/*
 * The compiler's statement SELECT e1, e2, ... WHERE guard, over the texts of some parameters. The
 * guard holds for the values that the compiled SQL is right for, and the columns are its arguments.
 */
typedef struct Binder
{
	char	   *sql;
	List	   *keys;
	CachedExpression *expressions;	/* the guard, then the columns */
	MemoryContextCallback release;
} Binder;

/* It lasts as long as that memory. */
extern Binder *binder_prepare(const char *sql, ArrayType *keys, MemoryContext memory);

/* NULL if the guard does not hold. `params` must have the signature that was compiled. */
extern ParamListInfo binder_bind(const Binder *binder, Jsonb *params);

#endif

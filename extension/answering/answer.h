/*
 * The steps of answering a call, which all need a connection to SPI.
 */
#ifndef ONT_ANSWER_H
#define ONT_ANSWER_H

#include "answering/plans.h"
#include "fmgr.h"

/* The arguments of ont._compile. Those of the call are the first four. */
enum
{
	QUERY, ONTOLOGY, PARAMS, REASONING, FORM, TYPES, CATCH_UP, ARGUMENTS
};

typedef struct Request
{
	FunctionCallInfo fcinfo;
	const char *form;
	const char *catch_up;		/* a Route of python/pgont/chase/routes.py */
	Jsonb	   *params;
} Request;

/* As plan_take. */
extern QueryPlan *plan_for(const Request *request, ParamListInfo *arguments);

/* Returns the SQL, or NULL if the query has to come by its facts in another way. */
extern char *compile_and_lock(const Request *request, QueryPlan *plan);

extern bool reads_stores(const QueryPlan *plan);
extern void require_rights(QueryPlan *plan);

#endif

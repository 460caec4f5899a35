/*
 * What a mapping's source reads.
 *
 * Each source is kept as a view, its anchor, so that PostgreSQL follows renames and guards drops.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "answering/sources.h"

static bool
list_relations(Node *node, List **relations)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, list_relations, relations, QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, list_relations, relations);
	if (((RangeTblEntry *) node)->rtekind == RTE_RELATION)
		*relations = lappend_oid(*relations, ((RangeTblEntry *) node)->relid);
	return false;
}

/* A migration that has a table goes on to its anchors, so nobody may wait for one and hold the other. */
static void
lock_tables_first(Oid anchor)
{
	Relation	view = try_relation_open(anchor, AccessShareLock);
	List	   *relations = NIL;
	ListCell   *cell;

	if (view == NULL)
		return;
	if (view->rd_rel->relkind == RELKIND_VIEW)
		list_relations((Node *) get_view_query(view), &relations);
	relation_close(view, AccessShareLock);
	foreach(cell, relations)
		if (lfirst_oid(cell) != anchor)
			LockRelationOid(lfirst_oid(cell), AccessShareLock);
}

Query *
source_query(Oid anchor)
{
	Relation	view;
	Query	   *query;

	lock_tables_first(anchor);
	view = try_relation_open(anchor, AccessShareLock);

	/* The catalogs are always the newest, so a snapshot can still show the mapping. */
	if (view == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("another transaction has removed a mapping that this one still sees"),
				 errhint("Try again.")));
	if (view->rd_rel->relkind != RELKIND_VIEW)
		elog(ERROR, "\"%s\" is not a view", RelationGetRelationName(view));
	query = copyObject(get_view_query(view));
	relation_close(view, NoLock);
	AcquireRewriteLocks(query, true, false);
	return query;
}

/* Whenever this function's result changes, enrichment replaces the mappings that call it. */
static bool
reads_accepted_matches(Oid function)
{
	return strcmp(get_func_name(function), "_value_classes") == 0 &&
		get_func_namespace(function) == get_namespace_oid("ont", false);
}

/* The clock and settings aside, what is built in gives the same result for the same rows. */
static bool
is_unsteady(Oid function, void *unused)
{
	char		volatility = func_volatile(function);

	if (function >= FirstNormalObjectId)
		return volatility != PROVOLATILE_IMMUTABLE && !reads_accepted_matches(function);
	return volatility == PROVOLATILE_VOLATILE ||
		(volatility == PROVOLATILE_STABLE &&
		 (get_func_nargs(function) == 0 || get_func_retset(function) ||
		  function == F_AGE_TIMESTAMP || function == F_AGE_TIMESTAMPTZ ||
		  function == F_CURRENT_SETTING_TEXT || function == F_CURRENT_SETTING_TEXT_BOOL ||
		  strncmp(get_func_name(function), "pg_", 3) == 0 ||
		  strncmp(get_func_name(function), "has_", 4) == 0));
}

static bool
gather_reads(Node *node, SourceReads *reads)
{
	if (node == NULL)
		return false;
	if (IsA(node, SQLValueFunction) || check_functions_in_node(node, is_unsteady, NULL))
		reads->unsteady = true;
	if (IsA(node, RangeTblEntry))
	{
		RangeTblEntry *entry = (RangeTblEntry *) node;

		if (entry->securityQuals != NIL)
			reads->row_security = true;
		if (OidIsValid(entry->relid) && entry->relid != reads->anchor)
			reads->relations = list_append_unique_oid(reads->relations, entry->relid);
		return false;
	}
	if (IsA(node, Query))
	{
		reads->queries = lappend(reads->queries, node);
		return query_tree_walker((Query *) node, gather_reads, reads, QTW_EXAMINE_RTES_BEFORE);
	}
	return expression_tree_walker(node, gather_reads, reads);
}

/* Views are opened, and row-level security is applied as for the current role. */
SourceReads
source_reads(Oid anchor)
{
	SourceReads reads = {.anchor = anchor};

	gather_reads(linitial(QueryRewrite(source_query(anchor))), &reads);
	return reads;
}

bool
only_filters_and_projects(Query *query)
{
	return !(query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs ||
			 query->hasSubLinks || query->cteList || query->groupClause || query->groupingSets ||
			 query->havingQual || query->distinctClause || query->limitCount ||
			 query->limitOffset || query->setOperations ||
			 contain_volatile_functions((Node *) query));
}

Bitmapset *
selected_columns(List *queries, Oid relation)
{
	Bitmapset  *columns = NULL;
	ListCell   *query;
	ListCell   *cell;

	foreach(query, queries)
	{
#if PG_VERSION_NUM >= 160000
		foreach(cell, lfirst_node(Query, query)->rteperminfos)
		{
			RTEPermissionInfo *entry = lfirst(cell);
#else
		foreach(cell, lfirst_node(Query, query)->rtable)
		{
			RangeTblEntry *entry = lfirst(cell);
#endif

			if (entry->relid == relation)
				columns = bms_add_members(columns, entry->selectedCols);
		}
	}
	return columns;
}

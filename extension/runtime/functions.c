/*
 * Finding the extension's private functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/catcache.h"
#include "utils/syscache.h"

#include "runtime/runtime.h"

Oid
private_function(const char *name)
{
	Oid			schema = get_namespace_oid("ont", false);
	CatCList   *functions = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	Oid			found = InvalidOid;

	for (int i = 0; i < functions->n_members; i++)
	{
		Form_pg_proc function = (Form_pg_proc) GETSTRUCT(&functions->members[i]->tuple);

		if (function->pronamespace == schema && (!OidIsValid(found) || function->proargtypes.values[0] == ANYOID))
			found = function->oid;
	}
	ReleaseSysCacheList(functions);
	if (!OidIsValid(found))
		elog(ERROR, "function ont.%s is missing", name);
	return found;
}

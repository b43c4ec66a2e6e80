/*
 * symbol.c
 *		Telling the extension's own functions from any others.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "pg/catalog/symbol.h"

bool
fast_function_is(Oid function, const char *symbol)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	bool isnull;
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false;
	result =
	    ((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId &&
	    strcmp(TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull)),
	           symbol) == 0;
	ReleaseSysCache(tuple);
	return result;
}

/*
 * setup.c
 *		Whether the library is preloaded, and suits the extension's SQL objects.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

#include "pg/shared/setup.h"
#include "pg/shared/slot.h"

/* The version of the extension's SQL objects in this database, or NULL. */
static char *
installed_version(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	char *version = NULL;
	bool isnull;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
	            CStringGetDatum("fast_index"));
	scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple))
		version = TextDatumGetCString(heap_getattr(tuple, Anum_pg_extension_extversion,
		                                           RelationGetDescr(extensions), &isnull));
	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return version;
}

/* The objects of the release before work too, until ALTER EXTENSION ... UPDATE. */
static void
require_known_version(void)
{
	char *version = installed_version();

	if (version != NULL && strcmp(version, FAST_INDEX_VERSION) != 0 &&
	    strcmp(version, "0.1.0") != 0)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		     errmsg("the fast_index library is version %s, but the extension is version %s",
		            FAST_INDEX_VERSION, version),
		     errhint(
		         "After installing a new version, restart the server and run ALTER EXTENSION fast_index UPDATE.")));
}

PG_FUNCTION_INFO_V1(fast_index_check_version);
Datum
fast_index_check_version(PG_FUNCTION_ARGS)
{
	require_known_version();
	PG_RETURN_VOID();
}

void
fast_require_setup(void)
{
	static bool checked = false;

	if (checked)
		return;
	if (fast_shared == NULL)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		     errmsg("fast_index must be loaded through shared_preload_libraries"),
		     errhint(
		         "Add fast_index to shared_preload_libraries in postgresql.conf, and restart the server.")));
	require_known_version();
	checked = true;
}

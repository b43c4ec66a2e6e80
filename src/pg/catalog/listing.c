/*
 * listing.c
 *		All the fast indexes of this database.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/catalog/index.h"
#include "pg/catalog/listing.h"
#include "pg/catalog/triggers.h"

/* Describes a relation's index of 0.1.0, or its internal triggers. Returns whether it has any. */
static bool
read_triggers(Oid relid, bool internal, FastListed *listed)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	int firing = 0;
	bool found = false;

	ScanKeyInit(&key, Anum_pg_trigger_tgrelid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, TriggerRelidNameIndexId, true, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);

		if (trigger->tgisinternal != internal || !fast_is_trigger_function(trigger->tgfoid))
			continue;
		found = true;
		firing += trigger->tgenabled == TRIGGER_FIRES_ALWAYS;
		listed->inherited |= OidIsValid(trigger->tgparentid);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	listed->fed = firing >= FAST_TRIGGERS;
	return found;
}

static List *
append_copy(List *all, const FastListed *listed)
{
	return lappend(all, memcpy(palloc(sizeof(FastListed)), listed, sizeof(FastListed)));
}

static List *
list_legacy_indexes(void)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, TriggerRelidNameIndexId, true, NULL, 0, NULL);
	List *all = NIL;
	HeapTuple tuple;

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);
		FastListed listed = {.relid = trigger->tgrelid, .valid = true};

		if (!trigger->tgisinternal && fast_is_trigger_function(trigger->tgfoid) &&
		    (all == NIL || ((FastListed *) llast(all))->relid != listed.relid) &&
		    read_triggers(listed.relid, false, &listed))
			all = append_copy(all, &listed);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return all;
}

static List *
append_index(List *all, Oid oid)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(oid));
	Form_pg_index form;
	FastListed listed;

	if (!HeapTupleIsValid(tuple))
		return all;
	form = (Form_pg_index) GETSTRUCT(tuple);
	listed = (FastListed){.relid = form->indrelid,
	                      .oid = oid,
	                      .inherited = get_rel_relispartition(oid),
	                      .valid = form->indisvalid};
	read_triggers(listed.relid, true, &listed);
	return form->indislive ? append_copy(all, &listed) : all;
}

/* Adds the relations that depend on an operator class, which are its indexes. */
static List *
append_users(List *oids, Oid opclass)
{
	Relation catalog = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(OperatorClassRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(opclass));
	scan = systable_beginscan(catalog, DependReferenceIndexId, true, NULL, 2, keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		if (dependency->classid == RelationRelationId)
			oids = lappend_oid(oids, dependency->objid);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return oids;
}

/* pg_class has no index on the access method, and may be large. */
List *
fast_list_indexes(void)
{
	CatCList *classes = SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(fast_access_method()));
	List *all = list_legacy_indexes();
	List *oids = NIL;
	ListCell *cell;

	for (int i = 0; i < classes->n_members; i++)
		oids = append_users(oids, ((Form_pg_opclass) GETSTRUCT(&classes->members[i]->tuple))->oid);
	ReleaseSysCacheList(classes);
	list_sort(oids, list_oid_cmp);
	list_deduplicate_oid(oids);
	foreach(cell, oids)
		all = append_index(all, lfirst_oid(cell));
	return all;
}

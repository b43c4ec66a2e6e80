/*
 * triggers.c
 *		Making and removing the internal triggers that feed a heap's indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_am.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/symbol.h"
#include "pg/catalog/table.h"
#include "pg/catalog/triggers.h"
#include "pg/ddl/triggers.h"

/* It is in the schema of the access method's handler. */
static Oid
own_function(const char *name, const Oid *types, int count)
{
	HeapTuple method = SearchSysCacheCopy1(AMOID, ObjectIdGetDatum(fast_access_method()));
	Oid function = InvalidOid;

	if (HeapTupleIsValid(method))
		function = GetSysCacheOid3(
		    PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
		    PointerGetDatum(buildoidvector(types, count)),
		    ObjectIdGetDatum(get_func_namespace(((Form_pg_am) GETSTRUCT(method))->amhandler)));
	if (!fast_function_is(function, name))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
		                errmsg("the function %s of extension fast_index is missing", name),
		                errhint("If it was renamed or moved, undo that.")));
	return function;
}

static FuncExpr *
make_condition(const FastTriggerForm *form)
{
	List *arguments =
	    list_make2(makeVar(form->varno, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0),
	               makeVar(form->varno, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));

	return makeFuncExpr(own_function(form->condition, (Oid[]){OIDOID, TIDOID}, 2), BOOLOID,
	                    arguments, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

/* The trigger goes with its table, and with the extension's functions. */
static void
record_dependencies(Oid trigger, Oid relid, Oid function, Oid condition)
{
	ObjectAddress self = {TriggerRelationId, trigger, 0};
	ObjectAddress others[] = {{RelationRelationId, relid, 0},
	                          {ProcedureRelationId, function, 0},
	                          {ProcedureRelationId, condition, 0}};

	recordMultipleDependencies(&self, others, lengthof(others), DEPENDENCY_AUTO);
}

/* As with a foreign key's triggers, the OID makes the name unique. */
static void
insert_trigger(Oid relid, const FastTriggerForm *form)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);
	Oid oid = GetNewOidWithIndex(catalog, TriggerOidIndexId, Anum_pg_trigger_oid);
	Oid function = own_function("fast_index_trigger", NULL, 0);
	FuncExpr *condition = make_condition(form);
	Datum values[Natts_pg_trigger] = {0};
	bool nulls[Natts_pg_trigger] = {0};
	NameData name;

	namestrcpy(&name, psprintf("%s_%u", form->name, oid));
	values[Anum_pg_trigger_oid - 1] = ObjectIdGetDatum(oid);
	values[Anum_pg_trigger_tgrelid - 1] = ObjectIdGetDatum(relid);
	values[Anum_pg_trigger_tgname - 1] = NameGetDatum(&name);
	values[Anum_pg_trigger_tgfoid - 1] = ObjectIdGetDatum(function);
	values[Anum_pg_trigger_tgtype - 1] = Int16GetDatum(form->type);
	values[Anum_pg_trigger_tgenabled - 1] = CharGetDatum(TRIGGER_FIRES_ALWAYS);
	values[Anum_pg_trigger_tgisinternal - 1] = BoolGetDatum(true);
	values[Anum_pg_trigger_tgattr - 1] = PointerGetDatum(buildint2vector(NULL, 0));
	values[Anum_pg_trigger_tgargs - 1] = CStringGetTextDatum("");
	values[Anum_pg_trigger_tgqual - 1] = CStringGetTextDatum(nodeToString(condition));
	nulls[Anum_pg_trigger_tgoldtable - 1] = nulls[Anum_pg_trigger_tgnewtable - 1] = true;
	CatalogTupleInsert(catalog, heap_form_tuple(RelationGetDescr(catalog), values, nulls));
	table_close(catalog, RowExclusiveLock);
	record_dependencies(oid, relid, function, condition->funcid);

	/* hooks.c has to know: a rollback takes the trigger from under indexes that stay. */
	InvokeObjectPostCreateHookArg(TriggerRelationId, oid, 0, true);
}

/* Another build may update the row in place meanwhile, unless it is locked. */
static void
set_has_triggers(Oid relid)
{
	Relation catalog = table_open(RelationRelationId, RowExclusiveLock);
	HeapTuple row = fast_copy_class_row_locked(relid);
	ItemPointerData tid;

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for relation %u", relid);
	tid = row->t_self;
	if (!((Form_pg_class) GETSTRUCT(row))->relhastriggers)
	{
		((Form_pg_class) GETSTRUCT(row))->relhastriggers = true;
		CatalogTupleUpdate(catalog, &tid, row);
	}
	fast_unlock_class_row(catalog, &tid);
	table_close(catalog, RowExclusiveLock);
}

static bool
lacks_a_trigger(Relation heap)
{
	return list_length(fast_triggers_of(heap, true)) < FAST_TRIGGERS;
}

static bool
has_valid_index(Oid relid)
{
	ListCell *cell;

	foreach(cell, fast_table(relid)->indexes)
	{
		const FastIndex *index = lfirst(cell);

		if (OidIsValid(index->oid) && index->valid)
			return true;
	}
	return false;
}

void
fast_add_triggers(Relation heap)
{
	Oid relid = RelationGetRelid(heap);

	if (!lacks_a_trigger(heap))
		return;

	/*
	 * Someone has dropped a valid index's trigger, or this is a plain build, which has the lock. That
	 * index may be loaded as soon as this commits, so no writer may be going on without them.
	 */
	if (has_valid_index(relid))
		LockRelationOid(relid, ShareLock);

	/* Two plain builds can run side by side. The second waits here, and then sees these. */
	LockDatabaseObject(TriggerRelationId, relid, 0, ExclusiveLock);
	if (!lacks_a_trigger(heap))
		return;
	for (int i = 0; i < FAST_TRIGGERS; i++)
	{
		if (fast_find_trigger(heap, &fast_trigger_forms[i]) == NULL)
			insert_trigger(relid, &fast_trigger_forms[i]);
	}
	set_has_triggers(relid);
	CacheInvalidateRelcache(heap);
	CommandCounterIncrement();
}

static void
delete_trigger(Oid trigger)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(trigger));
	scan = systable_beginscan(catalog, TriggerOidIndexId, true, NULL, 1, &key);
	if (HeapTupleIsValid(row = systable_getnext(scan)))
		CatalogTupleDelete(catalog, &row->t_self);
	systable_endscan(scan);
	table_close(catalog, RowExclusiveLock);
	deleteDependencyRecordsFor(TriggerRelationId, trigger, false);
}

/* Dropping an index takes a lock that keeps out any build. */
void
fast_remove_unused_triggers(Relation heap)
{
	List *indexes = fast_table(RelationGetRelid(heap))->indexes;
	ListCell *cell;

	if (indexes != NIL && OidIsValid(((FastIndex *) llast(indexes))->oid))
		return;
	foreach(cell, fast_triggers_of(heap, true))
		delete_trigger(((Trigger *) lfirst(cell))->tgoid);
	CacheInvalidateRelcache(heap);
	CommandCounterIncrement();
}

void
fast_enable_triggers_always(Relation rel)
{
	ListCell *cell;

	foreach(cell, list_concat(fast_triggers_of(rel, true), fast_triggers_of(rel, false)))
	{
		Trigger *trigger = lfirst(cell);

		if (trigger->tgenabled != TRIGGER_FIRES_ON_ORIGIN)
			continue;
		fast_set_trigger_firing(rel, trigger->tgname, TRIGGER_FIRES_ALWAYS);
		CommandCounterIncrement();
	}
}

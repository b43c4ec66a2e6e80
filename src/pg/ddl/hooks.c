/*
 * hooks.c
 *		Following DDL: what the keys of slots do not take care of by themselves.
 *
 * Exactness needs two things here. A table's indexes are unloaded whenever one of their triggers is
 * made, enabled, disabled, replaced or dropped, and again whenever that may be undone; both times
 * under the command's lock. See publish() in load.c. Except for DROP TRIGGER's, that lock lets
 * readers go on. One that has its locks already need not hear of the change (LockRelationOid() then
 * accepts no invalidations), and only an empty slot stops it. And nothing is loaded while a
 * statement that has the table open goes on with the triggers that it began with.
 *
 * The rest is upkeep. After a command, triggers that were enabled are made to fire always, those
 * that no index needs are removed, and the index of an empty table is loaded. Before a commit, the
 * memory of what was dropped or rewritten is freed; the worker does the same for transactions that
 * abort or are prepared.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_database.h"
#include "catalog/pg_trigger.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/ddl/access_method.h"
#include "pg/ddl/legacy.h"
#include "pg/ddl/switch.h"
#include "pg/ddl/triggers.h"
#include "pg/upkeep/sweep.h"
#include "pg/ddl/hooks.h"
#include "pg/upkeep/load.h"
#include "pg/catalog/triggers.h"

typedef enum ChangeKind
{
	CHANGE_OTHER,
	CHANGE_INDEX_DROPPED,

	/* These have unloaded the table's indexes. */
	CHANGE_TRIGGER_MADE,
	CHANGE_TRIGGER_ALTERED,
} ChangeKind;

/* Something that this transaction did to an indexed table. */
typedef struct Change
{
	Oid relid;
	ChangeKind kind;
	SubTransactionId subtransaction;
	int pending_depth; /* of the command that is to follow it up; zero if none is */
} Change;

static List *changes = NIL; /* in TopTransactionContext */
static Oid dropped_database = InvalidOid;
static int command_depth = 0;

/* The table of an index that is being dropped concurrently, and the depth of that command. */
static Oid losing_concurrently = InvalidOid;
static int losing_depth;

static object_access_hook_type next_access_hook;
static ProcessUtility_hook_type next_utility_hook;

static void
note_change(Oid relid, ChangeKind kind, bool follow_up)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	Change *change = palloc(sizeof(Change));

	*change = (Change){relid, kind, GetCurrentSubTransactionId(), follow_up ? command_depth : 0};
	changes = lappend(changes, change);
	MemoryContextSwitchTo(caller);
}

/* With SnapshotSelf, as the running command has just left it; with NULL, as it was before. */
static bool
read_trigger_row(Oid trigger, Snapshot snapshot, FormData_pg_trigger *row)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(trigger));
	scan = systable_beginscan(catalog, TriggerOidIndexId, true, snapshot, 1, &key);
	tuple = systable_getnext(scan);
	if (tuple != NULL)
		memcpy(row, GETSTRUCT(tuple), offsetof(FormData_pg_trigger, tgattr));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return tuple != NULL;
}

/* CREATE OR REPLACE may give a trigger another function. */
static void
trigger_changed(Oid trigger, ObjectAccessType access)
{
	FormData_pg_trigger row;
	bool was_ours = read_trigger_row(trigger, NULL, &row) && fast_is_trigger_function(row.tgfoid);
	bool is_ours =
	    read_trigger_row(trigger, SnapshotSelf, &row) && fast_is_trigger_function(row.tgfoid);

	if (!was_ours && !is_ours)
		return;

	/* CREATE TRIGGER asks only for the TRIGGER privilege. A new partition copies its parent's. */
	if (access == OAT_POST_CREATE && !OidIsValid(row.tgparentid) &&
	    !fast_owns_relation(row.tgrelid))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(row.tgrelid));
	fast_unload_table(row.tgrelid);
	note_change(row.tgrelid,
	            access == OAT_POST_CREATE ? CHANGE_TRIGGER_MADE : CHANGE_TRIGGER_ALTERED,
	            access != OAT_DROP);
}

/* The relation's slots may be about to go stale. */
static void
suspect_slots(Oid relid, bool follow_up)
{
	ListCell *cell;

	foreach(cell, fast_slots_of(MyDatabaseId, relid))
	{
		pg_atomic_write_u32(&((FastHandle *) lfirst(cell))->slot->needs_worker, true);
		note_change(relid, CHANGE_OTHER, follow_up);
	}
}

/*
 * Checks a new index at once. A concurrent build would have committed it by the time it is built,
 * a partitioned one has no build, and one whose column has changed its type may not be.
 */
static void
relation_created(Oid oid)
{
	Relation rel = RelationIdGetRelation(oid);
	Oid method = RelationIsValid(rel) ? rel->rd_rel->relam : InvalidOid;
	Relation table;

	if (RelationIsValid(rel))
		RelationClose(rel);
	if (!OidIsValid(method) || method != fast_access_method())
		return;

	/* As index_create() is about to. */
	CommandCounterIncrement();
	table = table_open(fast_table_of(oid), NoLock);
	fast_check_definition(table, oid);
	if (RelationUsesLocalBuffers(table))
		ereport(NOTICE, (errmsg("index \"%s\" will not be used, since its table is temporary",
		                        get_rel_name(oid))));
	else
		note_change(RelationGetRelid(table), CHANGE_OTHER, false);
	table_close(table, NoLock);
}

/*
 * A concurrent drop goes on through several transactions, so its table is kept for the command's
 * end. Nothing here takes a transaction id, which it could not bear.
 */
static void
relation_dropped(Oid oid, const ObjectAccessDrop *drop)
{
	Oid relid = fast_table_of(oid);

	if (relid == oid)
		return;
	if (drop->dropflags & PERFORM_DELETION_CONCURRENTLY)
	{
		losing_concurrently = relid;
		losing_depth = command_depth;
	}
	else
		note_change(relid, CHANGE_INDEX_DROPPED, true);
}

/*
 * A file that this transaction made is truncated in place, and keeps its slot. This is called before
 * TRUNCATE has checked rights or taken its lock, but whoever made the file has that lock already.
 */
static void
unload_if_new(Oid relid)
{
	LOCKTAG tag;
	Relation rel;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
	if (!fast_lock_held(&tag, AccessExclusiveLock) || fast_slots_of(MyDatabaseId, relid) == NIL)
		return;
	rel = relation_open(relid, NoLock);
	if (fast_relation_file_is_new(rel))
		fast_unload_table(relid);
	relation_close(rel, NoLock);
}

static void
object_accessed(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument)
{
	if (next_access_hook)
		next_access_hook(access, catalog, object, part, argument);

	if (catalog == TriggerRelationId)
		trigger_changed(object, access);
	else if (catalog == RelationRelationId && access == OAT_POST_CREATE && part == 0)
		relation_created(object);
	else if (catalog == RelationRelationId && access == OAT_DROP && part == 0)
		relation_dropped(object, argument);
	else if (catalog == RelationRelationId && access == OAT_POST_ALTER)
		suspect_slots(object, false);
	else if (catalog == RelationRelationId && access == OAT_TRUNCATE)
	{
		unload_if_new(object);
		suspect_slots(object, true);
	}
	else if (catalog == DatabaseRelationId && access == OAT_DROP)
		dropped_database = object;
}

static void
load_if_empty(Relation rel)
{
	ListCell *cell;

	foreach(cell, fast_table(RelationGetRelid(rel))->indexes)
	{
		FastIndex *index = lfirst(cell);

		if (index->fed && ActiveSnapshotSet() && RelationGetNumberOfBlocks(rel) == 0)
			fast_load(index, FAST_LOAD_IN_PASSING, NULL);
	}
}

/*
 * The command holds a lock on the table that keeps builds out. PostgreSQL refuses to alter a table
 * that a statement has open, but does not ask that of its partitions.
 */
static void
follow_up(const Change *change)
{
	Relation rel = try_relation_open(change->relid, NoLock);

	if (rel == NULL)
		return;
	if (change->kind == CHANGE_TRIGGER_MADE && rel->rd_refcnt > 1)
		CheckTableNotInUse(rel, "create a fast index on");
	if (change->kind == CHANGE_TRIGGER_ALTERED && rel->rd_refcnt > 1)
		fast_suspend_table(change->relid);
	if (change->kind == CHANGE_INDEX_DROPPED)
		fast_remove_unused_triggers(rel);
	else
	{
		fast_enable_triggers_always(rel);
		load_if_empty(rel);
	}
	relation_close(rel, NoLock);
}

static void
follow_up_command(void)
{
	/* Following up adds changes, which need no more of it. */
	int count = list_length(changes);

	for (int i = 0; i < list_length(changes); i++)
	{
		Change *change = list_nth(changes, i);

		if (i < count && change->pending_depth >= command_depth)
		{
			CommandCounterIncrement();
			follow_up(change);
		}
		if (change->pending_depth >= command_depth)
			change->pending_depth = 0;
	}
}

static void
process_utility(PlannedStmt *statement, const char *text, bool read_only_tree,
                ProcessUtilityContext context, ParamListInfo parameters,
                QueryEnvironment *environment, DestReceiver *destination,
                QueryCompletion *completion)
{
	FastRetype *retype = fast_before_retype(statement->utilityStmt);
	FastSwitch *switching = fast_before_switch(&statement);

	command_depth++;
	PG_TRY();
	{
		(next_utility_hook ? next_utility_hook : standard_ProcessUtility)(
		    statement, text, read_only_tree, context, parameters, environment, destination,
		    completion);
		if (retype != NULL)
			fast_after_retype(retype);
		if (switching != NULL)
			fast_after_switch(switching);
		if (OidIsValid(losing_concurrently) && command_depth == losing_depth)
			note_change(losing_concurrently, CHANGE_INDEX_DROPPED, true);
		if (changes != NIL && IsTransactionState())
			follow_up_command();
	}
	PG_FINALLY();
	{
		if (command_depth-- == losing_depth)
			losing_concurrently = InvalidOid;
	}
	PG_END_TRY();
}

/* Should the commit still fail, all that is lost is a reload. */
static void
release_memory(void)
{
	ListCell *cell;

	if (changes != NIL)
		CommandCounterIncrement();
	foreach(cell, changes)
		fast_review_slots(((Change *) lfirst(cell))->relid);
	if (OidIsValid(dropped_database))
		foreach(cell, fast_slots_of(dropped_database, InvalidOid))
			fast_slot_free(lfirst(cell));
}

/* Rolling back may disable a trigger again, under an index that was loaded meanwhile. */
static void
undo_changes(SubTransactionId since)
{
	ListCell *cell;

	foreach(cell, changes)
	{
		Change *change = lfirst(cell);

		if (change->subtransaction < since)
			continue;
		if (change->kind >= CHANGE_TRIGGER_MADE)
			fast_unload_table(change->relid);
		*change = (Change){.relid = change->relid};
	}
}

/* A prepared transaction is rolled back unseen, but until then its lock keeps loaders away. */
static void
transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT)
	{
		release_memory();
		return;
	}
	if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PRE_PREPARE)
		undo_changes(TopSubTransactionId);
	fast_resume_tables();
	changes = NIL;
	dropped_database = InvalidOid;
}

static void
subtransaction_event(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
                     void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		undo_changes(subtransaction);
}

void
fast_install_ddl_hooks(void)
{
	next_access_hook = object_access_hook;
	object_access_hook = object_accessed;
	next_utility_hook = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
	RegisterXactCallback(transaction_event, NULL);
	RegisterSubXactCallback(subtransaction_event, NULL);
}

/*
 * hooks.c
 *		Following DDL: what the keys of slots do not take care of by themselves.
 *
 * Exactness needs two things here. A table's index is unloaded whenever one of its triggers is
 * made, enabled, disabled or replaced, and again whenever that may be undone; both times under the
 * command's lock. See publish() in load.c. A reader's lock does not conflict with that one, so it
 * may never hear of the change, and only an empty slot stops it. And no trigger is made while a
 * statement has the table open, since that statement would not fire it.
 *
 * The rest is upkeep. After a command, triggers that were enabled are made to fire always, and the
 * index of an empty table is loaded. Before a commit, the memory of what was dropped or rewritten
 * is freed; the worker does the same for transactions that abort or are prepared.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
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

#include "pg/upkeep/sweep.h"
#include "pg/ddl/hooks.h"
#include "pg/upkeep/load.h"
#include "pg/ddl/retype.h"
#include "pg/catalog/triggers.h"

typedef enum ChangeKind
{
	CHANGE_OTHER,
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

static bool
is_fed_by(const FastHandle *handle, Oid trigger)
{
	return handle->key.add_trigger == trigger || handle->key.remove_trigger == trigger;
}

/* Whatever the trigger's function is now: CREATE OR REPLACE may have changed it. */
static bool
feeds_a_slot(Oid relid, Oid trigger)
{
	ListCell *cell;

	foreach(cell, fast_slots_of(MyDatabaseId, relid))
	{
		if (is_fed_by(lfirst(cell), trigger))
			return true;
	}
	return false;
}

/* Reads the trigger as the running command has just left it. */
static bool
read_trigger_row(Oid trigger, FormData_pg_trigger *row)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(trigger));
	scan = systable_beginscan(catalog, TriggerOidIndexId, true, SnapshotSelf, 1, &key);
	tuple = systable_getnext(scan);
	if (tuple != NULL)
		memcpy(row, GETSTRUCT(tuple), offsetof(FormData_pg_trigger, tgattr));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return tuple != NULL;
}

static void
trigger_changed(Oid trigger, bool created)
{
	FormData_pg_trigger row;

	if (!read_trigger_row(trigger, &row) ||
	    !(fast_is_trigger_function(row.tgfoid) || feeds_a_slot(row.tgrelid, trigger)))
		return;

	/* CREATE TRIGGER asks only for the TRIGGER privilege. */
	if (created && !OidIsValid(row.tgparentid) && !fast_owns_relation(row.tgrelid))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(row.tgrelid));
	fast_unload_table(row.tgrelid);
	note_change(row.tgrelid, created ? CHANGE_TRIGGER_MADE : CHANGE_TRIGGER_ALTERED, true);
}

/* The relation's slots, or those fed by the trigger, may be about to go stale. */
static void
suspect_slots(Oid relid, Oid trigger, bool follow_up)
{
	ListCell *cell;

	foreach(cell, fast_slots_of(MyDatabaseId, relid))
	{
		FastHandle *handle = lfirst(cell);

		if (OidIsValid(trigger) && !is_fed_by(handle, trigger))
			continue;
		pg_atomic_write_u32(&handle->slot->needs_worker, true);
		note_change(handle->key.relid, CHANGE_OTHER, follow_up);
	}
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

	if (catalog == TriggerRelationId && (access == OAT_POST_CREATE || access == OAT_POST_ALTER))
		trigger_changed(object, access == OAT_POST_CREATE);
	else if (catalog == TriggerRelationId && access == OAT_DROP)
		suspect_slots(InvalidOid, object, false);
	else if (catalog == RelationRelationId && access == OAT_POST_ALTER)
		suspect_slots(object, InvalidOid, false);
	else if (catalog == RelationRelationId && access == OAT_TRUNCATE)
	{
		unload_if_new(object);
		suspect_slots(object, InvalidOid, true);
	}
	else if (catalog == DatabaseRelationId && access == OAT_DROP)
		dropped_database = object;
}

/* The command that changed the table holds at least ShareRowExclusiveLock on it. */
static void
follow_up(const Change *change)
{
	Oid relid = change->relid;
	Relation rel = try_relation_open(relid, NoLock);

	if (rel == NULL)
		return;
	if (change->kind == CHANGE_TRIGGER_MADE && rel->rd_refcnt > 1)
		CheckTableNotInUse(rel, "create a fast index on");
	fast_enable_triggers_always(rel);
	if (fast_table(relid)->fed && ActiveSnapshotSet() && RelationGetNumberOfBlocks(rel) == 0)
		fast_load(relid, FAST_LOAD_IN_PASSING, NULL);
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

	command_depth++;
	PG_TRY();
	{
		(next_utility_hook ? next_utility_hook : standard_ProcessUtility)(
		    statement, text, read_only_tree, context, parameters, environment, destination,
		    completion);
		if (retype != NULL)
			fast_after_retype(retype);
		if (changes != NIL && IsTransactionState())
			follow_up_command();
	}
	PG_FINALLY();
	{
		command_depth--;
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
		if (change->kind != CHANGE_OTHER)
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

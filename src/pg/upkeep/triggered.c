/*
 * triggered.c
 *		The triggers' work: telling an index of the row versions that a transaction writes.
 *
 * Nothing must happen at commit or abort. A new version goes in unsettled and an old one is
 * unsettled, so matches ask the heap about both until the outcome is known. An entry is made before
 * its row can be visible to anyone, and replaces any entry with the same TID; so the entry of a
 * visible row is always that row's, however TIDs are reused.
 *
 * Anyone may call these functions. They believe only the table and the TID, act only on a version
 * that the calling transaction itself wrote or deleted, and read it from the heap.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lock.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "pg/upkeep/sweep.h"
#include "pg/upkeep/insert.h"
#include "pg/upkeep/load.h"
#include "pg/shared/settings.h"
#include "pg/upkeep/stamp.h"

/* The row version that a call is about. */
typedef struct Write
{
	Relation rel;
	FastTable *table;
	Buffer buffer; /* pinned */
	HeapTupleData tuple;
	TransactionId xid;
} Write;

static void
refuse_call(void)
{
	ereport(ERROR,
	        (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
	         errmsg("this function is only for the triggers of a fast index"),
	         errhint("Use fast_create_index() to index a table, and write to it as usual.")));
}

/*
 * The transaction that wrote or deleted the version, if there is such a version. One that this
 * transaction has deleted cannot be added again: its commit would stamp the row as live.
 */
static TransactionId
read_version(Write *write, ItemPointer tid, bool added)
{
	TransactionId xid = InvalidTransactionId;

	write->buffer = ReadBuffer(write->rel, ItemPointerGetBlockNumber(tid));
	LockBuffer(write->buffer, BUFFER_LOCK_SHARE);
	if (fast_tuple_at(write->rel, write->buffer, ItemPointerGetOffsetNumber(tid), &write->tuple))
	{
		HeapTupleHeader header = write->tuple.t_data;

		if ((header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
		    !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask))
			xid = HeapTupleHeaderGetUpdateXid(header);
		if (added)
			xid = TransactionIdIsCurrentTransactionId(xid) ? InvalidTransactionId
			                                               : HeapTupleHeaderGetRawXmin(header);
	}
	LockBuffer(write->buffer, BUFFER_LOCK_UNLOCK);
	return xid;
}

/* Returns false if there is no index to tell. */
static bool
begin_write(FunctionCallInfo fcinfo, bool added, Write *write)
{
	Oid relid = PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0);
	ItemPointer tid = PG_ARGISNULL(1) ? NULL : (ItemPointer) PG_GETARG_POINTER(1);
	LOCKTAG tag;

	/* A row that moves between partitions may also be shown to their parent, as of no table. */
	if (fast_shared == NULL || !OidIsValid(relid))
		return false;
	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
	if (!fast_lock_held(&tag, RowExclusiveLock))
		refuse_call();
	write->table = fast_table(relid);
	if (!write->table->fed)
		return false;

	write->rel = table_open(relid, NoLock);
	if (!ItemPointerIsValid(tid) || !fast_block_exists(write->rel, ItemPointerGetBlockNumber(tid)))
		refuse_call();
	write->xid = read_version(write, tid, added);
	if (!TransactionIdIsCurrentTransactionId(write->xid))
		refuse_call();
	return true;
}

static void
end_write(Write *write, FastRowState once_committed)
{
	fast_stamp_at_commit(write->rel, &write->table->handle, fast_key_of(&write->tuple.t_self),
	                     write->xid, once_committed);

	/*
	 * The heap looked for serializable readers before the index changed. One that came in between
	 * has missed this write, and holds its predicate lock by now.
	 */
	CheckForSerializableConflictIn(write->rel, NULL, InvalidBlockNumber);
	ReleaseBuffer(write->buffer);
	table_close(write->rel, NoLock);
}

/*
 * The workspace has a region whose SRID is not the index's. That is fine if no row has the index's
 * any more; then the index starts afresh.
 */
static void
change_srid(Write *write, int32 srid)
{
	int32 others = fast_find_srid(write->rel, write->table, srid);

	if (others != FAST_NO_SRID)
		fast_refuse_mixed_srid(write->rel, srid, others);
	fast_unload(&write->table->handle);
}

/* Enters the row, unless the index is full. */
static bool
try_to_add(Write *write, const FastValues *values)
{
	int32 srid = FAST_NO_SRID;
	FastEntering outcome =
	    fast_enter_row(write->rel, write->table, values, write->xid, true, &srid);

	if (outcome == FAST_OTHER_SRID)
		change_srid(write, srid);
	return outcome != FAST_FULL;
}

PG_FUNCTION_INFO_V1(fast_index_row_added);
Datum
fast_index_row_added(PG_FUNCTION_ARGS)
{
	Write write;
	FastValues values;

	if (!begin_write(fcinfo, true, &write))
		PG_RETURN_BOOL(false);

	fast_read_values(write.rel, write.table, &write.tuple, &values);
	if (!try_to_add(&write, &values) && !(fast_make_room(write.rel) && try_to_add(&write, &values)))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_OUT_OF_MEMORY),
		     errmsg("the fast index of table \"%s\" is full", RelationGetRelationName(write.rel)),
		     errdetail("All fast indexes together may use %d kB of shared memory.",
		               fast_max_memory),
		     errhint(
		         "Delete subscriptions, or raise fast_index.max_memory and restart the server."),
		     errtable(write.rel)));
	end_write(&write, FAST_INSERTED);
	PG_RETURN_BOOL(false);
}

PG_FUNCTION_INFO_V1(fast_index_row_removed);
Datum
fast_index_row_removed(PG_FUNCTION_ARGS)
{
	Write write;
	FastSlot *slot;

	if (!begin_write(fcinfo, false, &write))
		PG_RETURN_BOOL(false);

	if ((slot = fast_slot_lock(&write.table->handle, LW_EXCLUSIVE)) != NULL)
	{
		if (slot->core != NULL)
			fast_core_set_state(slot->core, fast_key_of(&write.tuple.t_self), FAST_UNSETTLED,
			                    write.xid);
		else
			slot->has_shrunk = true;
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	}
	end_write(&write, FAST_DELETED);
	PG_RETURN_BOOL(false);
}

/* The triggers' conditions are never true, so only some other use of this function gets here. */
PG_FUNCTION_INFO_V1(fast_index_trigger);
Datum
fast_index_trigger(PG_FUNCTION_ARGS)
{
	refuse_call();
	PG_RETURN_NULL();
}

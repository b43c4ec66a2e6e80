/*
 * triggered.c
 *		The triggers' work: telling a heap's indexes of the row versions that a transaction writes.
 *
 * Nothing must happen at commit or abort. A new version goes in unsettled and an old one is
 * unsettled, so matches ask the heap about both until the outcome is known. An entry is made before
 * its row can be visible to anyone, and replaces any entry with the same TID; so the entry of a
 * visible row is that row's, however TIDs are reused. A version that continues a HOT chain needs no
 * entry in a core that goes by chains: one that is left at its TID leads nowhere. The exception is
 * C code that changes a heap behind the executor's back, as pg_surgery does, and fires no trigger.
 *
 * No write fails for lack of room, or waits for a long reader: its page becomes missing instead.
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

#include "pg/upkeep/insert.h"
#include "pg/upkeep/load.h"
#include "pg/upkeep/stamp.h"
#include "pg/values/heap.h"

/* What a trigger's condition keeps for a statement: a reader for each index that it feeds. */
typedef struct Fed
{
	uint64 version; /* of the table's description */
	int count;
	FastReader readers[FLEXIBLE_ARRAY_MEMBER];
} Fed;

/* One version that a call is about. */
typedef struct Version
{
	Buffer buffer; /* pinned, or invalid if there is no such version */
	HeapTupleData tuple;
	TransactionId xid; /* that wrote or deleted it */
	ItemPointerData successor;
	bool continues_chain; /* from its predecessor, if it is new; and else into its successor */
} Version;

typedef struct Write
{
	Relation rel;
	Version old;
	Version new;
} Write;

typedef enum Event
{
	ADDED = 1,
	REMOVED = 2,
	REPLACED = 4, /* with REMOVED: its successor, if any, was added */
} Event;

static void
refuse_call(void)
{
	ereport(
	    ERROR,
	    (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
	     errmsg("this function is only for the triggers of a fast index"),
	     errhint("Use CREATE INDEX ... USING fast to index a table, and write to it as usual.")));
}

/* One that this transaction has deleted cannot be added: its commit would stamp the row as live. */
static void
read_version(Relation rel, ItemPointer tid, bool added, Version *version)
{
	if (!ItemPointerIsValid(tid) || !fast_block_exists(rel, ItemPointerGetBlockNumber(tid)))
		refuse_call();
	version->buffer = ReadBuffer(rel, ItemPointerGetBlockNumber(tid));
	LockBuffer(version->buffer, BUFFER_LOCK_SHARE);
	if (fast_tuple_at(rel, version->buffer, ItemPointerGetOffsetNumber(tid), &version->tuple))
	{
		HeapTupleHeader header = version->tuple.t_data;

		if ((header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
		    !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask))
			version->xid = HeapTupleHeaderGetUpdateXid(header);
		if (added)
			version->xid = TransactionIdIsCurrentTransactionId(version->xid)
			                   ? InvalidTransactionId
			                   : HeapTupleHeaderGetRawXmin(header);
		else if (!ItemPointerEquals(tid, &header->t_ctid) &&
		         !HeapTupleHeaderIndicatesMovedPartitions(header))
			version->successor = header->t_ctid;
		version->continues_chain =
		    added ? HeapTupleHeaderIsHeapOnly(header) : HeapTupleHeaderIsHotUpdated(header);
	}
	LockBuffer(version->buffer, BUFFER_LOCK_UNLOCK);
	if (!TransactionIdIsCurrentTransactionId(version->xid))
		refuse_call();
}

/* Whether the index goes by chains, or will if it is loaded now. */
static bool
goes_by_chain(FastIndex *index)
{
	FastSlot *slot = OidIsValid(index->oid) ? fast_core_lock(&index->handle, LW_SHARED) : NULL;
	bool by_chain = OidIsValid(index->oid);

	if (slot != NULL)
	{
		by_chain = slot->by_chain;
		fast_slot_unlock(slot, LW_SHARED);
	}
	return by_chain;
}

static FastKey
chain_of(Version *version)
{
	FastKey key = fast_key_of(&version->tuple.t_self);
	OffsetNumber roots[MaxHeapTuplesPerPage];

	if (!HeapTupleIsHeapOnly(&version->tuple))
		return key;
	LockBuffer(version->buffer, BUFFER_LOCK_SHARE);
	heap_get_root_tuples(BufferGetPage(version->buffer), roots);
	LockBuffer(version->buffer, BUFFER_LOCK_UNLOCK);
	if (!OffsetNumberIsValid(roots[key.slot - 1]))
		ereport(ERROR,
		        (errcode(ERRCODE_DATA_CORRUPTED),
		         errmsg_internal("heap-only tuple (%u,%u) is in no chain", key.page, key.slot)));
	return (FastKey){key.page, roots[key.slot - 1]};
}

/* A core from before promotion may just have been replaced by one that goes by chains. */
static void
remove_version(Write *write, FastIndex *index, bool by_chain)
{
	FastKey key = by_chain ? chain_of(&write->old) : fast_key_of(&write->old.tuple.t_self);
	FastSlot *slot = fast_page_lock(&index->handle, key.page, FAST_NO_SRID, FAST_TO_ALL);

	if (slot != NULL && slot->by_chain != by_chain)
		fast_slot_empty(slot);
	else if (slot != NULL)
		fast_core_set_state(slot->core, key, FAST_UNSETTLED, write->old.xid);
	if (slot != NULL)
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	fast_stamp_at_commit(write->rel, &index->handle, key, write->old.xid, FAST_DELETED);
}

/*
 * The workspace has a region whose SRID is not the index's. That is fine if no row has the index's
 * any more; then the index starts afresh.
 */
static void
change_srid(FastReader *reader, int32 srid)
{
	int32 others = fast_find_srid(reader->rel, reader->index, srid);

	if (others != FAST_NO_SRID)
		fast_refuse_mixed_srid(reader->rel, srid, others);
	fast_unload(&reader->index->handle);
}

static void
add_version(Write *write, FastReader *reader)
{
	Version *version = &write->new;
	int32 srid;

	if (fast_enter_row(reader, &version->tuple, fast_key_of(&version->tuple.t_self), version->xid,
	                   true, &srid) == FAST_OTHER_SRID)
		change_srid(reader, srid);
	fast_stamp_at_commit(write->rel, &reader->index->handle, fast_key_of(&write->new.tuple.t_self),
	                     write->new.xid, FAST_INSERTED);
}

/* Returns whether the write was news to the index. */
static bool
feed_index(Write *write, FastReader *reader, Event events)
{
	bool by_chain = goes_by_chain(reader->index);

	if (by_chain && ((events & REMOVED) ? &write->old : &write->new)->continues_chain)
		return false;
	reader->rel = write->rel;
	if (events & REMOVED)
		remove_version(write, reader->index, by_chain);
	if ((events & REPLACED) && ItemPointerIsValid(&write->old.successor) &&
	    !BufferIsValid(write->new.buffer))
		read_version(write->rel, &write->old.successor, true, &write->new);
	if (BufferIsValid(write->new.buffer))
		add_version(write, reader);
	return true;
}

/* The triggers of 0.1.0 feed its index, and the internal ones all others. */
static Fed *
indexes_to_feed(FmgrInfo *function, Oid relid, bool legacy)
{
	const FastTable *table = fast_table(relid);
	Fed *fed = function->fn_extra;
	ListCell *cell;

	if (fed != NULL && fed->version == table->version)
		return fed;
	if (fed != NULL)
		pfree(fed);
	function->fn_extra = NULL;
	fed = MemoryContextAlloc(function->fn_mcxt,
	                         sizeof(Fed) + list_length(table->indexes) * sizeof(FastReader));
	fed->version = table->version;
	fed->count = 0;
	foreach(cell, table->indexes)
	{
		FastIndex *index = lfirst(cell);

		if (index->fed && OidIsValid(index->oid) != legacy)
		{
			fed->readers[fed->count++] = (FastReader){.index = index, .context = function->fn_mcxt};
			fast_ensure_slot(&index->handle);
		}
	}
	return function->fn_extra = fed;
}

static Datum
feed(FunctionCallInfo fcinfo, Event events, bool legacy)
{
	Oid relid = PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0);
	ItemPointer tid = PG_ARGISNULL(1) ? NULL : (ItemPointer) PG_GETARG_POINTER(1);
	Write write = {0};
	bool news = false;
	LOCKTAG tag;
	Fed *fed;

	/* A row that moves between partitions may also be shown to their parent, as of no table. */
	if (fast_shared == NULL || !OidIsValid(relid))
		PG_RETURN_BOOL(false);
	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
	if (!fast_lock_held(&tag, RowExclusiveLock))
		refuse_call();
	if ((fed = indexes_to_feed(fcinfo->flinfo, relid, legacy))->count == 0)
		PG_RETURN_BOOL(false);

	write.rel = table_open(relid, NoLock);
	read_version(write.rel, tid, events == ADDED, events == ADDED ? &write.new : &write.old);
	for (int i = 0; i < fed->count; i++)
		news |= feed_index(&write, &fed->readers[i], events);

	/*
	 * The heap looked for serializable readers before the index changed. One that came in between
	 * has missed this write, and holds its predicate lock by now.
	 */
	if (news)
		CheckForSerializableConflictIn(write.rel, NULL, InvalidBlockNumber);
	if (BufferIsValid(write.old.buffer))
		ReleaseBuffer(write.old.buffer);
	if (BufferIsValid(write.new.buffer))
		ReleaseBuffer(write.new.buffer);
	table_close(write.rel, NoLock);
	PG_RETURN_BOOL(false);
}

PG_FUNCTION_INFO_V1(fast_index_row_inserted);
Datum
fast_index_row_inserted(PG_FUNCTION_ARGS)
{
	return feed(fcinfo, ADDED, false);
}

PG_FUNCTION_INFO_V1(fast_index_row_replaced);
Datum
fast_index_row_replaced(PG_FUNCTION_ARGS)
{
	return feed(fcinfo, REMOVED | REPLACED, false);
}

PG_FUNCTION_INFO_V1(fast_index_row_added);
Datum
fast_index_row_added(PG_FUNCTION_ARGS)
{
	return feed(fcinfo, ADDED, true);
}

PG_FUNCTION_INFO_V1(fast_index_row_removed);
Datum
fast_index_row_removed(PG_FUNCTION_ARGS)
{
	return feed(fcinfo, REMOVED, true);
}

/* The triggers' conditions are never true, so only some other use of this function gets here. */
PG_FUNCTION_INFO_V1(fast_index_trigger);
Datum
fast_index_trigger(PG_FUNCTION_ARGS)
{
	refuse_call();
	PG_RETURN_NULL();
}

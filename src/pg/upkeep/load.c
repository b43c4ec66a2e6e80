/*
 * load.c
 *		Filling an index from its table, while the table is being written.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xlog.h"
#include "commands/progress.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/upkeep/sweep.h"
#include "pg/upkeep/insert.h"
#include "pg/upkeep/load.h"
#include "pg/upkeep/standby/follow.h"

/* How many blocks are loaded between two looks at the WAL, which may not be kept for long. */
#define BLOCKS_BETWEEN_FOLLOWING 1024

/* How often one call starts again after losing its place in the WAL. */
#define RELOADS 2

static void
load_block(FastFill *load, BlockNumber block, BufferAccessStrategy strategy)
{
	Buffer buffer = ReadBufferExtended(load->reader.rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);

	fast_enter_page(load, buffer);
	fast_settle_page(load->reader.rel, &load->reader.index->handle, buffer, load->horizon);
	ReleaseBuffer(buffer);
}

/*
 * Records that the blocks before *block are in, and sets it to the one to load next. Returns false
 * when the load is over, one way or another. `blocks` was read after the core was published.
 */
static bool
advance(FastFill *load, BlockNumber *block, BlockNumber blocks)
{
	FastSlot *slot = fast_fill_lock(load, LW_EXCLUSIVE);
	bool more;

	if (slot == NULL)
		return false;
	slot->total_blocks = Min(slot->total_blocks, blocks);
	*block = slot->loaded_blocks = Max(slot->loaded_blocks, *block);
	more = *block < slot->total_blocks;
	if (!more)
		slot->state = FAST_READY;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return more;
}

static FastFollowing
load_blocks(FastFill *load, bool report, FastStop stop)
{
	MemoryContext scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index load", ALLOCSET_DEFAULT_SIZES);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	BlockNumber blocks = RelationGetNumberOfBlocks(load->reader.rel);
	MemoryContext caller;
	FastFollowing outcome = FAST_FOLLOWED;

	load->horizon = GetOldestNonRemovableTransactionId(load->reader.rel);
	if (load->reader.index->expiry != NULL)
		load->expired =
		    fast_expired_by(load->reader.index->expiry->type, fast_expiry_cutoff(MyDatabaseId));
	if (report)
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, blocks);
	caller = MemoryContextSwitchTo(scratch);
	for (BlockNumber block = 0; advance(load, &block, blocks); block++)
	{
		CHECK_FOR_INTERRUPTS();
		if (stop != NULL && stop())
			outcome = FAST_STOPPED;
		else if (block % BLOCKS_BETWEEN_FOLLOWING == BLOCKS_BETWEEN_FOLLOWING - 1)
			outcome = fast_follow(load, fast_replay_position(), stop);
		if (outcome != FAST_FOLLOWED)
			break;
		load_block(load, block, strategy);
		MemoryContextReset(scratch);
		if (report)
			pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	FreeAccessStrategy(strategy);
	return outcome;
}

/*
 * Publishes an empty core. Disabling a trigger unloads the index and holds a lock that conflicts
 * with writing; so whoever holds a writer's lock and finds the triggers enabled knows that every
 * write will be fed until the index is next unloaded. Returns false if that lock cannot be had.
 *
 * Every writer knows of the index by then. A plain build has locked them out, and a concurrent one
 * has waited for those that did not before it validates the index.
 */
static bool
publish(Relation rel, FastIndex *index)
{
	FastSlot *slot;
	int32 srid = FAST_NO_SRID;
	bool fed;

	if (!ConditionalLockRelationOid(index->relid, RowExclusiveLock))
		return false;

	/* Replay runs no hook that would have freed the index from before a rewrite. */
	if (RecoveryInProgress())
		fast_review_slots(index->relid);
	if ((fed = (index = fast_refresh_index(index)) != NULL && index->fed))
		srid = fast_find_srid(rel, index, FAST_NO_SRID);
	if (fed && (slot = fast_slot_lock(&index->handle, LW_EXCLUSIVE)) != NULL)
	{
		if (slot->state == FAST_UNLOADED)
		{
			fast_slot_empty(slot, FAST_LOADING);
			slot->srid = srid;
			slot->by_chain = OidIsValid(index->oid) && !RecoveryInProgress();
			slot->expiry_type = index->expiry != NULL ? index->expiry->type : InvalidOid;
			pg_atomic_write_u64(&slot->position, fast_replay_position());
			slot->core = fast_core_create(fast_shared->arena, &index->schema,
			                              pg_prng_uint64(&pg_global_prng_state));
			if (slot->core == NULL)
				fast_mark_too_large(slot);
		}
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	}
	UnlockRelationOid(RelationGetRelid(rel), RowExclusiveLock);
	return true;
}

/*
 * Loads the rest of a published core. The lock only saves work, and shows who is waiting: members
 * of one parallel query share it, and load side by side.
 */
static FastFollowing
finish(FastFill *load, FastLoading manner, FastStop stop)
{
	LOCKTAG tag;
	FastFollowing outcome;

	fast_set_work_tag(&tag, &load->reader.index->handle, FAST_WORK_LOADING);
	if (LockAcquire(&tag, ExclusiveLock, false, manner == FAST_LOAD_IN_PASSING) ==
	    LOCKACQUIRE_NOT_AVAIL)
		return FAST_STOPPED;
	outcome = load_blocks(load, manner >= FAST_LOAD_TO_REBUILD, stop);
	LockRelease(&tag, ExclusiveLock, false);
	return outcome;
}

static FastReason
load_relation(Relation rel, FastIndex *index, FastLoading manner, FastStop stop)
{
	XLogRecPtr target = fast_replay_position();

	for (int reloads = 0; reloads <= RELOADS;)
	{
		FastFill load = {.reader = {.rel = rel, .context = CurrentMemoryContext},
		                 .strict = manner == FAST_LOAD_TO_CREATE,
		                 .expired = PG_INT64_MIN};
		FastFollowing outcome;
		FastSlotState state;
		bool behind;
		FastSlot *slot;

		CHECK_FOR_INTERRUPTS();
		if ((index = fast_refresh_index(index)) == NULL || !index->fed)
			return FAST_REASON_DISABLED;
		if (!index->valid && manner < FAST_LOAD_TO_REBUILD)
			return FAST_REASON_INVALID;
		if ((slot = fast_slot_lock(&index->handle, LW_SHARED)) == NULL)
			return FAST_REASON_NO_SLOT;
		state = slot->state;
		behind = fast_slot_position(slot) < target;
		load.reader.index = index;
		load.by_chain = slot->by_chain;
		load.generation = slot->generation;
		fast_slot_unlock(slot, LW_SHARED);

		if (state == FAST_READY && !behind)
			return FAST_ANSWERED;
		if (state == FAST_TOO_LARGE)
			return FAST_REASON_TOO_LARGE;
		if (state == FAST_UNLOADED)
			outcome = publish(rel, index) ? FAST_FOLLOWED : FAST_STOPPED;
		else if (state == FAST_READY)
			outcome = fast_follow(&load, target, stop);
		else
			outcome = finish(&load, manner, stop);
		if (outcome == FAST_STOPPED)
			return FAST_REASON_LOCKED;
		reloads += outcome == FAST_LOST;
	}
	return FAST_REASON_RECOVERY;
}

FastReason
fast_load(FastIndex *index, FastLoading manner, FastStop stop)
{
	Relation rel = table_open(index->relid, NoLock);
	FastReason reason = FAST_REASON_RECOVERY;

	if (RelationIsPermanent(rel) || !RecoveryInProgress())
		reason = load_relation(rel, index, manner, stop);
	table_close(rel, NoLock);
	return reason;
}

void
fast_unload(const FastHandle *handle)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_EXCLUSIVE);

	if (slot == NULL)
		return;
	fast_slot_empty(slot, FAST_UNLOADED);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

void
fast_warn_if_no_room(Oid relid, FastReason reason)
{
	if (reason == FAST_REASON_TOO_LARGE || reason == FAST_REASON_NO_SLOT)
		ereport(WARNING, (errcode(ERRCODE_OUT_OF_MEMORY),
		                  errmsg("the fast index of table \"%s\" does not fit in shared memory",
		                         get_rel_name(relid)),
		                  errdetail("Matches are exact but slow, because they read the table."),
		                  errhint("Raise %s and restart the server.",
		                          reason == FAST_REASON_TOO_LARGE ? "fast_index.max_memory"
		                                                          : "fast_index.max_indexes")));
}

void
fast_unload_table(Oid relid)
{
	ListCell *cell;

	foreach(cell, fast_slots_of(MyDatabaseId, relid))
		fast_unload(lfirst(cell));
}

void
fast_unload_index(FastIndex *index)
{
	FastSlot *slot = fast_slot_lock(&index->handle, LW_EXCLUSIVE);

	if (slot == NULL)
		return;
	fast_slot_empty(slot, FAST_UNLOADED);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/*
 * load.c
 *		Filling an index from its table, while the table is being written.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xlog.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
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
	Buffer buffer = ReadBufferExtended(load->rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);

	fast_enter_page(load, buffer);
	fast_settle_page(load->rel, &load->table.handle, buffer, load->horizon);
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
load_blocks(FastFill *load, FastStop stop)
{
	MemoryContext scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index load", ALLOCSET_DEFAULT_SIZES);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	BlockNumber blocks = RelationGetNumberOfBlocks(load->rel);
	MemoryContext caller;
	FastFollowing outcome = FAST_FOLLOWED;

	load->horizon = GetOldestNonRemovableTransactionId(load->rel);
	load->expired = fast_expiry_cutoff(MyDatabaseId);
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
 */
static bool
publish(Relation rel)
{
	FastTable *table;
	FastSlot *slot;
	int32 srid;

	if (!ConditionalLockRelationOid(RelationGetRelid(rel), RowExclusiveLock))
		return false;

	/* Replay runs no hook that would have freed the index from before a rewrite. */
	if (RecoveryInProgress())
		fast_review_slots(RelationGetRelid(rel));
	table = fast_table(RelationGetRelid(rel));
	srid = table->fed ? fast_find_srid(rel, table, FAST_NO_SRID) : FAST_NO_SRID;
	if (table->fed && (slot = fast_slot_lock(&table->handle, LW_EXCLUSIVE)) != NULL)
	{
		if (slot->state == FAST_UNLOADED)
		{
			fast_slot_empty(slot, FAST_LOADING);
			slot->srid = srid;
			pg_atomic_write_u64(&slot->position, fast_replay_position());
			slot->core = fast_core_create(fast_shared->arena, &fast_schema,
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

	fast_set_work_tag(&tag, &load->table.handle, FAST_WORK_LOADING);
	if (LockAcquire(&tag, ExclusiveLock, false, manner == FAST_LOAD_IN_PASSING) ==
	    LOCKACQUIRE_NOT_AVAIL)
		return FAST_STOPPED;
	outcome = load_blocks(load, stop);
	LockRelease(&tag, ExclusiveLock, false);
	return outcome;
}

static FastReason
load_relation(Relation rel, FastLoading manner, FastStop stop)
{
	XLogRecPtr target = fast_replay_position();

	for (int reloads = 0; reloads <= RELOADS;)
	{
		FastTable *table = fast_table(RelationGetRelid(rel));
		FastFill load = {
		    .rel = rel, .strict = manner == FAST_LOAD_TO_CREATE, .expired = DT_NOBEGIN};
		FastFollowing outcome;
		FastSlotState state;
		bool behind;
		FastSlot *slot;

		CHECK_FOR_INTERRUPTS();
		if (!table->fed)
			return FAST_REASON_DISABLED;
		if ((slot = fast_slot_lock(&table->handle, LW_SHARED)) == NULL)
			return FAST_REASON_NO_SLOT;
		state = slot->state;
		behind = fast_slot_position(slot) < target;
		load.table = *table;
		load.generation = slot->generation;
		fast_slot_unlock(slot, LW_SHARED);

		if (state == FAST_READY && !behind)
			return FAST_ANSWERED;
		if (state == FAST_TOO_LARGE)
			return FAST_REASON_TOO_LARGE;
		if (state == FAST_UNLOADED)
			outcome = publish(rel) ? FAST_FOLLOWED : FAST_STOPPED;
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
fast_load(Oid relid, FastLoading manner, FastStop stop)
{
	Relation rel = table_open(relid, NoLock);
	FastReason reason = FAST_REASON_RECOVERY;

	if (RelationIsPermanent(rel) || !RecoveryInProgress())
		reason = load_relation(rel, manner, stop);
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

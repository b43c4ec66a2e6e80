/*
 * follow.c
 *		Keeping an index up to date on a standby, where no trigger runs.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "access/xlogrecovery.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/procarray.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/upkeep/standby/follow.h"
#include "pg/upkeep/standby/wal.h"
#include "pg/values/heap.h"

/* Reloading is quicker than reading more WAL than both of these. */
#define BACKLOG_BYTES (64 * 1024 * 1024)
#define BACKLOG_HEAPS 8

/* How a process waits for another that is following, before it does the same work itself. */
#define FIRST_NAP_MICROSECONDS 20
#define LAST_NAP_MICROSECONDS 50000

/* Recovery allows no exclusive lock on an object. SQL's advisory locks end in 1 or 2. */
#define FOLLOWING_LOCK 3

/* Far less than it takes transaction IDs to wrap around. */
#define SNAPSHOT_MEMORY_MS 60000

/* The last snapshot that was given a position. */
static struct
{
	XLogRecPtr position;
	TimestampTz at;
	TransactionId xmax;
	int count;
	TransactionId *running;
} last;

XLogRecPtr
fast_replay_position(void)
{
	return RecoveryInProgress() ? GetXLogReplayRecPtr(NULL) : FAST_PAST_RECOVERY;
}

/* A snapshot taken in recovery lists all running transactions as subtransactions. */
static bool
sees_what_last_saw(Snapshot snapshot)
{
	return snapshot->xmax == last.xmax && snapshot->subxcnt == last.count &&
	       (last.count == 0 ||
	        memcmp(snapshot->subxip, last.running, last.count * sizeof(TransactionId)) == 0) &&
	       !TimestampDifferenceExceeds(last.at, GetCurrentStatementStartTimestamp(),
	                                   SNAPSHOT_MEMORY_MS);
}

/* Until a transaction ends, nothing that is replayed matters; nor does it within one statement. */
XLogRecPtr
fast_position_for(Snapshot snapshot)
{
	if (!snapshot->takenDuringRecovery)
		return fast_replay_position();
	if (sees_what_last_saw(snapshot))
		return last.position;

	if (last.running == NULL)
		last.running = MemoryContextAlloc(TopMemoryContext,
		                                  GetMaxSnapshotSubxidCount() * sizeof(TransactionId));
	if (snapshot->subxcnt > 0)
		memcpy(last.running, snapshot->subxip, snapshot->subxcnt * sizeof(TransactionId));
	last.count = snapshot->subxcnt;
	last.xmax = snapshot->xmax;
	last.at = GetCurrentStatementStartTimestamp();
	last.position = fast_replay_position();
	return last.position;
}

/* A core that is gone has nothing left to follow. */
static XLogRecPtr
position_of(FastFill *fill)
{
	FastSlot *slot = fast_fill_lock(fill, LW_SHARED);
	XLogRecPtr position;

	if (slot == NULL)
		return FAST_PAST_RECOVERY;
	position = fast_slot_position(slot);
	fast_slot_unlock(slot, LW_SHARED);
	return position;
}

static void
move_to(FastFill *fill, XLogRecPtr position)
{
	FastSlot *slot = fast_fill_lock(fill, LW_SHARED);
	uint64 former;

	if (slot == NULL)
		return;
	former = fast_slot_position(slot);
	while (former < position && !pg_atomic_compare_exchange_u64(&slot->position, &former, position))
		continue;
	fast_slot_unlock(slot, LW_SHARED);
}

static void
unsettle(FastFill *fill, const FastChange *change)
{
	FastSlot *slot =
	    fast_fill_keep(fill, fast_page_lock(&fill->reader.index->handle, change->key.page,
	                                        FAST_NO_SRID, FAST_TO_ALL));

	if (slot == NULL)
		return;
	fast_core_set_state(slot->core, change->key, FAST_UNSETTLED, change->xid);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/* What applying the changes of one stretch needs, from its first insertion on. */
typedef struct Entering
{
	MemoryContext scratch;
	Buffer buffer;
} Entering;

/* Returns false if the TID has no tuple that anyone may still see. */
static bool
enter(FastFill *fill, Entering *entering, const FastChange *change)
{
	MemoryContext caller;
	bool entered;

	if (entering->scratch == NULL)
	{
		entering->scratch = AllocSetContextCreate(CurrentMemoryContext, "fast_index follow",
		                                          ALLOCSET_DEFAULT_SIZES);
		fill->horizon = GetOldestNonRemovableTransactionId(fill->reader.rel);
	}
	if (!fast_block_exists(fill->reader.rel, change->key.page))
		return false;
	entering->buffer = ReleaseAndReadBuffer(entering->buffer, fill->reader.rel, change->key.page);
	caller = MemoryContextSwitchTo(entering->scratch);
	entered = fast_enter_anew(fill, entering->buffer, change->key.slot, change->xid);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(entering->scratch);
	return entered;
}

static void
apply(FastFill *fill, const FastChanges *changes)
{
	Entering entering = {.buffer = InvalidBuffer};

	for (int i = 0; i < changes->count; i++)
	{
		const FastChange *change = &changes->items[i];

		if (change->file != fill->reader.index->handle.key.file)
			continue;
		CHECK_FOR_INTERRUPTS();
		if (!change->added || !enter(fill, &entering, change))
			unsettle(fill, change);
	}
	if (BufferIsValid(entering.buffer))
		ReleaseBuffer(entering.buffer);
	if (entering.scratch != NULL)
		MemoryContextDelete(entering.scratch);
}

static FastFollowing
give_up(FastFill *fill, XLogRecPtr position, const char *why)
{
	FastSlot *slot = fast_fill_lock(fill, LW_EXCLUSIVE);
	bool stuck = slot != NULL && fast_slot_position(slot) == position;

	if (stuck)
		fast_slot_empty(slot);
	if (slot != NULL)
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	if (!stuck)
		return FAST_FOLLOWED;
	ereport(LOG, (errmsg("the fast index of table \"%s\" will be reloaded",
	                     RelationGetRelationName(fill->reader.rel)),
	              errdetail("The WAL from %X/%X on %s.", LSN_FORMAT_ARGS(position), why)));
	return FAST_LOST;
}

/* Follows one stretch of the WAL before `end`. */
static FastFollowing
follow_stretch(FastFill *fill, XLogRecPtr end)
{
	XLogRecPtr position = position_of(fill);
	FastChanges changes;

	if (position >= end)
		return FAST_FOLLOWED;
	if (end - position > BACKLOG_BYTES &&
	    (end - position) / BLCKSZ / BACKLOG_HEAPS > RelationGetNumberOfBlocks(fill->reader.rel))
		return give_up(fill, position, "would take longer to read than the table");
	if (!fast_read_changes(fill->reader.index->handle.key.file, position, end, &changes))
		return give_up(fill, position, "cannot be followed, or has been removed");
	apply(fill, &changes);
	move_to(fill, changes.end);
	return FAST_FOLLOWED;
}

/*
 * The lock only saves work, so nobody queues for it. Whoever sleeps on a lock while replay waits
 * for one of its buffer pins is cancelled, and no match should wait long for a stalled worker.
 */
FastFollowing
fast_follow(FastFill *fill, XLogRecPtr target, FastStop stop)
{
	XLogRecPtr end = target == FAST_PAST_RECOVERY ? GetXLogReplayRecPtr(NULL) : target;
	FastFollowing outcome = FAST_FOLLOWED;
	long nap = FIRST_NAP_MICROSECONDS;
	XLogRecPtr before = InvalidXLogRecPtr;
	XLogRecPtr position;
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, AccessMethodRelationId,
	                     fill->reader.index->handle.key.index, FOLLOWING_LOCK);
	while (outcome == FAST_FOLLOWED && (position = position_of(fill)) < end)
	{
		bool locked;

		CHECK_FOR_INTERRUPTS();
		if (before != InvalidXLogRecPtr && stop != NULL && stop())
			return FAST_STOPPED;
		if (position != before && nap <= LAST_NAP_MICROSECONDS)
			nap = FIRST_NAP_MICROSECONDS;
		before = position;

		locked = LockAcquire(&tag, ExclusiveLock, false, true) != LOCKACQUIRE_NOT_AVAIL;
		if (locked || nap > LAST_NAP_MICROSECONDS)
			outcome = follow_stretch(fill, end);
		else
		{
			pg_usleep(nap);
			nap *= 2;
		}
		if (locked)
			LockRelease(&tag, ExclusiveLock, false);
	}
	if (outcome == FAST_FOLLOWED && target == FAST_PAST_RECOVERY)
		move_to(fill, FAST_PAST_RECOVERY);
	return outcome;
}

/*
 * load_pass.c
 *		Reading an index's missing pages into its core, while the table is being written.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/procarray.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/upkeep/expiry.h"
#include "pg/upkeep/load_pass.h"
#include "pg/upkeep/pass.h"
#include "pg/values/heap.h"
#include "pg/values/subscription.h"

/* How many blocks are loaded between two looks at the WAL, which may not be kept for long. */
#define BLOCKS_BETWEEN_FOLLOWING 1024

typedef struct Loader
{
	FastFill *fill;
	bool building;
	BufferAccessStrategy strategy;
	MemoryContext scratch;
} Loader;

static Loader
begin_loading(FastFill *fill, bool building)
{
	const FastIndexKey *expiry = fill->reader.index->expiry;

	fill->horizon = GetOldestNonRemovableTransactionId(fill->reader.rel);
	if (expiry != NULL)
		fill->expired = fast_expired_by(expiry->type, fast_expiry_cutoff(MyDatabaseId));
	if (building)
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL,
		                             RelationGetNumberOfBlocks(fill->reader.rel));
	return (Loader){
	    fill, building, GetAccessStrategy(BAS_BULKREAD),
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index load", ALLOCSET_DEFAULT_SIZES)};
}

static void
end_loading(Loader *loader)
{
	MemoryContextDelete(loader->scratch);
	FreeAccessStrategy(loader->strategy);
}

static void
load_run(Loader *loader, FastRun run)
{
	FastFill *fill = loader->fill;
	Relation rel = fill->reader.rel;
	MemoryContext caller = MemoryContextSwitchTo(loader->scratch);

	fill->refused = false;
	for (BlockNumber block = run.first;
	     block < run.end && (loader->building || !fill->refused) && fast_block_exists(rel, block);
	     block++)
	{
		Buffer buffer = ReadBufferExtended(rel, MAIN_FORKNUM, block, RBM_NORMAL, loader->strategy);

		CHECK_FOR_INTERRUPTS();
		fast_enter_page(fill, buffer);
		fast_settle_page(rel, &fill->reader.index->handle, buffer,
		                 &(FastHorizon){.oldest = fill->horizon});
		ReleaseBuffer(buffer);
		MemoryContextReset(loader->scratch);
		if (loader->building)
			pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	MemoryContextSwitchTo(caller);
}

static FastSlot *
try_lock(FastFill *fill)
{
	return fast_fill_keep(fill, fast_core_try_lock(&fill->reader.index->handle, FAST_TO_A_FEW));
}

/* The slot could not be locked: either it has another core, or there is a long read. */
static FastFollowing
without_lock(FastFill *fill)
{
	FastSlot *slot = fast_fill_lock(fill, LW_SHARED);

	if (slot == NULL)
		return FAST_FOLLOWED;
	fast_slot_unlock(slot, LW_SHARED);
	return FAST_STOPPED;
}

/* One hold of the lock ends a turn and begins the next. */
static FastFollowing
take_turns(Loader *loader, const FastEffort *effort)
{
	FastFill *fill = loader->fill;
	FastFollowing outcome = FAST_FOLLOWED;
	FastSlot *slot = try_lock(fill);
	uint64 pages = 0;
	FastTurn turn;

	if (slot != NULL)
		fast_begin_pass(slot);
	while (slot != NULL && outcome == FAST_FOLLOWED && fast_begin_turn(slot, &turn))
	{
		FastRun run = turn.claim.run;

		fast_slot_unlock(slot, LW_EXCLUSIVE);
		load_run(loader, run);
		pages += run.end - run.first;
		if ((effort->pages != 0 && pages >= effort->pages) ||
		    (effort->stop != NULL && effort->stop()))
			outcome = FAST_STOPPED;
		else if (run.first / BLOCKS_BETWEEN_FOLLOWING != run.end / BLOCKS_BETWEEN_FOLLOWING)
		{
			bool refused = fill->refused;

			outcome = fast_follow(fill, fast_replay_position(), effort->stop);
			fill->refused = refused;
		}
		if ((slot = try_lock(fill)) != NULL)
			fast_end_turn(slot, &turn, fill->refused, loader->building);
	}
	if (slot != NULL)
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	return slot == NULL && outcome == FAST_FOLLOWED ? without_lock(fill) : outcome;
}

FastFollowing
fast_load_missing(FastFill *fill, const FastEffort *effort)
{
	Loader loader = begin_loading(fill, effort->building);
	FastFollowing outcome = take_turns(&loader, effort);

	end_loading(&loader);
	return outcome;
}

void
fast_try_rows(FastFill *fill)
{
	Loader loader = begin_loading(fill, true);

	load_run(&loader, (FastRun){0, InvalidBlockNumber});
	end_loading(&loader);
}

void
fast_retry_missing(Relation rel, FastIndex *index)
{
	FastFill fill = {.reader = {rel, index, .context = CurrentMemoryContext},
	                 .expired = PG_INT64_MIN};
	FastSlot *slot = fast_core_lock(&index->handle, LW_EXCLUSIVE);
	bool missing;

	if (slot == NULL)
		return;
	fill.generation = slot->generation;
	fill.by_chain = slot->by_chain;
	if ((missing = fast_count_missing(&slot->missing) > 0))
		fast_restart_pass(slot);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	while (missing && fast_load_missing(&fill, &(FastEffort){0}) == FAST_STOPPED)
		fast_await_readers(&index->handle);
}

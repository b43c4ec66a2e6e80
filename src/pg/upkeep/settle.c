/*
 * settle.c
 *		Bringing the states of an index's rows up to date with the heap.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/parallel.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/upkeep/insert.h"
#include "pg/upkeep/settle.h"
#include "pg/values/heap.h"

/* How many pages' counts are looked at under one hold of the lock. */
#define PAGES_A_HOLD 4096

/* Which core some rows are from. */
typedef struct Core
{
	uint64 generation;
	bool by_chain;
	uint64 runs_dropped;
} Core;

/* Lists the page's unsettled rows, and returns how many. */
static int
unsettled_rows(FastHandle *handle, BlockNumber block, FastRow *rows, Core *core)
{
	FastSlot *slot = fast_core_lock(handle, LW_SHARED);
	size_t total;
	int count = 0;

	if (slot == NULL)
		return 0;
	*core = (Core){slot->generation, slot->by_chain, slot->runs_dropped};
	total = fast_core_page_rows(slot->core, block, rows, MaxHeapTuplesPerPage);
	fast_slot_unlock(slot, LW_SHARED);
	for (size_t i = 0; i < total; i++)
	{
		if (rows[i].state != FAST_SETTLED)
			rows[count++] = rows[i];
	}
	return count;
}

/*
 * The stamp for a chain that a running transaction is changing, which spares reading the page again
 * until that has ended. stamp.c takes it to mean that the transaction's last note of the chain
 * holds, so a version that it has both written and deleted gets none.
 */
static TransactionId
running_stamp(const FastChain *chain)
{
	HeapTupleHeader header = chain->tuple.t_data;
	TransactionId xid = InvalidTransactionId;

	if (chain->status == HEAPTUPLE_DELETE_IN_PROGRESS)
		xid = HeapTupleHeaderGetUpdateXid(header);
	else if (chain->status == HEAPTUPLE_INSERT_IN_PROGRESS && !HeapTupleHeaderIsHeapOnly(header) &&
	         (header->t_infomask & HEAP_XMAX_INVALID) != 0)
		xid = HeapTupleHeaderGetRawXmin(header);
	return TransactionIdIsCurrentTransactionId(xid) ? InvalidTransactionId : xid;
}

/* A loader may have entered the row again since it was listed, this time as a placeholder. */
static void
apply_verdict(FastSlot *slot, const FastRow *row, bool alive, uint64 runs_dropped)
{
	FastRow present;

	if (!alive)
		fast_core_remove(slot->core, row->key);
	else if (slot->runs_dropped == runs_dropped ||
	         (fast_core_find(slot->core, row->key, &present) && !present.placeholder))
		fast_core_set_state(slot->core, row->key, row->state, row->stamp);
}

List *
fast_settle_page(Relation rel, FastHandle *handle, Buffer buffer, const FastHorizon *horizon)
{
	FastRow rows[MaxHeapTuplesPerPage];
	bool alive[MaxHeapTuplesPerPage];
	List *placeholders = NIL;
	Core core = {0};
	FastSlot *slot;
	int count;

	/*
	 * The transaction that made a heap's file can truncate it in place, which no trigger sees. Its
	 * parallel workers cannot tell whether it did.
	 */
	if (fast_relation_file_is_new(rel) || IsParallelWorker())
		return NIL;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	count = unsettled_rows(handle, BufferGetBlockNumber(buffer), rows, &core);
	for (int i = 0; i < count; i++)
	{
		FastChain chain = {.state = FAST_UNSETTLED};

		alive[i] =
		    fast_judge_chain(rel, buffer, rows[i].key.slot, core.by_chain, horizon->oldest, &chain);
		if (chain.state == FAST_DELETED)
			alive[i] &= !fast_is_seen_by_all(horizon, chain.stamp);
		else if (chain.state == FAST_INSERTED && fast_is_seen_by_all(horizon, chain.stamp))
			chain.state = FAST_SETTLED;
		rows[i].state = chain.state;

		/* The stamp that was read must not come back over that of a writer since; see stamp.c. */
		rows[i].stamp =
		    alive[i] && chain.state == FAST_UNSETTLED ? running_stamp(&chain) : chain.stamp;
		if (alive[i] && rows[i].placeholder &&
		    (rows[i].state == FAST_SETTLED || rows[i].state == FAST_INSERTED))
		{
			placeholders = lappend_int(placeholders, rows[i].key.slot);
			rows[i].state = FAST_UNSETTLED;
			rows[i].stamp = InvalidTransactionId;
		}
	}
	if (count > 0 && (slot = fast_core_try_lock(handle, FAST_TO_A_FEW)) != NULL)
	{
		for (int i = 0; i < count && slot->generation == core.generation; i++)
			apply_verdict(slot, &rows[i], alive[i], core.runs_dropped);
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	}
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return placeholders;
}

/* Enters live rows of a pinned page, by their offsets, in the place of their placeholders. */
static void
replace_placeholders(FastReader *reader, Buffer buffer, List *offsets)
{
	FastSlot *slot = offsets != NIL ? fast_core_lock(&reader->index->handle, LW_SHARED) : NULL;
	bool by_chain;
	ListCell *cell;

	if (slot == NULL)
		return;
	by_chain = slot->by_chain;
	fast_slot_unlock(slot, LW_SHARED);

	/* A row that is live after this snapshot was taken keeps its out-of-line values. */
	PushActiveSnapshot(GetLatestSnapshot());
	foreach(cell, offsets)
	{
		FastKey key = {BufferGetBlockNumber(buffer), (OffsetNumber) lfirst_int(cell)};
		HeapTupleData tuple;
		int32 srid;

		if (fast_find_visible(reader->rel, buffer, key.slot, by_chain, GetActiveSnapshot(), &tuple))
			fast_enter_row(reader, &tuple, key, InvalidTransactionId, false, &srid);
	}
	PopActiveSnapshot();
}

/*
 * Removes the rows of a block that VACUUM has cut off the heap. Returns false if the block is there
 * after all. Its size is read under the lock, so no row can have been entered for a new block.
 */
static bool
forget_cut_block(Relation rel, FastHandle *handle, BlockNumber block)
{
	FastRow rows[MaxHeapTuplesPerPage];
	FastSlot *slot = fast_core_try_lock(handle, FAST_TO_A_FEW);
	bool cut;

	if (slot == NULL)
		return true;
	if ((cut = block >= RelationGetNumberOfBlocks(rel)))
	{
		size_t count = fast_core_page_rows(slot->core, block, rows, MaxHeapTuplesPerPage);

		for (size_t i = 0; i < count; i++)
			fast_core_remove(slot->core, rows[i].key);
	}
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return cut;
}

/* Moves *block on to the next one with unsettled rows, or returns false. */
static bool
next_unsettled_block(FastHandle *handle, BlockNumber *block)
{
	for (;;)
	{
		FastSlot *slot = fast_core_lock(handle, LW_SHARED);
		uint64 limit;
		uint64 pause;

		if (slot == NULL)
			return false;
		limit = fast_core_counts(slot->core).unsettled == 0 ? 0 : fast_core_page_limit(slot->core);
		pause = Min(limit, (uint64) *block + PAGES_A_HOLD);
		while (*block < pause && fast_core_unsettled_on(slot->core, *block) == 0)
			(*block)++;
		fast_slot_unlock(slot, LW_SHARED);
		if (*block < pause || *block >= limit)
			return *block < pause;
	}
}

/* Whether the stamps leave any chance that reading the block would change a row's state. */
static bool
worth_reading(FastHandle *handle, BlockNumber block, const FastHorizon *horizon)
{
	FastRow rows[MaxHeapTuplesPerPage];
	Core core;
	int count = unsettled_rows(handle, block, rows, &core);
	TransactionId running = InvalidTransactionId;
	TransactionId next = ReadNextTransactionId();

	for (int i = 0; i < count; i++)
	{
		TransactionId stamp = rows[i].stamp;

		/* One that seems to lie in the future has wrapped around. */
		if (TransactionIdFollowsOrEquals(stamp, next) || fast_is_seen_by_all(horizon, stamp))
			return true;
		if (rows[i].state != FAST_UNSETTLED || stamp == running)
			continue;
		if (!TransactionIdIsInProgress(stamp))
			return true;
		running = stamp;
	}
	return false;
}

bool
fast_try_lock_toast(Relation rel)
{
	Oid oid = rel->rd_rel->reltoastrelid;
	bool locked = true;
	Relation toast;
	ListCell *cell;

	if (!OidIsValid(oid))
		return true;
	if (!ConditionalLockRelationOid(oid, AccessShareLock))
		return false;
	toast = table_open(oid, NoLock);
	foreach(cell, RelationGetIndexList(toast))
		locked = locked && ConditionalLockRelationOid(lfirst_oid(cell), AccessShareLock);
	table_close(toast, NoLock);
	return locked;
}

static void
settle_block(FastReader *reader, BlockNumber block, const FastHorizon *horizon,
             BufferAccessStrategy strategy, bool may_wait)
{
	FastHandle *handle = &reader->index->handle;
	Relation rel = reader->rel;
	List *placeholders;
	Buffer buffer;

	if (!fast_block_exists(rel, block) && forget_cut_block(rel, handle, block))
		return;
	buffer = ReadBufferExtended(rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	placeholders = fast_settle_page(rel, handle, buffer, horizon);
	if (placeholders != NIL && (may_wait || fast_try_lock_toast(rel)))
		replace_placeholders(reader, buffer, placeholders);
	ReleaseBuffer(buffer);
}

/* The place to go on from is past the block in hand, so not even one that raises errors holds it. */
void
fast_settle_index(Relation rel, FastIndex *index, FastStop stop)
{
	FastHorizon horizon;
	FastReader reader = {.rel = rel, .index = index, .context = CurrentMemoryContext};
	FastHandle *handle = &index->handle;
	FastSlot *slot = fast_core_lock(handle, LW_SHARED);
	BufferAccessStrategy strategy;
	BlockNumber block;
	bool stopped = false;

	if (slot == NULL)
		return;
	block = stop != NULL ? pg_atomic_read_u32(&slot->settle_from) : 0;
	fast_slot_unlock(slot, LW_SHARED);

	horizon = fast_begin_horizon(rel, stop != NULL);
	strategy = GetAccessStrategy(BAS_BULKREAD);
	for (; !stopped && next_unsettled_block(handle, &block); block++)
	{
		CHECK_FOR_INTERRUPTS();
		if (stop == NULL)
			fast_await_readers(handle);
		else if ((stopped = fast_must_give_way(&slot->lock, FAST_TO_A_FEW)))
			break;
		else
			pg_atomic_write_u32(&slot->settle_from, block + 1);
		if (worth_reading(handle, block, &horizon))
			settle_block(&reader, block, &horizon, strategy, stop == NULL);
		stopped = stop != NULL && stop();
	}
	if (stop != NULL && !stopped)
		pg_atomic_write_u32(&slot->settle_from, 0);
	FreeAccessStrategy(strategy);
	fast_end_horizon(&horizon);
}

/*
 * heap.c
 *		Finding the row versions that an entry stands for.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "storage/smgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/values/heap.h"

/* Truncation resets the size that smgr remembers, before it gives up its exclusive lock. */
bool
fast_block_exists(Relation rel, BlockNumber block)
{
	BlockNumber known = RelationGetSmgr(rel)->smgr_cached_nblocks[MAIN_FORKNUM];

	return (known != InvalidBlockNumber && block < known) || block < RelationGetNumberOfBlocks(rel);
}

bool
fast_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset, HeapTuple tuple)
{
	Page page = BufferGetPage(buffer);
	ItemId item;

	if (offset < FirstOffsetNumber || offset > PageGetMaxOffsetNumber(page))
		return false;
	item = PageGetItemId(page, offset);
	if (!ItemIdIsNormal(item))
		return false;
	tuple->t_data = (HeapTupleHeader) PageGetItem(page, item);
	tuple->t_len = ItemIdGetLength(item);
	tuple->t_tableOid = RelationGetRelid(rel);
	ItemPointerSet(&tuple->t_self, BufferGetBlockNumber(buffer), offset);
	return true;
}

static bool
first_version(Relation rel, Buffer buffer, OffsetNumber offset, bool by_chain, HeapTuple tuple)
{
	Page page = BufferGetPage(buffer);

	if (fast_tuple_at(rel, buffer, offset, tuple))
		return !by_chain || !HeapTupleIsHeapOnly(tuple);
	return by_chain && offset >= FirstOffsetNumber && offset <= PageGetMaxOffsetNumber(page) &&
	       ItemIdIsRedirected(PageGetItemId(page, offset)) &&
	       fast_tuple_at(rel, buffer, ItemIdGetRedirect(PageGetItemId(page, offset)), tuple);
}

/* As heap_hot_search_buffer() follows a chain. */
static bool
next_version(Relation rel, Buffer buffer, HeapTuple tuple)
{
	HeapTupleHeader former = tuple->t_data;

	return HeapTupleIsHotUpdated(tuple) &&
	       fast_tuple_at(rel, buffer, ItemPointerGetOffsetNumber(&former->t_ctid), tuple) &&
	       HeapTupleHeaderGetXmin(tuple->t_data) == HeapTupleHeaderGetUpdateXid(former);
}

/*
 * A chain that is older than its index may have other values in its earlier versions, but
 * indcheckxmin keeps the snapshots that see those away. So the values are those of the last version
 * that another transaction is not still making.
 */
bool
fast_judge_chain(Relation rel, Buffer buffer, OffsetNumber offset, bool by_chain,
                 TransactionId horizon, FastChain *chain)
{
	TransactionId inserter = InvalidTransactionId;
	HeapTupleData tuple;

	for (bool more = first_version(rel, buffer, offset, by_chain, &tuple); more;
	     more = by_chain && next_version(rel, buffer, &tuple))
	{
		HTSV_Result status = HeapTupleSatisfiesVacuum(&tuple, horizon, buffer);
		TransactionId xmin = HeapTupleHeaderGetXmin(tuple.t_data);

		if (status == HEAPTUPLE_DEAD)
			continue;
		if (inserter == InvalidTransactionId || status != HEAPTUPLE_INSERT_IN_PROGRESS ||
		    TransactionIdIsCurrentTransactionId(xmin))
			*chain = (FastChain){.tuple = tuple, .status = status};
		if (inserter == InvalidTransactionId)
			inserter = xmin;

		chain->state = FAST_UNSETTLED;
		chain->stamp = InvalidTransactionId;
		if (status == HEAPTUPLE_RECENTLY_DEAD)
		{
			chain->state = FAST_DELETED;
			chain->stamp = HeapTupleHeaderGetUpdateXid(tuple.t_data);
		}
		else if (status == HEAPTUPLE_LIVE)
		{
			chain->state = TransactionIdPrecedes(inserter, horizon) ? FAST_SETTLED : FAST_INSERTED;
			chain->stamp = inserter;
		}
	}
	return inserter != InvalidTransactionId;
}

/* A serializable reader has locked the whole table, so it needs no lock on the tuple. */
bool
fast_find_visible(Relation rel, Buffer buffer, OffsetNumber offset, bool by_chain,
                  Snapshot snapshot, HeapTuple tuple)
{
	ItemPointerData tid;
	bool visible = false;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	fast_test_for_old_snapshot(snapshot, rel, BufferGetPage(buffer));
	if (by_chain)
	{
		ItemPointerSet(&tid, BufferGetBlockNumber(buffer), offset);
		visible = heap_hot_search_buffer(&tid, rel, buffer, snapshot, tuple, NULL, true);
	}
	else if (fast_tuple_at(rel, buffer, offset, tuple))
	{
		visible = HeapTupleSatisfiesVisibility(tuple, snapshot, buffer);
		HeapCheckForSerializableConflictOut(visible, rel, tuple, buffer, snapshot);
	}
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return visible;
}

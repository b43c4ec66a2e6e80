/*
 * unvouched.c
 *		Making up for an index's missing pages in what a probe finds.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/match/unvouched.h"
#include "pg/upkeep/pass.h"
#include "pg/values/heap.h"

/* So few pages take less time than starting another plan. */
#define FEW_PAGES 16

/*
 * A candidate costs about what a row of a sequential scan does, but another plan may run in parallel
 * or have an index. So that takes over when more than one page in this many is missing.
 */
#define MOST_MISSING_DIVISOR 3

/* In TopTransactionContext. */
static struct
{
	FastCandidate *items;
	size_t count;
	size_t capacity;
	MemoryContextCallback callback;
} candidates;

FastReason
fast_lacks_too_much(FastSlot *slot)
{
	if (fast_count_missing(&slot->missing) <= FEW_PAGES ||
	    fast_missing_share(slot) * MOST_MISSING_DIVISOR <= 1)
		return FAST_ANSWERED;
	return fast_pass_is_due(slot) ? FAST_REASON_LOADING : FAST_REASON_TOO_LARGE;
}

static void
forget_candidates(void *argument)
{
	candidates.items = NULL;
	candidates.capacity = 0;
}

static void
make_room_for(size_t more)
{
	size_t capacity = candidates.count + more + candidates.count / 2;

	if (candidates.count + more <= candidates.capacity)
		return;
	if (candidates.items != NULL)
		candidates.items = repalloc_huge(candidates.items, capacity * sizeof(FastCandidate));
	else
	{
		candidates.items =
		    MemoryContextAllocHuge(TopTransactionContext, capacity * sizeof(FastCandidate));
		candidates.callback.func = forget_candidates;
		MemoryContextRegisterResetCallback(TopTransactionContext, &candidates.callback);
	}
	candidates.capacity = capacity;
}

/* A tuple that is added from here on is not for the snapshot. */
static void
add_page(Relation rel, BlockNumber block, bool by_chain)
{
	Buffer buffer = ReadBuffer(rel, block);
	Page page = BufferGetPage(buffer);
	OffsetNumber last;

	make_room_for(MaxHeapTuplesPerPage);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	last = Min(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		ItemId item = PageGetItemId(page, offset);

		if (ItemIdIsNormal(item) || (by_chain && ItemIdIsRedirected(item)))
			candidates.items[candidates.count++] = (FastCandidate){.key = {block, offset},
			                                                       .state = FAST_UNSETTLED,
			                                                       .place_in_doubt = true,
			                                                       .rest_in_doubt = true};
	}
	UnlockReleaseBuffer(buffer);
}

void
fast_add_missing_rows(Oid relid, const FastPageSet *missing, bool by_chain, FastMatches *matches)
{
	Relation rel = table_open(relid, NoLock);
	FastRun run = {0};

	Assert(matches->nids == 0);
	candidates.count = 0;
	make_room_for(matches->ncandidates + 1);
	for (size_t i = 0; i < matches->ncandidates; i++)
	{
		if (!fast_page_set_has(missing, matches->candidates[i].key.page))
			candidates.items[candidates.count++] = matches->candidates[i];
	}
	while (fast_page_set_next(missing, run.end, &run) && fast_block_exists(rel, run.first))
	{
		for (BlockNumber block = run.first; block < run.end && fast_block_exists(rel, block);
		     block++)
		{
			CHECK_FOR_INTERRUPTS();
			add_page(rel, block, by_chain);
		}
	}
	table_close(rel, NoLock);
	matches->candidates = candidates.items;
	matches->ncandidates = candidates.count;
}

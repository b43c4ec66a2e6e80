/*
 * probe.c
 *		Matching one post against the index of one heap.
 *
 * The snapshot is taken before the index is read, and the heap is read after its lock is released.
 * Every version that the snapshot sees was entered before that, and every version that it sees as
 * deleted was unsettled. A settled row is visible to all snapshots, as in an index-only scan.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/match/probe.h"
#include "pg/upkeep/load.h"
#include "pg/upkeep/standby/follow.h"
#include "pg/values/subscription.h"

/*
 * If no row has the index's SRID any more, the index starts afresh: no trigger tells it of a
 * rollback, or of anything on a standby.
 */
static void
check_srid(FastIndex *index, int32 srid)
{
	Relation rel = table_open(index->relid, NoLock);

	if (fast_find_srid(rel, index, srid) == FAST_NO_SRID)
		fast_unload(&index->handle);
	table_close(rel, NoLock);
}

/* The answer depends on rows that are not there, as a sequential scan's does. */
static void
take_predicate_lock(Oid relid, Snapshot snapshot)
{
	Relation rel = table_open(relid, NoLock);

	PredicateLockRelation(rel, snapshot);
	table_close(rel, NoLock);
}

/* Returns the index's slot, ready for the snapshot and locked for reading; or NULL, and then why. */
static FastSlot *
lock_ready_slot(FastIndex *index, Snapshot snapshot, FastReason *reason)
{
	XLogRecPtr needed = RecoveryInProgress() ? fast_position_for(snapshot) : FAST_PAST_RECOVERY;

	for (;;)
	{
		FastSlot *slot = fast_core_lock(&index->handle, LW_SHARED);

		if (slot != NULL && slot->state == FAST_READY && fast_slot_position(slot) >= needed)
			return slot;
		if (slot != NULL)
			fast_slot_unlock(slot, LW_SHARED);
		if ((*reason = fast_load(index, FAST_LOAD_TO_ANSWER, NULL)) != FAST_ANSWERED)
			return NULL;
	}
}

static FastReason
why_unusable(const FastIndex *index)
{
	if (!index->fed)
		return FAST_REASON_DISABLED;
	return fast_index_is_usable(index) ? FAST_ANSWERED : FAST_REASON_INVALID;
}

/* Sets *status to that of the match, if there was one. */
static FastReason
try_to_match(FastQuery *query, int32 srid, Snapshot snapshot, FastFound *found, FastStatus *status)
{
	FastIndex *index = query->index;
	FastReason reason = FAST_ANSWERED;
	FastSlot *slot = lock_ready_slot(index, snapshot, &reason);

	*status = FAST_OK;
	if (slot == NULL)
		return reason;
	if (srid != FAST_NO_SRID && slot->srid != FAST_NO_SRID && slot->srid != srid)
		reason = FAST_REASON_SRID;
	else if (index->expiry != NULL &&
	         fast_asks_for_the_past(&query->post, fast_core_expired_up_to(slot->core)))
		reason = FAST_REASON_EXPIRED;
	else if ((*status = fast_core_match(slot->core, fast_workspace(), &found->matches)) == FAST_OK)
		fast_count_index_scan(slot);
	found->by_chain = slot->by_chain;
	fast_slot_unlock(slot, LW_SHARED);
	return reason;
}

FastReason
fast_probe(FastQuery *query, Snapshot snapshot, FastFound *found)
{
	FastIndex *index = query->index;
	FastPost *post = &query->post;
	int32 srid = post->place.data != NULL ? fast_shape_srid(post->place) : FAST_NO_SRID;
	FastReason reason = query->reason != FAST_ANSWERED ? query->reason : why_unusable(index);
	FastStatus status = FAST_UNFINISHED;

	*found = (FastFound){0};
	if (query->hopeless)
		return FAST_ANSWERED;
	if (reason == FAST_ANSWERED && IsolationIsSerializable())
		take_predicate_lock(index->relid, snapshot);
	while (reason == FAST_ANSWERED && fast_checked(status) == FAST_UNFINISHED)
	{
		CHECK_FOR_INTERRUPTS();
		post->interrupted = INTERRUPTS_CAN_BE_PROCESSED() ? &InterruptPending : NULL;
		if (fast_checked(fast_prepare_post(fast_workspace(), &index->schema, post)) == FAST_NOWHERE)
			return FAST_ANSWERED;
		reason = try_to_match(query, srid, snapshot, found, &status);
	}
	if (reason == FAST_REASON_SRID)
		check_srid(index, srid);

	/* Pruning may have taken rows that it sees, and only the table's pages can tell. */
	if (reason == FAST_ANSWERED && fast_snapshot_may_be_too_old(snapshot))
		return FAST_REASON_OLD_SNAPSHOT;
	return reason;
}

/*
 * A stamp settles the matter only when the snapshot sees its transaction. Then one that has wrapped
 * around does no harm, and a serializable reader has no conflict to find in the heap.
 */
FastVisibility
fast_visibility(FastRowState state, TransactionId stamp, Snapshot snapshot)
{
	if (state == FAST_SETTLED)
		return FAST_VISIBLE;
	if (state == FAST_UNSETTLED || XidInMVCCSnapshot(stamp, snapshot))
		return FAST_ASK_HEAP;
	return state == FAST_INSERTED ? FAST_VISIBLE : FAST_INVISIBLE;
}

FastOutlook
fast_foresee(FastIndex *index)
{
	FastOutlook outlook = {why_unusable(index), PG_INT64_MIN, .entries = -1};
	FastSlot *slot;

	if (outlook.reason != FAST_ANSWERED)
		return outlook;
	if ((slot = fast_slot_lock(&index->handle, LW_SHARED)) == NULL)
		return (FastOutlook){.reason = FAST_REASON_NO_SLOT};
	if (slot->state == FAST_TOO_LARGE)
		outlook.reason = FAST_REASON_TOO_LARGE;
	if (slot->core != NULL)
		outlook.expired_up_to = fast_core_expired_up_to(slot->core);
	if (slot->state == FAST_READY)
		outlook.entries = (double) fast_core_counts(slot->core).live;
	fast_slot_unlock(slot, LW_SHARED);
	return outlook;
}

PgStat_TableStatus *
fast_open_statistics(const FastIndex *index)
{
	Relation rel = OidIsValid(index->oid) ? try_relation_open(index->oid, AccessShareLock) : NULL;
	PgStat_TableStatus *statistics;

	if (rel == NULL)
		return NULL;
	statistics = pgstat_should_count_relation(rel) ? rel->pgstat_info : NULL;
	relation_close(rel, NoLock);
	return statistics;
}

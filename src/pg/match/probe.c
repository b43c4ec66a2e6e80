/*
 * probe.c
 *		Matching one post against the index of one heap.
 *
 * The snapshot is taken before the index is read, and the heap is read after its lock is released.
 * Every version that the snapshot sees was entered before that, and every version that it sees as
 * deleted was unsettled. A settled row is visible to all snapshots, as in an index-only scan,
 * but for one past old_snapshot_threshold. On the missing pages none of that holds, so all their rows are candidates.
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
#include "pg/match/unvouched.h"
#include "pg/upkeep/load.h"
#include "pg/upkeep/pass.h"
#include "pg/upkeep/standby/follow.h"
#include "pg/values/subscription.h"

/* A match that tests more entries than this, a millisecond's worth or so, is a long read. */
#define SHORT_READ_ENTRIES 50000

/* After one, a process takes so many more for long, which spares it starting them twice. */
#define LONG_READS_FORESEEN 16

/* What one try at a match needs, and what it learns. */
typedef struct Attempt
{
	FastQuery *query;
	FastPost post; /* the query's, with what the try adds */
	Snapshot snapshot;
	int32 srid;
	bool is_long;
	bool has_loaded;
	FastStatus status; /* FAST_UNFINISHED calls for another try */
	FastPageSet *missing;
} Attempt;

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

static void
unlock_slot(FastSlot *slot, const Attempt *attempt)
{
	if (attempt->is_long)
		fast_end_long_read(&slot->lock);
	else
		fast_slot_unlock(slot, LW_SHARED);
}

/* Without a worker, matches load the missing pages too. */
static bool
is_ready(FastSlot *slot, XLogRecPtr needed, const Attempt *attempt)
{
	return slot->state == FAST_READY && fast_slot_position(slot) >= needed &&
	       (fast_count_missing(&slot->missing) == 0 || attempt->has_loaded ||
	        !fast_pass_is_due(slot) || !fast_pass_is_unattended(slot));
}

/*
 * Returns the index's slot, ready for the snapshot and locked for reading; or NULL, and then why not,
 * unless it may be ready now.
 */
static FastSlot *
lock_ready_slot(Attempt *attempt, FastReason *reason)
{
	FastIndex *index = attempt->query->index;
	XLogRecPtr needed =
	    RecoveryInProgress() ? fast_position_for(attempt->snapshot) : FAST_PAST_RECOVERY;
	FastSlot *slot = attempt->is_long ? fast_core_read_long(&index->handle)
	                                  : fast_core_lock(&index->handle, LW_SHARED);

	if (slot != NULL && is_ready(slot, needed, attempt))
		return slot;
	if (slot != NULL)
		unlock_slot(slot, attempt);
	*reason = fast_load(index, FAST_LOAD_TO_MATCH, NULL);
	attempt->has_loaded = true;
	return NULL;
}

static FastReason
why_unusable(const FastIndex *index)
{
	if (!index->fed)
		return FAST_REASON_DISABLED;
	return fast_index_is_usable(index) ? FAST_ANSWERED : FAST_REASON_INVALID;
}

/* Why a ready index would not answer the post. The slot is locked. */
static FastReason
why_not(FastSlot *slot, const Attempt *attempt)
{
	const FastQuery *query = attempt->query;

	if (attempt->srid != FAST_NO_SRID && slot->srid != FAST_NO_SRID && slot->srid != attempt->srid)
		return FAST_REASON_SRID;
	if (query->index->expiry != NULL &&
	    fast_asks_for_the_past(&query->post, fast_core_expired_up_to(slot->core)))
		return FAST_REASON_EXPIRED;
	return fast_lacks_too_much(slot);
}

/* Only keys show which matches are on missing pages, so it may need the post prepared again. */
static FastReason
try_to_match(Attempt *attempt, FastFound *found)
{
	FastReason reason = FAST_ANSWERED;
	FastSlot *slot = lock_ready_slot(attempt, &reason);
	bool matched = false;

	attempt->status = FAST_UNFINISHED;
	if (slot == NULL)
		return reason;
	reason = why_not(slot, attempt);
	found->has_missing = fast_count_missing(&slot->missing) > 0;
	if (found->has_missing && !attempt->post.with_keys)
		attempt->post.with_keys = true;
	else if ((matched = reason == FAST_ANSWERED))
	{
		if (found->has_missing)
			fast_copy_missing(&slot->missing, attempt->missing);
		found->by_chain = slot->by_chain;
		if ((attempt->status = fast_core_match(slot->core, fast_workspace(), &found->matches)) ==
		    FAST_OK)
			fast_count_index_scan(slot);
	}
	unlock_slot(slot, attempt);

	/* It ran over its budget, or was interrupted, in which case it is unlikely to be short. */
	if (matched && attempt->status == FAST_UNFINISHED)
	{
		attempt->post.interrupted = fast_interrupt_flag(attempt->is_long);
		attempt->is_long = true;
	}
	return reason;
}

/* Tries until the match is finished, or there is a reason why it cannot be. */
static FastReason
match(Attempt *attempt, FastFound *found)
{
	static int long_reads_foreseen = 0;
	const FastSchema *schema = &attempt->query->index->schema;
	FastReason reason = FAST_ANSWERED;

	attempt->is_long = long_reads_foreseen > 0;
	attempt->post.interrupted = fast_interrupt_flag(false);
	do
	{
		CHECK_FOR_INTERRUPTS();
		attempt->post.budget = attempt->is_long ? 0 : SHORT_READ_ENTRIES;
		if (fast_checked(fast_prepare_post(fast_workspace(), schema, &attempt->post)) ==
		    FAST_NOWHERE)
		{
			*found = (FastFound){0};
			return FAST_ANSWERED;
		}
		reason = try_to_match(attempt, found);
	} while (reason == FAST_ANSWERED && fast_checked(attempt->status) == FAST_UNFINISHED);

	if (attempt->is_long)
		long_reads_foreseen = found->matches.entries_tested >= SHORT_READ_ENTRIES
		                          ? LONG_READS_FORESEEN
		                          : Max(long_reads_foreseen - 1, 0);
	return reason;
}

FastReason
fast_probe(FastQuery *query, Snapshot snapshot, FastFound *found)
{
	FastIndex *index = query->index;
	FastReason reason = query->reason != FAST_ANSWERED ? query->reason : why_unusable(index);
	FastPageSet missing;
	Attempt attempt;

	/* An initializer would first clear it all, with a slow string instruction. */
	attempt.query = query;
	attempt.post = query->post;
	attempt.snapshot = snapshot;
	attempt.srid =
	    query->post.place.data != NULL ? fast_shape_srid(query->post.place) : FAST_NO_SRID;
	attempt.has_loaded = false;
	attempt.missing = &missing;
	*found = (FastFound){0};
	if (query->hopeless)
		return FAST_ANSWERED;
	if (reason == FAST_ANSWERED && IsolationIsSerializable())
		take_predicate_lock(index->relid, snapshot);
	if (reason == FAST_ANSWERED)
		reason = match(&attempt, found);
	if (reason == FAST_REASON_SRID)
		check_srid(index, attempt.srid);
	if (reason == FAST_ANSWERED && found->has_missing)
		fast_add_missing_rows(index->relid, &missing, found->by_chain, &found->matches);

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
	if (slot->pass.without_core)
		outlook.reason = FAST_REASON_TOO_LARGE;
	if (slot->core != NULL)
		outlook.expired_up_to = fast_core_expired_up_to(slot->core);

	/* A plan may outlast a load, and its scan has another plan for the meantime. */
	if (slot->state == FAST_READY)
	{
		outlook.entries = (double) fast_core_counts(slot->core).live;
		outlook.srid = slot->srid;
		outlook.missing_pages = fast_count_missing(&slot->missing);
	}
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

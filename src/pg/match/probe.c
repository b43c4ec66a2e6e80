/*
 * probe.c
 *		Matching one post against the index of one heap.
 *
 * The snapshot is taken before the index is read, and the heap is read after its lock is released.
 * Every version that the snapshot sees was entered before that, and every version that it sees as
 * deleted was unsettled. A settled row is visible to all snapshots, as in an index-only scan.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "storage/predicate.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "pg/upkeep/load.h"
#include "pg/values/place.h"
#include "pg/values/row.h"
#include "pg/match/probe.h"
#include "pg/upkeep/standby/follow.h"

void
fast_add_ids(FastIds *answer, const int64 *ids, size_t count)
{
	if (count == 0)
		return;
	if (answer->count + count > answer->capacity)
	{
		size_t capacity = Max(2 * (answer->count + count), 64);

		answer->ids = answer->ids == NULL
		                  ? MemoryContextAllocHuge(answer->context, capacity * sizeof(int64))
		                  : repalloc_huge(answer->ids, capacity * sizeof(int64));
		answer->capacity = capacity;
	}
	memcpy(answer->ids + answer->count, ids, count * sizeof(int64));
	answer->count += count;
}

/*
 * A post of another SRID than the index's is an error, unless no row has the index's any more. Then
 * the index starts afresh: no trigger tells it of a rollback, or of anything on a standby.
 */
static void
check_srid(Oid relid, int32 srid, bool refuse)
{
	Relation rel = table_open(relid, NoLock);
	int32 regions = fast_find_srid(rel, fast_table(relid), srid);

	if (regions == FAST_NO_SRID)
		fast_unload(&fast_table(relid)->handle);
	if (regions != FAST_NO_SRID && refuse)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		         errmsg("the post has SRID %d, but the regions in table \"%s\" have SRID %d", srid,
		                RelationGetRelationName(rel), regions),
		         errhint("Give the post SRID %d with ST_SetSRID or ST_Transform.", regions)));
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

/* Returns the heap's slot, ready for the snapshot and locked for reading; or NULL, and then why. */
static FastSlot *
lock_ready_slot(Oid relid, Snapshot snapshot, FastReason *reason)
{
	XLogRecPtr needed = RecoveryInProgress() ? fast_position_for(snapshot) : FAST_PAST_RECOVERY;

	for (;;)
	{
		FastTable *table = fast_table(relid);
		FastSlot *slot = table->fed ? fast_slot_revisit(&table->handle, LW_SHARED) : NULL;

		if (slot != NULL && slot->state == FAST_READY && fast_slot_position(slot) >= needed)
			return slot;
		if (slot != NULL)
			fast_slot_unlock(slot, LW_SHARED);
		if ((*reason = fast_load(relid, FAST_LOAD_TO_ANSWER, NULL)) != FAST_ANSWERED)
			return NULL;
	}
}

FastReason
fast_probe(Oid relid, const FastQuery *query, Snapshot snapshot, FastMatches *matches)
{
	FastWorkspace *workspace = fast_workspace();
	FastPostField field = {.tested = true,
	                       .terms = query->words.texts,
	                       .nterms = query->words.count,
	                       .positions = query->words.positions};
	FastPost post = {.place_test = query->by_bounds ? FAST_BY_BOUNDS : FAST_IN_REACH,
	                 .place = fast_shape_bytes(query->place),
	                 .fields = &field,
	                 .now = query->now,
	                 .with_keys = query->with_keys};
	int32 srid = fast_shape_srid(post.place);
	FastReason reason = FAST_ANSWERED;
	FastStatus status = FAST_OK;
	FastSlot *slot;

	*matches = (FastMatches){0};
	post.surface = fast_surface_of(&fast_table(relid)->shape,
	                               fast_column(fast_table(relid), FAST_RADIUS) != InvalidAttrNumber,
	                               post.place);
	if (fast_checked(fast_prepare_post(workspace, &fast_schema, &post)) == FAST_NOWHERE)
		return FAST_ANSWERED;
	if (IsolationIsSerializable())
		take_predicate_lock(relid, snapshot);

	if ((slot = lock_ready_slot(relid, snapshot, &reason)) == NULL)
		return reason;
	if (slot->srid != FAST_NO_SRID && slot->srid != srid)
		reason = FAST_REASON_SRID;
	else if (query->now < fast_core_expired_up_to(slot->core))
		reason = FAST_REASON_EXPIRED;
	else
	{
		status = fast_core_match(slot->core, workspace, matches);
		fast_count_index_scan(slot);
	}
	fast_slot_unlock(slot, LW_SHARED);

	fast_checked(status);
	if (reason == FAST_REASON_SRID)
		check_srid(relid, srid, !query->with_keys);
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

FastReason
fast_foresee_scan(Oid relid, TimestampTz *expired_up_to)
{
	FastTable *table = fast_table(relid);
	FastReason reason;
	FastSlot *slot;

	if (!table->fed)
		return FAST_REASON_DISABLED;
	if ((slot = fast_slot_lock(&table->handle, LW_SHARED)) == NULL)
		return FAST_REASON_NO_SLOT;
	reason = slot->state == FAST_TOO_LARGE ? FAST_REASON_TOO_LARGE : FAST_ANSWERED;
	*expired_up_to = slot->core != NULL ? fast_core_expired_up_to(slot->core) : DT_NOBEGIN;
	fast_slot_unlock(slot, LW_SHARED);
	return reason;
}

/*
 * load_page.c
 *		Entering the row versions that are found in a heap, whoever wrote them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/upkeep/sweep.h"
#include "pg/upkeep/insert.h"
#include "pg/upkeep/load_page.h"
#include "pg/upkeep/standby/toast.h"

/* How many versions the core is given at once, so that their cache misses overlap: a usual page. */
#define BATCH_SIZE 64

/* A tuple of the page being read. The buffer's pin keeps it in place. */
typedef struct Version
{
	HeapTupleData tuple;
	bool departing; /* deleted, or being deleted */
	bool fleeting;  /* its out-of-line values may be removed while they are read */
	bool replaces;  /* an entry with its TID may be another row's */
	TransactionId stamp;
} Version;

/* Versions of one SRID that wait to be entered together. */
typedef struct Batch
{
	Version *versions[BATCH_SIZE];
	FastSubscription subscriptions[BATCH_SIZE];
	int count;
	int32 srid;
} Batch;

FastSlot *
fast_fill_lock(FastFill *fill, LWLockMode mode)
{
	FastSlot *slot = fast_core_lock(&fill->table.handle, mode);

	if (slot == NULL || slot->generation == fill->generation)
		return slot;
	fast_slot_unlock(slot, mode);
	return NULL;
}

/* Enters the prepared version. Sets *other if the index's SRID is not the row's. */
static FastEntering
put(FastFill *fill, Version *version, int32 srid, int32 *other)
{
	FastSlot *slot = fast_fill_lock(fill, LW_EXCLUSIVE);
	FastEntering outcome = FAST_ENTERED;
	FastRow row;

	if (slot == NULL)
		return outcome;
	if (version->replaces || !fast_core_find(slot->core, fast_key_of(&version->tuple.t_self), &row))
		outcome = fast_enter_prepared(slot, srid);
	*other = slot->srid;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return outcome;
}

/* Leaves out a version that no post can match, or that has expired. */
static FastEntering
leave_out(FastFill *fill, Version *version, const FastValues *values)
{
	bool expired = values->complete && values->expires_at <= fill->expired;
	FastSlot *slot = expired || version->replaces ? fast_fill_lock(fill, LW_EXCLUSIVE) : NULL;

	if (slot == NULL)
		return FAST_ENTERED;
	if (expired)
		fast_core_note_expired(slot->core, values->expires_at);
	if (version->replaces)
		fast_core_remove(slot->core, values->key);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return FAST_ENTERED;
}

static FastEntering
try_to_enter(FastFill *fill, Version *version)
{
	bool strict = fill->strict && !version->departing;
	FastValues values;
	FastEntering outcome;
	int32 srid;
	int32 other = FAST_NO_SRID;

	fast_read_values(fill->rel, &fill->table, &version->tuple, &values);
	if (!values.complete || values.expires_at <= fill->expired)
		return leave_out(fill, version, &values);

	if (values.external && version->fleeting &&
	    !(RecoveryInProgress() && fast_copy_external(&fill->table, &values)))
		fast_prepare_stand_in(&values, true);
	else
	{
		if (!fast_prepare_row(fill->rel, &fill->table, &values, version->stamp, strict, &srid))
			return leave_out(fill, version, &values);
		if ((outcome = put(fill, version, srid, &other)) != FAST_OTHER_SRID)
			return outcome;
		if (strict)
			fast_refuse_mixed_srid(fill->rel, srid, other);
		fast_prepare_stand_in(&values, false);
	}
	return put(fill, version, FAST_NO_SRID, &other);
}

/* Only an index that is ready can be full. Making room takes a snapshot, as parallel mode cannot. */
static void
enter_version(FastFill *fill, Version *version)
{
	FastSlot *slot;

	if (try_to_enter(fill, version) != FAST_FULL ||
	    (!IsInParallelMode() && fast_make_room(fill->rel) &&
	     try_to_enter(fill, version) != FAST_FULL) ||
	    (slot = fast_fill_lock(fill, LW_EXCLUSIVE)) == NULL)
		return;
	fast_mark_too_large(slot);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/* Adds a version to a batch that has room, unless it calls for more than an insertion. */
static bool
join_batch(FastFill *fill, Batch *batch, Version *version)
{
	FastSubscription *subscription = &batch->subscriptions[batch->count];
	FastValues values;
	int32 srid;

	fast_read_values(fill->rel, &fill->table, &version->tuple, &values);
	if (values.external || values.expires_at <= fill->expired ||
	    !fast_describe_row(&fill->table, &values, fill->strict && !version->departing,
	                       subscription))
		return false;
	srid = fast_shape_srid(subscription->region);
	if (batch->count > 0 && srid != batch->srid)
		return false;
	batch->srid = srid;
	batch->versions[batch->count++] = version;
	return true;
}

/* Returns false if a version has a fault or an entry, or the core would not take them all. */
static bool
put_batch(FastFill *fill, const Batch *batch)
{
	FastSlot *slot;
	FastRow row;
	bool entered = true;

	if (fast_prepare(batch->subscriptions, batch->count) != FAST_OK)
		return false;
	if ((slot = fast_fill_lock(fill, LW_EXCLUSIVE)) == NULL)
		return true;
	for (int i = 0; i < batch->count; i++)
		entered &= !fast_core_find(slot->core, batch->subscriptions[i].key, &row);
	entered = entered && fast_enter_prepared(slot, batch->srid) == FAST_ENTERED;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return entered;
}

/* If need be it goes through the versions one at a time, which passes over those that are in. */
static void
empty_batch(FastFill *fill, Batch *batch)
{
	if (batch->count > 0 && !put_batch(fill, batch))
		for (int i = 0; i < batch->count; i++)
			enter_version(fill, batch->versions[i]);
	batch->count = 0;
}

/* Returns false unless the locked buffer has a version there that anyone may still see. */
static bool
find_version(FastFill *fill, Buffer buffer, OffsetNumber offset, Version *version)
{
	HTSV_Result status;

	*version = (Version){0};
	if (!fast_tuple_at(fill->rel, buffer, offset, &version->tuple))
		return false;
	status = HeapTupleSatisfiesVacuum(&version->tuple, fill->horizon, buffer);

	/* This process's snapshot keeps whatever was deleted since it was taken, or is still live. */
	version->departing =
	    status == HEAPTUPLE_RECENTLY_DEAD || status == HEAPTUPLE_DELETE_IN_PROGRESS;
	if (status == HEAPTUPLE_RECENTLY_DEAD)
		version->fleeting = !XidInMVCCSnapshot(HeapTupleHeaderGetUpdateXid(version->tuple.t_data),
		                                       GetActiveSnapshot());
	else
		version->fleeting =
		    status == HEAPTUPLE_INSERT_IN_PROGRESS &&
		    !TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(version->tuple.t_data));
	return status != HEAPTUPLE_DEAD;
}

void
fast_enter_page(FastFill *fill, Buffer buffer)
{
	Version versions[MaxHeapTuplesPerPage + 1];
	Batch batch = {.count = 0};
	OffsetNumber last;
	int count = 0;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	last = PageGetMaxOffsetNumber(BufferGetPage(buffer));
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
		count += find_version(fill, buffer, offset, &versions[count]);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!join_batch(fill, &batch, &versions[i]))
			enter_version(fill, &versions[i]);
		else if (batch.count == BATCH_SIZE)
			empty_batch(fill, &batch);
	}
	empty_batch(fill, &batch);
}

bool
fast_enter_anew(FastFill *fill, Buffer buffer, OffsetNumber offset, TransactionId stamp)
{
	Version version;
	bool found;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	found = find_version(fill, buffer, offset, &version);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	if (!found)
		return false;
	version.replaces = true;
	version.stamp = stamp;
	enter_version(fill, &version);
	return true;
}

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

#include "pg/upkeep/insert.h"
#include "pg/upkeep/load_page.h"
#include "pg/upkeep/standby/toast.h"
#include "pg/values/heap.h"

/* How many versions the core is given at once, so that their cache misses overlap: a usual page. */
#define BATCH_SIZE 64

/* A chain of the page being read. The buffer's pin keeps its tuple in place. */
typedef struct Version
{
	HeapTupleData tuple;
	FastKey key;
	bool departing; /* deleted, or being deleted */
	bool fleeting;  /* its out-of-line values may be removed while they are read */
	bool untried;   /* the index's expressions may raise an error on it */
	bool replaces;  /* an entry with its key may be another row's */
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
	FastSlot *slot = fast_core_lock(&fill->reader.index->handle, mode);

	if (slot == NULL || slot->generation == fill->generation)
		return slot;
	fast_slot_unlock(slot, mode);
	return NULL;
}

FastSlot *
fast_fill_keep(const FastFill *fill, FastSlot *slot)
{
	if (slot == NULL || slot->generation == fill->generation)
		return slot;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return NULL;
}

/* Matches wait for a version that the WAL brings, but not for one that is being loaded. */
static FastSlot *
lock_for(FastFill *fill, const Version *version, int32 srid)
{
	return fast_fill_keep(fill, fast_page_lock(&fill->reader.index->handle, version->key.page, srid,
	                                           version->replaces ? FAST_TO_ALL : FAST_TO_A_FEW));
}

static FastEntering
enter_prepared(FastFill *fill, FastSlot *slot, const Version *version, int32 srid)
{
	FastEntering outcome = fast_enter_prepared(slot, version->key.page, srid);

	fill->refused |= outcome == FAST_FULL;
	return outcome;
}

/* Enters the prepared version. Sets *other if the index's SRID is not the row's. */
static FastEntering
put(FastFill *fill, Version *version, int32 srid, int32 *other)
{
	FastSlot *slot = lock_for(fill, version, srid);
	FastEntering outcome = FAST_ENTERED;
	FastRow row;

	if (slot == NULL)
		return outcome;
	if (version->replaces || !fast_core_find(slot->core, version->key, &row))
		outcome = enter_prepared(fill, slot, version, srid);
	*other = slot->srid;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return outcome;
}

/* Leaves out a version that fails the predicate, or else has expired at that time. */
static void
leave_out(FastFill *fill, Version *version, int64 expiry)
{
	FastSlot *slot =
	    expiry != FAST_NEVER || version->replaces ? lock_for(fill, version, FAST_NO_SRID) : NULL;

	if (slot == NULL)
		return;
	if (expiry != FAST_NEVER)
		fast_core_note_expired(slot->core, expiry);
	if (version->replaces)
		fast_core_remove(slot->core, version->key);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/*
 * Whether the version can be read now without an error. It may point the tuple at a copy.
 *
 * On a standby, a snapshot does not protect the values of a row that the transaction which wrote it
 * also deleted: removing those conflicts with nothing (HeapTupleHeaderAdvanceLatestRemovedXid()).
 */
static bool
make_readable(FastFill *fill, const Version *version, HeapTuple tuple)
{
	const FastReader *reader = &fill->reader;

	if (version->untried)
		return false;
	if (!fast_has_external(reader->rel, reader->index, tuple))
		return true;
	if (GetActiveSnapshot()->takenDuringRecovery)
		return fast_copy_external(reader->rel, reader->index, tuple);
	return !version->fleeting;
}

/* Returns false if its SRID is not the index's. */
static bool
enter_values(FastFill *fill, Version *version, HeapTuple tuple)
{
	bool strict = fill->strict && !version->departing;
	int32 other = FAST_NO_SRID;
	FastValues values;
	int32 srid;

	if (!fast_read_values(&fill->reader, tuple, &values))
		leave_out(fill, version, FAST_NEVER);
	else if (fast_expiry_of(fill->reader.index, &values) <= fill->expired)
		leave_out(fill, version, fast_expiry_of(fill->reader.index, &values));
	else
	{
		values.key = version->key;
		srid = fast_prepare_row(&fill->reader, &values, version->stamp, strict);
		if (put(fill, version, srid, &other) != FAST_OTHER_SRID)
			return true;
		if (strict)
			fast_refuse_mixed_srid(fill->reader.rel, srid, other);
		return false;
	}
	return true;
}

static void
enter_version(FastFill *fill, Version *version)
{
	HeapTupleData tuple = version->tuple;
	bool readable = make_readable(fill, version, &tuple);
	int32 other;

	if (readable && enter_values(fill, version, &tuple))
		return;
	fast_prepare_stand_in(fill->reader.index, version->key, !readable);
	put(fill, version, FAST_NO_SRID, &other);
}

/* Deals with a version or adds it to a batch that has room, unless it calls for more than that. */
static bool
join_batch(FastFill *fill, Batch *batch, Version *version)
{
	const FastIndex *index = fill->reader.index;
	FastSubscription *subscription = &batch->subscriptions[batch->count];
	FastValues values;
	int32 srid;

	if (version->untried || fast_has_external(fill->reader.rel, index, &version->tuple))
		return false;
	if (!fast_read_values(&fill->reader, &version->tuple, &values))
		return true;
	if (fast_expiry_of(index, &values) <= fill->expired)
		return false;
	values.key = version->key;
	fast_describe_row(index, &values, fill->strict && !version->departing, subscription);
	if ((srid = fast_srid_of(subscription)) != FAST_NO_SRID)
	{
		if (batch->srid != FAST_NO_SRID && srid != batch->srid)
			return false;
		batch->srid = srid;
	}
	batch->versions[batch->count++] = version;
	return true;
}

/* Returns false if a version has a fault or an entry, or their SRID is not the index's. */
static bool
put_batch(FastFill *fill, const Batch *batch)
{
	FastSlot *slot;
	FastRow row;
	bool entered = true;

	if (fast_prepare(fill->reader.index, batch->subscriptions, batch->count) != FAST_OK)
		return false;
	if ((slot = lock_for(fill, batch->versions[0], batch->srid)) == NULL)
		return true;
	for (int i = 0; i < batch->count; i++)
		entered &= !fast_core_find(slot->core, batch->subscriptions[i].key, &row);
	entered =
	    entered && enter_prepared(fill, slot, batch->versions[0], batch->srid) != FAST_OTHER_SRID;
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
	batch->srid = FAST_NO_SRID;
}

/*
 * Returns false unless the locked buffer has a chain there that anyone may still see.
 *
 * Whoever writes a row runs its indexes' expressions before committing, and building an index runs
 * them on the rows that are live. That leaves other transactions' new rows untried, and deleted
 * ones from before the index.
 */
static bool
find_version(FastFill *fill, Buffer buffer, OffsetNumber offset, Version *version)
{
	const FastIndex *index = fill->reader.index;
	FastChain chain;
	TransactionId xmin;

	if (!fast_judge_chain(fill->reader.rel, buffer, offset, fill->by_chain, fill->horizon, &chain))
		return false;
	xmin = HeapTupleHeaderGetXmin(chain.tuple.t_data);
	*version = (Version){.tuple = chain.tuple,
	                     .key = {BufferGetBlockNumber(buffer), offset},
	                     .departing = chain.status == HEAPTUPLE_RECENTLY_DEAD ||
	                                  chain.status == HEAPTUPLE_DELETE_IN_PROGRESS};

	/* This process's snapshot keeps whatever was deleted since it was taken, or is still live. */
	if (chain.status == HEAPTUPLE_RECENTLY_DEAD)
	{
		version->fleeting = !XidInMVCCSnapshot(HeapTupleHeaderGetUpdateXid(chain.tuple.t_data),
		                                       GetActiveSnapshot());
		version->untried = index->computed && TransactionIdPrecedesOrEquals(xmin, index->xmin);
	}
	else if (chain.status == HEAPTUPLE_INSERT_IN_PROGRESS &&
	         !TransactionIdIsCurrentTransactionId(xmin))
	{
		version->fleeting = true;
		version->untried = index->computed;
	}
	return true;
}

void
fast_enter_page(FastFill *fill, Buffer buffer)
{
	Version versions[MaxHeapTuplesPerPage + 1];
	Batch batch = {.srid = FAST_NO_SRID};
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

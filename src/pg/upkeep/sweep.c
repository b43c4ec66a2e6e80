/*
 * sweep.c
 *		Removing dead and expired entries, and the slots of indexes that are gone.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/upkeep/sweep.h"
#include "pg/shared/settings.h"
#include "pg/upkeep/expiry.h"
#include "pg/upkeep/load_pass.h"
#include "pg/values/subscription.h"

/* Budgets are in the core's units: about what looking at one entry costs. */

/* One hold of the lock. */
#define STEP_BUDGET 2000

/* A round does this much if there is anything to find, */
#define ROUND_BUDGET 400000

/* and this much more for each entry that it frees, so that it keeps up with any rate of change. */
#define BUDGET_PER_ENTRY_FREED 100

/*
 * Sweeps for one hold of the lock. Without a core, beside a long read, or with nothing to find, the
 * pass is finished.
 */
static FastSweepStep
sweep_step(FastHandle *handle, TimestampTz cutoff, bool restart)
{
	FastSlot *slot = fast_core_try_lock(handle, FAST_TO_A_FEW);
	FastSweepStep step = {.finished = true};
	int64 now;

	if (slot == NULL)
		return step;
	if (restart)
		fast_core_restart_sweep(slot->core);
	fast_core_set_frequent_threshold(slot->core, fast_frequent_threshold);
	now = fast_expired_by(slot->expiry_type, cutoff);
	if (restart || fast_core_sweep_is_due(slot->core, now))
		step = fast_core_sweep(slot->core, now, STEP_BUDGET);
	if (step.finished)
		slot->last_cleaned = GetCurrentTimestamp();
	fast_unlock_and_yield(&slot->lock);
	CHECK_FOR_INTERRUPTS();
	return step;
}

static FastCounts
counts_of(FastHandle *handle)
{
	FastSlot *slot = fast_core_lock(handle, LW_SHARED);
	FastCounts counts = {0};

	if (slot != NULL)
	{
		counts = fast_core_counts(slot->core);
		fast_slot_unlock(slot, LW_SHARED);
	}
	return counts;
}

void
fast_sweep_round(FastHandle *handle)
{
	FastCounts counts = counts_of(handle);
	int64 budget = ROUND_BUDGET + (int64) counts.dead * BUDGET_PER_ENTRY_FREED / 4;
	TimestampTz cutoff;
	FastSweepStep step = {0};

	if (counts.dead == 0 && counts.expiring == 0 && !counts.sparse)
		return;
	cutoff = counts.expiring == 0 ? DT_NOBEGIN : fast_expiry_cutoff(handle->key.database);
	while (budget > 0 && !step.finished)
	{
		step = sweep_step(handle, cutoff, false);
		budget += (int64) (step.freed * BUDGET_PER_ENTRY_FREED) - (int64) step.work;
	}
}

uint64
fast_clean_index(Relation rel, FastIndex *index)
{
	TimestampTz cutoff = fast_expiry_cutoff(MyDatabaseId);
	uint64 freed = 0;
	FastSweepStep step = {0};

	fast_settle_index(rel, index, NULL);
	for (bool first = true; !step.finished; first = false)
	{
		fast_await_readers(&index->handle);
		step = sweep_step(&index->handle, cutoff, first);
		freed += step.freed;
	}
	fast_retry_missing(rel, index);
	return freed;
}

/* Whether the index is valid by now, or a transaction that is still running has made it so. */
static bool
is_turning_valid(Oid index)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	SnapshotData current;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	bool valid = false;

	InitDirtySnapshot(current);
	ScanKeyInit(&key, Anum_pg_index_indexrelid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(index));
	scan = systable_beginscan(catalog, IndexRelidIndexId, true, &current, 1, &key);
	while (!valid && (tuple = systable_getnext(scan)) != NULL)
		valid = ((Form_pg_index) GETSTRUCT(tuple))->indisvalid;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return valid;
}

/*
 * A concurrent build holds this lock until it has marked its index valid, which it commits a little
 * later. Only a worker can be sure not to be that build.
 */
static bool
is_abandoned(const FastIndex *index)
{
	if (index->valid || MyBgworkerEntry == NULL || IsParallelWorker())
		return false;
	if (RecoveryInProgress())
		return true;
	if (!ConditionalLockRelationOid(index->relid, ShareUpdateExclusiveLock))
		return false;
	UnlockRelationOid(index->relid, ShareUpdateExclusiveLock);
	return !is_turning_valid(index->oid);
}

static bool
is_in_use(const FastHandle *handle, List *indexes)
{
	ListCell *cell;

	foreach(cell, indexes)
	{
		const FastIndex *index = lfirst(cell);

		if (fast_same_key(&handle->key, &index->handle.key))
			return !is_abandoned(index);
	}
	return false;
}

bool
fast_review_slots(Oid relid)
{
	List *indexes = NIL;
	ListCell *cell;

	/*
	 * Whatever makes a table or an index, or changes a heap's file, holds a lock that conflicts with
	 * this. A concurrent build does not, but has committed its index before that gets a slot: so the
	 * slots are listed before the catalog is read.
	 */
	List *slots = fast_slots_of(MyDatabaseId, relid);

	if (!ConditionalLockRelationOid(relid, RowExclusiveLock))
		return false;
	AcceptInvalidationMessages();
	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		indexes = fast_table(relid)->indexes;
	foreach(cell, slots)
	{
		if (!is_in_use(lfirst(cell), indexes))
			fast_slot_free(lfirst(cell));
	}
	foreach(cell, slots)
		fast_slot_renew(lfirst(cell));
	foreach(cell, indexes)
	{
		FastIndex *index = lfirst(cell);

		if (index->fed && index->valid)
			fast_ensure_slot(&index->handle);
	}
	UnlockRelationOid(relid, RowExclusiveLock);
	return true;
}

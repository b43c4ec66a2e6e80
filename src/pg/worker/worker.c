/*
 * worker.c
 *		A short-lived background process that tends the indexes of one database.
 *
 * It holds a table's lock only briefly, and leaves as soon as someone wants its database. It passes
 * over a table that is locked, or whose TOAST table or TOAST index is. It can still meet a lock on a
 * catalog, or on whatever an index's expressions read, and then lock_timeout ends the wait (see
 * crew.c). What it leaves undone it leaves flagged for the next worker.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_am.h"
#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/upkeep/sweep.h"
#include "pg/upkeep/load.h"
#include "pg/catalog/listing.h"
#include "pg/worker/worker.h"

/* How long one transaction may hold a table's lock and a snapshot. */
#define TRANSACTION_MS 100

/* How many of those one table gets, while other tables and databases wait. */
#define TRANSACTIONS_A_TURN 20

/* How often the log says that one index is full. */
#define WARNING_MS (5 * 60 * 1000)

/* Recovery allows no exclusive lock on an object. SQL's advisory locks end in 1 or 2. */
#define LOADING_LOCK 4

/* A step of work on one index, in a transaction of its own. */
typedef void (*Task)(FastHandle *handle);

/* Whether this transaction has left work undone for lack of time. */
static bool out_of_time;

/* Whoever drops, renames, moves or copies a database locks it, and then waits for it to be idle. */
static bool
database_is_wanted(void)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
	if (LockAcquire(&tag, RowExclusiveLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowExclusiveLock, false);
	return false;
}

static bool
should_give_way(void)
{
	out_of_time = TimestampDifferenceExceeds(GetCurrentStatementStartTimestamp(),
	                                         GetCurrentTimestamp(), TRANSACTION_MS);
	return out_of_time;
}

static void
report(const char *doing, Oid relid)
{
	pgstat_report_activity(STATE_RUNNING, psprintf("%s the fast index of %s.%s", doing,
	                                               get_namespace_name(get_rel_namespace(relid)),
	                                               get_rel_name(relid)));
}

/* The index of a slot, if it is fed and its table can be read and locked without a wait. */
static FastIndex *
lock_index(const FastHandle *handle)
{
	Oid relid = handle->key.relid;
	FastIndex *index;

	if (!ConditionalLockRelationOid(relid, AccessShareLock) ||
	    !SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)) ||
	    (get_rel_persistence(relid) != RELPERSISTENCE_PERMANENT && RecoveryInProgress()))
		return NULL;
	index = fast_find_index(relid, handle->key.legacy != 0 ? InvalidOid : handle->key.index);
	return index != NULL && index->fed && fast_same_key(&index->handle.key, &handle->key) ? index
	                                                                                      : NULL;
}

static bool
lock_toast(Oid relid)
{
	Relation rel = table_open(relid, NoLock);
	bool locked = fast_try_lock_toast(rel);

	table_close(rel, NoLock);
	return locked;
}

/* Entering rows needs the index alone, so a second worker would add nothing. */
static bool
lock_loading(const FastHandle *handle)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, AccessMethodRelationId, handle->key.index,
	                     LOADING_LOCK);
	return LockAcquire(&tag, ExclusiveLock, false, true) != LOCKACQUIRE_NOT_AVAIL;
}

/* Returns false if it has to be done again. */
static bool
review_and_load(const FastHandle *handle)
{
	bool reviewed = fast_review_slots(handle->key.relid);
	FastIndex *index = lock_index(handle);
	FastReason reason;

	if (index == NULL)
		return reviewed;
	if (!lock_toast(index->relid))
		return false;
	report(RecoveryInProgress() ? "updating" : "loading", index->relid);
	pg_atomic_write_u64(&handle->slot->pass.unattended_since, 0);
	PushActiveSnapshot(GetTransactionSnapshot());
	reason = fast_load(index, FAST_LOAD_IN_PASSING, should_give_way);
	PopActiveSnapshot();
	fast_warn_if_full(handle, WARNING_MS);
	return reviewed && reason != FAST_REASON_LOCKED && reason != FAST_REASON_INVALID;
}

/* Clearing the flag first keeps a table that raises errors from being tried in a loop. */
static void
load(FastHandle *handle)
{
	if (lock_loading(handle) && pg_atomic_exchange_u32(&handle->slot->needs_worker, false) &&
	    !review_and_load(handle))
		pg_atomic_write_u32(&handle->slot->needs_worker, true);
}

static void
settle(FastHandle *handle)
{
	FastIndex *index = lock_index(handle);
	Relation rel;

	if (index == NULL)
		return;
	report("cleaning", index->relid);
	rel = table_open(index->relid, NoLock);

	/* Held on to, the snapshot of those look-ups would keep others' horizons back. */
	InvalidateCatalogSnapshot();
	fast_settle_index(rel, index, should_give_way);
	table_close(rel, NoLock);
}

/* Returns false if the worker is to leave. */
static bool
run_task(Task task, FastHandle *handle)
{
	bool welcome;

	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	out_of_time = false;
	if ((welcome = !database_is_wanted()))
		task(handle);
	CommitTransactionCommand();
	return welcome;
}

/*
 * Repeats a task that runs out of time, up to `most` times in all. It logs an error and goes on, so
 * that one table cannot keep the others from their turns. Returns false if the worker is to leave.
 */
static bool
take_turn(Task task, FastHandle *handle, int most)
{
	volatile bool welcome = true;

	PG_TRY();
	{
		int transactions = 0;

		do
			welcome = run_task(task, handle);
		while (welcome && out_of_time && ++transactions < most);
	}
	PG_CATCH();
	{
		HOLD_INTERRUPTS();
		EmitErrorReport();
		AbortOutOfAnyTransaction();
		FlushErrorState();
		RESUME_INTERRUPTS();
		pg_atomic_write_u32(&handle->slot->has_failed, true);
	}
	PG_END_TRY();
	return welcome;
}

/* Returns false if the worker is to leave. An assistant keeps nobody waiting, so it stays longer. */
static bool
tend(FastHandle *handle, const FastOrders *orders)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_SHARED);
	bool wanted;
	bool unsettled;

	if (slot == NULL)
		return true;
	wanted = !orders->assist || slot->state != FAST_READY;
	unsettled = slot->core != NULL && fast_core_counts(slot->core).unsettled > 0;
	fast_slot_unlock(slot, LW_SHARED);
	if (wanted && pg_atomic_read_u32(&slot->needs_worker) &&
	    !take_turn(load, handle, orders->assist ? INT_MAX : TRANSACTIONS_A_TURN))
		return false;
	return !orders->clean || !unsettled || take_turn(settle, handle, TRANSACTIONS_A_TURN);
}

/* Gives every index in the database a slot. */
static void
discover(void)
{
	ListCell *cell;
	Oid last = InvalidOid;

	StartTransactionCommand();
	foreach(cell, fast_list_indexes())
	{
		Oid relid = ((FastListed *) lfirst(cell))->relid;
		FastHandle handle = {.key = {.database = MyDatabaseId, .relid = relid}};

		/* The real key needs a lock. This one is stale, and its review makes the real one. */
		if (relid != last && !fast_review_slots(relid))
			fast_ensure_slot(&handle);
		last = relid;
	}
	CommitTransactionCommand();
}

void
fast_worker_main(Datum argument)
{
	FastOrders orders;
	ListCell *cell;

	memcpy(&orders, MyBgworkerEntry->bgw_extra, sizeof(FastOrders));
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(DatumGetObjectId(argument), InvalidOid,
	                                          BGWORKER_BYPASS_ALLOWCONN);

	/* Whatever the database's owner has set. */
	SetConfigOption("search_path", "", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET, PGC_S_OVERRIDE);

	if (orders.discover)
		discover();
	MemoryContextSwitchTo(TopMemoryContext);
	foreach(cell, fast_slots_of(MyDatabaseId, InvalidOid))
	{
		if (!tend(lfirst(cell), &orders))
			return;
	}
}

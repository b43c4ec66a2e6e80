/*
 * launcher.c
 *		The background process that sweeps, and starts workers where there is work for them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/latch.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/upkeep/sweep.h"
#include "pg/upkeep/load.h"
#include "pg/shared/settings.h"
#include "pg/upkeep/standby/follow.h"
#include "pg/worker/launcher.h"
#include "pg/worker/worker.h"

/* How soon a request for a worker is seen. */
#define POLL_MS 250

/* How often every slot is looked at unasked, and a table that was too large tried again. */
#define REVIEW_MS 60000

#define RESTART_SECONDS 1

void
fast_register_launcher(void)
{
	BackgroundWorker launcher = {.bgw_name = "fast_index launcher",
	                             .bgw_type = "fast_index launcher",
	                             .bgw_flags =
	                                 BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
	                             .bgw_start_time = BgWorkerStart_ConsistentState,
	                             .bgw_restart_time = RESTART_SECONDS,
	                             .bgw_library_name = "fast_index",
	                             .bgw_function_name = "fast_launcher_main"};

	/* pg_upgrade drops and recreates the databases that a worker would visit. */
	if (!IsBinaryUpgrade)
		RegisterBackgroundWorker(&launcher);
}

/* Runs a worker in the database and waits for it. Returns false if none could be started. */
static bool
fast_run_worker(Oid database, bool discover, bool clean)
{
	BackgroundWorker worker = {.bgw_name = "fast_index worker",
	                           .bgw_type = "fast_index worker",
	                           .bgw_flags =
	                               BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
	                           .bgw_start_time = BgWorkerStart_ConsistentState,
	                           .bgw_restart_time = BGW_NEVER_RESTART,
	                           .bgw_library_name = "fast_index",
	                           .bgw_function_name = "fast_worker_main",
	                           .bgw_main_arg = ObjectIdGetDatum(database),
	                           .bgw_notify_pid = MyProcPid};
	BackgroundWorkerHandle *handle;

	memcpy(worker.bgw_extra, &(FastOrders){discover, clean}, sizeof(FastOrders));
	if (!RegisterDynamicBackgroundWorker(&worker, &handle))
		return false;
	return WaitForBackgroundWorkerShutdown(handle) == BGWH_STOPPED;
}

/* The databases that exist and are valid, or only those of them that allow connections. */
static List *
list_databases(bool connectable)
{
	MemoryContext caller = CurrentMemoryContext;
	List *databases = NIL;
	Relation catalog;
	TableScanDesc scan;
	HeapTuple tuple;

	StartTransactionCommand();
	catalog = table_open(DatabaseRelationId, AccessShareLock);
	scan = table_beginscan_catalog(catalog, 0, NULL);
	while ((tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		Form_pg_database database = (Form_pg_database) GETSTRUCT(tuple);
		MemoryContext transaction = MemoryContextSwitchTo(caller);

		if (!database_is_invalid_form(database) && (database->datallowconn || !connectable))
			databases = lappend_oid(databases, database->oid);
		MemoryContextSwitchTo(transaction);
	}
	table_endscan(scan);
	table_close(catalog, AccessShareLock);
	CommitTransactionCommand();
	MemoryContextSwitchTo(caller);
	return databases;
}

/* Whether a table that did not fit might now. The slot is locked. */
static bool
may_fit_now(const FastSlot *slot)
{
	size_t room = fast_arena_room(fast_shared->arena);

	return room > slot->overflowed_with + slot->overflowed_with / 8 ||
	       (slot->has_shrunk &&
	        TimestampDifferenceExceeds(slot->overflowed_at, GetCurrentTimestamp(), REVIEW_MS));
}

/* What a round is to do. */
typedef struct Round
{
	bool clean;
	bool review;
	XLogRecPtr position; /* a core that is short of it is not being moved on by matches */
} Round;

static bool
has_work(const FastHandle *handle, const Round *round)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_SHARED);
	bool retry;
	bool unsettled;

	if (slot == NULL)
		return false;
	retry = slot->state == FAST_TOO_LARGE && may_fit_now(slot);
	unsettled = slot->core != NULL && fast_core_counts(slot->core).unsettled > 0;
	if (round->review || fast_slot_position(slot) < round->position)
		pg_atomic_write_u32(&slot->needs_worker, true);
	fast_slot_unlock(slot, LW_SHARED);
	if (retry)
		fast_unload(handle);
	return pg_atomic_read_u32(&slot->needs_worker) || (round->clean && unsettled);
}

static void
run_workers(const Round *round)
{
	List *busy = NIL;
	List *existing;
	ListCell *cell;
	ListCell *other;

	foreach(cell, fast_slots_of(InvalidOid, InvalidOid))
	{
		FastHandle *handle = lfirst(cell);

		if (has_work(handle, round))
			busy = list_append_unique_oid(busy, handle->key.database);
	}
	if (busy == NIL)
		return;

	existing = list_databases(false);
	foreach(cell, busy)
	{
		if (list_member_oid(existing, lfirst_oid(cell)))
			fast_run_worker(lfirst_oid(cell), false, round->clean);
		else
			foreach(other, fast_slots_of(lfirst_oid(cell), InvalidOid))
				fast_slot_free(lfirst(other));
	}
}

/* Has every database searched for indexes. Returns false if that must be tried again. */
static bool
discover_indexes(void)
{
	ListCell *cell;

	foreach(cell, list_databases(true))
	{
		if (!fast_run_worker(lfirst_oid(cell), true, false))
			return false;
	}
	return true;
}

static void
sweep_indexes(void)
{
	ListCell *cell;

	pgstat_report_activity(STATE_RUNNING, "sweeping fast indexes");
	foreach(cell, fast_slots_of(InvalidOid, InvalidOid))
		fast_sweep_round(lfirst(cell));
	pgstat_report_activity(STATE_IDLE, NULL);
}

/* Whether `interval` ms have passed since *last, which then becomes now. */
static bool
is_due(TimestampTz *last, int interval)
{
	TimestampTz now = GetCurrentTimestamp();

	if (now >= *last && !TimestampDifferenceExceeds(*last, now, interval))
		return false;
	*last = now;
	return true;
}

void
fast_launcher_main(Datum argument)
{
	MemoryContext scratch =
	    AllocSetContextCreate(TopMemoryContext, "fast_index launcher", ALLOCSET_DEFAULT_SIZES);
	TimestampTz cleaned = GetCurrentTimestamp();
	TimestampTz reviewed = cleaned;
	XLogRecPtr discovered = InvalidXLogRecPtr; /* how far replay had got by then */
	XLogRecPtr replayed = InvalidXLogRecPtr;

	pqsignal(SIGHUP, SignalHandlerForConfigReload);
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnection(NULL, NULL, 0);

	for (;;)
	{
		Round round = {.clean = fast_clean_interval > 0 && is_due(&cleaned, fast_clean_interval),
		               .review = is_due(&reviewed, REVIEW_MS),
		               .position = replayed};

		/* Nothing tells a standby of a new index, and promotion makes unlogged tables readable. */
		MemoryContextSwitchTo(scratch);
		replayed = fast_replay_position();
		if (discovered < replayed &&
		    (discovered == InvalidXLogRecPtr || round.review || replayed == FAST_PAST_RECOVERY) &&
		    discover_indexes())
		{
			discovered = replayed;
			round.review = true;
		}
		run_workers(&round);
		if (round.clean)
			sweep_indexes();
		MemoryContextReset(scratch);

		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
		if (!ConfigReloadPending)
			(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
			                 fast_clean_interval > 0 ? Min(fast_clean_interval, POLL_MS) : POLL_MS,
			                 PG_WAIT_EXTENSION);
		CHECK_FOR_INTERRUPTS();
		if (ConfigReloadPending)
		{
			ConfigReloadPending = false;
			ProcessConfigFile(PGC_SIGHUP);
		}
	}
}

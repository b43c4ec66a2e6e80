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

#include "pg/shared/memory.h"
#include "pg/upkeep/sweep.h"
#include "pg/upkeep/load.h"
#include "pg/upkeep/pass.h"
#include "pg/upkeep/standby/follow.h"
#include "pg/worker/launcher.h"
#include "pg/worker/crew.h"

/* How soon a request for a worker is seen. */
#define POLL_MS 250

/* How soon a load is seen that a search for indexes has begun. */
#define DISCOVERY_POLL_MS 20

/* How often every slot is looked at unasked, and its missing pages tried again. */
#define REVIEW_MS 60000

/* A load of fewer pages is over before an assistant could do much. */
#define PAGES_WORTH_ASSISTANTS 1024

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
	bool unsettled;

	if (slot == NULL)
		return false;

	/* Seeing no long reader ends a streak of them. */
	(void) fast_must_give_way(&slot->lock, FAST_TO_A_FEW);
	if (round->review)
	{
		pg_atomic_write_u32(&slot->has_failed, false);
		pg_atomic_write_u32(&slot->pass.retry, fast_count_missing(&slot->missing) > 0);
	}
	if (round->review || fast_slot_position(slot) < round->position ||
	    (!pg_atomic_read_u32(&slot->has_failed) && fast_pass_is_due(slot)))
		pg_atomic_write_u32(&slot->needs_worker, true);
	unsettled = slot->core != NULL && fast_core_counts(slot->core).unsettled > 0;
	fast_slot_unlock(slot, LW_SHARED);
	return pg_atomic_read_u32(&slot->needs_worker) || (round->clean && unsettled);
}

/* Of the indexes that are past a limit or a cap, the largest; or NULL. */
static FastHandle *
largest_in_excess(List *handles)
{
	FastHandle *largest = NULL;
	uint64 most = 0;
	ListCell *cell;

	foreach(cell, handles)
	{
		FastSlot *slot = fast_slot_revisit(lfirst(cell), LW_SHARED);

		if (slot == NULL)
			continue;
		if (slot->core != NULL && fast_slot_room(slot) < 0 &&
		    fast_core_counts(slot->core).bytes > most)
		{
			largest = lfirst(cell);
			most = fast_core_counts(slot->core).bytes;
		}
		fast_slot_unlock(slot, LW_SHARED);
	}
	return largest;
}

/*
 * Gets back under limits that have been lowered. Removing rows would free few whole pages, so it
 * unloads indexes, which are then loaded as far as they fit.
 */
static void
shed_excess(void)
{
	List *handles = fast_slots_of(InvalidOid, InvalidOid);
	FastHandle *handle;
	FastSlot *slot;

	while ((handle = largest_in_excess(handles)) != NULL &&
	       (slot = fast_core_try_lock(handle, FAST_TO_A_FEW)) != NULL)
	{
		fast_slot_empty(slot);
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	}
}

/* Asks for workers where slots have work, and frees the slots of databases that are gone. */
static void
find_work(const Round *round)
{
	List *existing = NIL;
	ListCell *cell;

	foreach(cell, fast_slots_of(InvalidOid, InvalidOid))
	{
		FastHandle *handle = lfirst(cell);

		if (!has_work(handle, round))
			continue;

		/* Read after the slots were, so it has every database that they can be of. */
		if (existing == NIL)
			existing = list_databases(false);
		if (!list_member_oid(existing, handle->key.database))
			fast_slot_free(handle);
		else if (round->clean || !fast_has_worker(handle->key.database))
			fast_send_worker(handle->key.database, (FastOrders){.clean = round->clean});
	}
}

/* The pages that a load has yet to read: zero if it has not begun, and -1 if none is to be done. */
static int64
pages_to_load(const FastHandle *handle)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_SHARED);
	int64 pages = -1;

	if (slot == NULL)
		return pages;
	if (slot->state != FAST_READY && !slot->pass.without_core &&
	    !pg_atomic_read_u32(&slot->has_failed))
		pages = fast_count_missing(&slot->missing);
	fast_slot_unlock(slot, LW_SHARED);
	return pages;
}

/*
 * Where a large load is under way, has the database's other indexes loaded beside it. Returns
 * whether there is one.
 */
static bool
find_assistants(void)
{
	List *assisted = NIL;
	ListCell *cell;
	ListCell *other;

	foreach(cell, fast_slots_of(InvalidOid, InvalidOid))
	{
		Oid database = ((FastHandle *) lfirst(cell))->key.database;
		int loads = 0;

		if (list_member_oid(assisted, database) ||
		    pages_to_load(lfirst(cell)) < PAGES_WORTH_ASSISTANTS)
			continue;
		assisted = lappend_oid(assisted, database);
		foreach(other, fast_slots_of(database, InvalidOid))
			loads += pages_to_load(lfirst(other)) >= 0;
		fast_send_assistants(database, loads - 1);
	}
	return assisted != NIL;
}

/* Has every database searched for indexes. */
static void
discover_indexes(void)
{
	ListCell *cell;

	foreach(cell, list_databases(true))
		fast_send_worker(lfirst_oid(cell), (FastOrders){.discover = true});
}

/* Says in pg_stat_activity if a database is keeping its worker out. */
static void
dispatch(void)
{
	Oid locked = fast_reap_workers() ? fast_start_workers(list_databases(false)) : InvalidOid;

	pgstat_report_activity(
	    STATE_IDLE, OidIsValid(locked)
	                    ? psprintf("database %u is locked, and its fast indexes wait", locked)
	                    : "");
}

static void
sweep_indexes(void)
{
	ListCell *cell;

	pgstat_report_activity(STATE_RUNNING, "sweeping fast indexes");
	foreach(cell, fast_slots_of(InvalidOid, InvalidOid))
		fast_sweep_round(lfirst(cell));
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

static void
run_round(bool review)
{
	static TimestampTz cleaned = 0;
	static XLogRecPtr discovered = InvalidXLogRecPtr; /* how far replay had got by then */
	static XLogRecPtr replayed = InvalidXLogRecPtr;
	Round round = {.clean = fast_clean_interval > 0 && is_due(&cleaned, fast_clean_interval),
	               .review = review,
	               .position = replayed};

	/* Nothing tells a standby of a new index, and promotion makes unlogged tables readable. */
	replayed = fast_replay_position();
	if (discovered < replayed && (round.review || replayed == FAST_PAST_RECOVERY))
	{
		discover_indexes();
		discovered = replayed;
		round.review = true;
	}
	shed_excess();
	find_work(&round);
	dispatch();
	(void) find_assistants();
	if (round.clean)
		sweep_indexes();
	fast_tend_arena(review);
}

void
fast_launcher_main(Datum argument)
{
	MemoryContext scratch =
	    AllocSetContextCreate(TopMemoryContext, "fast_index launcher", ALLOCSET_DEFAULT_SIZES);
	TimestampTz polled = 0;
	TimestampTz reviewed = 0;
	bool awaits_load = false;

	pqsignal(SIGHUP, SignalHandlerForConfigReload);
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnection(NULL, NULL, 0);
	fast_publish_caps();

	/* Workers set the latch as they come and go. That frees places, but begins no new round. */
	for (;;)
	{
		int interval = fast_clean_interval > 0 ? Min(fast_clean_interval, POLL_MS) : POLL_MS;
		long timeout;

		MemoryContextSwitchTo(scratch);
		if (is_due(&polled, interval))
		{
			run_round(is_due(&reviewed, REVIEW_MS));
			awaits_load = true;
		}
		dispatch();
		timeout = Max(interval - TimestampDifferenceMilliseconds(polled, GetCurrentTimestamp()), 1);

		/* Once between rounds, since an assistant that can load nothing is back at once. */
		if (awaits_load && fast_is_discovering())
		{
			awaits_load = !find_assistants();
			timeout = Min(timeout, DISCOVERY_POLL_MS);
		}
		MemoryContextReset(scratch);

		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, timeout,
		                 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
		if (ConfigReloadPending)
		{
			ConfigReloadPending = false;
			ProcessConfigFile(PGC_SIGHUP);
			fast_publish_caps();

			/* A review reads the caps of databases and roles too. */
			polled = reviewed = 0;
		}
	}
}

/*
 * crew.c
 *		The launcher's workers: errands that wait for one, and those under way.
 */
#include "postgres.h"

#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/lock.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/shared/slot.h"
#include "pg/worker/crew.h"

#define LOCK_TIMEOUT "1s"

/* How long a search for indexes that failed waits to be tried again. */
#define RETRY_MS 1000

typedef struct Errand
{
	FastOrders orders; /* first, since this is also the worker's bgw_extra */
	Oid database;
	int place;
	TimestampTz not_before;
} Errand;

StaticAssertDecl(sizeof(Errand) <= BGW_EXTRALEN, "an errand must fit in bgw_extra");

static List *waiting = NIL;
static bool is_short_of_places = false;

static struct
{
	BackgroundWorkerHandle *handle; /* NULL in a free place */
	Errand errand;
} places[FAST_MOST_WORKERS];

static Errand *
errand_for(Oid database)
{
	MemoryContext caller;
	Errand *errand;
	ListCell *cell;

	foreach(cell, waiting)
	{
		if (((Errand *) lfirst(cell))->database == database)
			return lfirst(cell);
	}
	caller = MemoryContextSwitchTo(TopMemoryContext);
	errand = palloc0(sizeof(Errand));
	errand->database = database;
	waiting = lappend(waiting, errand);
	MemoryContextSwitchTo(caller);
	return errand;
}

void
fast_send_worker(Oid database, FastOrders orders)
{
	Errand *errand = errand_for(database);

	errand->orders.discover |= orders.discover;
	errand->orders.clean |= orders.clean;
}

/* InvalidOid stands for any database. */
static int
count_workers(Oid database, bool assistants)
{
	int count = 0;

	for (int i = 0; i < FAST_MOST_WORKERS; i++)
		count += places[i].handle != NULL && places[i].errand.orders.assist == assistants &&
		         (!OidIsValid(database) || places[i].errand.database == database);
	return count;
}

bool
fast_has_worker(Oid database)
{
	return count_workers(database, false) > 0;
}

bool
fast_is_discovering(void)
{
	for (int i = 0; i < FAST_MOST_WORKERS; i++)
	{
		if (places[i].handle != NULL && places[i].errand.orders.discover)
			return true;
	}
	return false;
}

/* Other work stays flagged in its slots, but an index that was not found has none. */
bool
fast_reap_workers(void)
{
	for (int i = 0; i < FAST_MOST_WORKERS; i++)
	{
		pid_t pid;

		if (places[i].handle == NULL ||
		    GetBackgroundWorkerPid(places[i].handle, &pid) != BGWH_STOPPED)
			continue;
		pfree(places[i].handle);
		places[i].handle = NULL;
		if (places[i].errand.orders.discover && !fast_shared->finished[i])
		{
			Errand *again = errand_for(places[i].errand.database);

			again->orders.discover = true;
			again->not_before = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), RETRY_MS);
		}
	}
	is_short_of_places &= waiting != NIL;
	return waiting != NIL;
}

/* Tries the lock that connecting takes, in InitPostgres(). */
static bool
is_locked(Oid database)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, database, 0);
	if (LockAcquire(&tag, RowExclusiveLock, true, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowExclusiveLock, true);
	return false;
}

/* Returns false if there is no place, here or under max_worker_processes. */
static bool
start_worker(Errand *errand)
{
	BackgroundWorker worker = {.bgw_name = "fast_index worker",
	                           .bgw_type = "fast_index worker",
	                           .bgw_flags =
	                               BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
	                           .bgw_start_time = BgWorkerStart_ConsistentState,
	                           .bgw_restart_time = BGW_NEVER_RESTART,
	                           .bgw_library_name = "fast_index",
	                           .bgw_function_name = "fast_crew_main",
	                           .bgw_main_arg = ObjectIdGetDatum(errand->database),
	                           .bgw_notify_pid = MyProcPid};
	MemoryContext caller;
	int place = 0;

	while (place < FAST_MOST_WORKERS && places[place].handle != NULL)
		place++;
	if (place == FAST_MOST_WORKERS ||
	    count_workers(InvalidOid, errand->orders.assist) >=
	        (errand->orders.assist ? max_parallel_maintenance_workers : fast_max_workers))
		return false;
	errand->place = place;
	places[place].errand = *errand;
	fast_shared->finished[place] = false;
	memcpy(worker.bgw_extra, errand, sizeof(Errand));

	caller = MemoryContextSwitchTo(TopMemoryContext);
	(void) RegisterDynamicBackgroundWorker(&worker, &places[place].handle);
	MemoryContextSwitchTo(caller);
	return places[place].handle != NULL;
}

void
fast_send_assistants(Oid database, int count)
{
	Errand errand = {.orders.assist = true, .database = database};

	if (is_short_of_places || fast_max_workers == 0 || is_locked(database))
		return;
	while (count_workers(database, true) < count && start_worker(&errand))
		continue;
}

Oid
fast_start_workers(const List *databases)
{
	Oid locked = InvalidOid;
	ListCell *cell;

	foreach(cell, waiting)
	{
		Errand *errand = lfirst(cell);

		if (list_member_oid(databases, errand->database))
		{
			if (fast_has_worker(errand->database) || GetCurrentTimestamp() < errand->not_before)
				continue;
			if (is_locked(errand->database))
			{
				locked = errand->database;
				continue;
			}
			if ((is_short_of_places = !start_worker(errand)))
				break;
		}
		waiting = foreach_delete_current(waiting, cell);
		pfree(errand);
	}
	return locked;
}

void
fast_crew_main(Datum argument)
{
	Errand errand;

	memcpy(&errand, MyBgworkerEntry->bgw_extra, sizeof(Errand));

	/* Already in force while connecting, which reads catalogs that may be locked. */
	SetConfigOption("lock_timeout", LOCK_TIMEOUT, PGC_SUSET, PGC_S_OVERRIDE);
	fast_worker_main(argument);
	fast_shared->finished[errand.place] = true;
}

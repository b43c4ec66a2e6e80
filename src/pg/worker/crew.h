/*
 * crew.h
 *		The launcher's workers: errands that wait for one, and those under way.
 *
 * A database has one worker at a time, assistants aside, and databases get theirs in the order of
 * asking. Nothing here waits. No worker is sent to a database that is locked, where it would wait before it shows
 * in pg_stat_activity; and one that meets any other lock gives up its place after a second.
 */
#ifndef FAST_CREW_H
#define FAST_CREW_H

#include "nodes/pg_list.h"

#include "pg/worker/worker.h"

/* Asks for a worker in the database, or adds to the orders of one that has not started yet. */
extern void fast_send_worker(Oid database, FastOrders orders);

/*
 * Starts assistants until the database has that many, or the server has
 * max_parallel_maintenance_workers. They come after all who wait for a place.
 */
extern void fast_send_assistants(Oid database, int count);

extern bool fast_has_worker(Oid database);

/* Whether a worker is out that was sent to search for indexes. It goes on to load them. */
extern bool fast_is_discovering(void);

/* Takes note of the workers that have left. Returns whether any errand is waiting. */
extern bool fast_reap_workers(void);

/*
 * Starts what workers it can, and drops the errands of databases that are not in the list. Returns
 * a database that it passed over for being locked, or InvalidOid.
 */
extern Oid fast_start_workers(const List *databases);

extern PGDLLEXPORT void fast_crew_main(Datum argument);

#endif

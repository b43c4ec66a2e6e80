/*
 * worker.h
 *		Background work, which no answer depends on.
 *
 * As with autovacuum, a launcher that is connected to no database starts short-lived workers, so
 * that nothing stays in the way of DROP DATABASE. Workers do what needs a table: finding indexes
 * after a start, loading, following the WAL on a standby, settling, and freeing stale slots. The
 * launcher itself sweeps.
 */
#ifndef FAST_WORKER_H
#define FAST_WORKER_H

/* What a worker finds in its bgw_extra. */
typedef struct FastOrders
{
	bool discover;
	bool clean;
	bool assist; /* it only loads the indexes that no other worker is loading */
} FastOrders;

extern PGDLLEXPORT void fast_worker_main(Datum argument);

#endif

/*
 * horizon.h
 *		Which committed transactions every snapshot sees.
 *
 * PostgreSQL's horizon stays behind each transaction that has written anything, even one that holds
 * no snapshot, such as an idle migration. It must, since a snapshot's xmin is all that it knows of
 * one. But at a moment when the database has no other snapshot, whatever has committed is visible to
 * all that can yet be taken. CREATE INDEX CONCURRENTLY reasons likewise, in WaitForOlderSnapshots().
 */
#ifndef FAST_HORIZON_H
#define FAST_HORIZON_H

#include "utils/relcache.h"
#include "utils/snapshot.h"

typedef struct FastHorizon
{
	TransactionId oldest; /* the table's oldest non-removable transaction */
	Snapshot common;      /* unless NULL, all that this sees is seen by all */
} FastHorizon;

/* Only a process that holds no snapshot of its own may ask for a `common` one. */
extern FastHorizon fast_begin_horizon(Relation rel, bool common);
extern void fast_end_horizon(FastHorizon *horizon);

/* Whether every snapshot sees a transaction that has committed, and has not wrapped around. */
extern bool fast_is_seen_by_all(const FastHorizon *horizon, TransactionId xid);

#endif

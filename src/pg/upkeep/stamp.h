/*
 * stamp.h
 *		Stamping a transaction's rows as it commits, so that matches need not fetch them.
 *
 * This is only a head start on the cleaner, like a hint bit. Whatever it misses (a prepared or large
 * transaction, a killed process) stays unsettled, which is always right.
 */
#ifndef FAST_STAMP_H
#define FAST_STAMP_H

#include "pg/catalog/table.h"

/* Remembers that `xid` has left the row unsettled, and what the row is if that commits. */
extern void fast_stamp_at_commit(Relation rel, FastHandle *handle, FastKey key, TransactionId xid,
                                 FastRowState state);

#endif

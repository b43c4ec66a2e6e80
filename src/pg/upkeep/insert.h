/*
 * insert.h
 *		Putting subscriptions into a slot's core.
 */
#ifndef FAST_INSERT_H
#define FAST_INSERT_H

#include "pg/values/subscription.h"

typedef enum FastEntering
{
	FAST_ENTERED,
	FAST_OTHER_SRID,
	FAST_FULL,
} FastEntering;

/*
 * Enters the workspace's subscriptions in a slot that has a core and is locked exclusively. An
 * index that fills up while it is loading is not full but too large, and loses its core.
 */
extern FastEntering fast_enter_prepared(FastSlot *slot, int32 srid);

/*
 * Enters a row in the place of any entry with the key, or removes that entry if the row fails the
 * predicate. Without a core, a later load will find the row. The rest is as for fast_prepare_row().
 */
extern FastEntering fast_enter_row(FastReader *reader, HeapTuple tuple, FastKey key,
                                   TransactionId stamp, bool strict, int32 *srid);

/* Frees the core of a slot that is locked exclusively, and notes how much room it had. */
extern void fast_mark_too_large(FastSlot *slot);

#endif

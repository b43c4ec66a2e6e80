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
	FAST_FULL, /* the page is missing now */
} FastEntering;

/* Enters the workspace's subscriptions, of one page, in a core that is locked exclusively. */
extern FastEntering fast_enter_prepared(FastSlot *slot, BlockNumber block, int32 srid);

/*
 * Enters a row in the place of any entry with the key, or removes that entry if the row fails the
 * predicate. Without a core, or on a missing page, a later load will find the row. The rest is as
 * for fast_prepare_row().
 */
extern FastEntering fast_enter_row(FastReader *reader, HeapTuple tuple, FastKey key,
                                   TransactionId stamp, bool strict, int32 *srid);

#endif

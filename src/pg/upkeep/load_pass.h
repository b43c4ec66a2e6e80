/*
 * load_pass.h
 *		Reading an index's missing pages into its core, while the table is being written.
 *
 * shared/missing.h says why that misses no write. Progress is kept in the slot: any number of
 * processes may load side by side, none waits for another, and one that is cancelled loses a page.
 */
#ifndef FAST_LOAD_PASS_H
#define FAST_LOAD_PASS_H

#include "pg/upkeep/standby/follow.h"

typedef struct FastEffort
{
	bool building;     /* it reads every row even if the index is full, and reports its progress */
	BlockNumber pages; /* unless zero, it stops after about so many */
	FastStop stop;
} FastEffort;

/* Takes part in the pass that is due, if any. It stops, too, if it must give way to a long read. */
extern FastFollowing fast_load_missing(FastFill *fill, const FastEffort *effort);

/* Reads every row as a build does, for an index that has no core. */
extern void fast_try_rows(FastFill *fill);

/* Tries the missing pages of a locked heap's index again, if it is ready. */
extern void fast_retry_missing(Relation rel, FastIndex *index);

#endif

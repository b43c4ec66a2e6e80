/*
 * follow.h
 *		Keeping an index up to date on a standby, where no trigger runs.
 *
 * A core that is published during recovery has a position: the end of a WAL record, up to which it
 * reflects the heap. It starts as the replay pointer from before the load reads any page. Following
 * moves it on, and does for each heap record what the triggers would have done. A deletion
 * unsettles the entry at its TID. An insertion replaces that entry with an unsettled one for the
 * tuple that is there now, read from the heap and pinned meanwhile.
 *
 * A match takes its snapshot, reads the replay pointer, and uses the core only once its position
 * has got that far. A commit becomes visible before the pointer passes its record, but by then the
 * pointer has passed all that the transaction did to the heap. So probe.c's premise holds: every
 * version that the snapshot sees was entered, and every one that it sees as deleted was unsettled.
 *
 * The heap is usually ahead of the position. So at a TID that has been reused, following may enter
 * the later tuple, and settling may judge an earlier tuple's entry by the later one. Neither can
 * mislead. The earlier tuple was pruned, which replay does only after cancelling every snapshot
 * that could see it. A snapshot that sees the later one has its insertion followed first, which
 * replaces the entry; for any other, the entry is not settled and leads to no visible tuple.
 *
 * Pruning, freezing and shortening the file need no following: they remove only versions whose
 * entries are unsettled already. TRUNCATE and rewrites make a new file, and so a new slot. That is
 * loaded after their commit, when every write that has no heap record, or comes frozen, is over.
 * TRUNCATE works in place only on a file that is new in its transaction (ExecuteTruncateGuts()).
 *
 * No step assumes anything about the entry that it finds. So a stretch may be followed twice, by
 * two processes at once, during a load, or among the triggers' work. That is all that promotion
 * needs: writers feed the core at once, and a match must first follow it to the end of recovery.
 * Like the primary's, it is used only while the triggers are enabled, and from promotion on ddl/hooks.c
 * unloads it when they change.
 *
 * A change to a missing page is passed over. The heap is ahead, so whoever loads the page sees it.
 *
 * Any process that needs a core further on moves it there. The worker does so unasked, so that the
 * WAL is still there. If it is not, or reloading would be quicker, the core is unloaded.
 */
#ifndef FAST_STANDBY_FOLLOW_H
#define FAST_STANDBY_FOLLOW_H

#include "utils/snapshot.h"

#include "pg/upkeep/load_page.h"

/* How far replay has got; or FAST_PAST_RECOVERY. */
extern XLogRecPtr fast_replay_position(void);

/* A position from which on a core has all that the MVCC snapshot needs. */
extern XLogRecPtr fast_position_for(Snapshot snapshot);

typedef enum FastFollowing
{
	FAST_FOLLOWED, /* or the slot has another core by now */
	FAST_STOPPED,
	FAST_LOST, /* the core is unloaded */
} FastFollowing;

/* Moves the core on to a position that replay has reached. It needs an active snapshot. */
extern FastFollowing fast_follow(FastFill *fill, XLogRecPtr target, FastStop stop);

#endif

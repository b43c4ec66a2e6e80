/*
 * pass.h
 *		When an index's missing pages are loaded, and in which order.
 *
 * A pass claims the missing runs from first to last, and any number of processes may share in it. A
 * load is the first pass of a core, which starts with every page missing.
 *
 * A pass goes on past a run that is too large for the room there is, but stops where it is once the
 * index is full. Another starts only on some evidence that it will get further, so a full index
 * costs next to no work: more room, fewer entries, a page that is missing for another reason than
 * room, or `retry`, which the launcher sets once a minute.
 *
 * These functions take a slot that is locked; exclusively, unless they say otherwise.
 */
#ifndef FAST_PASS_H
#define FAST_PASS_H

#include "pg/shared/slot.h"

/* One run that a process is loading. */
typedef struct FastTurn
{
	FastClaim claim;
	FastRoom room;   /* at its start */
	uint32 refusals; /* the system's, by then */
} FastTurn;

/* Gives an empty slot a core, with that many pages to load. Returns false if there is no room. */
extern bool fast_begin_load(FastSlot *slot, const FastSchema *schema, BlockNumber blocks);

/* Whether a pass is under way or should be. A shared lock will do. */
extern bool fast_pass_is_due(FastSlot *slot);

/* Starts a pass if one is due. */
extern void fast_begin_pass(FastSlot *slot);

/* Starts one from the first page, due or not. */
extern void fast_restart_pass(FastSlot *slot);

/* Whether the pass that is due has had no worker for a second. A shared lock will do. */
extern bool fast_pass_is_unattended(FastSlot *slot);

/* Returns false if the pass is over. */
extern bool fast_begin_turn(FastSlot *slot, FastTurn *turn);

/* `refused` says that a row did not fit. A `thorough` pass does not stop for that. */
extern void fast_end_turn(FastSlot *slot, const FastTurn *turn, bool refused, bool thorough);

/* Makes a page missing, one of whose rows did not fit. */
extern void fast_give_up_page(FastSlot *slot, BlockNumber block);

/* Whether it lacks rows for want of room. A shared lock will do. */
extern bool fast_is_short_of_room(FastSlot *slot);

/* The share of the heap's pages that is missing. Likewise. */
extern double fast_missing_share(FastSlot *slot);

#endif

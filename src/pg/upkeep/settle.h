/*
 * settle.h
 *		Bringing the states of an index's rows up to date with the heap.
 *
 * A page is judged, and the verdicts applied, under one hold of its buffer's lock. A writer needs
 * that lock exclusively to change a tuple (hint bits aside, which change no verdict), and tells the
 * index afterwards. So either the verdict sees the change, or the writer's word comes after the
 * verdict and overrides it.
 */
#ifndef FAST_SETTLE_H
#define FAST_SETTLE_H

#include "storage/buf.h"

#include "pg/catalog/table.h"
#include "pg/upkeep/horizon.h"

/* Asked between steps of long work: whether to leave the rest for later. NULL means never. */
typedef bool (*FastStop)(void);

/*
 * Settles, stamps or removes the unsettled rows of a pinned page. Returns the offsets of the
 * placeholders whose rows are live.
 */
extern List *fast_settle_page(Relation rel, FastHandle *handle, Buffer buffer,
                              const FastHorizon *horizon);

/*
 * Does so for every page where it can make a difference. A `stop` is for a worker that holds no
 * snapshot: it goes on from where the last one stopped, and leaves what would mean waiting for a lock.
 */
extern void fast_settle_index(Relation rel, FastIndex *index, FastStop stop);

/* Locks what reading a locked heap's out-of-line values needs, if that takes no waiting. */
extern bool fast_try_lock_toast(Relation rel);

#endif

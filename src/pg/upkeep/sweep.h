/*
 * sweep.h
 *		Removing dead and expired entries, and the slots of indexes that are gone.
 */
#ifndef FAST_SWEEP_H
#define FAST_SWEEP_H

#include "pg/catalog/table.h"

/* One round of background sweeping, whose length follows the amount of garbage. */
extern void fast_sweep_round(FastHandle *handle);

/*
 * Settles and sweeps the whole of a locked heap's index, and loads the missing pages that then fit.
 * Returns the entries removed. It needs an active snapshot.
 */
extern uint64 fast_clean_index(Relation rel, FastIndex *index);

/*
 * Leaves a relation with just the slots that it should have now. Returns false, having done
 * nothing, if another transaction may be changing which those are.
 */
extern bool fast_review_slots(Oid relid);

#endif

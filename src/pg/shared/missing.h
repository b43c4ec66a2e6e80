/*
 * missing.h
 *		The heap pages that an index does not vouch for.
 *
 * A page is missing if it has not been loaded yet, if one of its rows found no room, or if a writer
 * would not wait for a long reader. Whatever the core says of such a page may be wrong, so a match
 * drops that and reads the page. A writer of a missing page has nothing to tell the core.
 *
 * A page comes back by a claim, in four steps:
 *
 * 1. The loader claims its run. From then on, writers of the run feed the core again.
 * 2. Under the same hold of the slot's lock, it removes the run's entries.
 * 3. It enters what the pages hold. A writer that saw no claim had changed its page before that.
 * 4. It fulfils the claim, which takes the run out of the set.
 *
 * Adding a page ends any claim on it, so step 4 cannot hide a write that the core missed meanwhile.
 * Others may join a claim at step 3, so a loader that stalls or dies holds nobody up.
 *
 * The set has a lock of its own, which is taken last and held for microseconds. A page is added
 * before the write that it stands for commits, and a match reads the set after taking its snapshot.
 */
#ifndef FAST_MISSING_H
#define FAST_MISSING_H

#include "port/atomics.h"
#include "storage/lwlock.h"

#include "pg/shared/page_set.h"

#define FAST_CLAIMS 8

typedef struct FastClaim
{
	uint64 number; /* zero for none */
	FastRun run;
} FastClaim;

typedef struct FastMissing
{
	pg_atomic_uint32 size; /* of the set, to be read without the lock */
	LWLock lock;
	bool overlooked; /* a page that may well fit was added since the last pass began */
	uint64 claims_made;
	FastClaim claims[FAST_CLAIMS];
	FastPageSet pages;
} FastMissing;

/* The memory is zeroed. */
extern void fast_init_missing(FastMissing *missing, int tranche);

/* Leaves just the first `blocks` pages missing, and no claims. */
extern void fast_reset_missing(FastMissing *missing, BlockNumber blocks);

/* Adds a page, and returns its run. */
extern FastRun fast_add_missing(FastMissing *missing, BlockNumber block, bool may_fit);

/* Whether the page is missing, and not claimed. */
extern bool fast_is_left_out(FastMissing *missing, BlockNumber block);

extern void fast_copy_missing(FastMissing *missing, FastPageSet *copy);

/* One past the last missing page, at least. */
extern BlockNumber fast_missing_end(FastMissing *missing);

/* Returns `overlooked`, and clears it if asked to. */
extern bool fast_has_overlooked(FastMissing *missing, bool clear);

typedef enum FastClaiming
{
	FAST_CLAIMED,
	FAST_JOINED,
	FAST_NOTHING_TO_CLAIM,
} FastClaiming;

/* Claims the next run from *cursor on, and moves that past it. Failing that, it joins a claim. */
extern FastClaiming fast_claim_missing(FastMissing *missing, BlockNumber *cursor, FastClaim *claim);

/* Does nothing if the claim has ended. */
extern void fast_fulfil_claim(FastMissing *missing, const FastClaim *claim);

static inline BlockNumber
fast_count_missing(FastMissing *missing)
{
	return pg_atomic_read_u32(&missing->size);
}

#endif

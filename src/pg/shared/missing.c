/*
 * missing.c
 *		The heap pages that an index does not vouch for.
 */
#include "postgres.h"

#include "pg/shared/missing.h"

void
fast_init_missing(FastMissing *missing, int tranche)
{
	pg_atomic_init_u32(&missing->size, 0);
	LWLockInitialize(&missing->lock, tranche);
}

static void
unlock_after_change(FastMissing *missing)
{
	pg_atomic_write_u32(&missing->size, fast_page_set_size(&missing->pages));
	LWLockRelease(&missing->lock);
}

void
fast_reset_missing(FastMissing *missing, BlockNumber blocks)
{
	LWLockAcquire(&missing->lock, LW_EXCLUSIVE);
	missing->overlooked = false;
	memset(missing->claims, 0, sizeof(missing->claims));
	memset(&missing->pages, 0, sizeof(missing->pages));
	if (blocks > 0)
		fast_page_set_add(&missing->pages, (FastRun){0, blocks});
	unlock_after_change(missing);
}

static FastClaim *
claim_on(FastMissing *missing, BlockNumber block)
{
	for (FastClaim *claim = missing->claims; claim < missing->claims + FAST_CLAIMS; claim++)
	{
		if (claim->number != 0 && block >= claim->run.first && block < claim->run.end)
			return claim;
	}
	return NULL;
}

/* The first place that has a claim, or the first that has none. */
static FastClaim *
first_place(FastMissing *missing, bool taken)
{
	for (FastClaim *claim = missing->claims; claim < missing->claims + FAST_CLAIMS; claim++)
	{
		if ((claim->number != 0) == taken)
			return claim;
	}
	return NULL;
}

FastRun
fast_add_missing(FastMissing *missing, BlockNumber block, bool may_fit)
{
	FastClaim *claim;
	FastRun run;
	int shift;

	LWLockAcquire(&missing->lock, LW_EXCLUSIVE);
	shift = missing->pages.shift;
	fast_page_set_add(&missing->pages, (FastRun){block, block + 1});
	missing->overlooked |= may_fit;
	if (missing->pages.shift != shift)
	{
		/* The claims are on halves of runs now. */
		missing->overlooked |= first_place(missing, true) != NULL;
		memset(missing->claims, 0, sizeof(missing->claims));
	}
	else if ((claim = claim_on(missing, block)) != NULL)
		claim->number = 0;
	run = fast_page_set_run(&missing->pages, block);
	unlock_after_change(missing);
	return run;
}

bool
fast_is_left_out(FastMissing *missing, BlockNumber block)
{
	bool left_out;

	if (fast_count_missing(missing) == 0)
		return false;
	LWLockAcquire(&missing->lock, LW_SHARED);
	left_out = fast_page_set_has(&missing->pages, block) && claim_on(missing, block) == NULL;
	LWLockRelease(&missing->lock);
	return left_out;
}

void
fast_copy_missing(FastMissing *missing, FastPageSet *copy)
{
	LWLockAcquire(&missing->lock, LW_SHARED);
	*copy = missing->pages;
	LWLockRelease(&missing->lock);
}

BlockNumber
fast_missing_end(FastMissing *missing)
{
	BlockNumber end;

	LWLockAcquire(&missing->lock, LW_SHARED);
	end = missing->pages.end;
	LWLockRelease(&missing->lock);
	return end;
}

bool
fast_has_overlooked(FastMissing *missing, bool clear)
{
	bool overlooked;

	LWLockAcquire(&missing->lock, clear ? LW_EXCLUSIVE : LW_SHARED);
	overlooked = missing->overlooked;
	if (clear)
		missing->overlooked = false;
	LWLockRelease(&missing->lock);
	return overlooked;
}

FastClaiming
fast_claim_missing(FastMissing *missing, BlockNumber *cursor, FastClaim *claim)
{
	FastClaiming outcome = FAST_NOTHING_TO_CLAIM;
	FastClaim *place;
	FastRun run;

	LWLockAcquire(&missing->lock, LW_EXCLUSIVE);
	place = first_place(missing, false);
	while (outcome != FAST_CLAIMED && place != NULL &&
	       fast_page_set_next(&missing->pages, *cursor, &run))
	{
		*cursor = run.end;
		if (claim_on(missing, run.first) != NULL)
			continue;
		*claim = *place = (FastClaim){++missing->claims_made, run};
		outcome = FAST_CLAIMED;
	}
	if (outcome != FAST_CLAIMED && (place = first_place(missing, true)) != NULL)
	{
		*claim = *place;
		outcome = FAST_JOINED;
	}
	LWLockRelease(&missing->lock);
	return outcome;
}

void
fast_fulfil_claim(FastMissing *missing, const FastClaim *claim)
{
	FastClaim *standing;

	LWLockAcquire(&missing->lock, LW_EXCLUSIVE);
	standing = claim_on(missing, claim->run.first);
	if (standing != NULL && standing->number == claim->number)
	{
		standing->number = 0;
		fast_page_set_remove(&missing->pages, claim->run);
	}
	unlock_after_change(missing);
}

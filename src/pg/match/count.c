/*
 * count.c
 *		Counting what a post would find, for the planner.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "pg/match/count.h"
#include "pg/match/probe.h"

/* For a field that it leaves out a post goes through the dictionary, whatever its budget. */
static uint64
keywords_walked(const FastQuery *query, const FastSlot *slot)
{
	for (size_t i = 0; i < query->index->schema.nfields; i++)
	{
		if (!query->fields[i].tested)
			return fast_core_counts(slot->core).keywords;
	}
	return 0;
}

static void
add_matches(FastTally *tally, const FastMatches *matches)
{
	tally->candidates = (double) matches->nids;
	tally->entries = (double) matches->entries_tested;
	tally->steps += matches->cells_visited + matches->nodes_visited;
	for (size_t i = 0; i < matches->ncandidates; i++)
	{
		const FastCandidate *found = &matches->candidates[i];

		if (found->state == FAST_DELETED)
			continue;
		tally->candidates++;
		tally->doubts += found->place_in_doubt || found->rest_in_doubt;
	}
}

/* Another SRID is left to a real probe, which notices if no row has the index's any more. */
static FastCounting
why_not_counted(const FastQuery *query, const FastSlot *slot)
{
	const FastPost *post = &query->post;

	if (slot->state != FAST_READY || (post->place.data != NULL && slot->srid != FAST_NO_SRID &&
	                                  slot->srid != fast_shape_srid(post->place)))
		return FAST_NOT_COUNTED;
	if (query->index->expiry != NULL &&
	    fast_asks_for_the_past(post, fast_core_expired_up_to(slot->core)))
		return FAST_WOULD_FALL_BACK;
	return FAST_COUNTED;
}

FastCounting
fast_count_matches(FastQuery *query, uint64 budget, FastTally *tally)
{
	FastMatches matches = {0};
	FastStatus status = FAST_UNFINISHED;
	FastCounting counting;
	FastSlot *slot;

	*tally = (FastTally){0};
	if (query->hopeless)
		return FAST_COUNTED;
	if (query->reason != FAST_ANSWERED)
		return FAST_WOULD_FALL_BACK;
	query->post.budget = budget;
	query->post.interrupted = INTERRUPTS_CAN_BE_PROCESSED() ? &InterruptPending : NULL;
	if (fast_checked(fast_prepare_post(fast_workspace(), &query->index->schema, &query->post)) ==
	    FAST_NOWHERE)
		return FAST_COUNTED;
	if ((slot = fast_core_lock(&query->index->handle, LW_SHARED)) == NULL)
		return FAST_NOT_COUNTED;
	counting = why_not_counted(query, slot);
	tally->steps = (double) keywords_walked(query, slot);
	if (counting == FAST_COUNTED && tally->steps <= (double) budget)
		status = fast_core_match(slot->core, fast_workspace(), &matches);
	fast_slot_unlock(slot, LW_SHARED);

	if (counting != FAST_COUNTED)
		return counting;
	if (fast_checked(status) == FAST_UNFINISHED)
		counting = FAST_COUNTED_IN_PART;
	add_matches(tally, &matches);
	return counting;
}

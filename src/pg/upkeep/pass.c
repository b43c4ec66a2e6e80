/*
 * pass.c
 *		When an index's missing pages are loaded, and in which order.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "common/pg_prng.h"
#include "utils/timestamp.h"

#include "pg/upkeep/pass.h"

/* With less than this, a run that does not fit shows that the index is full. */
#define LEAST_ROOM ((size_t) 128 * 1024)

/* Evidence is this share more room, or this share fewer entries. */
#define ROOM_DIVISOR 8
#define ENTRIES_DIVISOR 64

/* Several times what the launcher takes to send a worker, or a worker to come back. */
#define UNATTENDED_MS 1000

static FastRoom
room_of(FastSlot *slot)
{
	FastCounts counts = slot->core != NULL ? fast_core_counts(slot->core) : (FastCounts){0};
	int64 bytes = fast_slot_room(slot);

	return (FastRoom){Max(bytes, 0), counts.live + counts.dead};
}

bool
fast_begin_load(FastSlot *slot, const FastSchema *schema, BlockNumber blocks)
{
	/* A core's first page is taken before it has accounts. */
	if (fast_slot_room(slot) > 0)
		slot->core =
		    fast_core_create(fast_shared->arena, schema, pg_prng_uint64(&pg_global_prng_state));
	pg_atomic_write_u32(&slot->pass.retry, false);
	if ((slot->pass.without_core = slot->core == NULL))
	{
		slot->pass.refused_with = room_of(slot);
		return false;
	}
	fast_slot_charge(slot);
	fast_reset_missing(&slot->missing, blocks);
	slot->generation++;
	slot->state = FAST_LOADING;
	slot->heap_blocks = blocks;
	fast_restart_pass(slot);
	return true;
}

/* Entries that go may leave room in the core's own pages, which the arena knows nothing of. */
static bool
has_more_room(FastSlot *slot)
{
	FastRoom then = slot->pass.refused_with;
	FastRoom now = room_of(slot);

	return now.bytes >= then.bytes + Max(then.bytes / ROOM_DIVISOR, LEAST_ROOM) ||
	       now.entries < then.entries - then.entries / ENTRIES_DIVISOR;
}

bool
fast_pass_is_due(FastSlot *slot)
{
	if (slot->pass.running)
		return true;
	if (slot->core != NULL ? fast_count_missing(&slot->missing) == 0 : !slot->pass.without_core)
		return false;
	return pg_atomic_read_u32(&slot->pass.retry) || fast_has_overlooked(&slot->missing, false) ||
	       has_more_room(slot);
}

void
fast_restart_pass(FastSlot *slot)
{
	(void) fast_has_overlooked(&slot->missing, true);
	slot->pass.running = true;
	slot->pass.cursor = 0;
	slot->pass.most_room = 0;
}

/* One that stopped for lack of room goes on from there, lest the same run stop it each time. */
void
fast_begin_pass(FastSlot *slot)
{
	if (slot->pass.running || !fast_pass_is_due(slot))
		return;
	pg_atomic_write_u32(&slot->pass.retry, false);
	if (slot->pass.cursor == 0 || fast_has_overlooked(&slot->missing, false))
		fast_restart_pass(slot);
	slot->pass.running = true;
}

bool
fast_pass_is_unattended(FastSlot *slot)
{
	TimestampTz now = GetCurrentTimestamp();
	uint64 since = 0;

	return !pg_atomic_compare_exchange_u64(&slot->pass.unattended_since, &since, now) &&
	       TimestampDifferenceExceeds((TimestampTz) since, now, UNATTENDED_MS);
}

static void
stop_pass(FastSlot *slot)
{
	slot->pass.running = false;
	slot->state = FAST_READY;
	pg_atomic_write_u64(&slot->pass.unattended_since, 0);
}

static void
drop_entries(FastSlot *slot, FastRun run)
{
	FastRow rows[MaxHeapTuplesPerPage];

	for (BlockNumber block = run.first; block < run.end; block++)
	{
		size_t count = fast_core_page_rows(slot->core, block, rows, MaxHeapTuplesPerPage);

		slot->runs_dropped += count > 0;
		for (size_t i = 0; i < count; i++)
			fast_core_remove(slot->core, rows[i].key);
	}
}

bool
fast_begin_turn(FastSlot *slot, FastTurn *turn)
{
	FastPass *pass = &slot->pass;
	FastClaiming outcome;

	if (!pass->running)
		return false;
	outcome = fast_claim_missing(&slot->missing, &pass->cursor, &turn->claim);
	if (outcome == FAST_NOTHING_TO_CLAIM)
	{
		/* If it has more room now than any run was tried with, the next pass is due at once. */
		pass->refused_with.bytes = pass->most_room;
		pass->cursor = 0;
		stop_pass(slot);
		return false;
	}
	if (outcome == FAST_CLAIMED)
		drop_entries(slot, turn->claim.run);
	turn->room = room_of(slot);
	turn->refusals = fast_arena_refusals(fast_shared->arena);
	return true;
}

/* The room that counts is that from before the turn, whose entries are garbage by now. */
void
fast_end_turn(FastSlot *slot, const FastTurn *turn, bool refused, bool thorough)
{
	if (!refused)
	{
		fast_fulfil_claim(&slot->missing, &turn->claim);
		return;
	}
	slot->pass.refused_with = turn->room;
	slot->pass.most_room = Max(slot->pass.most_room, turn->room.bytes);
	if (!thorough && (turn->room.bytes < LEAST_ROOM ||
	                  turn->refusals != fast_arena_refusals(fast_shared->arena)))
		stop_pass(slot);
}

void
fast_give_up_page(FastSlot *slot, BlockNumber block)
{
	/* The worker logs the warning. */
	if (fast_count_missing(&slot->missing) == 0)
		pg_atomic_write_u32(&slot->needs_worker, true);
	slot->pass.refused_with = room_of(slot);
	drop_entries(slot, fast_add_missing(&slot->missing, block, false));
}

bool
fast_is_short_of_room(FastSlot *slot)
{
	return (slot->pass.without_core || fast_count_missing(&slot->missing) > 0) &&
	       !fast_pass_is_due(slot);
}

double
fast_missing_share(FastSlot *slot)
{
	BlockNumber missing = fast_count_missing(&slot->missing);
	BlockNumber end = fast_missing_end(&slot->missing);
	BlockNumber blocks = Max(slot->heap_blocks, end);

	if (slot->core == NULL)
		return 1;
	return missing == 0 ? 0 : (double) missing / Max(blocks, missing);
}

/*
 * load.c
 *		Making an index ready, and unloading it.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/upkeep/load.h"
#include "pg/upkeep/load_pass.h"
#include "pg/upkeep/pass.h"
#include "pg/upkeep/sweep.h"
#include "pg/values/subscription.h"

/* How many pages one match may load: some tens of milliseconds' worth. */
#define PAGES_FOR_A_MATCH 256

/* How often one call starts again after losing its place in the WAL. */
#define RELOADS 2

#define MATCH_WARNING_MS (5 * 60 * 1000)

#define RAISE_MEMORY_HINT                                                                          \
	"Raise fast_index.max_memory, or the cap on this database or on the table's owner, and reload the configuration."

/*
 * The heap's size is read under the slot's lock, so whoever adds a later page finds the core.
 * Returns false if there is no room for one.
 */
static bool
make_core(FastSlot *slot, Relation rel, const FastIndex *index, int32 srid)
{
	XLogRecPtr position = fast_replay_position();

	if (!fast_begin_load(slot, &index->schema, RelationGetNumberOfBlocks(rel)))
		return false;
	slot->srid = srid;
	slot->by_chain = OidIsValid(index->oid) && !RecoveryInProgress();
	slot->expiry_type = index->expiry != NULL ? index->expiry->type : InvalidOid;
	pg_atomic_write_u64(&slot->position, position);
	pg_atomic_write_u32(&slot->needs_worker, true);
	return true;
}

/*
 * Publishes an empty core. Disabling a trigger unloads the index and holds a lock that conflicts
 * with writing; so whoever holds a writer's lock and finds the triggers enabled knows that every
 * write will be fed until the index is next unloaded. Returns why it could not, if that lock or room is
 * lacking.
 *
 * Every writer knows of the index by then. A plain build has locked them out, and a concurrent one
 * has waited for those that did not before it validates the index.
 */
static FastReason
publish(Relation rel, FastIndex *index)
{
	FastSlot *slot;
	int32 srid = FAST_NO_SRID;
	FastReason reason = FAST_ANSWERED;
	bool fed;

	if (!ConditionalLockRelationOid(index->relid, RowExclusiveLock))
		return FAST_REASON_LOCKED;

	/* Replay runs no hook that would have freed the index from before a rewrite. */
	if (RecoveryInProgress())
		fast_review_slots(index->relid);
	if ((fed = (index = fast_refresh_index(index)) != NULL && index->fed))
		srid = fast_find_srid(rel, index, FAST_NO_SRID);
	if (fed && (slot = fast_slot_lock(&index->handle, LW_EXCLUSIVE)) != NULL)
	{
		if (slot->state == FAST_UNLOADED && !make_core(slot, rel, index, srid))
			reason = FAST_REASON_TOO_LARGE;
		fast_slot_unlock(slot, LW_EXCLUSIVE);
	}
	UnlockRelationOid(RelationGetRelid(rel), RowExclusiveLock);
	return reason;
}

typedef enum Step
{
	DONE,
	PUBLISH,
	LOAD,
	FOLLOW,
	GIVE_UP,
} Step;

/* One call's work. */
typedef struct Job
{
	FastLoading manner;
	XLogRecPtr target;
	FastEffort effort;
	bool has_loaded;
} Job;

/* The slot is locked. */
static Step
next_step(FastSlot *slot, Job *job)
{
	bool small = fast_count_missing(&slot->missing) <= PAGES_FOR_A_MATCH;
	bool matching = job->manner == FAST_LOAD_TO_MATCH;

	job->effort.pages = matching && !(small && slot->state == FAST_LOADING) ? PAGES_FOR_A_MATCH : 0;
	if (slot->state == FAST_UNLOADED)
		return PUBLISH;
	if (slot->state == FAST_LOADING)
		return !matching || small || (!job->has_loaded && fast_pass_is_unattended(slot)) ? LOAD
		                                                                                 : GIVE_UP;
	if (fast_slot_position(slot) < job->target)
		return FOLLOW;
	if (job->has_loaded || job->manner > FAST_LOAD_IN_PASSING || !fast_pass_is_due(slot))
		return DONE;
	return !matching || fast_pass_is_unattended(slot) ? LOAD : DONE;
}

static FastReason
load_relation(Relation rel, FastIndex *index, Job *job)
{
	for (int reloads = 0; reloads <= RELOADS;)
	{
		FastFill load = {.reader = {.rel = rel, .context = CurrentMemoryContext},
		                 .strict = job->manner == FAST_LOAD_TO_CREATE,
		                 .expired = PG_INT64_MIN};
		FastFollowing outcome = FAST_FOLLOWED;
		FastReason reason = FAST_ANSWERED;
		FastSlot *slot;
		Step step = GIVE_UP;

		CHECK_FOR_INTERRUPTS();
		if ((load.reader.index = index = fast_refresh_index(index)) == NULL || !index->fed)
			return FAST_REASON_DISABLED;
		if (!index->valid && !job->effort.building)
			return FAST_REASON_INVALID;
		if ((slot = fast_slot_lock(&index->handle, LW_SHARED)) != NULL)
		{
			step = next_step(slot, job);
			load.by_chain = slot->by_chain;
			load.generation = slot->generation;
			fast_slot_unlock(slot, LW_SHARED);
		}

		switch (step)
		{
			case DONE:
				return FAST_ANSWERED;
			case GIVE_UP:
				reason = slot == NULL ? FAST_REASON_NO_SLOT : FAST_REASON_LOADING;
				break;
			case PUBLISH:
				reason = publish(rel, index);
				break;
			case FOLLOW:
				outcome = fast_follow(&load, job->target, job->effort.stop);
				break;
			case LOAD:
				outcome = fast_load_missing(&load, &job->effort);
				job->has_loaded = true;
				break;
		}
		if (job->effort.building &&
		    (reason == FAST_REASON_NO_SLOT || reason == FAST_REASON_TOO_LARGE))
		{
			load.by_chain = OidIsValid(index->oid);
			fast_try_rows(&load);
		}
		if (reason != FAST_ANSWERED)
			return reason;
		if (outcome == FAST_STOPPED && job->manner == FAST_LOAD_IN_PASSING)
			return FAST_REASON_LOCKED;
		reloads += outcome == FAST_LOST;
	}
	return FAST_REASON_RECOVERY;
}

FastReason
fast_load(FastIndex *index, FastLoading manner, FastStop stop)
{
	Relation rel = table_open(index->relid, NoLock);
	FastReason reason = FAST_REASON_RECOVERY;
	Job job = {manner,
	           fast_replay_position(),
	           {.building = manner >= FAST_LOAD_TO_REBUILD, .stop = stop},
	           false};

	if (RelationIsPermanent(rel) || !RecoveryInProgress())
		reason = load_relation(rel, index, &job);
	table_close(rel, NoLock);
	if (reason == FAST_ANSWERED && job.has_loaded && manner >= FAST_LOAD_TO_ANSWER)
		fast_warn_if_full(&index->handle, 0);
	return reason;
}

void
fast_unload(const FastHandle *handle)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_EXCLUSIVE);

	if (slot == NULL)
		return;
	fast_slot_empty(slot);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

static void
warn_of_room(Oid relid, const char *detail, const char *hint)
{
	ereport(WARNING, (errcode(ERRCODE_OUT_OF_MEMORY),
	                  errmsg("the fast index of table \"%s\" does not fit in shared memory",
	                         get_rel_name(relid)),
	                  errdetail_internal("%s", detail), errhint("%s", hint)));
}

void
fast_warn_if_no_room(Oid relid, FastReason reason)
{
	if (reason == FAST_REASON_TOO_LARGE || reason == FAST_REASON_NO_SLOT)
		warn_of_room(
		    relid, "Matches are exact but slow, because they read the table.",
		    reason == FAST_REASON_TOO_LARGE
		        ? RAISE_MEMORY_HINT
		        : "Raise fast_index.max_indexes and restart the server, or raise the cap on this database or on the table's owner.");
}

void
fast_warn_match_of_room(Oid relid, FastReason reason)
{
	static TimestampTz warned = 0;

	if ((reason != FAST_REASON_TOO_LARGE && reason != FAST_REASON_NO_SLOT) ||
	    !TimestampDifferenceExceeds(warned, GetCurrentStatementStartTimestamp(), MATCH_WARNING_MS))
		return;
	warned = GetCurrentStatementStartTimestamp();
	fast_warn_if_no_room(relid, reason);
}

void
fast_warn_if_full(const FastHandle *handle, int interval)
{
	FastSlot *slot = fast_slot_revisit(handle, LW_SHARED);
	TimestampTz now = GetCurrentTimestamp();
	double share = 0;

	if (slot == NULL)
		return;
	if (fast_is_short_of_room(slot) &&
	    TimestampDifferenceExceeds((TimestampTz) pg_atomic_read_u64(&slot->warned_at), now,
	                               interval))
	{
		share = fast_missing_share(slot);
		pg_atomic_write_u64(&slot->warned_at, now);
	}
	fast_slot_unlock(slot, LW_SHARED);
	if (share > 0)
		warn_of_room(
		    handle->key.relid,
		    psprintf("Matches are exact but slower, because they read %.3g%% of the table.",
		             100 * share),
		    RAISE_MEMORY_HINT);
}

void
fast_unload_table(Oid relid)
{
	ListCell *cell;

	foreach(cell, fast_slots_of(MyDatabaseId, relid))
		fast_unload(lfirst(cell));
}

void
fast_unload_index(FastIndex *index)
{
	FastSlot *slot = fast_slot_lock(&index->handle, LW_EXCLUSIVE);

	if (slot == NULL)
		return;
	fast_slot_empty(slot);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

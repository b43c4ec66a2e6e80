/*
 * fetch.c
 *		Asking the heap about the candidates of fast_match() that the index cannot decide.
 *
 * Each fetch misses the processor's cache several times in a row. So a few candidates wait with
 * their pages pinned, while the parts that will be read are prefetched.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/match/fetch.h"
#include "pg/values/heap.h"
#include "pg/values/predicate.h"
#include "pg/values/subscription.h"

/* Few enough for a backend's array of pins. */
#define FETCH_GROUP 6

typedef struct Fetcher
{
	FastReader *reader; /* whose relation is NULL until the first fetch */
	const FastRequest *request;
	Snapshot snapshot;
	bool by_chain;
	bool all_in_doubt;
	FastIds *answer;

	MemoryContext scratch; /* NULL until the first recheck, like these two */
	FastPredicate predicate;
	Datum words;

	int waiting;
	const FastCandidate *candidates[FETCH_GROUP];
	Buffer buffers[FETCH_GROUP];
} Fetcher;

static bool
in_doubt(const Fetcher *fetcher, const FastCandidate *candidate)
{
	return candidate->place_in_doubt || candidate->rest_in_doubt || fetcher->all_in_doubt;
}

static bool
has_expired(const Fetcher *fetcher, const FastValues *values)
{
	const FastIndex *index = fetcher->reader->index;
	NullableDatum expiry = fast_value_of(index, values, index->expiry);
	TimestampTz now = fetcher->request->now;

	if (expiry.isnull)
		return false;
	if (index->expiry->type == DATEOID)
		return date_cmp_timestamptz_internal(DatumGetDateADT(expiry.value), now) <= 0;
	if (index->expiry->type == TIMESTAMPOID)
		return timestamp_cmp_timestamptz_internal(DatumGetTimestamp(expiry.value), now) <= 0;
	return DatumGetTimestampTz(expiry.value) <= now;
}

static bool
has_words(const Fetcher *fetcher, const FastValues *values)
{
	const FastIndexKey *key = fast_words_key(fetcher->reader->index);
	NullableDatum words = fast_value_of(fetcher->reader->index, values, key);

	if (words.isnull)
		return key == NULL;
	if (key->kind == FAST_TSQUERY_KEY)
		return DatumGetBool(DirectFunctionCall2(ts_match_vq, fetcher->words,
		                                        PointerGetDatum(PG_DETOAST_DATUM(words.value))));
	return DatumGetBool(
	    OidFunctionCall2Coll(F_ARRAYCONTAINED, key->value.collation, words.value, fetcher->words));
}

static bool
is_in_reach(const Fetcher *fetcher, const FastValues *values)
{
	const FastIndex *index = fetcher->reader->index;
	NullableDatum region = fast_value_of(index, values, index->place);
	NullableDatum radius = fast_value_of(index, values, index->radius);

	if (index->place == NULL)
		return true;
	if (region.isnull || (index->radius != NULL && radius.isnull))
		return false;
	return fast_predicate_holds(
	    &fetcher->predicate, region.value, fetcher->request->place,
	    radius.isnull ? 0 : fast_number_as_double(index->radius->type, radius.value));
}

static void
begin_rechecking(Fetcher *fetcher)
{
	const FastIndex *index = fetcher->reader->index;
	bool within = index->radius != NULL;

	fetcher->scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_index recheck", ALLOCSET_DEFAULT_SIZES);
	if (index->place != NULL)
		fetcher->predicate =
		    (FastPredicate){.shape = index->shape,
		                    .kind = within ? FAST_TESTS_WITHIN : FAST_TESTS_SHAPES,
		                    .function = fast_postgis_function(
		                        &index->shape, within ? "st_dwithin" : "st_intersects", within,
		                        within && index->shape.geography)};
}

/* Adds a visible row that is in doubt, if it passes. Only such a row can have a null id. */
static void
recheck(Fetcher *fetcher, const FastCandidate *candidate, HeapTuple tuple)
{
	const FastIndexKey *key = fast_words_key(fetcher->reader->index);
	bool rest = candidate->rest_in_doubt || fetcher->all_in_doubt;
	MemoryContext caller;
	FastValues values;
	bool passes;

	if (fetcher->scratch == NULL)
		begin_rechecking(fetcher);
	if (rest && key != NULL && fetcher->words == (Datum) 0)
		fetcher->words = fast_words_for(fetcher->request, key);
	caller = MemoryContextSwitchTo(fetcher->scratch);
	passes = fast_read_values(fetcher->reader, tuple, &values) &&
	         (!rest || (!has_expired(fetcher, &values) && has_words(fetcher, &values))) &&
	         (!candidate->place_in_doubt || is_in_reach(fetcher, &values));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(fetcher->scratch);

	if (passes && values.id.isnull)
		fetcher->answer->nulls++;
	else if (passes)
		fast_add_ids(fetcher->answer, &values.id.low, 1);
}

static void
fetch_candidate(Fetcher *fetcher, const FastCandidate *candidate, Buffer buffer)
{
	HeapTupleData tuple;

	CHECK_FOR_INTERRUPTS();
	if (!fast_find_visible(fetcher->reader->rel, buffer, candidate->key.slot, fetcher->by_chain,
	                       fetcher->snapshot, &tuple))
		return;
	if (in_doubt(fetcher, candidate))
		recheck(fetcher, candidate, &tuple);
	else
		fast_add_ids(fetcher->answer, &candidate->id, 1);
}

static void
fetch_waiting(Fetcher *fetcher)
{
	/* The pages are not locked, but a wrong line pointer only wastes the prefetch. */
	for (int i = 0; i < fetcher->waiting; i++)
	{
		Page page = BufferGetPage(fetcher->buffers[i]);

		__builtin_prefetch(page +
		                   ItemIdGetOffset(PageGetItemId(page, fetcher->candidates[i]->key.slot)));
	}
	for (int i = 0; i < fetcher->waiting; i++)
	{
		fetch_candidate(fetcher, fetcher->candidates[i], fetcher->buffers[i]);
		ReleaseBuffer(fetcher->buffers[i]);
	}
	fetcher->waiting = 0;
}

static void
fetch(Fetcher *fetcher, const FastCandidate *candidate)
{
	FastReader *reader = fetcher->reader;
	Buffer buffer;

	if (reader->rel == NULL)
		reader->rel = table_open(reader->index->relid, NoLock);

	/* VACUUM may have cut off the block of a row that is not known to be visible. */
	if (!fast_block_exists(reader->rel, candidate->key.page))
		return;
	buffer = ReadBuffer(reader->rel, candidate->key.page);
	__builtin_prefetch(BufferGetPage(buffer));
	__builtin_prefetch(PageGetItemId(BufferGetPage(buffer), candidate->key.slot));
	fetcher->candidates[fetcher->waiting] = candidate;
	fetcher->buffers[fetcher->waiting++] = buffer;
	if (fetcher->waiting == FETCH_GROUP)
		fetch_waiting(fetcher);
}

void
fast_resolve_candidates(FastReader *reader, const FastRequest *request, Snapshot snapshot,
                        const FastFound *found, bool exact, FastIds *answer)
{
	Fetcher fetcher = {reader, request, snapshot, found->by_chain, !exact, .answer = answer};
	const FastCandidate *candidates = found->matches.candidates;
	size_t count = found->matches.ncandidates;

	/* An expression may itself match, which overwrites the workspace. */
	if (reader->index->computed)
		candidates = memcpy(palloc_extended(count * sizeof(FastCandidate), MCXT_ALLOC_HUGE),
		                    candidates, count * sizeof(FastCandidate));
	reader->rel = NULL;
	for (size_t i = 0; i < count; i++)
	{
		const FastCandidate *candidate = &candidates[i];
		FastVisibility visibility = fast_visibility(candidate->state, candidate->stamp, snapshot);

		if (visibility == FAST_VISIBLE && !in_doubt(&fetcher, candidate))
			fast_add_ids(answer, &candidate->id, 1);
		else if (visibility != FAST_INVISIBLE)
			fetch(&fetcher, candidate);
	}
	fetch_waiting(&fetcher);
	if (fetcher.scratch != NULL)
		MemoryContextDelete(fetcher.scratch);
	if (reader->rel != NULL)
		table_close(reader->rel, NoLock);
}

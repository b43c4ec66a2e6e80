/*
 * fetch.c
 *		Asking the heap about the candidates that the index cannot decide.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/match/fetch.h"
#include "pg/values/place.h"
#include "pg/values/predicate.h"
#include "pg/values/row.h"

static bool
passes_tests(FastFetcher *fetcher, const FastCandidate *candidate, const FastValues *values)
{
	const FastTable *table = fetcher->table;
	bool within = fast_column(table, FAST_RADIUS) != InvalidAttrNumber;
	FastPredicate test = {
	    .shape = table->shape,
	    .kind = within ? FAST_TESTS_WITHIN : FAST_TESTS_SHAPES,
	    .function = fast_postgis_function(&table->shape, within ? "st_dwithin" : "st_intersects",
	                                      within, within && table->shape.geography)};

	return values->complete &&
	       (!candidate->rest_in_doubt ||
	        fast_words_match(values->keywords, table->types[FAST_KEYWORDS],
	                         &fetcher->query->words)) &&
	       (!candidate->place_in_doubt ||
	        fast_predicate_holds(&test, values->region, fetcher->query->place,
	                             fast_radius_of(table, values)));
}

/* Adds a visible row that is in doubt, if it passes. Only such a row can have a null id. */
static void
recheck(FastFetcher *fetcher, const FastCandidate *candidate, HeapTuple tuple)
{
	MemoryContext caller = CurrentMemoryContext;
	FastValues values;
	bool passes;

	if (candidate->rest_in_doubt && fetcher->table->types[FAST_KEYWORDS] == TSQUERYOID)
		fast_words_as_vector(&fetcher->query->words); /* so that it outlives the scratch memory */
	if (fetcher->scratch == NULL)
		fetcher->scratch =
		    AllocSetContextCreate(caller, "fast_index recheck", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(fetcher->scratch);
	fast_read_values(fetcher->rel, fetcher->table, tuple, &values);
	passes = passes_tests(fetcher, candidate, &values);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(fetcher->scratch);

	if (passes && values.id_is_null)
		fetcher->answer->nulls++;
	else if (passes)
		fast_add_ids(fetcher->answer, &values.id, 1);
}

static void
fetch_candidate(FastFetcher *fetcher, const FastCandidate *candidate)
{
	HeapTupleData tuple;
	Buffer buffer;

	CHECK_FOR_INTERRUPTS();
	ItemPointerSet(&tuple.t_self, candidate->key.page, candidate->key.slot);
	if (!heap_fetch(fetcher->rel, fetcher->snapshot, &tuple, &buffer, false))
		return;
	if (fast_in_doubt(candidate))
		recheck(fetcher, candidate, &tuple);
	else
		fast_add_ids(fetcher->answer, &candidate->id, 1);
	ReleaseBuffer(buffer);
}

static void
fetch_waiting(FastFetcher *fetcher)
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
		fetch_candidate(fetcher, fetcher->candidates[i]);
		ReleaseBuffer(fetcher->buffers[i]);
	}
	fetcher->waiting = 0;
}

void
fast_fetch(FastFetcher *fetcher, const FastCandidate *candidate)
{
	Buffer buffer;

	if (fetcher->rel == NULL)
		fetcher->rel = table_open(fetcher->table->relid, NoLock);

	/* VACUUM may have cut off the block of a row that is not known to be visible. */
	if (!fast_block_exists(fetcher->rel, candidate->key.page))
		return;
	buffer = ReadBuffer(fetcher->rel, candidate->key.page);
	__builtin_prefetch(BufferGetPage(buffer));
	__builtin_prefetch(PageGetItemId(BufferGetPage(buffer), candidate->key.slot));
	fetcher->candidates[fetcher->waiting] = candidate;
	fetcher->buffers[fetcher->waiting++] = buffer;
	if (fetcher->waiting == FAST_FETCH_GROUP)
		fetch_waiting(fetcher);
}

void
fast_end_fetching(FastFetcher *fetcher)
{
	fetch_waiting(fetcher);
	if (fetcher->scratch != NULL)
		MemoryContextDelete(fetcher->scratch);
	if (fetcher->rel != NULL)
		table_close(fetcher->rel, NoLock);
}

void
fast_resolve_candidates(Oid relid, FastQuery *query, Snapshot snapshot, const FastMatches *matches,
                        FastIds *answer)
{
	FastFetcher fetcher = {
	    .table = fast_table(relid), .query = query, .snapshot = snapshot, .answer = answer};

	for (size_t i = 0; i < matches->ncandidates; i++)
	{
		const FastCandidate *candidate = &matches->candidates[i];
		FastVisibility visibility = fast_visibility(candidate->state, candidate->stamp, snapshot);

		if (visibility == FAST_VISIBLE && !fast_in_doubt(candidate))
			fast_add_ids(answer, &candidate->id, 1);
		else if (visibility != FAST_INVISIBLE)
			fast_fetch(&fetcher, candidate);
	}
	fast_end_fetching(&fetcher);
}

/*
 * fetch.h
 *		Asking the heap about the candidates that the index cannot decide.
 *
 * Each fetch misses the processor's cache several times in a row. So a few candidates wait with
 * their pages pinned, while the parts that will be read are prefetched.
 */
#ifndef FAST_FETCH_H
#define FAST_FETCH_H

#include "storage/buf.h"

#include "pg/match/probe.h"

/* Few enough for a backend's array of pins. */
#define FAST_FETCH_GROUP 6

/* One match's fetches. The caller sets the first four fields, and zeroes the rest. */
typedef struct FastFetcher
{
	const FastTable *table;
	FastQuery *query;
	Snapshot snapshot;
	FastIds *answer;

	Relation rel; /* NULL until the first fetch */
	MemoryContext scratch;
	int waiting;
	const FastCandidate *candidates[FAST_FETCH_GROUP];
	Buffer buffers[FAST_FETCH_GROUP];
} FastFetcher;

/*
 * Adds the candidate to the answer if the snapshot sees its row and the plain query's tests pass.
 * That may happen as late as fast_end_fetching().
 */
extern void fast_fetch(FastFetcher *fetcher, const FastCandidate *candidate);
extern void fast_end_fetching(FastFetcher *fetcher);

static inline bool
fast_in_doubt(const FastCandidate *candidate)
{
	return candidate->place_in_doubt || candidate->rest_in_doubt;
}

/* Adds to the answer the candidates that the snapshot sees and the plain query's tests pass. */
extern void fast_resolve_candidates(Oid relid, FastQuery *query, Snapshot snapshot,
                                    const FastMatches *matches, FastIds *answer);

#endif

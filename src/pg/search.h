/*
 * search.h
 *		Matching one post against the index of one heap.
 */
#ifndef FAST_SEARCH_H
#define FAST_SEARCH_H

#include "utils/snapshot.h"

#include "pg/table.h"
#include "pg/words.h"

typedef struct FastQuery
{
	Datum place; /* of the region's type, and detoasted */
	FastWords words;
	TimestampTz now;
	bool by_bounds; /* see FastPost */
	bool with_keys; /* also leaves a post of another SRID to the caller */
} FastQuery;

/* The ids of an answer. */
typedef struct FastIds
{
	MemoryContext context; /* of the array */
	int64 *ids;
	size_t count;
	size_t capacity;
	size_t nulls; /* rows whose id is null, which are not in the array */
} FastIds;

extern void fast_add_ids(FastIds *answer, const int64 *ids, size_t count);

/*
 * Asks the index of a locked heap, loading it first if need be; or returns why the table must be
 * read instead, without counting that. `snapshot` must have been taken before the call. The matches
 * are the workspace's, until the next call.
 */
extern FastReason fast_probe(Oid relid, const FastQuery *query, Snapshot snapshot,
                             FastMatches *matches);

typedef enum FastVisibility
{
	FAST_INVISIBLE,
	FAST_VISIBLE,
	FAST_ASK_HEAP,
} FastVisibility;

/* What a row's state says of whether the snapshot sees it. */
extern FastVisibility fast_visibility(FastRowState state, TransactionId stamp, Snapshot snapshot);

/* Adds to the answer the candidates that the snapshot sees and the plain query's tests pass. */
extern void fast_resolve_candidates(Oid relid, FastQuery *query, Snapshot snapshot,
                                    const FastMatches *matches, FastIds *answer);

#endif

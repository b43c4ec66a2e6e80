/*
 * probe.h
 *		Matching one post against the index of one heap.
 */
#ifndef FAST_PROBE_H
#define FAST_PROBE_H

#include "utils/snapshot.h"

#include "pg/catalog/table.h"
#include "pg/values/words.h"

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

/*
 * Why a scan of a locked heap would have to read the table whatever the post, if it would.
 * Otherwise sets the latest expiry that the index has dropped. It loads nothing.
 */
extern FastReason fast_foresee_scan(Oid relid, TimestampTz *expired_up_to);

#endif

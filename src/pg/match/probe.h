/*
 * probe.h
 *		Matching one post against the index of one heap.
 */
#ifndef FAST_PROBE_H
#define FAST_PROBE_H

#include "pgstat.h"
#include "utils/snapshot.h"

#include "pg/catalog/table.h"
#include "pg/values/post.h"

typedef struct FastFound
{
	FastMatches matches; /* the workspace's, until the next probe */
	bool by_chain;       /* what the candidates' keys stand for; see values/heap.h */
	bool has_missing;    /* the index has missing pages */
} FastFound;

/*
 * Asks the query's index, whose heap is locked, loading it first if need be; or returns why another
 * plan must answer, without counting that. `snapshot` must have been taken before the call.
 */
extern FastReason fast_probe(FastQuery *query, Snapshot snapshot, FastFound *found);

typedef enum FastVisibility
{
	FAST_INVISIBLE,
	FAST_VISIBLE,
	FAST_ASK_HEAP,
} FastVisibility;

/* What a row's state says of whether the snapshot sees it. */
extern FastVisibility fast_visibility(FastRowState state, TransactionId stamp, Snapshot snapshot);

/* What a probe can expect of an index as it is now. */
typedef struct FastOutlook
{
	FastReason reason;    /* why it would not answer, whatever the post */
	int64 expired_up_to;  /* the latest expiry that it has dropped */
	double entries;       /* negative if it is not loaded */
	double missing_pages; /* of the heap, which a probe would read whole */
	int32 srid;           /* of its regions, if it is loaded */
} FastOutlook;

/* It loads nothing. */
extern FastOutlook fast_foresee(FastIndex *index);

/* Whether the index has dropped rows that the post, which has a test of the expiry, would find. */
static inline bool
fast_asks_for_the_past(const FastPost *post, int64 expired_up_to)
{
	return post->now < expired_up_to || post->now == PG_INT64_MIN;
}

/*
 * Locks an index and returns its counts for pg_stat_user_indexes, which last until the transaction
 * ends; or NULL if it has none.
 */
extern PgStat_TableStatus *fast_open_statistics(const FastIndex *index);

static inline void
fast_count_probe(PgStat_TableStatus *statistics, const FastMatches *matches)
{
	if (statistics == NULL)
		return;
	fast_scans_counted(statistics)++;
	fast_entries_counted(statistics) += (PgStat_Counter) (matches->nids + matches->ncandidates);
}

#endif

/*
 * scan_state.h
 *		The state of a running FastIndexScan.
 */
#ifndef FAST_SCAN_STATE_H
#define FAST_SCAN_STATE_H

#include "utils/uuid.h"

#include "pg/plan/recheck.h"
#include "pg/plan/scan_plan.h"

/* For EXPLAIN ANALYZE: totals over all of this process's loops. */
typedef struct FastScanCounts
{
	int64 probes;
	int64 cells;
	int64 nodes;
	int64 entries;
	int64 candidates;
	int64 fetches;
	int64 rechecks;
	int64 removed;
	int64 fallbacks;
	FastReason reason; /* for the last of those */
} FastScanCounts;

typedef enum FastScanPhase
{
	FAST_SCAN_UNSTARTED,
	FAST_SCAN_HITS,
	FAST_SCAN_FALLBACK,
} FastScanPhase;

/* An argument of a test. One that cannot change during the statement is evaluated once. */
typedef struct FastScanArgument
{
	ExprState *expression; /* NULL once the value is there for good */
	bool lasts;
	NullableDatum value;
} FastScanArgument;

/* A row that a probe has found, and that needs more than its id returned. */
typedef struct FastHit
{
	uint64 tid; /* the block, and then 16 bits of offset */
	FastClauseSet proved;
	int64 id;
	int64 id_high;
	bool visible; /* as is known without the heap */
	bool in_doubt;
} FastHit;

/* An array that grows. */
#define FAST_GROWING(type)                                                                         \
	struct                                                                                         \
	{                                                                                              \
		type *items;                                                                               \
		size_t count;                                                                              \
		size_t capacity;                                                                           \
	}

typedef struct FastScanState
{
	CustomScanState base;
	const FastScanPlan *plan;
	int flags; /* the executor's */
	FastClauseSet all_clauses;
	FastRecheck **clauses;
	FastScanArgument *arguments;
	bool in_cursor;

	/* Found at the first probe. */
	bool opened;
	FastIndex *indexes[FAST_MAX_PROBES]; /* NULL for one that has gone */
	PgStat_TableStatus *statistics[FAST_MAX_PROBES];

	/* One post's rows: first those that are just ids, and then the hits in the heap's order. */
	FastScanPhase phase;
	FAST_GROWING(int64) ids;
	FAST_GROWING(int64) high_ids;
	FAST_GROWING(FastHit) hits;
	FastClauseSet proved_for_ids;
	bool by_chain;
	size_t position; /* of the current row, from 1 */

	TupleTableSlot *heap_slot;
	Buffer buffer; /* pinned, or invalid */
	HeapTupleData tuple;

	bool ids_suffice;          /* no column is needed but the id */
	TupleTableSlot *bare_slot; /* for a row that needs no projection, or NULL */
	int id_position;           /* in that, or -1 */
	TupleTableSlot *id_slot; /* a row whose other columns are null; NULL unless it may be needed */
	Oid id_type;
	pg_uuid_t uuid;

	PlanState *fallback; /* NULL until it is needed */
	bool fell_back;      /* for the last post */

	FastScanCounts counts;
} FastScanState;

#endif

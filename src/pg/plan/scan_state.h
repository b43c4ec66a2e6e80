/*
 * scan_state.h
 *		The state of a running FastIndexScan.
 */
#ifndef FAST_SCAN_STATE_H
#define FAST_SCAN_STATE_H

#include "access/relscan.h"
#include "nodes/execnodes.h"

#include "pg/plan/clause.h"

/* For EXPLAIN ANALYZE: totals over all of this process's loops. */
typedef struct FastScanCounts
{
	int64 probes;
	int64 cells;
	int64 nodes;
	int64 candidates;
	int64 fetches;
	int64 rechecks;
	int64 removed;
	int64 table_scans;
	FastReason reason; /* for the last table scan */
} FastScanCounts;

typedef enum FastScanPhase
{
	FAST_SCAN_UNSTARTED,
	FAST_SCAN_CANDIDATES,
	FAST_SCAN_TABLE,
} FastScanPhase;

typedef struct FastScanState
{
	CustomScanState base;

	/* From the plan. */
	FastForm forms[FAST_ASPECTS];
	int positions[FAST_ASPECTS];
	ExprState *arguments[FAST_ASPECTS];
	Oid types[FAST_ASPECTS]; /* of the arguments */
	List *tests;             /* an ExprState for each condition */
	bool hides_rows;

	FastScanPhase phase;
	uint64 *candidates; /* packed, in the order of the heap */
	size_t count;
	size_t capacity;
	size_t next;
	TableScanDesc table_scan;

	FastScanCounts counts;
} FastScanState;

#endif

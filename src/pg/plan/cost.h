/*
 * cost.h
 *		What a FastIndexScan is expected to cost.
 */
#ifndef FAST_COST_H
#define FAST_COST_H

#include "pg/plan/serve.h"

/* A scan that could be made. */
typedef struct FastScan
{
	List *restrictions; /* the RestrictInfos that it tests, by position */
	List *probes;       /* FastProbes, whose rows are merged */
	Path *fallback;     /* the best other path, for the posts that they cannot answer */
} FastScan;

/*
 * The id column that the probes' indexes share, or zero; but -1 if the wanted expressions need some
 * other column.
 */
extern AttrNumber fast_covering_column(RelOptInfo *rel, List *wanted, List *probes);

/* Whether an expression needs no column of the relation but this one, which may be zero. */
extern bool fast_needs_only(RelOptInfo *rel, Node *expression, AttrNumber column);

/* How often a scan with these outer relations will be repeated. */
extern double fast_count_loops(PlannerInfo *root, Relids relations);

/* Sets the path's costs. Returns false if the fall-back is already known to be what would run. */
extern bool fast_cost_scan(PlannerInfo *root, Path *path, const FastScan *scan);

#endif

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
	List *clauses;      /* the FastClauses of the restrictions */
	List *joins;        /* the RestrictInfos that any scan of the relation could test */
	List *rivals;       /* the other paths, with the same outer relations */
	Path *fallback;     /* the best of them, for the posts that the probes cannot answer */
} FastScan;

/*
 * The id column that the probes' indexes share, or zero; but -1 if the wanted expressions need some
 * other column.
 */
extern AttrNumber fast_covering_column(RelOptInfo *rel, List *wanted, List *probes);

/* Whether an expression needs no column of the relation but this one, which may be zero. */
extern bool fast_needs_only(RelOptInfo *rel, Node *expression, AttrNumber column);

/* Whether one list of FastProbes takes more clauses than another, which so needs no costing. */
extern bool fast_outdoes(List *probes, List *others);

/*
 * Sets the path's costs and rows, and corrects the rows of the other paths. Returns false, and
 * changes nothing, if a plan without it would be quicker.
 */
extern bool fast_cost_scan(PlannerInfo *root, Path *path, const FastScan *scan);

#endif

/*
 * advice.h
 *		fast_explain(), which watches the planner at work.
 */
#ifndef FAST_ADVICE_H
#define FAST_ADVICE_H

#include "pg/plan/cost.h"

/* The planner is making paths for a table. Both do nothing unless fast_explain() has called it. */
extern void fast_observe_table(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);

/* It has chosen this scan. */
extern void fast_observe_scan(PlannerInfo *root, RelOptInfo *rel, const FastScan *scan);

#endif

/*
 * cost.h
 *		What a FastIndexScan is expected to cost.
 */
#ifndef FAST_COST_H
#define FAST_COST_H

#include "pg/plan/clause.h"

/* Sets the costs of a path that tests the RestrictInfos in `conditions`. */
extern void fast_cost_scan(PlannerInfo *root, Path *path, const FastTable *table, List *conditions,
                           FastClause *const chosen[FAST_ASPECTS], TimestampTz expired_up_to);

#endif

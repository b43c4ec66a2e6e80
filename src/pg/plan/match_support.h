/*
 * match_support.h
 *		Telling the planner of the table that a call of fast_match() reads.
 */
#ifndef FAST_MATCH_SUPPORT_H
#define FAST_MATCH_SUPPORT_H

#include "optimizer/planner.h"

/* Runs a planner, and adds to its statement the entries that fast_plan_match_call() asked for. */
extern PlannedStmt *fast_plan_with_matches(planner_hook_type plan, Query *query, const char *text,
                                           int options, ParamListInfo parameters);

/*
 * Gives the plan an entry for the call's table and each of its partitions, if it is known which
 * that is. Returns whether a parallel worker may make the call.
 */
extern bool fast_plan_match_call(const FuncExpr *call);

#endif

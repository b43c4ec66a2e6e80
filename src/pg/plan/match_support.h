/*
 * match_support.h
 *		Telling the planner of the table that a call of fast_match() reads.
 */
#ifndef FAST_MATCH_SUPPORT_H
#define FAST_MATCH_SUPPORT_H

#include "nodes/pathnodes.h"

/*
 * Gives the plan an entry for the call's table and each of its partitions, if it is known which
 * that is. Returns whether a parallel worker may make the call.
 */
extern bool fast_plan_match_call(PlannerInfo *root, const FuncExpr *call);

#endif

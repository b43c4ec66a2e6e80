/*
 * joins.h
 *		What joins can give a scan, and what they need of it.
 */
#ifndef FAST_JOINS_H
#define FAST_JOINS_H

#include "nodes/pathnodes.h"

/* The RestrictInfos that a scan of the relation could test, given any others' rows. */
extern List *fast_movable_clauses(PlannerInfo *root, RelOptInfo *rel);

/*
 * What a scan whose parameters come from `outer` is expected to be asked for. It is the relation's
 * target, less the columns that only the joins with those relations need, as the scan tests them.
 */
extern List *fast_wanted_of_scan(PlannerInfo *root, RelOptInfo *rel, Relids outer);

#endif

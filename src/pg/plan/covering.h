/*
 * covering.h
 *		Whether the ids in an index are all that a query needs of a scan.
 */
#ifndef FAST_COVERING_H
#define FAST_COVERING_H

#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"

/*
 * What a scan whose parameters come from `outer` is expected to be asked for. It is the relation's
 * target, less the columns that only the joins with those relations need, as the scan tests them.
 */
extern List *fast_wanted_of_scan(PlannerInfo *root, RelOptInfo *rel, Relids outer);

/* Finds the scans in a finished plan of which that has come true, and lets their ids suffice. */
extern void fast_find_covered_scans(PlannedStmt *statement);

#endif

/*
 * path.h
 *		Planning a FastIndexScan.
 */
#ifndef FAST_PATH_H
#define FAST_PATH_H

#include "nodes/pathnodes.h"

/* Offers a path for each set of joined relations that completes the plain query's conditions. */
extern void fast_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);

#endif

/*
 * path.h
 *		Planning a FastIndexScan.
 */
#ifndef FAST_PATH_H
#define FAST_PATH_H

#include "nodes/pathnodes.h"

/* Offers paths for each set of joined relations whose clauses an index serves. */
extern void fast_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);

#endif

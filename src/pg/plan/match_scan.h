/*
 * match_scan.h
 *		FastMatchScan, which stands in for the Function Scan of fast_match() or fast_match_text().
 *
 * A Function Scan copies every row through a tuplestore, which costs more than finding it did.
 */
#ifndef FAST_MATCH_SCAN_H
#define FAST_MATCH_SCAN_H

#include "nodes/extensible.h"

/* Replaces the paths of a function in FROM, if it is one of those. */
extern void fast_replace_function_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);

extern const CustomScanMethods fast_function_methods;

#endif

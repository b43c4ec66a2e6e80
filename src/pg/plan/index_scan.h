/*
 * index_scan.h
 *		Running a FastIndexScan.
 *
 * The plan has no qual of its own. Its custom_exprs are an argument for each FastAspect, and then
 *all the scan's conditions, in the order that the planner gave them: security barriers first. Its
 * custom_private is a list of each aspect's FastForm, a list of the position of each aspect's
 * condition (or -1), and whether some rows are hidden from the user.
 */
#ifndef FAST_INDEX_SCAN_H
#define FAST_INDEX_SCAN_H

#include "nodes/extensible.h"

extern const CustomScanMethods fast_scan_methods;

#endif

/*
 * index_scan.h
 *		Running a FastIndexScan.
 */
#ifndef FAST_INDEX_SCAN_H
#define FAST_INDEX_SCAN_H

#include "nodes/extensible.h"

extern const CustomScanMethods fast_scan_methods;

#endif

/*
 * covering.h
 *		Whether the ids in an index are all that a query needs of a scan.
 */
#ifndef FAST_COVERING_H
#define FAST_COVERING_H

#include "nodes/plannodes.h"

/* Finds the scans in a finished plan whose other columns go unread, and lets their ids suffice. */
extern void fast_find_covered_scans(PlannedStmt *statement);

#endif

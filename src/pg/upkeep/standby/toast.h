/*
 * toast.h
 *		Reading out-of-line values that replay may remove meanwhile.
 *
 * A standby meets most rows before their transactions end. If one then aborts, or itself deletes
 * the row, the values are removed with no regard for any snapshot, and reading them in the usual way
 * raises an error.
 */
#ifndef FAST_STANDBY_TOAST_H
#define FAST_STANDBY_TOAST_H

#include "pg/values/row.h"

/* Points `tuple` at a copy with the index's columns in line. Returns false if part of one is gone. */
extern bool fast_copy_external(Relation rel, const FastIndex *index, HeapTuple tuple);

#endif

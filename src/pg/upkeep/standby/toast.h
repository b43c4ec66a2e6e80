/*
 * toast.h
 *		Reading out-of-line values that replay may remove meanwhile.
 *
 * A standby meets most rows before their transactions end. If one then aborts, its values are
 * removed with no regard for any snapshot, and reading them in the usual way raises an error.
 */
#ifndef FAST_STANDBY_TOAST_H
#define FAST_STANDBY_TOAST_H

#include "pg/values/row.h"

/* Copies the row's out-of-line values into memory, and returns false if part of one is gone. */
extern bool fast_copy_external(const FastTable *table, FastValues *values);

#endif

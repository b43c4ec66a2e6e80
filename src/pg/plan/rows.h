/*
 * rows.h
 *		Giving the rest of the planner the number of rows that an index has counted.
 */
#ifndef FAST_ROWS_H
#define FAST_ROWS_H

#include "pg/plan/rival.h"

/* Sets the rows of the relation's paths that have the contest's outer relations, and of its join. */
extern void fast_correct_rows(const FastContest *contest);

#endif

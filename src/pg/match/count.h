/*
 * count.h
 *		Counting what a post would find, for the planner.
 */
#ifndef FAST_COUNT_H
#define FAST_COUNT_H

#include "pg/values/post.h"

typedef enum FastCounting
{
	FAST_COUNTED,
	FAST_COUNTED_IN_PART, /* the budget ran out */
	FAST_WOULD_FALL_BACK,
	FAST_NOT_COUNTED, /* the index cannot tell now */
} FastCounting;

/* What a probe finds and does, or the mean of that. */
typedef struct FastTally
{
	double candidates;
	double doubts;  /* those of them that the index cannot settle */
	double entries; /* tested */
	double steps;   /* cells, nodes and keywords visited */
} FastTally;

/*
 * Stops after testing about `budget` entries. It loads nothing, shows in no statistics, and heeds no
 * snapshot. It overwrites the workspace.
 */
extern FastCounting fast_count_matches(FastQuery *query, uint64 budget, FastTally *tally);

#endif

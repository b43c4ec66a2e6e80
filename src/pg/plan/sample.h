/*
 * sample.h
 *		A few rows of a table, read while planning.
 */
#ifndef FAST_SAMPLE_H
#define FAST_SAMPLE_H

#include "nodes/pathnodes.h"
#include "storage/block.h"
#include "utils/relcache.h"

/*
 * Whether the current user could select these columns from every row of the table, and so learns
 * nothing from an estimate that rests on them. The columns are plain attribute numbers.
 */
extern bool fast_may_read_table(Oid relid, const Bitmapset *columns);

/* The same for a relation of the query. A partition's rows may be read through its parent. */
extern bool fast_may_read(PlannerInfo *root, Index relation, const Bitmapset *columns);

typedef struct FastSample
{
	Relation rel;
	BlockNumber blocks; /* zero if there is nothing to draw from */
	int wanted;         /* rows in a draw */
	int draw;           /* the last */
	List *rows;         /* its HeapTuples */
} FastSample;

/* The table is locked already. */
extern FastSample *fast_begin_sample(Oid relid, int wanted);
extern void fast_end_sample(FastSample *sample);

/*
 * A column of some rows from one page, as NullableDatums: the same rows for the same `draw` of the
 * same table. They are visible to the active snapshot, and there may be none.
 */
extern List *fast_draw(FastSample *sample, int draw, AttrNumber column);

#endif

/*
 * rival.h
 *		How long the plans take that do without a FastIndexScan.
 *
 * What the fast index has counted corrects their estimates: whichever of the served clauses another
 * index takes, it finds at least the rows that pass them all.
 */
#ifndef FAST_RIVAL_H
#define FAST_RIVAL_H

#include "pg/plan/timing.h"

/* One scan of a relation, as far as it is known. */
typedef struct FastContest
{
	PlannerInfo *root;
	RelOptInfo *rel;
	Relids outer; /* the relations whose rows it is given */
	double loops;
	List *filters;
	Bitmapset *served; /* positions of the clauses that the probes take */
	double candidates; /* the rows that pass those */
	double neighbours; /* at least so many pass the test of the place, or that of the words */
	double rows;       /* those that pass all clauses */
} FastContest;

/* How often a scan with these outer relations will be repeated. */
extern double fast_count_loops(PlannerInfo *root, Relids relations);

/* For a path of the relation that has the same outer relations. */
extern FastTime fast_time_path(const FastContest *contest, Path *path);

/*
 * The least time, for each loop, of the joins that need no such scan; or infinity. `joins` are the
 * RestrictInfos that a scan of the relation could test.
 */
extern double fast_time_other_joins(const FastContest *contest, List *joins);

#endif

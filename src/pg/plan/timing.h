/*
 * timing.h
 *		How long it takes to fetch rows and test a scan's clauses, in nanoseconds.
 *
 * The planner's own costs cannot choose between a FastIndexScan and another path. PostGIS declares
 * its tests to cost as much as 2,500 rows, every clause is charged for every row, and the
 * selectivities of places and words are often out by a factor of a hundred. So both are timed here,
 * for a table that is in memory. Only the ratios matter.
 */
#ifndef FAST_TIMING_H
#define FAST_TIMING_H

#include "pg/plan/clause.h"

/* Finding a row by its TID, and seeing that it is visible. */
#define FAST_FETCH_TIME 150

typedef struct FastTime
{
	double startup;
	double run;
} FastTime;

/* One of a scan's clauses. */
typedef struct FastFilter
{
	RestrictInfo *restriction;
	int position;
	Selectivity selectivity; /* as the statistics have it */
	double time;             /* for a row */
	bool of_place;
	bool of_words;
} FastFilter;

/* The filters for RestrictInfos and their FastClauses, in the order that they would be tested. */
extern List *fast_make_filters(PlannerInfo *root, RelOptInfo *rel, List *restrictions,
                               List *clauses);

/* Rows on their way through the filters. The sets are of positions. */
typedef struct FastFlow
{
	double rows;
	double survivors;   /* no fewer pass all of them */
	Bitmapset *passing; /* those that nearly all the rows pass */
	Bitmapset *skipped; /* those that are not tested */
} FastFlow;

extern double fast_time_filters(List *filters, FastFlow flow);

/* The product of the selectivities of the filters that are not at these positions. */
extern Selectivity fast_selectivity_without(List *filters, const Bitmapset *positions);

/* At the default settings a unit of cost is a microsecond, as it is roughly for PostgreSQL's. */
extern Cost fast_cost_of_time(double time);

#endif

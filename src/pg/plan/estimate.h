/*
 * estimate.h
 *		Asking an index what a probe will find.
 *
 * A test's argument is, by preference: a constant; a column of a joined table, some rows of which
 * are read; or made up from the subscriptions themselves. A generic plan goes by the custom plans
 * that this process has made before it, if any.
 */
#ifndef FAST_ESTIMATE_H
#define FAST_ESTIMATE_H

#include "pg/match/count.h"
#include "pg/plan/serve.h"

typedef struct FastEstimate
{
	FastTally mean;    /* of the posts that are answered */
	double unanswered; /* the share of posts that go to the fall-back */
} FastEstimate;

/* What an estimate may spend, and what it may assume. */
typedef struct FastInquiry
{
	double loops;  /* how many posts there will be */
	uint64 budget; /* entries to test for each that is tried */
	double guess;  /* at the candidates of one that needs more */
} FastInquiry;

/*
 * Returns false if there is no telling. It uses the probe's index, outlook and uses, but not their
 * clauses. The caller has checked that the user may read every row of the index.
 */
extern bool fast_estimate_probe(PlannerInfo *root, const FastProbe *probe, FastInquiry inquiry,
                                FastEstimate *estimate);

#endif

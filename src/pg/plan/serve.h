/*
 * serve.h
 *		Choosing the probes that find every row for which a scan's clauses hold.
 */
#ifndef FAST_SERVE_H
#define FAST_SERVE_H

#include "pg/match/probe.h"
#include "pg/plan/clause.h"

/* The most arms of an OR that get a probe each. */
#define FAST_MAX_PROBES 8

/* An index in the planner's terms. */
typedef struct FastOffer
{
	FastIndex *index;
	Expr *keys[INDEX_MAX_KEYS];
	List *predicate;
	FastOutlook outlook;
} FastOffer;

/* The relation's indexes that this plan may use, whether or not they can answer now. */
extern List *fast_offers_of(RelOptInfo *rel, Oid relid);

/* A condition as a test of a key. */
typedef struct FastUse
{
	FastTest test;
	Expr *argument;    /* each of these three may be NULL */
	Expr *distance;    /* a float8 */
	Expr *null_passes; /* a boolean */
	const FastClause *clause;
} FastUse;

/* Whether one of the offer's keys serves the condition; if so, fills in all but the clause. */
extern bool fast_find_use(const FastOffer *offer, const FastCondition *condition, FastUse *use);

typedef struct FastProbe
{
	const FastOffer *offer;
	List *uses;
	Bitmapset *proved;  /* positions of the clauses that hold for a row if its tests do */
	Bitmapset *implied; /* those of them that the index's predicate proves */
} FastProbe;

/* The best probe of one index for some FastClauses; or NULL, and then why there is none. */
extern FastProbe *fast_plan_probe(const FastOffer *offer, List *clauses, const char **why_not);

/* A probe for each arm of the first OR among the clauses whose arms can all be served; or NIL. */
extern List *fast_plan_union(PlannerInfo *root, RelOptInfo *rel, List *offers, List *clauses);

#endif

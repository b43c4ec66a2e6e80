/*
 * clause.h
 *		Recognising the conditions of the plain query.
 */
#ifndef FAST_CLAUSE_H
#define FAST_CLAUSE_H

#include "nodes/pathnodes.h"

#include "pg/catalog/table.h"

/* A scan needs one condition on each, and none on the time if the index has no expiry column. */
typedef enum FastAspect
{
	FAST_ON_PLACE,
	FAST_ON_WORDS,
	FAST_ON_TIME,
} FastAspect;
#define FAST_ASPECTS (FAST_ON_TIME + 1)

/* How a condition stands to what the index finds. For each aspect, the better comes first. */
typedef enum FastForm
{
	FAST_FORM_EXACT,   /* it is the index's own test of the place or the words */
	FAST_FORM_IMPLIES, /* it holds only for places that pass that test */
	FAST_FORM_BOUNDS,  /* it holds only for places whose bounding boxes meet */
	FAST_FORM_AFTER,   /* it holds only for rows that expire after the argument, or never */
	FAST_FORM_FROM,    /* the same, or at that very time */
} FastForm;

typedef struct FastClause
{
	RestrictInfo *source;
	FastAspect aspect;
	FastForm form;
	Expr *argument; /* the post's side, which does not change during a scan */
} FastClause;

/* Those of the RestrictInfos that the table's index can use, as FastClauses. */
extern List *fast_find_clauses(PlannerInfo *root, RelOptInfo *rel, const FastTable *table,
                               List *conditions);

/* Picks the best for each aspect, or NULL. Returns whether they are enough for a scan. */
extern bool fast_choose_clauses(const FastTable *table, List *clauses,
                                FastClause *chosen[FAST_ASPECTS]);

/*
 * Turns the value of a time condition's argument into FastQuery.now. Returns false if the condition
 * rules out no time at all.
 */
extern bool fast_expiry_bound(FastForm form, Oid type, NullableDatum value, TimestampTz *bound);

#endif

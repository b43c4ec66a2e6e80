/*
 * clause.h
 *		Reading a query's clauses as conditions on expressions of one table's row.
 *
 * No index is involved yet: serve.h finds the keys.
 */
#ifndef FAST_CLAUSE_H
#define FAST_CLAUSE_H

#include "nodes/pathnodes.h"

#include "pg/plan/place_call.h"
#include "pg/values/post.h"

typedef struct FastCondition
{
	Expr *operand; /* the row's side, as it is compared */
	FastForm form;
	Oid collation;
	Expr *argument; /* the post's side, which does not change during a scan; or NULL */

	bool null_passes;
	bool blank_passes;
	bool loose; /* the clause holds for fewer rows than this says */

	/* If the operand is a coalesce(): whether the clause holds where its first argument is null. */
	Expr *default_passes;
	bool default_may_fail; /* so it must not be evaluated until a row needs it */

	FastPlaceCall place;  /* for FAST_PLACED */
	bool distance_of_row; /* its distance is an expression of the row */
} FastCondition;

typedef struct FastClause
{
	Expr *expression;
	List *conditions;    /* that hold together if it does */
	const char *why_not; /* if there are none */
	int position;        /* among the scan's clauses; the parts of an OR share its own */
	int relations;       /* how many it refers to */
} FastClause;

extern FastClause *fast_read_clause(PlannerInfo *root, RelOptInfo *rel, Expr *expression,
                                    int position);

/* One for each RestrictInfo, at its position in the list. */
extern List *fast_read_clauses(PlannerInfo *root, RelOptInfo *rel, List *restrictions);

/* What is under a cast that keeps the order of values and their nulls; or NULL if it is none. */
extern Expr *fast_peel_cast(Expr *expression);

#endif

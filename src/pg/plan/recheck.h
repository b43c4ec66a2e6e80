/*
 * recheck.h
 *		Testing a scan's clause on a row.
 *
 * PostGIS's own caches can make an answer depend on earlier rows and posts, so the tests of shapes
 * that a clause is made of go through values/predicate.h.
 */
#ifndef FAST_RECHECK_H
#define FAST_RECHECK_H

#include "nodes/execnodes.h"

typedef struct FastRecheck FastRecheck;

extern FastRecheck *fast_begin_recheck(Expr *clause, PlanState *parent);

/* For the context's scan tuple. Garbage goes into its per-tuple memory. */
extern bool fast_clause_holds(FastRecheck *recheck, ExprContext *context);

#endif

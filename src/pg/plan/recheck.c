/*
 * recheck.c
 *		Testing a scan's clause on a row.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "pg/plan/place_call.h"
#include "pg/plan/recheck.h"

struct FastRecheck
{
	Expr *clause;
	PlanState *parent;
	ExprState *whole; /* NULL once it is taken apart */
	bool examined;

	List *arms; /* FastRechecks, of an AND or an OR */

	/* Or else a test of shapes. */
	FastPredicate predicate;
	ExprState *region;
	ExprState *place;
	ExprState *distance;
};

/* This checks the rights to its functions, so it does not wait for the first row. */
FastRecheck *
fast_begin_recheck(Expr *clause, PlanState *parent)
{
	FastRecheck *recheck = palloc0(sizeof(FastRecheck));

	recheck->clause = clause;
	recheck->parent = parent;
	recheck->whole = ExecInitQual(list_make1(clause), parent);
	return recheck;
}

static bool
is_connective(Expr *clause)
{
	return is_andclause(clause) || is_orclause(clause);
}

static bool
tests_shapes(Expr *clause)
{
	FastPlaceCall call;
	ListCell *cell;

	foreach(cell, is_connective(clause) ? ((BoolExpr *) clause)->args : NIL)
	{
		if (tests_shapes(lfirst(cell)))
			return true;
	}
	return fast_read_place_call(clause, &call);
}

static void
take_apart(FastRecheck *recheck)
{
	FastPlaceCall call;
	ListCell *cell;

	if (is_connective(recheck->clause))
	{
		foreach(cell, ((BoolExpr *) recheck->clause)->args)
			recheck->arms =
			    lappend(recheck->arms, fast_begin_recheck(lfirst(cell), recheck->parent));
	}
	else if (fast_read_place_call(recheck->clause, &call))
	{
		bool second = !contain_var_clause((Node *) call.shapes[0]);

		recheck->predicate = call.predicate;
		recheck->predicate.region_second = second;
		recheck->region = ExecInitExpr(call.shapes[second], recheck->parent);
		recheck->place = ExecInitExpr(call.shapes[!second], recheck->parent);
		recheck->distance = ExecInitExpr(call.distance, recheck->parent);
	}
	recheck->whole = NULL;
}

static bool
shapes_pass(FastRecheck *recheck, ExprContext *context)
{
	bool nulls[3] = {0};
	Datum region = ExecEvalExpr(recheck->region, context, &nulls[0]);
	Datum place = ExecEvalExpr(recheck->place, context, &nulls[1]);
	Datum distance = recheck->distance != NULL ? ExecEvalExpr(recheck->distance, context, &nulls[2])
	                                           : Float8GetDatum(0);

	return !nulls[0] && !nulls[1] && !nulls[2] &&
	       fast_predicate_holds(&recheck->predicate, region, place, DatumGetFloat8(distance));
}

bool
fast_clause_holds(FastRecheck *recheck, ExprContext *context)
{
	MemoryContext caller;
	ListCell *cell;
	bool holds;

	if (!recheck->examined)
	{
		caller = MemoryContextSwitchTo(context->ecxt_per_query_memory);
		if (tests_shapes(recheck->clause))
			take_apart(recheck);
		recheck->examined = true;
		MemoryContextSwitchTo(caller);
	}
	if (recheck->whole != NULL)
		return ExecQual(recheck->whole, context);
	foreach(cell, recheck->arms)
	{
		if (fast_clause_holds(lfirst(cell), context) == is_orclause(recheck->clause))
			return is_orclause(recheck->clause);
	}
	if (recheck->arms != NIL)
		return is_andclause(recheck->clause);
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	holds = shapes_pass(recheck, context);
	MemoryContextSwitchTo(caller);
	return holds;
}

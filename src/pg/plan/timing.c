/*
 * timing.c
 *		How long it takes to fetch rows and test a scan's clauses, in nanoseconds.
 */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "pg/plan/timing.h"

#define OPERATOR_TIME 12
#define CONTAINER_TIME 60
#define WORDS_TIME 100

/* PostGIS compares two shapes' boxes, and then, if those meet, the shapes. */
#define BOX_TIME 130
#define SHAPE_TIME 500

/* A declared cost counts up to this many operators. */
#define MOST_OPERATORS 200

/* What cpu_tuple_cost stands for. */
#define TUPLE_TIME 10

static Cost
declared_cost(const FastFilter *filter)
{
	return filter->restriction->eval_cost.per_tuple;
}

/* As order_qual_clauses() does, but for security levels. */
static int
compare_filters(const ListCell *a, const ListCell *b)
{
	const FastFilter *first = lfirst(a);
	const FastFilter *second = lfirst(b);

	if (declared_cost(first) != declared_cost(second))
		return declared_cost(first) < declared_cost(second) ? -1 : 1;
	return first->position - second->position;
}

static FastFilter *
make_filter(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction, const FastClause *clause)
{
	FastFilter *filter = palloc(sizeof(FastFilter));
	FastForm form = clause->conditions != NIL
	                    ? ((FastCondition *) linitial(clause->conditions))->form
	                    : FAST_IS_NULL;
	QualCost cost;
	double operators;

	cost_qual_eval_node(&cost, (Node *) restriction, root);
	operators = cpu_operator_cost > 0 ? cost.per_tuple / cpu_operator_cost : 1;
	*filter = (FastFilter){
	    restriction,
	    clause->position,
	    clause_selectivity(root, (Node *) restriction, (int) rel->relid, JOIN_INNER, NULL),
	    OPERATOR_TIME * Min(Max(operators, 1), MOST_OPERATORS),
	    form == FAST_PLACED,
	    form == FAST_SUBSET || form == FAST_MATCHED};

	/* A subplan's cost is no mere declaration. */
	if (operators > MOST_OPERATORS && contain_subplans((Node *) restriction->clause))
		filter->time = cost.per_tuple / fast_cost_of_time(1);
	else if (filter->of_place)
		filter->time = BOX_TIME;
	else if (filter->of_words)
		filter->time += WORDS_TIME;
	else if (form >= FAST_AMONG)
		filter->time += CONTAINER_TIME;
	return filter;
}

List *
fast_make_filters(PlannerInfo *root, RelOptInfo *rel, List *restrictions, List *clauses)
{
	List *filters = NIL;
	ListCell *restriction;
	ListCell *clause;

	forboth(restriction, restrictions, clause, clauses)
	{
		filters = lappend(filters, make_filter(root, rel, lfirst(restriction), lfirst(clause)));
	}
	list_sort(filters, compare_filters);
	return filters;
}

double
fast_time_filters(List *filters, FastFlow flow)
{
	double rows = flow.rows;
	double time = 0;
	ListCell *cell;

	foreach(cell, filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (bms_is_member(filter->position, flow.skipped))
			continue;
		time += rows * filter->time;
		if (!bms_is_member(filter->position, flow.passing))
			rows = Max(rows * filter->selectivity, Min(flow.survivors, rows));
		if (filter->of_place)
			time += rows * SHAPE_TIME;
	}
	return time;
}

Selectivity
fast_selectivity_without(List *filters, const Bitmapset *positions)
{
	Selectivity selectivity = 1;
	ListCell *cell;

	foreach(cell, filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (!bms_is_member(filter->position, positions))
			selectivity *= filter->selectivity;
	}
	return selectivity;
}

Cost
fast_cost_of_time(double time)
{
	return time * Max(cpu_tuple_cost, 1e-9) / TUPLE_TIME;
}

/*
 * cost.c
 *		What a FastIndexScan is expected to cost.
 *
 * The index is in memory, so a probe reads no page. Its candidates are fetched in the order of the
 * heap, as in a bitmap scan.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"

#include "pg/plan/cost.h"

/* The work of a probe that finds nothing, in units of cpu_operator_cost. */
#define PROBE_OPERATORS 40

/* The share of candidates for which the index leaves one of its own tests to the executor. */
#define SHARE_IN_DOUBT 0.05

/* Whether the time asked for is already known to be earlier than the index holds. */
static bool
asks_for_the_past(PlannerInfo *root, const FastClause *clause, TimestampTz expired_up_to)
{
	Const *time;
	TimestampTz bound;

	if (clause == NULL)
		return false;
	time = (Const *) estimate_expression_value(root, (Node *) clause->argument);
	return IsA(time, Const) &&
	       (!fast_expiry_bound(clause->form, getBaseType(time->consttype),
	                           (NullableDatum){time->constvalue, time->constisnull}, &bound) ||
	        bound < expired_up_to);
}

static double
count_candidates(PlannerInfo *root, RelOptInfo *rel, const FastTable *table,
                 FastClause *const chosen[FAST_ASPECTS])
{
	List *selective = NIL;

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS; aspect++)
	{
		/* A geography's bounding box has three dimensions, and the index does not know it. */
		if (chosen[aspect] != NULL &&
		    !(table->shape.geography && chosen[aspect]->form == FAST_FORM_BOUNDS))
			selective = lappend(selective, chosen[aspect]->source);
	}
	return clamp_row_est(
	    rel->tuples * clauselist_selectivity(root, selective, (int) rel->relid, JOIN_INNER, NULL));
}

/* How often a parameterized scan will be repeated: as for an index, by the smallest outer side. */
static double
count_loops(PlannerInfo *root, Path *path)
{
	double loops = 0;
	int member = -1;

	while ((member = bms_next_member(PATH_REQ_OUTER(path), member)) >= 0)
	{
		RelOptInfo *outer =
		    member < root->simple_rel_array_size ? root->simple_rel_array[member] : NULL;

		if (outer != NULL && outer->rows > 0 && (loops == 0 || outer->rows < loops))
			loops = outer->rows;
	}
	return Max(loops, 1);
}

static Cost
cost_of_pages(PlannerInfo *root, Path *path, double candidates)
{
	RelOptInfo *rel = path->parent;
	double loops = count_loops(root, path);
	double pages = index_pages_fetched(candidates * loops, rel->pages, 0, root) / loops;
	double share = Min(pages / Max(rel->pages, 1), 1);
	double random_cost;
	double sequential_cost;

	get_tablespace_page_costs(rel->reltablespace, &random_cost, &sequential_cost);
	return pages * (random_cost - (random_cost - sequential_cost) * sqrt(share));
}

void
fast_cost_scan(PlannerInfo *root, Path *path, const FastTable *table, List *conditions,
               FastClause *const chosen[FAST_ASPECTS], TimestampTz expired_up_to)
{
	double candidates = count_candidates(root, path->parent, table, chosen);
	bool reads_table = asks_for_the_past(root, chosen[FAST_ON_TIME], expired_up_to);
	Cost startup = PROBE_OPERATORS * cpu_operator_cost;
	Cost per_candidate;
	QualCost cost;

	cost_qual_eval(&cost, conditions, root);
	startup += cost.startup + path->pathtarget->cost.startup;
	per_candidate = cpu_tuple_cost + cost.per_tuple;
	if (reads_table)
		candidates = Max(path->parent->tuples, 1);

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS && chosen[aspect] != NULL; aspect++)
	{
		cost_qual_eval_node(&cost, (Node *) chosen[aspect]->argument, root);
		startup += cost.per_tuple;
		cost_qual_eval_node(&cost, (Node *) chosen[aspect]->source, root);
		if (chosen[aspect]->form == FAST_FORM_EXACT && !reads_table)
			per_candidate -= (1 - SHARE_IN_DOUBT) * cost.per_tuple;
	}

	path->startup_cost = startup + candidates * cpu_index_tuple_cost;
	path->total_cost = path->startup_cost + cost_of_pages(root, path, candidates) +
	                   candidates * per_candidate + path->rows * path->pathtarget->cost.per_tuple;
}

/*
 * cost.c
 *		What a FastIndexScan is expected to cost.
 *
 * The index is in memory, so a probe reads no page. Its candidates are fetched in the order of the
 * heap, as in a bitmap scan.
 */
#include "postgres.h"

#include <math.h>

#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"

#include "pg/plan/cost.h"

/* The work of a probe that finds nothing, in units of cpu_operator_cost. */
#define PROBE_OPERATORS 40

/* The share of candidates for which the index leaves one of its own tests to the executor. */
#define SHARE_IN_DOUBT 0.05

bool
fast_needs_only(RelOptInfo *rel, Node *expression, AttrNumber column)
{
	Bitmapset *columns = NULL;

	pull_varattnos(expression, rel->relid, &columns);
	if (column != InvalidAttrNumber)
		columns = bms_del_member(columns, column - FirstLowInvalidHeapAttributeNumber);
	return bms_is_empty(columns);
}

AttrNumber
fast_covering_column(RelOptInfo *rel, List *wanted, List *probes)
{
	AttrNumber column = ((FastProbe *) linitial(probes))->offer->index->id_column;
	ListCell *cell;

	foreach(cell, probes)
	{
		if (((FastProbe *) lfirst(cell))->offer->index->id_column != column)
			column = InvalidAttrNumber;
	}
	return fast_needs_only(rel, (Node *) wanted, column) ? column : -1;
}

/* Whether the times asked for are already known to be earlier than the index holds. */
static bool
asks_for_the_past(PlannerInfo *root, const FastProbe *probe)
{
	FastIndex *index = probe->offer->index;
	FastQuery query;
	ListCell *cell;

	if (index->expiry == NULL)
		return false;
	fast_begin_post(&query, index);
	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);
		Const *time;

		if (&index->keys[use->test.key] != index->expiry)
			continue;
		time = (Const *) estimate_expression_value(root, (Node *) use->argument);
		if (time == NULL || !IsA(time, Const))
			return false;
		fast_add_test(&query, &use->test,
		              &(FastArguments){.x = {time->constvalue, time->constisnull}});
	}
	return fast_asks_for_the_past(&query.post, probe->offer->outlook.expired_up_to);
}

static double
count_candidates(PlannerInfo *root, RelOptInfo *rel, const FastProbe *probe)
{
	List *selective = list_copy(probe->offer->predicate);
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);

		/* A geography's bounding box has three dimensions, and the index does not know it. */
		if (!(probe->offer->index->shape.geography && use->test.place_test == FAST_BY_BOUNDS))
			selective = list_append_unique_ptr(selective, use->clause->expression);
	}
	return clamp_row_est(
	    rel->tuples * clauselist_selectivity(root, selective, (int) rel->relid, JOIN_INNER, NULL));
}

/* A post that leaves a field out has to go through all of its terms. */
static bool
walks_everything(const FastProbe *probe)
{
	size_t tested = 0;
	ListCell *cell;

	foreach(cell, probe->uses)
		tested +=
		    fast_is_field_key(&probe->offer->index->keys[((FastUse *) lfirst(cell))->test.key]);
	return tested < probe->offer->index->schema.nfields;
}

/* As for an index, by the smallest outer side. */
double
fast_count_loops(PlannerInfo *root, Relids relations)
{
	double loops = 0;
	int member = -1;

	while ((member = bms_next_member(relations, member)) >= 0)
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
	double loops = fast_count_loops(root, PATH_REQ_OUTER(path));
	double pages = index_pages_fetched(candidates * loops, rel->pages, 0, root) / loops;
	double share = Min(pages / Max(rel->pages, 1), 1);
	double random_cost;
	double sequential_cost;

	get_tablespace_page_costs(rel->reltablespace, &random_cost, &sequential_cost);
	return pages * (random_cost - (random_cost - sequential_cost) * sqrt(share));
}

static void
add_probe_cost(PlannerInfo *root, Path *path, const FastScan *scan, const FastProbe *probe)
{
	RelOptInfo *rel = path->parent;
	AttrNumber id = fast_covering_column(rel, fast_wanted_of_scan(root, rel, PATH_REQ_OUTER(path)),
	                                     scan->probes);
	double candidates = count_candidates(root, rel, probe);
	Bitmapset *proved = bms_copy(probe->proved);
	Cost startup = PROBE_OPERATORS * cpu_operator_cost + candidates * cpu_index_tuple_cost;
	Cost per_candidate = cpu_tuple_cost;
	bool fetches = id < 0;
	QualCost cost;
	ListCell *cell;

	if (walks_everything(probe))
		startup += rel->tuples * cpu_operator_cost;
	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);

		cost_qual_eval_node(&cost, (Node *) use->argument, root);
		startup += cost.per_tuple;
		if (use->test.loose)
			proved = bms_del_member(proved, use->clause->position);
	}
	foreach(cell, scan->restrictions)
	{
		bool is_proved = bms_is_member(foreach_current_index(cell), proved);

		cost_qual_eval_node(&cost, lfirst(cell), root);
		startup += cost.startup;
		per_candidate += cost.per_tuple * (is_proved ? SHARE_IN_DOUBT : 1);
		fetches |= !is_proved &&
		           !fast_needs_only(rel, (Node *) lfirst_node(RestrictInfo, cell)->clause, id);
	}
	path->startup_cost += startup;
	path->total_cost += startup + candidates * per_candidate +
	                    cost_of_pages(root, path, candidates) * (fetches ? 1 : SHARE_IN_DOUBT);
}

bool
fast_cost_scan(PlannerInfo *root, Path *path, const FastScan *scan)
{
	ListCell *cell;

	path->startup_cost = path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost + path->rows * path->pathtarget->cost.per_tuple;
	foreach(cell, scan->probes)
	{
		const FastProbe *probe = lfirst(cell);

		if (probe->offer->outlook.reason != FAST_ANSWERED || asks_for_the_past(root, probe))
			return false;
		add_probe_cost(root, path, scan, probe);
	}
	return true;
}

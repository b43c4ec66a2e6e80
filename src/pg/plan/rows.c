/*
 * rows.c
 *		Giving the rest of the planner the number of rows that an index has counted.
 *
 * add_path() keeps a worse path if it has fewer rows, so all paths must agree. Their costs stay.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "pg/plan/rows.h"

static void
scale_paths(List *paths, Relids outer, double factor)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);

		if (bms_equal(PATH_REQ_OUTER(path), outer))
			path->rows = clamp_row_est(path->rows * factor);
	}
}

/* The parents of a partition have summed their children's rows already. */
static void
add_rows(PlannerInfo *root, RelOptInfo *rel, double rows)
{
	AppendRelInfo *link =
	    root->append_rel_array != NULL ? root->append_rel_array[rel->relid] : NULL;

	rel->rows = clamp_row_est(rel->rows + rows);
	if (link != NULL)
		add_rows(root, find_base_rel(root, (int) link->parent_relid), rows);
}

/* An equality is made anew for the join, and its statistics are good anyway. */
static bool
is_adjustable(const FastContest *contest, const FastFilter *filter)
{
	return bms_is_member(filter->position, contest->served) &&
	       filter->restriction->parent_ec == NULL &&
	       bms_overlap(filter->restriction->clause_relids, contest->outer);
}

/* A join's size comes from the selectivities that clause_selectivity() keeps in its clauses. */
static void
correct_join(const FastContest *contest)
{
	Selectivity wanted = contest->rows / contest->rel->rows;
	List *adjustable = NIL;
	ListCell *cell;

	foreach(cell, contest->filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (is_adjustable(contest, filter))
			adjustable = lappend(adjustable, filter->restriction);
		else if (bms_overlap(filter->restriction->clause_relids, contest->outer))
			wanted /= Max(filter->selectivity, 1e-10);
	}
	foreach(cell, adjustable)
	{
		RestrictInfo *restriction = lfirst(cell);

		restriction->norm_selec = pow(Min(wanted, 1), 1.0 / list_length(adjustable));
		if (!restriction->is_pushed_down && !contest->rel->consider_param_startup)
			restriction->outer_selec = restriction->norm_selec;
	}
}

void
fast_correct_rows(const FastContest *contest)
{
	RelOptInfo *rel = contest->rel;
	ParamPathInfo *parameters = get_baserel_parampathinfo(contest->root, rel, contest->outer);
	double rows = clamp_row_est(contest->rows);
	double before = parameters != NULL ? parameters->ppi_rows : rel->rows;

	scale_paths(rel->pathlist, contest->outer, rows / before);
	scale_paths(rel->partial_pathlist, contest->outer, rows / before);
	if (parameters == NULL)
	{
		add_rows(contest->root, rel, rows - before);
		return;
	}
	parameters->ppi_rows = rows;
	correct_join(contest);
}

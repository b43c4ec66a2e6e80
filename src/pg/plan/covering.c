/*
 * covering.c
 *		Whether the ids in an index are all that a query needs of a scan.
 *
 * A relation's target has every column that a join clause names, also where the clause has moved
 * into the scan and nothing above reads the column. Only the finished plan shows that for sure. The
 * scan then returns nulls in those columns.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "pg/plan/covering.h"
#include "pg/plan/index_scan.h"
#include "pg/plan/scan_plan.h"

/* The columns of one child's rows that its parent reads. */
typedef struct Reading
{
	int child; /* INNER_VAR or OUTER_VAR */
	Bitmapset *columns;
} Reading;

static bool
note_columns(Node *node, Reading *reading)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var) && (int) ((Var *) node)->varno == reading->child)
		reading->columns = bms_add_member(reading->columns, ((Var *) node)->varattno);
	return expression_tree_walker(node, note_columns, reading);
}

static bool
is_plain_column(const TargetEntry *entry)
{
	return IsA(entry->expr, Var) && ((Var *) entry->expr)->varattno > 0;
}

static void
cover_scan(CustomScan *node, const Bitmapset *read)
{
	FastScanPlan *plan = unconstify(FastScanPlan *, fast_scan_plan(node));
	ListCell *cell;

	foreach(cell, node->scan.plan.targetlist)
	{
		const TargetEntry *entry = lfirst(cell);

		if (!is_plain_column(entry) || (bms_is_member(entry->resno, read) &&
		                                ((Var *) entry->expr)->varattno != plan->id_column))
			return;
	}
	plan->ids_suffice = true;
}

/* Follows the inner side of a nested loop, through the nodes that only pass rows on. */
static void
cover_inner_side(Plan *plan, Bitmapset *read)
{
	ListCell *cell;

	check_stack_depth();
	if (IsA(plan, CustomScan) && ((CustomScan *) plan)->methods == &fast_scan_methods)
		cover_scan((CustomScan *) plan, read);
	else if (IsA(plan, Memoize))
		cover_inner_side(outerPlan(plan), read);
	else if (IsA(plan, Append))
	{
		foreach(cell, ((Append *) plan)->appendplans)
			cover_inner_side(lfirst(cell), read);
	}
	else if (IsA(plan, Result) && outerPlan(plan) != NULL)
	{
		Reading reading = {OUTER_VAR, NULL};

		note_columns((Node *) plan->qual, &reading);
		foreach(cell, plan->targetlist)
		{
			TargetEntry *entry = lfirst(cell);

			if (!is_plain_column(entry) || bms_is_member(entry->resno, read))
				note_columns((Node *) entry, &reading);
		}
		cover_inner_side(outerPlan(plan), reading.columns);
	}
}

static List *
listed_children(Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Append:
			return ((Append *) plan)->appendplans;
		case T_MergeAppend:
			return ((MergeAppend *) plan)->mergeplans;
		case T_SubqueryScan:
			return list_make1(((SubqueryScan *) plan)->subplan);
		case T_CustomScan:
			return ((CustomScan *) plan)->custom_plans;
		default:
			return NIL;
	}
}

static void
find_loops(Plan *plan)
{
	ListCell *cell;

	if (plan == NULL)
		return;
	check_stack_depth();
	if (IsA(plan, NestLoop) && ((NestLoop *) plan)->nestParams != NIL)
	{
		Reading reading = {INNER_VAR, NULL};

		note_columns((Node *) list_make3(plan->targetlist, plan->qual, ((Join *) plan)->joinqual),
		             &reading);
		cover_inner_side(innerPlan(plan), reading.columns);
	}
	find_loops(outerPlan(plan));
	find_loops(innerPlan(plan));
	foreach(cell, listed_children(plan))
		find_loops(lfirst(cell));
}

void
fast_find_covered_scans(PlannedStmt *statement)
{
	ListCell *cell;

	find_loops(statement->planTree);
	foreach(cell, statement->subplans)
		find_loops(lfirst(cell));
}

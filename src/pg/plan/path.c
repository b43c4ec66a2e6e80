/*
 * path.c
 *		Planning a FastIndexScan.
 *
 * A path keeps no expressions. The plan picks its conditions again from those that it is given,
 * which by then may have been translated for a partitionwise join.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/rel.h"

#include "pg/match/probe.h"
#include "pg/plan/cost.h"
#include "pg/plan/index_scan.h"
#include "pg/plan/path.h"

/* Bounds the planning time of a query that joins the same columns to many relations. */
#define MAX_PARAMETERIZATIONS 32

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *conditions,
          List *children)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	FastTable table = *fast_table(rte->relid);
	CustomScan *scan = makeNode(CustomScan);
	FastClause *chosen[FAST_ASPECTS];
	List *tests = extract_actual_clauses(conditions, false);
	List *forms = NIL;
	List *positions = NIL;

	if (!fast_choose_clauses(&table, fast_find_clauses(root, rel, &table, conditions), chosen))
		elog(ERROR, "the conditions of a fast index scan have gone missing");
	for (FastAspect aspect = 0; aspect < FAST_ASPECTS; aspect++)
	{
		const FastClause *clause = chosen[aspect];
		int position = list_length(tests) - 1;

		while (position >= 0 &&
		       (clause == NULL || list_nth(tests, position) != clause->source->clause))
			position--;
		positions = lappend_int(positions, position);
		forms = lappend_int(forms, clause != NULL ? clause->form : FAST_FORM_AFTER);
		scan->custom_exprs = lappend(
		    scan->custom_exprs, clause != NULL ? (void *) copyObjectImpl(clause->argument)
		                                       : makeNullConst(TIMESTAMPTZOID, -1, InvalidOid));
	}

	scan->scan.plan.targetlist = tlist;
	scan->scan.scanrelid = rel->relid;
	scan->flags = path->flags;
	scan->methods = &fast_scan_methods;
	scan->custom_exprs = list_concat(scan->custom_exprs, tests);
	scan->custom_private = list_make3(forms, positions, makeBoolean(rte->securityQuals != NIL));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "FastIndexScan",
                                               .PlanCustomPath = make_plan};

static void
add_scan_path(PlannerInfo *root, RelOptInfo *rel, const FastTable *table, Relids outer,
              TimestampTz expired_up_to)
{
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	List *conditions =
	    list_concat_copy(rel->baserestrictinfo, parameters != NULL ? parameters->ppi_clauses : NIL);
	FastClause *chosen[FAST_ASPECTS];
	CustomPath *path;

	if (!fast_choose_clauses(table, fast_find_clauses(root, rel, table, conditions), chosen))
		return;
	path = makeNode(CustomPath);
	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = parameters;
	path->path.parallel_safe = rel->consider_parallel;
	path->path.rows = parameters != NULL ? parameters->ppi_rows : rel->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->methods = &path_methods;
	fast_cost_scan(root, &path->path, table, conditions, chosen, expired_up_to);
	add_path(rel, &path->path);
}

static List *
add_distinct_set(List *sets, Relids set)
{
	ListCell *cell;

	foreach(cell, sets)
	{
		if (bms_equal(lfirst(cell), set))
			return sets;
	}
	return list_length(sets) < MAX_PARAMETERIZATIONS ? lappend(sets, set) : sets;
}

/* The sets of other relations that one clause for each aspect can need. */
static List *
parameterizations(RelOptInfo *rel, List *clauses)
{
	List *sets = list_make1(rel->lateral_relids);

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS; aspect++)
	{
		List *wider = NIL;
		ListCell *cell;
		ListCell *set;

		foreach(cell, clauses)
		{
			const FastClause *clause = lfirst(cell);
			Relids others = bms_difference(clause->source->clause_relids, rel->relids);

			if (clause->aspect != aspect)
				continue;
			foreach(set, sets)
			{
				Relids both = bms_union(lfirst(set), others);

				wider = add_distinct_set(wider, bms_is_empty(both) ? NULL : both);
			}
		}
		if (wider != NIL)
			sets = wider;
	}
	return sets;
}

static List *
movable_conditions(RelOptInfo *rel)
{
	List *conditions = list_copy(rel->baserestrictinfo);
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), rel))
			conditions = lappend(conditions, lfirst(cell));
	}
	return conditions;
}

/* The cheap tests, which are all that a query on another table pays for. */
static bool
may_have_index(RelOptInfo *rel, RangeTblEntry *rte)
{
	Relation relation;
	bool has_triggers;

	if (rte->relkind != RELKIND_RELATION || rte->inh || rte->tablesample != NULL ||
	    list_length(rel->baserestrictinfo) + list_length(rel->joininfo) < 2 || IS_DUMMY_REL(rel))
		return false;
	relation = table_open(rte->relid, NoLock);
	has_triggers = relation->trigdesc != NULL && relation->trigdesc->trig_insert_after_row;
	table_close(relation, NoLock);
	return has_triggers;
}

/* Nothing beats going straight to the one row, though the estimates cannot tell. */
static bool
names_one_row(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	}
	return relation_has_unique_index_for(root, rel, NIL, NIL, NIL);
}

void
fast_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	FastClause *chosen[FAST_ASPECTS];
	TimestampTz expired_up_to;
	FastTable table;
	List *clauses;
	ListCell *cell;

	if (!may_have_index(rel, rte) || !fast_table(rte->relid)->fed)
		return;
	table = *fast_table(rte->relid);
	clauses = fast_find_clauses(root, rel, &table, movable_conditions(rel));
	if (!fast_choose_clauses(&table, clauses, chosen) || names_one_row(root, rel) ||
	    fast_foresee_scan(rte->relid, &expired_up_to) != FAST_ANSWERED)
		return;
	foreach(cell, parameterizations(rel, clauses))
		add_scan_path(root, rel, &table, lfirst(cell), expired_up_to);
}

/*
 * hooks.c
 *		Where the planner is told of the plan nodes.
 */
#include "postgres.h"

#include "jit/jit.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

#include "pg/match/fallback.h"
#include "pg/plan/advice.h"
#include "pg/plan/covering.h"
#include "pg/plan/match_scan.h"
#include "pg/plan/match_support.h"
#include "pg/plan/index_scan.h"
#include "pg/plan/path.h"
#include "pg/plan/hooks.h"

static set_rel_pathlist_hook_type next_pathlist_hook = NULL;
static planner_hook_type next_planner_hook = NULL;

static void
add_paths(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (next_pathlist_hook != NULL)
		next_pathlist_hook(root, rel, rti, rte);
	if (rte->rtekind == RTE_RELATION)
	{
		fast_observe_table(root, rel, rte);
		fast_add_scan_paths(root, rel, rte);
	}
	else if (rte->rtekind == RTE_FUNCTION)
		fast_replace_function_paths(root, rel, rte);
}

static PlannedStmt *
plan_query(Query *query, const char *text, int options, ParamListInfo parameters)
{
	PlannedStmt *statement =
	    fast_plan_with_matches(next_planner_hook != NULL ? next_planner_hook : standard_planner,
	                           query, text, options, parameters);

	fast_find_covered_scans(statement);

	/* fast_match() runs its plain query once for each post, and would have it compiled each time. */
	if (fast_scan_use() != FAST_SCAN_AS_SET)
		statement->jitFlags = PGJIT_NONE;
	return statement;
}

void
fast_install_scan_hooks(void)
{
	RegisterCustomScanMethods(&fast_scan_methods);
	RegisterCustomScanMethods(&fast_function_methods);
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_paths;
	next_planner_hook = planner_hook;
	planner_hook = plan_query;
}

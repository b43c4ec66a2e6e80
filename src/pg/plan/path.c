/*
 * path.c
 *		Planning a FastIndexScan.
 *
 * A path keeps no expressions, only the OID of its index. The plan chooses its probes again from the
 * clauses that it is given, which by then may have been translated for a partitionwise join.
 */
#include "postgres.h"

#include "access/table.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/rel.h"

#include "pg/match/fallback.h"
#include "pg/plan/advice.h"
#include "pg/plan/index_scan.h"
#include "pg/plan/joins.h"
#include "pg/plan/path.h"
#include "pg/plan/rival.h"
#include "pg/plan/scan_plan.h"
#include "pg/shared/settings.h"

/* Bounds the planning time of a query that joins the same columns to many relations. */
#define MAX_PARAMETERIZATIONS 32

/* Enough rows to tell in a comparison, and too few to change a cost. */
#define TOKEN_ROWS 1e-4

/* The RestrictInfos that depend on the row. The others gate the whole scan. */
static List *
row_restrictions(List *restrictions)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, restrictions)
	{
		if (!lfirst_node(RestrictInfo, cell)->pseudoconstant)
			kept = lappend(kept, lfirst(cell));
	}
	return kept;
}

/* A list of probes for the one index that `chosen` names; or, if it names none, for a union. */
static List *
plan_probes(PlannerInfo *root, RelOptInfo *rel, List *offers, List *clauses, List *chosen)
{
	ListCell *cell;

	if (chosen == NIL)
		return fast_plan_union(root, rel, offers, clauses);
	foreach(cell, offers)
	{
		const FastOffer *offer = lfirst(cell);
		const char *why_not;
		FastProbe *probe;

		if (offer->index->oid == linitial_oid(chosen) &&
		    (probe = fast_plan_probe(offer, clauses, &why_not)) != NULL)
			return list_make1(probe);
	}
	return NIL;
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *restrictions,
          List *children)
{
	FastScan scan = {.restrictions = row_restrictions(restrictions)};
	CustomScan *node = makeNode(CustomScan);

	scan.probes =
	    plan_probes(root, rel, fast_offers_of(rel, planner_rt_fetch(rel->relid, root)->relid),
	                fast_read_clauses(root, rel, scan.restrictions), path->custom_private);
	if (scan.probes == NIL)
		elog(ERROR, "the conditions of a fast index scan have gone missing");
	fast_observe_scan(root, rel, &scan);
	fast_encode_scan(root, rel, &scan, node);
	node->scan.plan.targetlist = tlist;
	node->scan.scanrelid = rel->relid;
	node->flags =
	    ExecSupportsBackwardScan(linitial(children)) ? CUSTOMPATH_SUPPORT_BACKWARD_SCAN : 0;
	node->custom_plans = children;
	node->methods = &fast_scan_methods;
	return &node->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "FastIndexScan",
                                               .PlanCustomPath = make_plan};

/* NULL if the path cannot have these outer relations. Costing an index anew takes a while. */
static Path *
copy_path(PlannerInfo *root, Path *path, Relids outer)
{
	Size size = IsA(path, IndexPath) ? sizeof(IndexPath) : sizeof(BitmapHeapPath);

	if ((IsA(path, IndexPath) || IsA(path, BitmapHeapPath)) &&
	    bms_equal(PATH_REQ_OUTER(path), outer))
		return memcpy(palloc(size), path, size);
	return reparameterize_path(root, path, outer, fast_count_loops(root, outer));
}

/* They are copies, since add_path() frees the paths that it finds better ones than. */
static void
find_rivals(PlannerInfo *root, RelOptInfo *rel, Relids outer, FastScan *scan)
{
	ListCell *cell;

	scan->fallback = create_seqscan_path(root, rel, outer, 0);
	scan->rivals = list_make1(scan->fallback);
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (path->pathtype == T_SeqScan)
			continue;
		if (IsA(path, TidPath) && bms_is_subset(PATH_REQ_OUTER(path), outer))
			path = (Path *) create_tidscan_path(root, rel, ((TidPath *) path)->tidquals, outer);
		else if ((path = copy_path(root, path, outer)) == NULL)
			continue;
		scan->rivals = lappend(scan->rivals, path);
		if (compare_path_costs(path, scan->fallback, TOTAL_COST) < 0)
			scan->fallback = path;
	}
}

static Path *
make_path(PlannerInfo *root, RelOptInfo *rel, const FastScan *scan, List *chosen)
{
	CustomPath *path = makeNode(CustomPath);

	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = scan->fallback->param_info;
	path->path.parallel_safe = rel->consider_parallel;
	path->path.rows = scan->fallback->rows;
	path->custom_paths = list_make1(scan->fallback);
	path->custom_private = chosen;
	path->methods = &path_methods;
	if (fast_scan_use() == FAST_SCAN_ALWAYS || fast_force_scan)
		return &path->path;
	return fast_cost_scan(root, &path->path, scan) ? &path->path : NULL;
}

/* What plan_probes() takes for each offer in turn, and then for a union. */
static List *
choice(List *offers, int number)
{
	return number < list_length(offers)
	           ? list_make1_oid(((FastOffer *) list_nth(offers, number))->index->oid)
	           : NIL;
}

static bool
is_outdone(List *probes, List *choices)
{
	ListCell *cell;

	foreach(cell, choices)
	{
		if (lfirst(cell) != NIL && fast_outdoes(lfirst(cell), probes))
			return true;
	}
	return false;
}

/* A path for each index, and one for a union. */
static List *
make_paths(PlannerInfo *root, RelOptInfo *rel, List *offers, List *joins, Relids outer)
{
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	FastScan scan = {
	    .restrictions = row_restrictions(list_concat_copy(
	        rel->baserestrictinfo, parameters != NULL ? parameters->ppi_clauses : NIL)),
	    .joins = joins};
	List *choices = NIL;
	List *paths = NIL;
	ListCell *cell;

	scan.clauses = fast_read_clauses(root, rel, scan.restrictions);
	for (int i = 0; i <= list_length(offers); i++)
		choices = lappend(choices, plan_probes(root, rel, offers, scan.clauses, choice(offers, i)));
	foreach(cell, choices)
	{
		Path *path;

		if ((scan.probes = lfirst(cell)) == NIL || is_outdone(scan.probes, choices))
			continue;
		if (scan.fallback == NULL)
			find_rivals(root, rel, outer, &scan);
		if ((path = make_path(root, rel, &scan, choice(offers, foreach_current_index(cell)))) !=
		    NULL)
			paths = lappend(paths, path);
	}
	return paths;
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

/* Whether a clause could take part in a probe. */
static bool
is_of_use(List *offers, const FastClause *clause)
{
	ListCell *offer;
	ListCell *condition;
	FastUse use;

	foreach(offer, offers)
	{
		foreach(condition, clause->conditions)
		{
			if (fast_find_use(lfirst(offer), lfirst(condition), &use))
				return true;
		}
	}
	return is_orclause(clause->expression);
}

/* The sets of other relations that such clauses need, alone and together. */
static List *
parameterizations(PlannerInfo *root, RelOptInfo *rel, List *offers, List *joins)
{
	List *sets = list_make1(rel->lateral_relids);
	ListCell *cell;

	foreach(cell, joins)
	{
		RestrictInfo *restriction = lfirst(cell);
		Relids others = bms_difference(restriction->clause_relids, rel->relids);
		int known = list_length(sets);

		if (bms_is_empty(others) ||
		    !is_of_use(offers, fast_read_clause(root, rel, restriction->clause, 0)))
			continue;
		for (int i = 0; i < known; i++)
			sets = add_distinct_set(sets, bms_union(list_nth(sets, i), others));
	}
	return sets;
}

/* The cheap tests, which are all that a query on another table pays for. */
static bool
may_have_index(RelOptInfo *rel, RangeTblEntry *rte)
{
	Relation relation;
	bool has_triggers;

	if (rte->relkind != RELKIND_RELATION || rte->inh || rte->tablesample != NULL ||
	    (rel->baserestrictinfo == NIL && rel->joininfo == NIL && !rel->has_eclass_joins) ||
	    IS_DUMMY_REL(rel))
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

/*
 * A path's rows, as the last index to count them has left them.
 *
 * An Append takes a path for the same outer relations from each member, and reparameterize_path()
 * cannot make one of a CustomPath. So a member's scan must not displace any of PostgreSQL's paths,
 * or a scan that has more outer relations. add_path() keeps those if they have fewer rows, and so
 * does a partitioned member with the Appends that it makes of them.
 */
static double
rows_of(RelOptInfo *rel, const Path *path)
{
	double rows = path->param_info != NULL ? path->param_info->ppi_rows : rel->rows;
	ListCell *cell;

	if (!IS_OTHER_REL(rel))
		return rows;
	foreach(cell, rel->ppilist)
	{
		const ParamPathInfo *other = lfirst(cell);

		if (bms_is_subset(PATH_REQ_OUTER(path), other->ppi_req_outer))
			rows = Max(rows, other->ppi_rows);
	}
	return rows + TOKEN_ROWS / (1 + bms_num_members(PATH_REQ_OUTER(path)));
}

void
fast_add_scan_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	FastScanUse use = fast_scan_use();
	List *paths = NIL;
	List *offers;
	List *joins;
	ListCell *cell;

	if ((use == FAST_SCAN_AS_SET ? !fast_enable_scan : use == FAST_SCAN_NEVER) ||
	    !may_have_index(rel, rte) || (offers = fast_offers_of(rel, rte->relid)) == NIL ||
	    names_one_row(root, rel))
		return;

	/* Each takes its fall-back from the paths that are there before any of these. */
	joins = fast_movable_clauses(root, rel);
	foreach(cell, parameterizations(root, rel, offers, joins))
		paths = list_concat(paths, make_paths(root, rel, offers, joins, lfirst(cell)));
	foreach(cell, paths)
	{
		Path *path = lfirst(cell);

		path->rows = rows_of(rel, path);
		add_path(rel, path);
	}
}

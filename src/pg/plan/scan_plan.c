/*
 * scan_plan.c
 *		The plan node of a FastIndexScan.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/parsetree.h"

#include "pg/plan/scan_plan.h"

/*
 * A SELECT from a security barrier view is a subquery, which takes in the leakproof clauses. Until it
 * is planned its parent has no link to it, so it may be any such view that has none.
 */
static bool
is_behind_barrier(PlannerInfo *root)
{
	PlannerInfo *parent = root->parent_root;

	for (int i = 1; parent != NULL && i < parent->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = parent->simple_rel_array[i];

		if (rel != NULL && planner_rt_fetch(i, parent)->security_barrier &&
		    (rel->subroot == NULL || rel->subroot == root))
			return true;
	}
	return parent != NULL && is_behind_barrier(parent);
}

/* A partition or an inheritance child gets its parent's policies as plain clauses. */
bool
fast_hides_rows(PlannerInfo *root, RelOptInfo *rel)
{
	for (Index relation = rel->relid;; relation = root->append_rel_array[relation]->parent_relid)
	{
		if (planner_rt_fetch(relation, root)->securityQuals != NIL)
			return true;
		if (root->append_rel_array == NULL || root->append_rel_array[relation] == NULL)
			return is_behind_barrier(root);
	}
}

static FastClauseSet
set_of(const Bitmapset *positions)
{
	FastClauseSet set = 0;
	int position = -1;

	while ((position = bms_next_member(positions, position)) >= 0 && position < FAST_LAST_CLAUSE)
		set |= fast_clause_bit(position);
	return set;
}

static List *
append_argument(List *expressions, Expr *argument)
{
	return lappend(expressions, argument != NULL ? copyObjectImpl(argument)
	                                             : makeNullConst(BOOLOID, -1, InvalidOid));
}

static void
encode_probe(const FastProbe *probe, FastScanPlan *plan, CustomScan *node)
{
	ListCell *cell;

	plan->probes[plan->nprobes++] = (FastPlannedProbe){
	    probe->offer->index->oid, plan->ntests, list_length(probe->uses), set_of(probe->proved)};
	plan->implied &= set_of(probe->implied);
	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);

		plan->tests[plan->ntests++] =
		    (FastPlannedTest){use->test, fast_clause_bit(use->clause->position)};
		plan->served |= fast_clause_bit(use->clause->position);
		node->custom_exprs = append_argument(node->custom_exprs, use->argument);
		node->custom_exprs = append_argument(node->custom_exprs, use->distance);
		node->custom_exprs = append_argument(node->custom_exprs, use->null_passes);
	}
}

void
fast_encode_scan(PlannerInfo *root, RelOptInfo *rel, const FastScan *scan, CustomScan *node)
{
	Size size = sizeof(FastScanPlan);
	FastScanPlan *plan;
	ListCell *cell;

	foreach(cell, scan->probes)
		size += list_length(((FastProbe *) lfirst(cell))->uses) * sizeof(FastPlannedTest);
	plan = palloc0(size);
	SET_VARSIZE(plan, size);
	plan->id_column = fast_covering_column(rel, NIL, scan->probes);
	plan->ids_suffice = fast_needs_only(rel, (Node *) rel->reltarget->exprs, plan->id_column);
	plan->hides_rows = fast_hides_rows(root, rel);
	plan->implied = ~(FastClauseSet) 0;

	foreach(cell, scan->restrictions)
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;

		if (plan->nclauses < FAST_LAST_CLAUSE &&
		    fast_needs_only(rel, (Node *) clause, plan->id_column))
			plan->of_id |= fast_clause_bit(plan->nclauses);
		plan->nclauses++;
		node->custom_exprs = lappend(node->custom_exprs, clause);
	}
	foreach(cell, scan->probes)
		encode_probe(lfirst(cell), plan, node);
	node->custom_private =
	    list_make1(makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(plan), false, false));
}

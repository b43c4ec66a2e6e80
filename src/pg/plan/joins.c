/*
 * joins.c
 *		What joins can give a scan, and what they need of it.
 */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/plan/joins.h"

static bool
is_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals, EquivalenceMember *member,
          void *wanted)
{
	return equals == wanted;
}

List *
fast_movable_clauses(PlannerInfo *root, RelOptInfo *rel)
{
	List *clauses = list_copy(rel->baserestrictinfo);
	int number = -1;
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), rel))
			clauses = lappend(clauses, lfirst(cell));
	}
	while (rel->has_eclass_joins && (number = bms_next_member(rel->eclass_indexes, number)) >= 0)
		clauses = list_concat(clauses, generate_implied_equalities_for_column(
		                                   root, rel, is_member, list_nth(root->eq_classes, number),
		                                   rel->lateral_referencers));
	return clauses;
}

List *
fast_wanted_of_scan(PlannerInfo *root, RelOptInfo *rel, Relids outer)
{
	/* A partition's target follows its parent's, which alone knows who needs each column. */
	RelOptInfo *parent =
	    IS_OTHER_REL(rel) ? find_base_rel(root, bms_singleton_member(rel->top_parent_relids)) : rel;
	Relids joined = bms_union(parent->relids, outer);
	List *wanted = NIL;
	ListCell *own;
	ListCell *cell;

	if (bms_is_empty(outer) ||
	    list_length(rel->reltarget->exprs) != list_length(parent->reltarget->exprs))
		return rel->reltarget->exprs;
	forboth(own, rel->reltarget->exprs, cell, parent->reltarget->exprs)
	{
		Var *column = lfirst(cell);

		if (!IsA(column, Var) || (Index) column->varno != parent->relid ||
		    !bms_is_subset(parent->attr_needed[column->varattno - parent->min_attr], joined))
			wanted = lappend(wanted, lfirst(own));
	}
	return wanted;
}

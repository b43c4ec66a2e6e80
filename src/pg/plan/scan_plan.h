/*
 * scan_plan.h
 *		The plan node of a FastIndexScan.
 *
 * It has no qual of its own. Its custom_exprs are the scan's clauses, in the order that the planner
 * gave them: security barriers first. Then come FAST_ARGUMENTS expressions for each test. Its
 * custom_private is a FastScanPlan, as a constant bytea. Its one child is the fall-back, which has
 * the same target list.
 */
#ifndef FAST_SCAN_PLAN_H
#define FAST_SCAN_PLAN_H

#include "nodes/plannodes.h"

#include "pg/plan/cost.h"

/* A bit for each clause. The last stands for all the rest, and is never proved. */
typedef uint64 FastClauseSet;
#define FAST_LAST_CLAUSE 63

static inline FastClauseSet
fast_clause_bit(int position)
{
	return UINT64CONST(1) << Min(position, FAST_LAST_CLAUSE);
}

/* Those of FastArguments, in its order. A null constant stands for none. */
#define FAST_ARGUMENTS 3

typedef struct FastPlannedTest
{
	FastTest test;
	FastClauseSet clause;
} FastPlannedTest;

typedef struct FastPlannedProbe
{
	Oid index;
	int first_test;
	int ntests;
	FastClauseSet proved; /* for a row that is not in doubt, if every test is exact */
} FastPlannedProbe;

typedef struct FastScanPlan
{
	int32 varlena_header;
	int nclauses;
	FastClauseSet served;  /* by some probe's test */
	FastClauseSet implied; /* by every index's predicate */
	FastClauseSet of_id;   /* those that need no other column */
	AttrNumber id_column;  /* which every index includes, or zero */
	bool ids_suffice;      /* no other column of its rows is read */
	bool hides_rows;       /* the user may not know of every row */
	int nprobes;
	FastPlannedProbe probes[FAST_MAX_PROBES];
	int ntests;
	FastPlannedTest tests[FLEXIBLE_ARRAY_MEMBER];
} FastScanPlan;

/* Fills in the node's custom_exprs and custom_private. */
extern void fast_encode_scan(PlannerInfo *root, RelOptInfo *rel, const FastScan *scan,
                             CustomScan *node);

/* Whether a policy or a security barrier view stands between the user and the relation's rows. */
extern bool fast_hides_rows(PlannerInfo *root, RelOptInfo *rel);

static inline const FastScanPlan *
fast_scan_plan(const CustomScan *node)
{
	return (FastScanPlan *) DatumGetPointer(linitial_node(Const, node->custom_private)->constvalue);
}

#endif

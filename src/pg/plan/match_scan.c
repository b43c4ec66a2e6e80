/*
 * match_scan.c
 *		FastMatchScan, which stands in for the Function Scan of fast_match() or fast_match_text().
 *
 * The plan's one custom expression is the call. As in a Function Scan, it is evaluated at the first
 * fetch, and again only when a parameter in its arguments has changed.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "pgstat.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "pg/match/function.h"
#include "pg/plan/explain.h"
#include "pg/plan/match_scan.h"
#include "pg/plan/match_support.h"

#if PG_VERSION_NUM >= 160000
#define check_execute(function)                                                                    \
	object_aclcheck(ProcedureRelationId, function, GetUserId(), ACL_EXECUTE)
#else
#define check_execute(function) pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE)
#endif

#define MAX_ARGUMENTS 3

typedef struct MatchState
{
	CustomScanState base;
	FmgrInfo function;
	List *arguments;       /* ExprStates */
	Bitmapset *parameters; /* those that the arguments use */
	FastCall *call;        /* NULL until it is needed */
	const FastIds *answer; /* likewise */
	size_t position;       /* of the current row, from 1 */
} MatchState;

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	MatchState *state = (MatchState *) node;
	FuncExpr *call = linitial_node(FuncExpr, ((CustomScan *) node->ss.ps.plan)->custom_exprs);
	AclResult permission = check_execute(call->funcid);

	if (permission != ACLCHECK_OK)
		aclcheck_error(permission, OBJECT_FUNCTION, get_func_name(call->funcid));
	InvokeFunctionExecuteHook(call->funcid);
	fmgr_info(call->funcid, &state->function);
	state->arguments = ExecInitExprList(call->args, &node->ss.ps);
	state->parameters = pull_paramids((Expr *) call);
}

/* Runs in the memory of one tuple. */
static const FastIds *
call_function(MatchState *state)
{
	static const FastIds nothing = {0};
	LOCAL_FCINFO(fcinfo, MAX_ARGUMENTS);
	PgStat_FunctionCallUsage usage;
	const FastIds *answer;
	bool has_null = false;
	ListCell *cell;

	foreach(cell, state->arguments)
	{
		NullableDatum *argument = &fcinfo->args[foreach_current_index(cell)];

		argument->value =
		    ExecEvalExpr(lfirst(cell), state->base.ss.ps.ps_ExprContext, &argument->isnull);
		has_null |= argument->isnull;
	}
	if (has_null)
		return &nothing;

	fcinfo->flinfo = &state->function;
	pgstat_init_function_usage(fcinfo, &usage);
	answer = fast_answer_call(state->call, fcinfo->args);
	pgstat_end_function_usage(&usage, true);
	return answer;
}

static void
find_answer(MatchState *state)
{
	ExprContext *econtext = state->base.ss.ps.ps_ExprContext;
	MemoryContext caller = MemoryContextSwitchTo(econtext->ecxt_per_query_memory);

	if (state->call == NULL)
		state->call = fast_begin_call(state->function.fn_oid);
	ResetExprContext(econtext);
	MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	state->answer = call_function(state);
	MemoryContextSwitchTo(caller);
}

/* Not by ExecScan(), which under EvalPlanQual would take the node for a pushed-down join. */
static pg_noinline TupleTableSlot *
execute_in_full(CustomScanState *node)
{
	MatchState *state = (MatchState *) node;
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	bool forward = !ScanDirectionIsBackward(plan->state->es_direction);

	if (state->answer == NULL)
		find_answer(state);
	for (;;)
	{
		size_t count = state->answer->count + state->answer->nulls;
		size_t row;
		bool isnull;

		state->position = forward ? Min(state->position, count) + 1 : Max(state->position, 1) - 1;
		if (state->position == 0 || state->position > count)
			return NULL;
		row = state->position - 1;
		isnull = row >= state->answer->count;
		ExecClearTuple(slot);
		slot->tts_isnull[0] = isnull;
		slot->tts_values[0] = Int64GetDatum(isnull ? 0 : state->answer->ids[row]);
		ExecStoreVirtualTuple(slot);
		if (plan->qual == NULL && plan->ps_ProjInfo == NULL)
			return slot;

		ResetExprContext(plan->ps_ExprContext);
		plan->ps_ExprContext->ecxt_scantuple = slot;
		if (ExecQual(plan->qual, plan->ps_ExprContext))
			return plan->ps_ProjInfo != NULL ? ExecProject(plan->ps_ProjInfo) : slot;
		InstrCountFiltered1(node, 1);
		CHECK_FOR_INTERRUPTS();
	}
}

/* The usual row only replaces the value in the slot, which still holds the row before. */
static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	MatchState *state = (MatchState *) node;
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	if (state->answer == NULL || state->position >= state->answer->count || TTS_EMPTY(slot) ||
	    TTS_SHOULDFREE(slot) || plan->qual != NULL || plan->ps_ProjInfo != NULL ||
	    ScanDirectionIsBackward(plan->state->es_direction))
		return execute_in_full(node);
	slot->tts_isnull[0] = false;
	slot->tts_values[0] = Int64GetDatum(state->answer->ids[state->position++]);
	return slot;
}

static void
restart_scan(CustomScanState *node)
{
	MatchState *state = (MatchState *) node;

	state->position = 0;
	if (bms_overlap(node->ss.ps.chgParam, state->parameters))
		state->answer = NULL;
}

static void
end_scan(CustomScanState *node)
{
}

static void
explain_scan(CustomScanState *node, List *ancestors, struct ExplainState *es)
{
	fast_explain_expressions("Function Call", ((CustomScan *) node->ss.ps.plan)->custom_exprs, node,
	                         ancestors, es);
}

static const CustomExecMethods exec_methods = {.CustomName = "FastMatchScan",
                                               .BeginCustomScan = begin_scan,
                                               .ExecCustomScan = execute_scan,
                                               .ReScanCustomScan = restart_scan,
                                               .EndCustomScan = end_scan,
                                               .ExplainCustomScan = explain_scan};

static Node *
create_state(CustomScan *plan)
{
	CustomScanState *node = (CustomScanState *) newNode(sizeof(MatchState), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods fast_function_methods = {"FastMatchScan", create_state};

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *conditions,
          List *children)
{
	RangeTblFunction *function = linitial(planner_rt_fetch(rel->relid, root)->functions);
	Var *id = makeVar((int) rel->relid, 1, INT8OID, -1, InvalidOid, 0);
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual = extract_actual_clauses(conditions, false);
	scan->flags = path->flags;
	scan->methods = &fast_function_methods;
	scan->custom_exprs = list_make1(function->funcexpr);
	scan->custom_scan_tlist = list_make1(makeTargetEntry((Expr *) id, 1, NULL, false));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "FastMatchScan",
                                               .PlanCustomPath = make_plan};

/* Whether the query wants the row as a record, as UPDATE and FOR UPDATE do for EvalPlanQual. */
static bool
needs_whole_row(RelOptInfo *rel)
{
	Bitmapset *columns = NULL;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &columns);
	pull_varattnos((Node *) extract_actual_clauses(rel->baserestrictinfo, false), rel->relid,
	               &columns);
	return bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, columns);
}

static void
keep_from_workers(RelOptInfo *rel)
{
	ListCell *cell;

	rel->consider_parallel = false;
	foreach(cell, rel->pathlist)
		((Path *) lfirst(cell))->parallel_safe = false;
}

static Path *
replacement_for(const Path *function_scan)
{
	CustomPath *path = makeNode(CustomPath);

	path->path = *function_scan;
	path->path.type = T_CustomPath;
	path->path.pathtype = T_CustomScan;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION | CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	path->methods = &path_methods;
	return &path->path;
}

void
fast_replace_function_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	Node *call = linitial_node(RangeTblFunction, rte->functions)->funcexpr;
	ListCell *cell;

	if (!IsA(call, FuncExpr) || !fast_is_match_call((FuncExpr *) call))
		return;

	/* The functions of 0.1.0 have no support function to have done this. */
	if (!OidIsValid(get_func_support(((FuncExpr *) call)->funcid)) &&
	    !fast_plan_match_call((FuncExpr *) call))
		keep_from_workers(rel);

	/* Which parameters a subplan depends on is not known until the plan is finished. */
	if (list_length(rte->functions) > 1 || rte->funcordinality || needs_whole_row(rel) ||
	    contain_subplans(call))
		return;
	foreach(cell, rel->pathlist)
	{
		if (((Path *) lfirst(cell))->pathtype == T_FunctionScan)
			lfirst(cell) = replacement_for(lfirst(cell));
	}
}

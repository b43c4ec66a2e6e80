/*
 * index_scan.c
 *		Running a FastIndexScan.
 *
 * The probes give rows, which are fetched under the query's snapshot unless their ids will do. Each
 * then goes through the clauses in the planner's order, less those that an index has proved. An
 * index calls no function on a row, so a row that a policy hides meets no function that it would
 * not meet in a sequential scan.
 *
 * A post that the indexes cannot answer goes to the fall-back, the best plan that does without them.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "tcop/pquery.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/plan/explain.h"
#include "pg/plan/hits.h"
#include "pg/plan/index_scan.h"
#include "pg/values/heap.h"

/* Notes where the id goes in a row of plain columns, whose others stay null. */
static void
begin_bare_ids(FastScanState *state)
{
	PlanState *node = &state->base.ss.ps;
	ListCell *cell;

	state->id_position = -1;
	foreach(cell, node->plan->targetlist)
	{
		Var *column = (Var *) lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(column, Var) ||
		    (column->varattno == state->plan->id_column && state->id_position >= 0))
			return;
		if (column->varattno == state->plan->id_column)
			state->id_position = foreach_current_index(cell);
	}
	state->bare_slot = ExecStoreAllNullTuple(
	    ExecInitExtraTupleSlot(node->state, ExecGetResultType(node), &TTSOpsVirtual));
}

/* The executor has assumed a virtual slot, and compiled the projection for one. */
static void
begin_slots(FastScanState *state, EState *estate)
{
	ScanState *scan = &state->base.ss;
	TupleDesc columns = RelationGetDescr(scan->ss_currentRelation);
	AttrNumber id = state->plan->id_column;

	state->id_slot = ExecStoreAllNullTuple(scan->ss_ScanTupleSlot);
	state->id_slot->tts_tableOid = RelationGetRelid(scan->ss_currentRelation);
	ExecInitScanTupleSlot(estate, scan, columns, &TTSOpsBufferHeapTuple);
	state->heap_slot = scan->ss_ScanTupleSlot;

	/* WHERE CURRENT OF takes the row's TID from the scan's slot. */
	state->ids_suffice = state->plan->ids_suffice && !state->in_cursor;
	if (state->ids_suffice)
		begin_bare_ids(state);
	if (id > 0)
		state->id_type = getBaseType(TupleDescAttr(columns, id - 1)->atttypid);
	scan->ps.scanopsfixed = !state->ids_suffice;
	scan->ps.subPlan = NIL;
	ExecAssignScanProjectionInfo(scan);

	/* The fall-back's rows are passed on as they come. */
	scan->ps.resultopsset = true;
	scan->ps.resultopsfixed = false;
	scan->ps.resultops = &TTSOpsVirtual;
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	FastScanState *state = (FastScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	state->plan = fast_scan_plan(plan);
	state->flags = eflags;
	state->in_cursor = ActivePortal != NULL && ActivePortal->status == PORTAL_DEFINED &&
	                   *ActivePortal->name != '\0';
	begin_slots(state, estate);

	state->clauses = palloc(state->plan->nclauses * sizeof(FastRecheck *));
	for (int i = 0; i < state->plan->nclauses; i++)
	{
		state->clauses[i] = fast_begin_recheck(list_nth(plan->custom_exprs, i), &node->ss.ps);
		state->all_clauses |= fast_clause_bit(i);
	}
	fast_begin_arguments(state, list_copy_tail(plan->custom_exprs, state->plan->nclauses));
}

/*
 * The node and its fall-back have each their own copy of a subplan's hash table, but whichever runs
 * first takes the news that a parameter has changed. ExecReScan() has none for a subplan without
 * outer parameters.
 */
static void
forget_hash_tables(PlanState *node)
{
	ListCell *cell;

	for (; node != NULL; node = outerPlanState(node))
	{
		foreach(cell, node->subPlan)
		{
			SubPlanState *subplan = lfirst_node(SubPlanState, cell);

			if (!bms_is_empty(subplan->planstate->plan->extParam))
				subplan->hashtable = NULL;
		}
	}
}

/*
 * EXPLAIN shows the fall-back once it has run. A parallel query's processes must have the same
 * nodes, so there it stays out of sight.
 */
static void
start_fallback(FastScanState *state)
{
	EState *estate = state->base.ss.ps.state;
	MemoryContext caller;

	if (state->fallback != NULL)
	{
		ExecReScan(state->fallback);
		return;
	}
	caller = MemoryContextSwitchTo(estate->es_query_cxt);
	state->fallback = ExecInitNode(linitial(((CustomScan *) state->base.ss.ps.plan)->custom_plans),
	                               estate, state->flags);
	if (!IsInParallelMode() && !estate->es_plannedstmt->parallelModeNeeded)
		state->base.custom_ps = list_make1(state->fallback);
	MemoryContextSwitchTo(caller);
}

static void
start_scan(FastScanState *state)
{
	ExprContext *context = state->base.ss.ps.ps_ExprContext;
	MemoryContext caller;
	bool falls_back;

	ResetExprContext(context);
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	falls_back = fast_find_hits(state) != FAST_ANSWERED;
	MemoryContextSwitchTo(caller);
	if (falls_back)
		start_fallback(state);
	if (falls_back != state->fell_back)
		forget_hash_tables(falls_back ? state->fallback : &state->base.ss.ps);
	state->fell_back = falls_back;
	state->phase = falls_back ? FAST_SCAN_FALLBACK : FAST_SCAN_HITS;
	state->position = 0;
}

static bool
passes_clauses(FastScanState *state, TupleTableSlot *slot, FastClauseSet proved)
{
	ExprContext *context = state->base.ss.ps.ps_ExprContext;

	if (proved == state->all_clauses)
		return true;
	ResetExprContext(context);
	context->ecxt_scantuple = slot;
	state->counts.rechecks += (state->plan->served & ~proved) != 0;
	for (int i = 0; i < state->plan->nclauses; i++)
	{
		if ((proved & fast_clause_bit(i)) == 0 && !fast_clause_holds(state->clauses[i], context))
		{
			state->counts.removed++;
			return false;
		}
	}
	return true;
}

/* A narrower integer's Datum is its value, sign and all. */
static inline Datum
id_datum(FastScanState *state, int64 id, int64 id_high)
{
	if (state->id_type != UUIDOID)
		return state->id_type == INT8OID ? Int64GetDatum(id) : Int32GetDatum((int32) id);
	memcpy(state->uuid.data, &id, sizeof(id));
	memcpy(state->uuid.data + sizeof(id), &id_high, sizeof(id_high));
	return UUIDPGetDatum(&state->uuid);
}

static inline Datum
listed_id(FastScanState *state, size_t number)
{
	return id_datum(state, state->ids.items[number],
	                state->id_type == UUIDOID ? state->high_ids.items[number] : 0);
}

/* An INSERT may take the slot for its own, and a trigger may then leave a null in it. */
static inline void
put_id(TupleTableSlot *slot, int position, Datum id)
{
	slot->tts_values[position] = id;
	slot->tts_isnull[position] = false;
}

static TupleTableSlot *
row_of_id(FastScanState *state, Datum id, FastClauseSet proved)
{
	TupleTableSlot *slot = state->id_slot;

	ExecClearTuple(slot);
	if (state->plan->id_column > 0)
		put_id(slot, state->plan->id_column - 1, id);
	return passes_clauses(state, ExecStoreVirtualTuple(slot), proved) ? slot : NULL;
}

static TupleTableSlot *
row_of_hit(FastScanState *state, const FastHit *hit)
{
	Relation rel = state->base.ss.ss_currentRelation;
	BlockNumber block = (BlockNumber) (hit->tid >> 16);

	if (state->ids_suffice && hit->visible && !hit->in_doubt &&
	    (hit->proved | state->plan->of_id) == state->all_clauses)
		return row_of_id(state, id_datum(state, hit->id, hit->id_high), hit->proved);

	/* VACUUM may have cut off the block of a row that is not known to be visible. */
	if (!hit->visible && !fast_block_exists(rel, block))
		return NULL;
	if (!BufferIsValid(state->buffer) || BufferGetBlockNumber(state->buffer) != block)
	{
		state->buffer = ReleaseAndReadBuffer(state->buffer, rel, block);
		heap_page_prune_opt(rel, state->buffer);
	}
	state->counts.fetches++;
	if (!fast_find_visible(rel, state->buffer, (OffsetNumber) hit->tid, state->by_chain,
	                       state->base.ss.ps.state->es_snapshot, &state->tuple))
		return NULL;
	pgstat_count_heap_fetch(rel);
	ExecStoreBufferHeapTuple(&state->tuple, state->heap_slot, state->buffer);
	return passes_clauses(state, state->heap_slot, hit->proved) ? state->heap_slot : NULL;
}

/* The position stops one short of the first row, and one past the last. */
static TupleTableSlot *
next_row(ScanState *scan)
{
	FastScanState *state = (FastScanState *) scan;
	bool forward = !ScanDirectionIsBackward(scan->ps.state->es_direction);
	TupleTableSlot *slot = NULL;

	if (state->phase == FAST_SCAN_UNSTARTED)
		start_scan(state);
	while (slot == NULL)
	{
		size_t nids = state->ids.count;
		size_t count = nids + state->hits.count;

		CHECK_FOR_INTERRUPTS();
		state->position = forward ? Min(state->position, count) + 1 : Max(state->position, 1) - 1;
		if (state->position == 0 || state->position > count)
			return ExecClearTuple(state->heap_slot);
		slot = state->position <= nids
		           ? row_of_id(state, listed_id(state, state->position - 1), state->proved_for_ids)
		           : row_of_hit(state, &state->hits.items[state->position - 1 - nids]);
	}
	return slot;
}

/* For EvalPlanQual: no index has proved anything about a newer version of the row. */
static bool
recheck_row(ScanState *scan, TupleTableSlot *slot)
{
	return passes_clauses((FastScanState *) scan, slot, 0);
}

/* Shows the TID of the fall-back's row to WHERE CURRENT OF, as execCurrentOf() would find it. */
static void
note_current_row(FastScanState *state, TupleTableSlot *row)
{
	PlanState *scan = state->fallback;

	state->base.ss.ss_ScanTupleSlot = ExecClearTuple(state->id_slot);
	if (TupIsNull(row))
		return;
	while (IsA(scan, ResultState))
		scan = outerPlanState(scan);
	ExecStoreAllNullTuple(state->id_slot)->tts_tid =
	    IsA(scan, IndexOnlyScanState) ? ((IndexOnlyScanState *) scan)->ioss_ScanDesc->xs_heaptid
	                                  : ((ScanState *) scan)->ss_ScanTupleSlot->tts_tid;
}

static pg_noinline TupleTableSlot *
execute_in_full(FastScanState *state)
{
	TupleTableSlot *slot;

	if (state->phase != FAST_SCAN_FALLBACK)
	{
		slot = ExecScan(&state->base.ss, next_row, recheck_row);
		if (state->phase != FAST_SCAN_FALLBACK)
			return slot;
	}
	slot = ExecProcNode(state->fallback);
	if (state->in_cursor)
		note_current_row(state, slot);
	return slot;
}

/* The usual row of a query for ids needs no test and no projection. */
static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	FastScanState *state = (FastScanState *) node;
	TupleTableSlot *slot = state->bare_slot;

	if (state->phase != FAST_SCAN_HITS || state->position >= state->ids.count || slot == NULL ||
	    state->proved_for_ids != state->all_clauses ||
	    ScanDirectionIsBackward(node->ss.ps.state->es_direction))
		return execute_in_full(state);
	ExecClearTuple(slot);
	if (state->id_position >= 0)
		put_id(slot, state->id_position, listed_id(state, state->position));
	state->position++;
	return ExecStoreVirtualTuple(slot);
}

static void
restart_scan(CustomScanState *node)
{
	FastScanState *state = (FastScanState *) node;

	state->phase = FAST_SCAN_UNSTARTED;
	node->ss.ss_ScanTupleSlot = state->heap_slot;
	if (state->fallback != NULL && node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(state->fallback, node->ss.ps.chgParam);
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	FastScanState *state = (FastScanState *) node;

	if (BufferIsValid(state->buffer))
		ReleaseBuffer(state->buffer);
	if (state->fallback != NULL)
		ExecEndNode(state->fallback);
}

static const CustomExecMethods exec_methods = {.CustomName = "FastIndexScan",
                                               .BeginCustomScan = begin_scan,
                                               .ExecCustomScan = execute_scan,
                                               .ReScanCustomScan = restart_scan,
                                               .EndCustomScan = end_scan,
                                               .ExplainCustomScan = fast_explain_scan};

static Node *
create_state(CustomScan *plan)
{
	CustomScanState *node = (CustomScanState *) newNode(sizeof(FastScanState), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods fast_scan_methods = {"FastIndexScan", create_state};

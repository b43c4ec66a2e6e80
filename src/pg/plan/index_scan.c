/*
 * index_scan.c
 *		Running a FastIndexScan.
 *
 * The index gives candidates, which are fetched under the query's snapshot. Each then goes through
 * the conditions in the planner's order, less those that the index has proved. The index calls no
 * function on a row, so a row that a policy hides meets no function that it would not meet in a
 * sequential scan.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "pgstat.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/plan/scan_state.h"
#include "pg/upkeep/load.h"
#include "pg/values/row.h"
#include "pg/plan/explain.h"
#include "pg/plan/index_scan.h"
#include "pg/match/probe.h"

/* A packed candidate is its block, its offset, and these. */
#define PLACE_PROVED 1
#define WORDS_PROVED 2
#define KNOWN_VISIBLE 4
#define OFFSET_SHIFT 16
#define BLOCK_SHIFT 32

#define ST_SORT sort_candidates
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	FastScanState *state = (FastScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	ListCell *cell;

#if PG_VERSION_NUM < 160000
	/* The executor has assumed a virtual slot, and compiled the projection for one. */
	ExecInitScanTupleSlot(estate, &node->ss, RelationGetDescr(node->ss.ss_currentRelation),
	                      &TTSOpsBufferHeapTuple);
	node->ss.ps.subPlan = NIL;
	ExecAssignScanProjectionInfo(&node->ss);
#endif

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS; aspect++)
	{
		Expr *argument = list_nth(plan->custom_exprs, aspect);

		state->forms[aspect] = list_nth_int(linitial(plan->custom_private), aspect);
		state->positions[aspect] = list_nth_int(lsecond(plan->custom_private), aspect);
		state->arguments[aspect] = ExecInitExpr(argument, &node->ss.ps);
		state->types[aspect] = getBaseType(exprType((Node *) argument));
	}
	for_each_from(cell, plan->custom_exprs, FAST_ASPECTS)
		state->tests = lappend(state->tests, ExecInitQual(list_make1(lfirst(cell)), &node->ss.ps));
	state->hides_rows = boolVal(lthird(plan->custom_private));
}

/* Copies what the snapshot may see out of the workspace, which any other match will overwrite. */
static void
keep_candidates(FastScanState *state, const FastMatches *matches)
{
	EState *estate = state->base.ss.ps.state;
	bool place_is_exact = state->forms[FAST_ON_PLACE] == FAST_FORM_EXACT;

	if (matches->ncandidates > state->capacity)
	{
		if (state->candidates != NULL)
			pfree(state->candidates);
		state->capacity = 2 * matches->ncandidates;
		state->candidates =
		    MemoryContextAllocHuge(estate->es_query_cxt, state->capacity * sizeof(uint64));
	}
	for (size_t i = 0; i < matches->ncandidates; i++)
	{
		const FastCandidate *found = &matches->candidates[i];
		FastVisibility visibility =
		    fast_visibility(found->state, found->stamp, estate->es_snapshot);

		if (visibility != FAST_INVISIBLE)
			state->candidates[state->count++] =
			    (uint64) found->key.page << BLOCK_SHIFT | (uint64) found->key.slot << OFFSET_SHIFT |
			    (place_is_exact && !found->place_in_doubt ? PLACE_PROVED : 0) |
			    (found->rest_in_doubt ? 0 : WORDS_PROVED) |
			    (visibility == FAST_VISIBLE ? KNOWN_VISIBLE : 0);
	}
	sort_candidates(state->candidates, state->count);

	state->counts.probes++;
	state->counts.cells += matches->cells_visited;
	state->counts.nodes += matches->nodes_visited;
	state->counts.candidates += (int64) matches->ncandidates;
}

/* fast_match() refuses these, but the plain query has no such limit. */
static bool
has_too_many_words(struct varlena *words, Oid type)
{
	ArrayType *array = (ArrayType *) words;

	if (type == TSVECTOROID)
		return ((TSVector) words)->size > FAST_MAX_POST_KEYWORDS;
	return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > FAST_MAX_POST_KEYWORDS;
}

/* Evaluates the arguments and asks the index; or returns why the table must be read. */
static FastReason
probe(FastScanState *state)
{
	ScanState *scan = &state->base.ss;
	Oid relid = RelationGetRelid(scan->ss_currentRelation);
	FastQuery query = {.by_bounds = state->forms[FAST_ON_PLACE] == FAST_FORM_BOUNDS,
	                   .with_keys = true};
	NullableDatum values[FAST_ASPECTS];
	struct varlena *words;
	FastMatches matches;
	FastReason reason;

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS; aspect++)
		values[aspect].value =
		    ExecEvalExpr(state->arguments[aspect], scan->ps.ps_ExprContext, &values[aspect].isnull);
	if (values[FAST_ON_PLACE].isnull || values[FAST_ON_WORDS].isnull)
		return FAST_ANSWERED;
	if (!fast_expiry_bound(state->forms[FAST_ON_TIME], state->types[FAST_ON_TIME],
	                       values[FAST_ON_TIME], &query.now))
		return FAST_REASON_EXPIRED;
	words = PG_DETOAST_DATUM(values[FAST_ON_WORDS].value);
	if (has_too_many_words(words, state->types[FAST_ON_WORDS]))
		return FAST_REASON_WORDS;

	query.place = PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[FAST_ON_PLACE].value));
	fast_read_post_words(&query.words, PointerGetDatum(words),
	                     state->types[FAST_ON_WORDS] == TSVECTOROID,
	                     fast_table(relid)->types[FAST_KEYWORDS]);
	reason = fast_probe(relid, &query, scan->ps.state->es_snapshot, &matches);
	if (reason == FAST_ANSWERED)
		keep_candidates(state, &matches);
	return reason;
}

static void
start_table_scan(FastScanState *state, FastReason reason)
{
	Relation rel = state->base.ss.ss_currentRelation;

	fast_count_table_scan(&fast_table(RelationGetRelid(rel))->handle, reason);
	if (state->counts.table_scans++ == 0)
		fast_warn_if_no_room(RelationGetRelid(rel), reason);
	state->counts.reason = reason;

	if (state->table_scan == NULL)
		state->table_scan = table_beginscan(rel, state->base.ss.ps.state->es_snapshot, 0, NULL);
	else
		table_rescan(state->table_scan, NULL);
}

static void
start_scan(FastScanState *state)
{
	ExprContext *econtext = state->base.ss.ps.ps_ExprContext;
	MemoryContext caller = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	FastReason reason;

	state->count = state->next = 0;
	reason = probe(state);
	MemoryContextSwitchTo(caller);
	if (reason != FAST_ANSWERED)
		start_table_scan(state, reason);
	state->phase = reason == FAST_ANSWERED ? FAST_SCAN_CANDIDATES : FAST_SCAN_TABLE;
}

/* Tests the conditions, except those that `proved` has a flag for. */
static bool
passes_tests(FastScanState *state, TupleTableSlot *slot, uint64 proved)
{
	ExprContext *econtext = state->base.ss.ps.ps_ExprContext;
	int skipped_place = proved & PLACE_PROVED ? state->positions[FAST_ON_PLACE] : -1;
	int skipped_words = proved & WORDS_PROVED ? state->positions[FAST_ON_WORDS] : -1;
	ListCell *cell;

	ResetExprContext(econtext);
	econtext->ecxt_scantuple = slot;
	foreach(cell, state->tests)
	{
		int position = foreach_current_index(cell);

		if (position != skipped_place && position != skipped_words &&
		    !ExecQual(lfirst(cell), econtext))
		{
			state->counts.removed++;
			return false;
		}
	}
	return true;
}

static bool
fetch_candidate(FastScanState *state, uint64 candidate)
{
	ScanState *scan = &state->base.ss;
	BlockNumber block = (BlockNumber) (candidate >> BLOCK_SHIFT);
	ItemPointerData tid;

	if ((candidate & KNOWN_VISIBLE) == 0 && !fast_block_exists(scan->ss_currentRelation, block))
		return false;
	ItemPointerSet(&tid, block, (OffsetNumber) (candidate >> OFFSET_SHIFT));
	state->counts.fetches++;
	if (!table_tuple_fetch_row_version(scan->ss_currentRelation, &tid, scan->ps.state->es_snapshot,
	                                   scan->ss_ScanTupleSlot))
		return false;
	pgstat_count_heap_fetch(scan->ss_currentRelation);
	state->counts.rechecks += (~candidate & (PLACE_PROVED | WORDS_PROVED)) != 0;
	return true;
}

static TupleTableSlot *
next_row(ScanState *scan)
{
	FastScanState *state = (FastScanState *) scan;
	TupleTableSlot *slot = scan->ss_ScanTupleSlot;

	if (state->phase == FAST_SCAN_UNSTARTED)
		start_scan(state);
	while (state->next < state->count)
	{
		uint64 candidate = state->candidates[state->next++];

		CHECK_FOR_INTERRUPTS();
		if (fetch_candidate(state, candidate) && passes_tests(state, slot, candidate))
			return slot;
	}
	while (state->phase == FAST_SCAN_TABLE)
	{
		CHECK_FOR_INTERRUPTS();
		if (!table_scan_getnextslot(state->table_scan, ForwardScanDirection, slot))
			state->phase = FAST_SCAN_CANDIDATES; /* of which there are none */
		else if (passes_tests(state, slot, 0))
			return slot;
	}
	return ExecClearTuple(slot);
}

/* For EvalPlanQual: the index has proved nothing about a newer version of the row. */
static bool
recheck_row(ScanState *scan, TupleTableSlot *slot)
{
	return passes_tests((FastScanState *) scan, slot, 0);
}

static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_row, recheck_row);
}

static void
restart_scan(CustomScanState *node)
{
	((FastScanState *) node)->phase = FAST_SCAN_UNSTARTED;
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	FastScanState *state = (FastScanState *) node;

	if (state->table_scan != NULL)
		table_endscan(state->table_scan);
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
#if PG_VERSION_NUM >= 160000
	node->slotOps = &TTSOpsBufferHeapTuple;
#endif
	return (Node *) node;
}

const CustomScanMethods fast_scan_methods = {"FastIndexScan", create_state};

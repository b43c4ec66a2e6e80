/*
 * hits.c
 *		Probing a FastIndexScan's indexes for one post.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/plan/hits.h"
#include "pg/plan/provisional.h"
#include "pg/upkeep/load.h"

#define ST_SORT sort_hits
#define ST_ELEMENT_TYPE FastHit
#define ST_COMPARE(a, b) (((a)->tid > (b)->tid) - ((a)->tid < (b)->tid))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Makes room in a FAST_GROWING for more items. */
#define reserve(state, array, more)                                                                \
	((array)->items = grow(state, (array)->items, &(array)->capacity, (array)->count + (more),     \
	                       sizeof(*(array)->items)))

static inline void *
grow(FastScanState *state, void *items, size_t *capacity, size_t wanted, size_t size)
{
	if (wanted <= *capacity)
		return items;
	*capacity = Max(2 * wanted, 32);
	return items != NULL
	           ? repalloc_huge(items, *capacity * size)
	           : MemoryContextAllocHuge(state->base.ss.ps.state->es_query_cxt, *capacity * size);
}

static bool
may_change(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, Param) || IsA(node, SubPlan) ||
	       expression_tree_walker(node, may_change, context);
}

void
fast_begin_arguments(FastScanState *state, List *expressions)
{
	ListCell *cell;

	state->arguments = palloc0(list_length(expressions) * sizeof(FastScanArgument));
	foreach(cell, expressions)
	{
		FastScanArgument *argument = &state->arguments[foreach_current_index(cell)];
		Const *constant = lfirst(cell);

		if (IsA(constant, Const))
			argument->value = (NullableDatum){constant->constvalue, constant->constisnull};
		else
		{
			argument->expression = ExecInitExpr(lfirst(cell), &state->base.ss.ps);
			argument->lasts =
			    !may_change(lfirst(cell), NULL) && get_typbyval(exprType(lfirst(cell)));
		}
	}
}

static inline NullableDatum
evaluate(FastScanArgument *argument, ExprContext *context)
{
	if (argument->expression != NULL)
	{
		argument->value.value =
		    ExecEvalExpr(argument->expression, context, &argument->value.isnull);
		if (argument->lasts)
			argument->expression = NULL;
	}
	return argument->value;
}

/* Returns the clauses that the post proves, and sets *of_place to the one that rests on the place. */
static FastClauseSet
make_post(FastScanState *state, const FastPlannedProbe *probe, FastQuery *query,
          FastClauseSet *of_place)
{
	ExprContext *context = state->base.ss.ps.ps_ExprContext;
	FastClauseSet proved = probe->proved;

	*of_place = 0;
	for (int i = probe->first_test; i < probe->first_test + probe->ntests; i++)
	{
		const FastPlannedTest *planned = &state->plan->tests[i];
		FastScanArgument *given = &state->arguments[i * FAST_ARGUMENTS];
		FastArguments arguments = {.x = evaluate(&given[0], context)};
		NullableDatum null_passes = evaluate(&given[2], context);

		arguments.distance = evaluate(&given[1], context);
		arguments.null_passes = !null_passes.isnull && DatumGetBool(null_passes.value);
		if (!fast_add_test(query, &planned->test, &arguments))
			proved &= ~planned->clause;
		if (&query->index->keys[planned->test.key] == query->index->place)
			*of_place = planned->clause;
	}
	return proved;
}

static void
keep_ids(FastScanState *state, const FastMatches *matches, bool wide)
{
	if (matches->nids == 0)
		return;
	reserve(state, &state->ids, matches->nids);
	memcpy(state->ids.items, matches->ids, matches->nids * sizeof(int64));
	state->ids.count = matches->nids;
	if (!wide)
		return;
	reserve(state, &state->high_ids, matches->nids);
	memcpy(state->high_ids.items, matches->high_ids, matches->nids * sizeof(int64));
}

/* Copies what the snapshot may see out of the workspace, which any other match will overwrite. */
static void
keep_candidates(FastScanState *state, const FastMatches *matches, FastClauseSet proved,
                FastClauseSet of_place)
{
	Snapshot snapshot = state->base.ss.ps.state->es_snapshot;

	reserve(state, &state->hits, matches->ncandidates);
	for (size_t i = 0; i < matches->ncandidates; i++)
	{
		const FastCandidate *found = &matches->candidates[i];
		FastVisibility visibility = fast_visibility(found->state, found->stamp, snapshot);

		if (visibility == FAST_INVISIBLE)
			continue;
		state->hits.items[state->hits.count++] =
		    (FastHit){.tid = (uint64) found->key.page << 16 | found->key.slot,
		              .proved = found->rest_in_doubt    ? 0
		                        : found->place_in_doubt ? proved & ~of_place
		                                                : proved,
		              .id = found->id,
		              .id_high = found->id_high,
		              .visible = visibility == FAST_VISIBLE,
		              .in_doubt = found->rest_in_doubt || found->place_in_doubt};
	}
}

static FastReason
run_probe(FastScanState *state, int number, bool *has_mode)
{
	FastIndex *index = state->indexes[number];
	FastClauseSet of_place;
	FastClauseSet proved;
	FastQuery query;
	FastFound found;
	FastReason reason;

	fast_begin_post(&query, index);
	proved = make_post(state, &state->plan->probes[number], &query, &of_place);
	query.post.with_keys = !state->ids_suffice || state->plan->nprobes > 1 ||
	                       (proved | state->plan->of_id) != state->all_clauses;
	if ((reason = fast_probe(&query, state->base.ss.ps.state->es_snapshot, &found)) !=
	    FAST_ANSWERED)
		return reason;

	/* The plan may be from before pages went missing, and another be far quicker now. */
	if (found.has_missing)
		fast_doubt_plans();

	/* Keys of two kinds would not show which of them lead to the same row. */
	if (found.matches.ncandidates > 0)
	{
		if (*has_mode && found.by_chain != state->by_chain)
			return FAST_REASON_PROMOTED;
		*has_mode = true;
		state->by_chain = found.by_chain;
	}
	state->proved_for_ids = proved;
	keep_ids(state, &found.matches, index->schema.wide_ids);
	keep_candidates(state, &found.matches, proved, of_place);

	fast_count_probe(state->statistics[number], &found.matches);
	state->counts.probes++;
	state->counts.cells += found.matches.cells_visited;
	state->counts.nodes += found.matches.nodes_visited;
	state->counts.entries += (int64) found.matches.entries_tested;
	state->counts.candidates += (int64) (found.matches.nids + found.matches.ncandidates);
	return FAST_ANSWERED;
}

/* Leaves one hit for each TID: the one that needs the least work, where that is clear. */
static void
merge_hits(FastScanState *state)
{
	FastHit *hits = state->hits.items;
	size_t kept = 0;

	for (size_t i = 0; i < state->hits.count; i++)
	{
		if (kept == 0 || hits[kept - 1].tid != hits[i].tid)
			hits[kept++] = hits[i];
		else if (hits[i].visible && (!hits[kept - 1].visible || hits[kept - 1].in_doubt))
			hits[kept - 1] = hits[i];
	}
	state->hits.count = kept;
}

static void
open_indexes(FastScanState *state)
{
	Oid relid = RelationGetRelid(state->base.ss.ss_currentRelation);

	for (int i = 0; i < state->plan->nprobes; i++)
	{
		state->indexes[i] = fast_find_index(relid, state->plan->probes[i].index);
		if (state->indexes[i] != NULL)
			state->statistics[i] = fast_open_statistics(state->indexes[i]);
	}
	state->opened = true;
}

static FastReason
give_up(FastScanState *state, FastIndex *index, FastReason reason)
{
	if (index != NULL)
		fast_count_table_scan(&index->handle, reason);
	state->counts.fallbacks++;
	fast_warn_match_of_room(RelationGetRelid(state->base.ss.ss_currentRelation), reason);
	state->ids.count = state->hits.count = 0;
	return state->counts.reason = reason;
}

FastReason
fast_find_hits(FastScanState *state)
{
	bool has_mode = false;

	if (!state->opened)
		open_indexes(state);
	state->ids.count = state->hits.count = 0;
	for (int i = 0; i < state->plan->nprobes; i++)
	{
		FastReason reason =
		    state->indexes[i] != NULL ? run_probe(state, i, &has_mode) : FAST_REASON_DISABLED;

		if (reason != FAST_ANSWERED)
			return give_up(state, state->indexes[i], reason);
	}
	if (state->hits.count > 1)
		sort_hits(state->hits.items, state->hits.count);
	if (state->plan->nprobes > 1)
		merge_hits(state);
	return FAST_ANSWERED;
}

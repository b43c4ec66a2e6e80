/*
 * explain.c
 *		What EXPLAIN shows of the plan nodes.
 */
#include "postgres.h"

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "pg/plan/explain.h"
#include "pg/plan/scan_state.h"

void
fast_explain_expressions(const char *label, List *expressions, CustomScanState *node,
                         List *ancestors, ExplainState *es)
{
	List *context;

	if (expressions == NIL)
		return;
	context = set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	ExplainPropertyText(
	    label,
	    deparse_expression((Node *) make_ands_explicit(expressions), context, es->verbose, false),
	    es);
}

static void
explain_counts(const FastScanState *state, ExplainState *es)
{
	const FastScanCounts *counts = &state->counts;

	ExplainPropertyInteger("Index Probes", NULL, counts->probes, es);

	/* These would tell where hidden rows are, and what words they have. */
	if (!state->hides_rows)
	{
		ExplainPropertyInteger("Cells Visited", NULL, counts->cells, es);
		ExplainPropertyInteger("Nodes Visited", NULL, counts->nodes, es);
		ExplainPropertyInteger("Candidates", NULL, counts->candidates, es);
		ExplainPropertyInteger("Heap Fetches", NULL, counts->fetches, es);
		ExplainPropertyInteger("Rechecks", NULL, counts->rechecks, es);
		ExplainPropertyInteger("Rows Removed", NULL, counts->removed, es);
	}
	if (counts->table_scans > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyInteger("Table Scans", NULL, counts->table_scans, es);
	if (counts->table_scans > 0)
		ExplainPropertyText("Table Scan Reason", fast_reason_text(counts->reason), es);
}

void
fast_explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	const FastScanState *state = (FastScanState *) node;
	List *filters = list_copy_tail(((CustomScan *) node->ss.ps.plan)->custom_exprs, FAST_ASPECTS);
	List *served = NIL;

	for (FastAspect aspect = 0; aspect < FAST_ASPECTS && state->positions[aspect] >= 0; aspect++)
		served = lappend(served, list_nth(filters, state->positions[aspect]));
	fast_explain_expressions("Index Cond", served, node, ancestors, es);
	fast_explain_expressions("Filter", list_difference_ptr(filters, served), node, ancestors, es);
	if (es->analyze)
		explain_counts(state, es);
}

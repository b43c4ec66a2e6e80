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
#include "utils/builtins.h"
#include "utils/lsyscache.h"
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
	if (!state->plan->hides_rows)
	{
		ExplainPropertyInteger("Cells Visited", NULL, counts->cells, es);
		ExplainPropertyInteger("Nodes Visited", NULL, counts->nodes, es);
		ExplainPropertyInteger("Entries Tested", NULL, counts->entries, es);
		ExplainPropertyInteger("Candidates", NULL, counts->candidates, es);
		ExplainPropertyInteger("Heap Fetches", NULL, counts->fetches, es);
		ExplainPropertyInteger("Rechecks", NULL, counts->rechecks, es);
		ExplainPropertyInteger("Rows Removed", NULL, counts->removed, es);
	}
	if (counts->fallbacks > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyInteger("Table Scans", NULL, counts->fallbacks, es);
	if (counts->fallbacks > 0)
		ExplainPropertyText("Table Scan Reason", fast_reason_text(counts->reason), es);
}

/* An index of 0.1.0 has no name. */
static void
explain_indexes(const FastScanPlan *plan, ExplainState *es)
{
	List *names = NIL;

	for (int i = 0; i < plan->nprobes; i++)
	{
		char *name = get_rel_name(plan->probes[i].index);

		if (name != NULL)
			names = lappend(names, es->format == EXPLAIN_FORMAT_TEXT
			                           ? unconstify(char *, quote_identifier(name))
			                           : name);
	}
	if (names != NIL)
		ExplainPropertyList("Indexes", names, es);
}

/* As for any partial index, a clause that its predicate proves is not shown. */
void
fast_explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	const FastScanState *state = (FastScanState *) node;
	List *served = NIL;
	List *filters = NIL;

	for (int i = 0; i < state->plan->nclauses; i++)
	{
		Expr *clause = list_nth(((CustomScan *) node->ss.ps.plan)->custom_exprs, i);

		if (state->plan->served & fast_clause_bit(i))
			served = lappend(served, clause);
		else if ((state->plan->implied & fast_clause_bit(i)) == 0)
			filters = lappend(filters, clause);
	}
	explain_indexes(state->plan, es);
	fast_explain_expressions("Index Cond", served, node, ancestors, es);
	fast_explain_expressions("Filter", filters, node, ancestors, es);
	if (es->analyze)
		explain_counts(state, es);
}

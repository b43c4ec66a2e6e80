/*
 * advice.c
 *		fast_explain(), which watches the planner at work.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "pg/plan/advice.h"
#include "pg/plan/joins.h"
#include "pg/plan/suggest.h"
#include "pg/shared/settings.h"
#include "pg/shared/setup.h"

#define ADVICE_COLUMNS 6

/* One clause on one table. */
typedef struct Advice
{
	RelOptInfo *rel;
	RestrictInfo *restriction;
	Oid relid;
	char *text;
	bool served;
	Oid index;
	const char *reason;
	const char *suggestion;
} Advice;

typedef struct Observer
{
	Query *query; /* not one that a function plans meanwhile */
	MemoryContext context;
	List *advice;
} Observer;

static Observer *observer = NULL;

static bool
is_observed(PlannerInfo *root)
{
	while (observer != NULL && root->parent_root != NULL)
		root = root->parent_root;
	return observer != NULL && root->parse == observer->query;
}

static Node *
without_placeholders(Node *node, void *context)
{
	if (node != NULL && IsA(node, PlaceHolderVar))
		return without_placeholders((Node *) ((PlaceHolderVar *) node)->phexpr, context);
	return expression_tree_mutator(node, without_placeholders, context);
}

/* As EXPLAIN would show it, though there is no plan yet. */
static char *
clause_text(PlannerInfo *root, Expr *clause)
{
	PlannedStmt statement = {.type = T_PlannedStmt, .rtable = root->parse->rtable};
	List *names = select_rtable_names_for_explain(
	    statement.rtable, bms_add_range(NULL, 1, list_length(statement.rtable)));
	List *context = set_deparse_context_plan(deparse_context_for_plan_tree(&statement, names),
	                                         (Plan *) makeNode(Result), NIL);

	return deparse_expression(without_placeholders((Node *) clause, NULL), context,
	                          list_length(statement.rtable) > 1, false);
}

/* The table that the query names, if this is one of its partitions. */
static Oid
table_to_index(PlannerInfo *root, Index relation)
{
	AppendRelInfo *link = root->append_rel_array != NULL ? root->append_rel_array[relation] : NULL;

	if (link != NULL &&
	    planner_rt_fetch(link->parent_relid, root)->relkind == RELKIND_PARTITIONED_TABLE)
		return table_to_index(root, link->parent_relid);
	return planner_rt_fetch(relation, root)->relid;
}

static bool
has_key_for(const FastOffer *offer, const FastClause *clause)
{
	ListCell *cell;
	FastUse use;

	foreach(cell, clause->conditions)
	{
		if (fast_find_use(offer, lfirst(cell), &use))
			return true;
	}
	return offer->predicate != NIL &&
	       predicate_implied_by(list_make1(clause->expression), offer->predicate, false);
}

static bool
takes(const FastProbe *probe, int position)
{
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		if (((FastUse *) lfirst(cell))->clause->position == position)
			return true;
	}
	return bms_is_member(position, probe->implied);
}

/* Why a probe that takes the clause is not in the plan, should it not be. */
static const char *
why_not_chosen(const FastProbe *probe)
{
	if (probe->offer->outlook.reason != FAST_ANSWERED)
		return fast_reason_text(probe->offer->outlook.reason);
	return fast_enable_scan ? "the planner expects another plan to be cheaper"
	                        : "fast_index.enable_scan is off";
}

/* Takes the suggestion away if an index that is there would do. */
static void
find_reason(PlannerInfo *root, List *offers, List *clauses, const FastClause *clause,
            Advice *advice)
{
	List *probes = fast_plan_union(root, advice->rel, offers, clauses);
	ListCell *cell;

	if (advice->suggestion != NULL || clause->why_not == NULL)
		advice->reason = offers == NIL ? "the table has no valid fast index"
		                               : "no fast index has the keys for it";
	else
		advice->reason = clause->why_not;
	foreach(cell, offers)
	{
		const char *why_not = "the index takes another condition on the same key";
		FastProbe *probe = fast_plan_probe(lfirst(cell), clauses, &why_not);

		if (probe != NULL)
			probes = lappend(probes, probe);
		if (has_key_for(lfirst(cell), clause))
			advice->reason = why_not;
		if (has_key_for(lfirst(cell), clause) && probe != NULL)
			advice->suggestion = NULL;
	}
	foreach(cell, probes)
	{
		if (takes(lfirst(cell), clause->position))
		{
			advice->reason = why_not_chosen(lfirst(cell));
			advice->suggestion = NULL;
		}
	}
}

static Advice *
add_advice(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction)
{
	Advice *advice = palloc0(sizeof(Advice));

	advice->rel = rel;
	advice->restriction = restriction;
	advice->relid = planner_rt_fetch(rel->relid, root)->relid;
	advice->text = clause_text(root, restriction->clause);
	observer->advice = lappend(observer->advice, advice);
	return advice;
}

void
fast_observe_table(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	MemoryContext caller;
	List *restrictions;
	List *clauses;
	List *suggestions;
	List *offers;
	ListCell *cell;

	if (!is_observed(root) || rte->inh || IS_DUMMY_REL(rel))
		return;
	caller = MemoryContextSwitchTo(observer->context);
	restrictions = fast_movable_clauses(root, rel);
	clauses = fast_read_clauses(root, rel, restrictions);
	suggestions = fast_suggest_indexes(root, rel, table_to_index(root, rel->relid), clauses);
	offers = fast_offers_of(rel, rte->relid);
	foreach(cell, restrictions)
	{
		int position = foreach_current_index(cell);
		Advice *advice = add_advice(root, rel, lfirst(cell));

		if (rte->relkind != RELKIND_RELATION ||
		    get_rel_persistence(rte->relid) == RELPERSISTENCE_TEMP)
			advice->reason = "only an ordinary table that is not temporary can have a fast index";
		else
		{
			advice->suggestion = list_nth(suggestions, position);
			find_reason(root, offers, clauses, list_nth(clauses, position), advice);
		}
	}
	foreach(cell, list_difference_ptr(rel->joininfo, restrictions))
		add_advice(root, rel, lfirst(cell))->reason =
		    "an outer join or a lateral reference keeps it from being tested in the table's scan";
	MemoryContextSwitchTo(caller);
}

/* An equality may be made anew, either way round, for each use. */
static bool
is_same(const RestrictInfo *a, const RestrictInfo *b)
{
	return a == b || (a->parent_ec != NULL && a->parent_ec == b->parent_ec) ||
	       equal(a->clause, b->clause);
}

/* The first of a union's indexes stands for them all. */
void
fast_observe_scan(PlannerInfo *root, RelOptInfo *rel, const FastScan *scan)
{
	ListCell *cell;
	ListCell *restriction;
	ListCell *probe;

	foreach(cell, is_observed(root) ? observer->advice : NIL)
	{
		Advice *advice = lfirst(cell);

		foreach(restriction, advice->rel == rel ? scan->restrictions : NIL)
		{
			foreach(probe, is_same(lfirst(restriction), advice->restriction) ? scan->probes : NIL)
			{
				if (advice->served || !takes(lfirst(probe), foreach_current_index(restriction)))
					continue;
				advice->served = true;
				advice->index = ((FastProbe *) lfirst(probe))->offer->index->oid;
				advice->reason = advice->suggestion = NULL;
			}
		}
	}
}

/* As for EXPLAIN, the caller needs the rights to run it. */
static List *
advise_on(Query *query, const char *text)
{
	Observer watching = {query, CurrentMemoryContext, NIL};
	Observer *outer = observer;
	PlannedStmt *plan;

	if (query->commandType == CMD_UTILITY)
		ereport(ERROR,
		        (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		         errmsg("fast_explain cannot plan a utility statement"),
		         errhint("Give a SELECT, INSERT, UPDATE, DELETE or MERGE, without EXPLAIN.")));
	PG_TRY();
	{
		observer = &watching;
		plan = pg_plan_query(query, text, CURSOR_OPT_PARALLEL_OK, NULL);
	}
	PG_FINALLY();
	{
		observer = outer;
	}
	PG_END_TRY();
	fast_check_plan_rights(plan);
	return watching.advice;
}

static void
put_advice(ReturnSetInfo *result, const Advice *advice)
{
	Datum values[ADVICE_COLUMNS] = {
	    ObjectIdGetDatum(advice->relid),
	    CStringGetTextDatum(advice->text),
	    BoolGetDatum(advice->served),
	    ObjectIdGetDatum(advice->index),
	    CStringGetTextDatum(advice->reason ? advice->reason : ""),
	    CStringGetTextDatum(advice->suggestion ? advice->suggestion : "")};
	bool nulls[ADVICE_COLUMNS] = {
	    [3] = !OidIsValid(advice->index), advice->reason == NULL, advice->suggestion == NULL};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(fast_explain);
Datum
fast_explain(PG_FUNCTION_ARGS)
{
	char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));
	List *statements = pg_parse_query(source);
	Oid *types = NULL;
	int count = 0;
	ListCell *query;
	ListCell *cell;

	fast_require_setup();
	if (list_length(statements) != 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		                errmsg("fast_explain takes one statement, and was given %d",
		                       list_length(statements)),
		                errhint("Call it once for each query.")));
	InitMaterializedSRF(fcinfo, 0);
	foreach(query,
	        pg_analyze_and_rewrite_varparams(linitial(statements), source, &types, &count, NULL))
	{
		foreach(cell, advise_on(lfirst(query), source))
			put_advice((ReturnSetInfo *) fcinfo->resultinfo, lfirst(cell));
	}
	return (Datum) 0;
}

/*
 * match_support.c
 *		Telling the planner of the table that a call of fast_match() reads.
 *
 * An entry in the range table has the table locked when the statement is planned, or its saved plan
 * is taken up: which is before its snapshot is taken. It also has the plan made anew when the table
 * changes. Rights are checked when the call runs, since fast_index.default_table may have changed.
 */
#include "postgres.h"

#include "nodes/supportnodes.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "pg/match/target.h"
#include "pg/plan/match_rows.h"
#include "pg/plan/match_support.h"

/* What the calls in one statement read. */
typedef struct Matched
{
	List *tables;
	MemoryContext context;
} Matched;

/* Of the innermost statement that is being planned; or NULL. */
static Matched *matched = NULL;

/* The entries come last, since standard_planner() asserts that its range table starts empty. */
PlannedStmt *
fast_plan_with_matches(planner_hook_type plan, Query *query, const char *text, int options,
                       ParamListInfo parameters)
{
	Matched own = {.context = CurrentMemoryContext};
	Matched *outer = matched;
	PlannedStmt *statement;
	ListCell *cell;

	matched = &own;
	PG_TRY();
	{
		statement = plan(query, text, options, parameters);
	}
	PG_FINALLY();
	{
		matched = outer;
	}
	PG_END_TRY();
	foreach(cell, own.tables)
	{
		statement->rtable = lappend(statement->rtable, fast_range_entry(lfirst_oid(cell)));
		statement->relationOids = lappend_oid(statement->relationOids, lfirst_oid(cell));
	}
	return statement;
}

static void
add_entry(Oid relid)
{
	MemoryContext caller;

	if (matched == NULL)
		return;
	caller = MemoryContextSwitchTo(matched->context);
	matched->tables = list_append_unique_oid(matched->tables, relid);
	MemoryContextSwitchTo(caller);
}

bool
fast_plan_match_call(const FuncExpr *call)
{
	bool by_default = list_length(call->args) == 2;
	Const *table = linitial(call->args);
	Oid relation = InvalidOid;
	FastParts parts;
	ListCell *cell;
	Oid relid;
	bool anew;

	if (!by_default && !IsA(table, Const))
		return false;
	if (!by_default && !table->constisnull)
		relation = DatumGetObjectId(table->constvalue);
	relid = fast_lock_target(&relation, by_default, &anew);
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		return false;
	add_entry(relid);
	parts = fast_parts_of(relid, NULL, AccessShareLock);
	foreach(cell, parts.heaps)
		add_entry(lfirst_oid(cell));

	/* A worker has its own connections to shards, and policies may ask which process runs them. */
	return !parts.has_shards && check_enable_rls(relid, InvalidOid, true) == RLS_NONE;
}

/* The planner offers every call for simplifying, before it makes any path that has the call. */
PG_FUNCTION_INFO_V1(fast_match_support);
Datum
fast_match_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (fast_shared == NULL)
		PG_RETURN_POINTER(NULL);
	if (IsA(request, SupportRequestRows) && fast_estimate_match((SupportRequestRows *) request))
		PG_RETURN_POINTER(request);
	if (IsA(request, SupportRequestSimplify) && request->root != NULL &&
	    request->root->glob != NULL && !fast_plan_match_call(request->fcall))
		request->root->glob->parallelModeOK = false;
	PG_RETURN_POINTER(NULL);
}

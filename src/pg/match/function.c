/*
 * function.c
 *		fast_match() and fast_match_text().
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/match/fetch.h"
#include "pg/shared/setup.h"
#include "pg/upkeep/load.h"
#include "pg/match/function.h"
#include "pg/values/place.h"
#include "pg/match/fallback.h"
#include "pg/shared/settings.h"

PG_FUNCTION_INFO_V1(fast_match);
PG_FUNCTION_INFO_V1(fast_match_text);

struct FastCall
{
	bool names_table;
	Oid place_type;
	bool words_are_vector;

	/* Good for this table and user, for as long as a plan would be. */
	Oid relid;
	Oid user;
	List *heaps;
	bool heaps_are_all; /* it has no rows elsewhere */
	bool has_shards;    /* elsewhere is in foreign partitions */
	bool row_security;
	bool warned;

	FastIds answer;
};

/* A call that is returning its rows one at a time. */
typedef struct Cursor
{
	FastCall *call;
	const FastIds *answer; /* NULL between answers */
	size_t next;
	bool has_callback;
} Cursor;

bool
fast_is_match_call(const FuncExpr *call)
{
	FmgrInfo function;
	const char *name;

	if (call->funcid < FirstNormalObjectId || call->funcresulttype != INT8OID ||
	    !call->funcretset || list_length(call->args) < 2 || list_length(call->args) > 3)
		return false;
	name = get_func_name(call->funcid);
	if (name == NULL || (strcmp(name, "fast_match") != 0 && strcmp(name, "fast_match_text") != 0))
		return false;

	/* A function that was given SECURITY DEFINER or SET has another address. */
	fmgr_info(call->funcid, &function);
	return (function.fn_addr == fast_match || function.fn_addr == fast_match_text) &&
	       function.fn_strict;
}

/* Locks the table that the short forms use, or returns InvalidOid if there is none. */
static Oid
find_default_table(void)
{
	return RangeVarGetRelid(makeRangeVarFromNameList(fast_parse_name(fast_default_table)),
	                        AccessShareLock, true);
}

bool
fast_may_ask_shards(const FuncExpr *call)
{
	Const *table = linitial(call->args);
	Oid relid;
	char kind;
	bool whole = true;

	if (list_length(call->args) == 2)
		relid = find_default_table();
	else if (IsA(table, Const))
		relid = table->constisnull ? InvalidOid : DatumGetObjectId(table->constvalue);
	else
		return true;
	kind = get_rel_relkind(relid);
	if (kind == RELKIND_PARTITIONED_TABLE || kind == RELKIND_FOREIGN_TABLE)
		fast_heaps_of(relid, AccessShareLock, &whole);
	return !whole;
}

FastCall *
fast_begin_call(Oid function)
{
	FastCall *call = palloc0(sizeof(FastCall));
	Oid *types;
	int count;

	fast_require_setup();
	get_func_signature(function, &types, &count);
	call->names_table = count == 3;
	call->place_type = types[count - 2];
	call->words_are_vector = types[count - 1] == TSVECTOROID;
	call->answer.context = CurrentMemoryContext;
	return call;
}

static Oid
default_table(void)
{
	Oid relid = find_default_table();

	if (!OidIsValid(relid))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_UNDEFINED_TABLE),
		     errmsg("the default table of subscriptions, %s, does not exist", fast_default_table),
		     errhint("Give the table as the first argument, or set fast_index.default_table.")));
	return relid;
}

/* The rights that the plain query needs. Without an index, any column's will do to be told so. */
static bool
may_read(const FastTable *table)
{
	if (pg_class_aclcheck(table->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return true;
	for (FastColumn column = 0; column < FAST_COLUMNS; column++)
	{
		if (fast_column(table, column) != InvalidAttrNumber &&
		    pg_attribute_aclcheck(table->relid, fast_column(table, column), GetUserId(),
		                          ACL_SELECT) != ACLCHECK_OK)
			return false;
	}
	return pg_attribute_aclcheck_all(table->relid, GetUserId(), ACL_SELECT, ACLMASK_ANY) ==
	       ACLCHECK_OK;
}

static void
choose_table(FastCall *call, Oid relid)
{
	MemoryContext caller;
	List *heaps;

	call->relid = InvalidOid;
	LockRelationOid(relid, AccessShareLock);
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
		                errmsg("relation with OID %u does not exist", relid)));
	if (!may_read(fast_table(relid)))
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(relid)),
		               get_rel_name(relid));
	if (fast_column(fast_indexed_table(relid), FAST_ID) == InvalidAttrNumber)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		     errmsg("the fast index of table \"%s\" has no integer id to return",
		            get_rel_name(relid)),
		     errhint(
		         "Use the plain query, with ST_Intersects and <@ or @@, which the index also serves; or name an integer column with id => 'name' in fast_create_index().")));

	call->row_security = check_enable_rls(relid, InvalidOid, false) == RLS_ENABLED;
	heaps = fast_heaps_of(relid, AccessShareLock, &call->heaps_are_all);
	call->has_shards = !call->heaps_are_all && get_rel_relkind(relid) != RELKIND_RELATION;
	list_free(call->heaps);
	caller = MemoryContextSwitchTo(call->answer.context);
	call->heaps = list_copy(heaps);
	MemoryContextSwitchTo(caller);
	call->user = GetUserId();
	call->relid = relid;
}

static void
count_table_scan(FastCall *call, Oid culprit, FastReason reason)
{
	FastTable *table = fast_table(culprit);

	fast_count_table_scan(&(table->defined ? table : fast_table(call->relid))->handle, reason);
	if (!call->warned)
		fast_warn_if_no_room(culprit, reason);
	call->warned = true;
}

static void
answer_from_table(FastCall *call, FastQuery *query, Oid culprit, FastReason reason)
{
	count_table_scan(call, culprit, reason);
	call->answer.count = call->answer.nulls = 0;
	fast_plain_query(call->relid, query, &call->answer);
}

/* The plain query takes the post to each shard's index, and to those of the local partitions. */
static void
answer_from_shards(FastCall *call, FastQuery *query)
{
	ListCell *cell;

	if (IsParallelWorker())
		ereport(
		    ERROR,
		    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		     errmsg("cannot match against the shards of table \"%s\" in a parallel worker",
		            get_rel_name(call->relid)),
		     errhint("Call the function in FROM, or set max_parallel_workers_per_gather to 0.")));

	/* The planner passes over an index that cannot answer, so no scan would count these. */
	foreach(cell, call->heaps)
	{
		TimestampTz expired_up_to;
		FastReason reason = fast_foresee_scan(lfirst_oid(cell), &expired_up_to);

		if (reason != FAST_ANSWERED)
			count_table_scan(call, lfirst_oid(cell), reason);
	}
	fast_plain_query_on_shards(call->relid, query, &call->answer);
}

static void
answer_query(FastCall *call, FastQuery *query)
{
	Snapshot snapshot = GetActiveSnapshot();
	FastIds *answer = &call->answer;
	ListCell *cell;

	answer->count = answer->nulls = 0;
	if (call->has_shards)
	{
		answer_from_shards(call, query);
		return;
	}
	if (!call->heaps_are_all)
	{
		answer_from_table(call, query, call->relid, FAST_REASON_CHILDREN);
		return;
	}
	foreach(cell, call->heaps)
	{
		FastMatches matches;
		FastReason reason = fast_probe(lfirst_oid(cell), query, snapshot, &matches);

		if (reason != FAST_ANSWERED)
		{
			answer_from_table(call, query, lfirst_oid(cell), reason);
			return;
		}
		fast_add_ids(answer, (const int64 *) matches.ids, matches.nids);

		/* No function may see a row before the policies have, so then the query does the rest. */
		if (call->row_security)
			for (size_t i = 0; i < matches.ncandidates; i++)
				fast_add_ids(answer, (const int64 *) &matches.candidates[i].id, 1);
		else if (matches.ncandidates > 0)
			fast_resolve_candidates(lfirst_oid(cell), query, snapshot, &matches, answer);
	}
	if (call->row_security && answer->count > 0)
		fast_plain_query_among(call->relid, query, answer);
}

const FastIds *
fast_answer_call(FastCall *call, const NullableDatum *arguments)
{
	Oid relid = call->names_table ? DatumGetObjectId((arguments++)->value) : call->relid;
	FastQuery query = {.now = GetCurrentTransactionStartTimestamp()};
	FastTable *table;

	if (!OidIsValid(call->relid) || relid != call->relid || GetUserId() != call->user)
		choose_table(call, call->names_table ? relid : default_table());

	table = fast_indexed_table(call->relid);
	query.place = fast_cast_place(&table->shape, arguments[0].value, call->place_type);
	fast_read_post_words(&query.words, arguments[1].value, call->words_are_vector,
	                     table->types[FAST_KEYWORDS]);
	answer_query(call, &query);
	return &call->answer;
}

static void
abandon_answer(Datum argument)
{
	Cursor *cursor = (Cursor *) DatumGetPointer(argument);

	cursor->answer = NULL;
	cursor->has_callback = false;
}

static Cursor *
cursor_of(FunctionCallInfo fcinfo)
{
	if (fcinfo->flinfo->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
		Cursor *cursor = palloc0(sizeof(Cursor));

		cursor->call = fast_begin_call(fcinfo->flinfo->fn_oid);
		fcinfo->flinfo->fn_extra = cursor;
		MemoryContextSwitchTo(caller);
	}
	return fcinfo->flinfo->fn_extra;
}

/* Value-per-call without funcapi.h, which would drop the FastCall after each answer. */
static Datum
next_id(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Cursor *cursor;

	if (result == NULL || !IsA(result, ReturnSetInfo))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("set-valued function called in context that cannot accept a set")));
	cursor = cursor_of(fcinfo);
	if (cursor->answer == NULL)
	{
		if (!cursor->has_callback)
			RegisterExprContextCallback(result->econtext, abandon_answer, PointerGetDatum(cursor));
		cursor->has_callback = true;
		cursor->answer = fast_answer_call(cursor->call, fcinfo->args);
		cursor->next = 0;
	}

	result->isDone = ExprMultipleResult;
	if (cursor->next < cursor->answer->count)
		PG_RETURN_INT64(cursor->answer->ids[cursor->next++]);
	if (cursor->next++ == cursor->answer->count + cursor->answer->nulls)
	{
		cursor->answer = NULL;
		result->isDone = ExprEndResult;
	}
	PG_RETURN_NULL();
}

Datum
fast_match(PG_FUNCTION_ARGS)
{
	return next_id(fcinfo);
}

Datum
fast_match_text(PG_FUNCTION_ARGS)
{
	return next_id(fcinfo);
}

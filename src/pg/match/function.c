/*
 * function.c
 *		fast_match() and fast_match_text().
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "pg/match/fallback.h"
#include "pg/match/fetch.h"
#include "pg/match/function.h"
#include "pg/match/target.h"
#include "pg/shared/setup.h"
#include "pg/upkeep/load.h"
#include "pg/values/place.h"
#include "pg/values/subscription.h"

PG_FUNCTION_INFO_V1(fast_match);
PG_FUNCTION_INFO_V1(fast_match_text);

/* The index of one heap. */
typedef struct Part
{
	FastReader reader;
	PgStat_TableStatus *statistics;
} Part;

struct FastCall
{
	bool names_table;
	Oid given_type; /* of the place */
	bool words_are_vector;
	FastIds answer;

	/* The rest is good for this relation and user, for as long as a plan would be. */
	Oid relation;
	Oid user;              /* invalid until there is one */
	MemoryContext context; /* NULL for the first, which most calls never leave */
	FastTarget target;
	Part *parts;
	Oid place_type;    /* that the plain query would compare the regions with */
	char *plain_text;  /* NULL until it is needed */
	FastTest tests[3]; /* of the place, the words and the expiry, where the index has those */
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

FastCall *
fast_begin_call(Oid function)
{
	FastCall *call = palloc0(sizeof(FastCall));
	Oid *types;
	int count;

	fast_require_setup();
	get_func_signature(function, &types, &count);
	call->names_table = count == 3;
	call->given_type = types[count - 2];
	call->words_are_vector = types[count - 1] == TSVECTOROID;
	call->answer.context = CurrentMemoryContext;
	return call;
}

/* PostgreSQL casts a geometry to a geography to compare the two, whichever of them is the post. */
static Oid
place_type_for(const FastIndex *index, Oid given)
{
	return index->place == NULL || (!index->shape.geography && given != TEXTOID)
	           ? given
	           : index->shape.type;
}

static void
choose_tests(FastCall *call)
{
	const FastIndex *index = call->target.index;
	const FastIndexKey *words = fast_words_key(index);
	FastForm of_array = words && words->kind == FAST_TSQUERY_KEY ? FAST_HAS_LEXEMES : FAST_SUBSET;

	if (index->place != NULL)
		call->tests[0] = (FastTest){(int) (index->place - index->keys), FAST_PLACED,
		                            .place_test = FAST_IN_REACH};
	if (words != NULL)
		call->tests[1] = (FastTest){
		    (int) (words - index->keys), call->words_are_vector ? FAST_MATCHED : of_array,
		    .type = {TEXTOID, InvalidOid, FAST_TEXTUAL, -1, false, TYPALIGN_INT}};
	if (index->expiry != NULL)
		call->tests[2] = (FastTest){(int) (index->expiry - index->keys), FAST_GREATER,
		                            .type = {.oid = TIMESTAMPTZOID}};
}

static void
choose_target(FastCall *call, Oid relation)
{
	MemoryContext caller;
	ListCell *cell;

	if (call->context != NULL)
		MemoryContextReset(call->context);
	else if (call->target.index != NULL)
		call->context =
		    AllocSetContextCreate(call->answer.context, "fast_match", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(call->context != NULL ? call->context : call->answer.context);
	call->user = InvalidOid;
	call->target = fast_open_target(relation, !call->names_table);
	call->parts = palloc(list_length(call->target.parts.indexes) * sizeof(Part));
	foreach(cell, call->target.parts.indexes)
		call->parts[foreach_current_index(cell)] =
		    (Part){{.index = lfirst(cell), .context = CurrentMemoryContext},
		           fast_open_statistics(lfirst(cell))};
	MemoryContextSwitchTo(caller);
	choose_tests(call);
	call->place_type = place_type_for(call->target.index, call->given_type);
	call->plain_text = NULL;
	call->relation = relation;
	call->user = GetUserId();
}

static void
run_plain_query(FastCall *call, const FastRequest *request, FastScanUse use)
{
	const FastIndex *index = call->target.index;

	if (call->plain_text == NULL)
		call->plain_text = MemoryContextStrdup(GetMemoryChunkContext(call->parts),
		                                       fast_plain_query_text(index, call->place_type));
	call->answer.count = call->answer.nulls = 0;
	fast_run_plain_query(index, call->plain_text, call->place_type, request, use, &call->answer);
}

static void
count_table_scan(FastIndex *index, FastReason reason)
{
	fast_count_table_scan(&index->handle, reason);
	fast_warn_match_of_room(index->relid, reason);
}

static void
answer_from_table(FastCall *call, const FastRequest *request, FastIndex *culprit, FastReason reason)
{
	count_table_scan(culprit, reason);
	run_plain_query(call, request, FAST_SCAN_NEVER);
}

/* The plain query takes the post to each shard's index, and to those of the local partitions. */
static void
answer_from_shards(FastCall *call, const FastRequest *request)
{
	ListCell *cell;

	if (IsParallelWorker())
		ereport(
		    ERROR,
		    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		     errmsg("cannot match against the shards of table \"%s\" in a parallel worker",
		            get_rel_name(call->target.index->relid)),
		     errhint("Call the function in FROM, or set max_parallel_workers_per_gather to 0.")));

	/* The planner passes over an index that cannot answer, so no scan would count these. */
	foreach(cell, call->target.parts.indexes)
	{
		FastReason reason = fast_foresee(lfirst(cell)).reason;

		if (reason != FAST_ANSWERED)
			count_table_scan(lfirst(cell), reason);
	}
	run_plain_query(call, request, FAST_SCAN_IF_CHEAPER);
}

/* The plain query would leave this to PostGIS, whose message names neither SRID's owner. */
static void
refuse_other_srid(FastIndex *index, FastBytes place)
{
	Relation rel = table_open(index->relid, NoLock);
	int32 srid = fast_shape_srid(place);
	int32 regions = fast_find_srid(rel, index, srid);

	if (regions != FAST_NO_SRID)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		         errmsg("the post has SRID %d, but the regions in table \"%s\" have SRID %d", srid,
		                get_rel_name(index->relid), regions),
		         errhint("Give the post SRID %d with ST_SetSRID or ST_Transform.", regions)));
	table_close(rel, NoLock);
}

/* Returns whether the post is exact. */
static bool
make_post(FastCall *call, const FastRequest *request, FastQuery *query)
{
	FastIndex *index = call->target.index;
	const FastIndexKey *words = fast_words_key(index);
	bool exact = true;

	fast_begin_post(query, index);
	if (index->place != NULL)
		fast_add_test(query, &call->tests[0], &(FastArguments){.x.value = request->place});
	if (words != NULL && words->kind == FAST_ALL_OF_KEY && words->value.kind != FAST_TEXTUAL)
		fast_add_test(query, &(FastTest){call->tests[1].key, FAST_SUBSET, .type = words->value},
		              &(FastArguments){.x.value = fast_words_for(request, words)});
	else if (words != NULL)
		fast_add_test(query, &call->tests[1], &(FastArguments){.x.value = request->words});
	if (index->expiry != NULL)
		exact = fast_add_test(
		    query, &call->tests[2],
		    &(FastArguments){.x.value = TimestampTzGetDatum(request->now), .null_passes = true});
	if (query->reason == FAST_REASON_WORDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		                errmsg("a post has %zu keywords, and the most is %d", query->most_terms,
		                       FAST_MAX_POST_TERMS),
		                errhint("Remove repeated keywords, or split the post.")));
	query->post.with_keys = !exact;
	return exact;
}

static void
answer_from_index(FastCall *call, const FastRequest *request)
{
	Snapshot snapshot = GetActiveSnapshot();
	FastQuery query;
	bool exact = make_post(call, request, &query);

	call->answer.count = call->answer.nulls = 0;
	for (int i = 0; i < list_length(call->target.parts.indexes); i++)
	{
		Part *part = &call->parts[i];
		FastFound found;
		FastReason reason;

		query.index = part->reader.index;
		if ((reason = fast_probe(&query, snapshot, &found)) != FAST_ANSWERED)
		{
			if (reason == FAST_REASON_SRID)
				refuse_other_srid(query.index, query.post.place);
			answer_from_table(call, request, query.index, reason);
			return;
		}
		fast_count_probe(part->statistics, &found.matches);
		fast_add_ids(&call->answer, (const int64 *) found.matches.ids, found.matches.nids);
		if (found.matches.ncandidates > 0)
			fast_resolve_candidates(&part->reader, request, snapshot, &found, exact, &call->answer);
	}
}

const FastIds *
fast_answer_call(FastCall *call, const NullableDatum *arguments)
{
	Oid relation = call->names_table ? DatumGetObjectId((arguments++)->value) : InvalidOid;
	const FastTarget *target = &call->target;
	FastRequest request = {arguments[0].value,
	                       PointerGetDatum(PG_DETOAST_DATUM(arguments[1].value)),
	                       call->words_are_vector, GetCurrentTransactionStartTimestamp()};
	bool casts_regions;

	if (relation != call->relation || GetUserId() != call->user)
		choose_target(call, relation);
	casts_regions = target->index->place != NULL && call->place_type != target->index->shape.type;
	if (target->index->place != NULL && !casts_regions)
		request.place = fast_cast_place(&target->index->shape, request.place, call->given_type);

	if (target->parts.has_shards)
		answer_from_shards(call, &request);
	else if (target->parts.has_others)
		answer_from_table(call, &request, target->index, FAST_REASON_CHILDREN);
	else if (casts_regions)
		answer_from_table(call, &request, target->index, FAST_REASON_GEOGRAPHY);
	else if (target->row_security)
		run_plain_query(call, &request, FAST_SCAN_ALWAYS);
	else
		answer_from_index(call, &request);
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

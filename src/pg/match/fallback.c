/*
 * fallback.c
 *		The plain query of fast_match(), run as the caller under the active snapshot.
 *
 * It answers where the index cannot. It also answers, with the index's help, where more than the
 * index must have a say: under row-level security, and on other servers. For those, every condition
 * is in a form that postgres_fdw can send.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/ruleutils.h"
#include "utils/timestamp.h"

#include "pg/catalog/statement.h"
#include "pg/catalog/table.h"
#include "pg/match/fallback.h"
#include "pg/values/rank.h"

/* The place, the words and the time. */
#define PARAMETERS 3

typedef struct PlanKey
{
	Oid relid;
	Oid index;
	Oid types[PARAMETERS];
	FastScanUse use;
	int distributed; /* not a bool, since padding would be hashed */
} PlanKey;

/* The last query of its kind that was worth keeping. The text counts too, since names change. */
typedef struct SavedPlan
{
	PlanKey key;
	char *text;
	SPIPlanPtr plan;
} SavedPlan;

static FastScanUse scan_use = FAST_SCAN_AS_SET;

FastScanUse
fast_scan_use(void)
{
	return scan_use;
}

static char *
key_text(const FastIndex *index, const FastIndexKey *key)
{
	return psprintf("(%s)", fast_expression_text(index->relid, key->expression, "s"));
}

/* Every argument has exactly the function's type, so no other overload can be preferred. */
static void
append_place_test(StringInfo sql, const FastIndex *index, Oid place_type)
{
	const char *postgis = quote_identifier(get_namespace_name(index->shape.schema));
	const char *region =
	    psprintf("%s::%s", key_text(index, index->place), format_type_be_qualified(place_type));
	bool geography = index->shape.geography || place_type != index->shape.type;

	if (index->radius == NULL)
		appendStringInfo(sql, " AND %s.st_intersects(%s, $1)", postgis, region);
	else
		appendStringInfo(sql, " AND %s.st_dwithin(%s, $1, %s::pg_catalog.float8%s)", postgis,
		                 region, key_text(index, index->radius), geography ? ", true" : "");
}

char *
fast_plain_query_text(const FastIndex *index, Oid place_type)
{
	const FastIndexKey *words = fast_words_key(index);
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT s.%s FROM %s s WHERE (%s)",
	                 quote_identifier(get_attname(index->relid, index->id_column, false)),
	                 fast_qualified_name(index->relid),
	                 index->predicate ? fast_expression_text(index->relid, index->predicate, "s")
	                                  : "true");
	if (index->place != NULL)
		append_place_test(&sql, index, place_type);
	if (words != NULL && words->kind == FAST_TSQUERY_KEY)
		appendStringInfo(&sql, " AND $2 OPERATOR(pg_catalog.@@) %s", key_text(index, words));
	else if (words != NULL)
		appendStringInfo(&sql, " AND %s::%s OPERATOR(pg_catalog.<@) $2", key_text(index, words),
		                 format_type_be_qualified(words->type));

	/* An index may have a collation that its column has not. */
	if (words != NULL && words->kind != FAST_TSQUERY_KEY &&
	    words->value.collation != exprCollation((Node *) words->expression))
		appendStringInfo(&sql, " COLLATE %s", generate_collation_name(words->value.collation));
	if (index->expiry != NULL)
		appendStringInfo(&sql, " AND (%s IS NULL OR %s OPERATOR(pg_catalog.>) $3)",
		                 key_text(index, index->expiry), key_text(index, index->expiry));
	return sql.data;
}

/* The leader's planner looks no further than the function, which is marked as parallel safe. */
static void
check_parallel_safety(SPIPlanPtr plan, Oid relid)
{
	CachedPlanSource *source = linitial(SPI_plan_get_plan_sources(plan));

	if (IsParallelWorker() && max_parallel_hazard(linitial(source->query_list)) != PROPARALLEL_SAFE)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		     errmsg("cannot match against table \"%s\" in a parallel worker", get_rel_name(relid)),
		     errdetail("Its policies or its index use something that is not parallel safe."),
		     errhint("Mark the function that calls this one PARALLEL RESTRICTED.")));
}

/* Citus cannot plan for several shards without the parameters' values. */
static SPIPlanPtr
prepare(PlanKey *key, const char *text, int options)
{
	SPIPlanPtr plan = SPI_prepare_cursor(text, PARAMETERS, key->types,
	                                     key->distributed ? CURSOR_OPT_CUSTOM_PLAN : options);

	if (plan == NULL)
		elog(ERROR, "could not prepare \"%s\": %s", text, SPI_result_code_string(SPI_result));
	return plan;
}

/*
 * A plan that is replaced may still be running further up the stack, so it is never freed. Without
 * the index the best plan may depend on the post, so there the plan cache chooses as for any query.
 */
static SPIPlanPtr
saved_plan(PlanKey *key, const char *text)
{
	static HTAB *plans = NULL;
	int options = key->use == FAST_SCAN_NEVER ? 0 : CURSOR_OPT_GENERIC_PLAN;
	SavedPlan *saved;
	bool found;

	if (plans == NULL)
	{
		HASHCTL control = {.keysize = sizeof(PlanKey), .entrysize = sizeof(SavedPlan)};

		plans = hash_create("fast_index plans", 16, &control, HASH_ELEM | HASH_BLOBS);
	}
	saved = hash_search(plans, key, HASH_ENTER, &found);
	if (!found)
		saved->text = NULL;
	if (saved->text == NULL || strcmp(saved->text, text) != 0)
	{
		SPIPlanPtr plan = prepare(key, text, options);

		SPI_keepplan(plan);
		saved->text = MemoryContextStrdup(TopMemoryContext, text);
		saved->plan = plan;
	}
	return saved->plan;
}

static void
execute(SPIPlanPtr plan, Datum *values, const char *nulls, FastScanUse use)
{
	FastScanUse outer = scan_use;

	PG_TRY();
	{
		scan_use = use;
		if (SPI_execute_plan(plan, values, nulls, true, 0) != SPI_OK_SELECT)
			elog(ERROR, "could not run the plain query");
	}
	PG_FINALLY();
	{
		scan_use = outer;
	}
	PG_END_TRY();
}

void
fast_run_plain_query(const FastIndex *index, const char *text, Oid place_type,
                     const FastRequest *request, FastScanUse use, FastIds *answer)
{
	const FastIndexKey *words = fast_words_key(index);
	Oid words_type = words == NULL || words->kind == FAST_TSQUERY_KEY ? TSVECTOROID : words->type;
	PlanKey key = {index->relid,
	               index->oid,
	               {place_type, words_type, TIMESTAMPTZOID},
	               use,
	               fast_table(index->relid)->distributed};
	Datum values[PARAMETERS] = {request->place, words != NULL ? fast_words_for(request, words) : 0,
	                            TimestampTzGetDatum(request->now)};
	SPIPlanPtr plan;

	SPI_connect();
	plan =
	    IsParallelWorker() ? prepare(&key, text, CURSOR_OPT_CUSTOM_PLAN) : saved_plan(&key, text);
	check_parallel_safety(plan, index->relid);
	execute(plan, values, words != NULL ? "   " : " n ", use);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool isnull;
		Datum value = SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);

		if (isnull)
			answer->nulls++;
		else
			fast_add_ids(answer, &(int64){fast_rank_of(index->id_type, value).rank}, 1);
	}
	SPI_finish();
}

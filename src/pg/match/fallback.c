/*
 * fallback.c
 *		The plain query, run as the caller under the active snapshot.
 *
 * It answers where the index cannot, and applies row-level security where the index can. It also
 * carries a post to shards, so every condition is in a form that postgres_fdw can send.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/match/fallback.h"

/* The place, the words, the time and the ids. */
#define PARAMETERS 4

typedef enum Purpose
{
	READ_TABLE,
	ASK_SHARDS,
	FILTER_IDS,
} Purpose;

/* The last query of each table that was worth keeping. The text is the real key, since names change. */
typedef struct SavedPlan
{
	Oid relid;
	char *text;
	SPIPlanPtr plan;
} SavedPlan;

static const char *
column_text(const FastTable *table, FastColumn column)
{
	return psprintf("s.%s",
	                quote_identifier(get_attname(table->relid, fast_column(table, column), false)));
}

static void
append_conditions(StringInfo sql, const FastTable *table)
{
	const char *postgis = quote_identifier(get_namespace_name(table->shape.schema));
	const char *region = psprintf("%s::%s", column_text(table, FAST_REGION),
	                              format_type_be_qualified(table->types[FAST_REGION]));

	/* Every argument has exactly the function's type, so no other overload can be preferred. */
	if (fast_column(table, FAST_RADIUS) == InvalidAttrNumber)
		appendStringInfo(sql, "%s.st_intersects(%s, $1)", postgis, region);
	else
		appendStringInfo(sql, "%s.st_dwithin(%s, $1, %s::pg_catalog.float8%s)", postgis, region,
		                 column_text(table, FAST_RADIUS), table->shape.geography ? ", true" : "");

	if (table->types[FAST_KEYWORDS] == TSQUERYOID)
		appendStringInfo(sql, " AND $2 OPERATOR(pg_catalog.@@) %s",
		                 column_text(table, FAST_KEYWORDS));
	else
		appendStringInfo(sql, " AND %s::%s OPERATOR(pg_catalog.<@) $2",
		                 column_text(table, FAST_KEYWORDS),
		                 format_type_be_qualified(table->types[FAST_KEYWORDS]));

	if (fast_column(table, FAST_EXPIRES_AT) != InvalidAttrNumber)
		appendStringInfo(sql, " AND (%s IS NULL OR %s OPERATOR(pg_catalog.>) $3)",
		                 column_text(table, FAST_EXPIRES_AT), column_text(table, FAST_EXPIRES_AT));
}

static char *
query_text(const FastTable *table, bool among_ids)
{
	Relation rel = table_open(table->relid, NoLock);
	const char *id = column_text(table, FAST_ID);
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT %s::pg_catalog.int8 FROM %s s WHERE ", id,
	                 quote_qualified_identifier(get_namespace_name(RelationGetNamespace(rel)),
	                                            RelationGetRelationName(rel)));
	append_conditions(&sql, table);
	if (among_ids)
	{
		appendStringInfo(&sql, " AND (%s OPERATOR(pg_catalog.=) ANY ($4)", id);
		if (!TupleDescAttr(RelationGetDescr(rel), fast_column(table, FAST_ID) - 1)->attnotnull)
			appendStringInfo(&sql, " OR %s IS NULL", id);
		appendStringInfoChar(&sql, ')');
	}
	table_close(rel, NoLock);
	return sql.data;
}

static SPIPlanPtr
prepare(const FastTable *table, const char *text, int options)
{
	Oid types[PARAMETERS] = {
	    table->types[FAST_REGION],
	    table->types[FAST_KEYWORDS] == TSQUERYOID ? TSVECTOROID : table->types[FAST_KEYWORDS],
	    TIMESTAMPTZOID, INT8ARRAYOID};
	SPIPlanPtr plan = SPI_prepare_cursor(text, PARAMETERS, types, options);

	if (plan == NULL)
		elog(ERROR, "could not prepare \"%s\": %s", text, SPI_result_code_string(SPI_result));
	return plan;
}

/* A plan that is replaced may still be running further up the stack, so it is never freed. */
static SPIPlanPtr
saved_plan(const FastTable *table, const char *text)
{
	static HTAB *plans = NULL;
	SavedPlan *saved;
	bool found;

	if (plans == NULL)
	{
		HASHCTL control = {.keysize = sizeof(Oid), .entrysize = sizeof(SavedPlan)};

		plans = hash_create("fast_index plans", 16, &control, HASH_ELEM | HASH_BLOBS);
	}
	saved = hash_search(plans, &table->relid, HASH_ENTER, &found);
	if (!found)
		saved->text = NULL;
	if (saved->text == NULL || strcmp(saved->text, text) != 0)
	{
		SPIPlanPtr plan = prepare(table, text, CURSOR_OPT_GENERIC_PLAN);

		SPI_keepplan(plan);
		saved->text = MemoryContextStrdup(TopMemoryContext, text);
		saved->plan = plan;
	}
	return saved->plan;
}

/* The post's words, in the type that the keywords are compared with. */
static Datum
words_for(const FastTable *table, FastWords *words)
{
	ArrayType *array;

	if (table->types[FAST_KEYWORDS] == TSQUERYOID)
		return fast_words_as_vector(words);
	if (table->types[FAST_KEYWORDS] == TEXTARRAYOID)
		return fast_words_as_array(words);
	array = DatumGetArrayTypePCopy(fast_words_as_array(words));
	ARR_ELEMTYPE(array) = VARCHAROID;
	return PointerGetDatum(array);
}

/* `ids` is an array of bigint, for FILTER_IDS. */
static void
run(Oid relid, FastQuery *query, Purpose purpose, Datum ids, FastIds *answer)
{
	FastTable table = *fast_table(relid);
	Datum values[PARAMETERS] = {query->place, words_for(&table, &query->words),
	                            TimestampTzGetDatum(query->now), ids};
	const char *text = query_text(&table, purpose == FILTER_IDS);
	int nesting = NewGUCNestLevel();
	SPIPlanPtr plan;

	/* Unless there are shards, the index has had its say. */
	set_config_option("fast_index.enable_scan", purpose == ASK_SHARDS ? "on" : "off", PGC_USERSET,
	                  PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	SPI_connect();
	plan = purpose == READ_TABLE ? prepare(&table, text, CURSOR_OPT_CUSTOM_PLAN)
	                             : saved_plan(&table, text);
	if (SPI_execute_plan(plan, values, purpose == FILTER_IDS ? "    " : "   n", true, 0) !=
	    SPI_OK_SELECT)
		elog(ERROR, "could not run the plain query");
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool isnull;
		Datum value = SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);

		if (isnull)
			answer->nulls++;
		else
			fast_add_ids(answer, &(int64){DatumGetInt64(value)}, 1);
	}
	SPI_finish();
	AtEOXact_GUC(true, nesting);
}

void
fast_plain_query(Oid relid, FastQuery *query, FastIds *answer)
{
	run(relid, query, READ_TABLE, (Datum) 0, answer);
}

void
fast_plain_query_on_shards(Oid relid, FastQuery *query, FastIds *answer)
{
	run(relid, query, ASK_SHARDS, (Datum) 0, answer);
}

void
fast_plain_query_among(Oid relid, FastQuery *query, FastIds *ids)
{
	Datum *elements = palloc(ids->count * sizeof(Datum));
	ArrayType *array;

	for (size_t i = 0; i < ids->count; i++)
		elements[i] = Int64GetDatum(ids->ids[i]);
	array = construct_array(elements, (int) ids->count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL,
	                        TYPALIGN_DOUBLE);
	ids->count = 0;
	run(relid, query, FILTER_IDS, PointerGetDatum(array), ids);
}

/*
 * access_method.c
 *		The access method "fast".
 *
 * It is the definition only. PostgreSQL supplies the name, the expressions, the predicate, dumps and
 * all DDL, and treats the columns as indexed when it decides on a HOT update. The index's file stays
 * empty. An access method hears of no deletion, so triggers feed the index; and its scans cannot
 * take conditions such as "key IS NULL OR ...", so a custom scan reads it.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "commands/defrem.h"
#include "commands/progress.h"
#include "commands/vacuum.h"
#include "optimizer/cost.h"
#include "pgstat.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/ddl/access_method.h"
#include "pg/ddl/triggers.h"
#include "pg/upkeep/load.h"

/* For pg_stat_progress_create_index. */
#define PHASE_SCANNING 2
#define PHASE_LOADING 3

void
fast_check_definition(Relation table, Oid index)
{
	HeapTuple row = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

	if (table->rd_rel->relkind == RELKIND_MATVIEW)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
		                errmsg("cannot create a fast index on \"%s\", which is a materialized view",
		                       RelationGetRelationName(table)),
		                errhint("Keep the subscriptions in a table.")));
	if (table->rd_rel->relkind == RELKIND_RELATION &&
	    table->rd_tableam != GetHeapamTableAmRoutine())
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
		                errmsg("cannot create a fast index on \"%s\", which is not a heap table",
		                       RelationGetRelationName(table)),
		                errhint("Use ALTER TABLE ... SET ACCESS METHOD heap.")));
	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for index %u", index);
	fast_read_index(table, row);
}

/* An index that does not fit is still an index. So is one that waits for the library. */
static void
load(Relation rel, FastLoading manner)
{
	FastIndex *index;

	if (fast_shared == NULL ||
	    (index = fast_find_index(rel->rd_index->indrelid, RelationGetRelid(rel))) == NULL)
		return;
	fast_unload_index(index);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_LOADING);
	if (ActiveSnapshotSet())
		fast_warn_if_no_room(index->relid, fast_load(index, manner, NULL));
}

static void
count_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive, void *result)
{
	((IndexBuildResult *) result)->index_tuples++;
}

/*
 * PostgreSQL's own scan counts the rows, tries the expressions on them, and finds the HOT chains
 * that call for indcheckxmin. A concurrent build has to load later, when all writers feed the index.
 */
static IndexBuildResult *
build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	bool anew = !ReindexIsProcessingIndex(RelationGetRelid(index));

	fast_check_definition(heap, RelationGetRelid(index));
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCANNING);
	result->heap_tuples =
	    table_index_build_scan(heap, index, info, true, true, count_row, result, NULL);

	/* LIKE ... INCLUDING ALL must work for a temporary table too. */
	if (RelationUsesLocalBuffers(heap))
		return result;
	fast_add_triggers(heap);
	if (!info->ii_Concurrent)
		load(index, anew ? FAST_LOAD_TO_CREATE : FAST_LOAD_TO_REBUILD);
	return result;
}

static void
build_empty(Relation index)
{
}

static bool
insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
       IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	return false;
}

/* VACUUM leaves the entries to the cleaner. Only validate_index() asks for progress reports. */
static IndexBulkDeleteResult *
delete_in_bulk(IndexVacuumInfo *info, IndexBulkDeleteResult *result,
               IndexBulkDeleteCallback is_dead, void *state)
{
	if (info->report_progress && !info->index->rd_index->indisvalid)
		load(info->index, FAST_LOAD_TO_CREATE);
	return result;
}

static IndexBulkDeleteResult *
clean_up(IndexVacuumInfo *info, IndexBulkDeleteResult *result)
{
	return result;
}

/* Without operators, and needing one for its first key, it gets no path of the usual kinds. */
static void
estimate_cost(struct PlannerInfo *root, struct IndexPath *path, double loops, Cost *startup,
              Cost *total, Selectivity *selectivity, double *correlation, double *pages)
{
	*startup = *total = disable_cost;
	*selectivity = 1;
	*correlation = *pages = 0;
}

/* Stored options are strings, of which defGetBoolean() takes fewer than other indexes do. */
static bool
is_set(DefElem *option)
{
	bool value;

	if (!parse_bool(defGetString(option), &value))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		                errmsg("invalid value for boolean option \"%s\": %s", option->defname,
		                       defGetString(option)),
		                errhint("Use true or false.")));
	return value;
}

static bytea *
read_options(Datum options, bool validate)
{
	ListCell *cell;

	foreach(cell, validate ? untransformRelOptions(options) : NIL)
	{
		DefElem *option = lfirst(cell);

		if (strcmp(option->defname, FAST_BY_FUNCTION) != 0)
			ereport(ERROR,
			        (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			         errmsg("unrecognized parameter \"%s\"", option->defname),
			         errhint("A fast index has nothing to tune. Leave out the WITH clause.")));
		(void) is_set(option);
	}
	return NULL;
}

bool
fast_made_by_function(Oid index)
{
	HeapTuple row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(index));
	bool none = true;
	Datum options = row != NULL ? SysCacheGetAttr(RELOID, row, Anum_pg_class_reloptions, &none) : 0;

	/* There is no other option. */
	return !none && is_set(linitial(untransformRelOptions(options)));
}

static char *
name_phase(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case PHASE_SCANNING:
			return "scanning table";
		case PHASE_LOADING:
			return "loading rows";
		default:
			return NULL;
	}
}

/* The classes have no members. */
static bool
validate_class(Oid opclass)
{
	return true;
}

PG_FUNCTION_INFO_V1(fast_index_handler);
Datum
fast_index_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amcanmulticol = true;
	routine->amcaninclude = true;
	routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;
	routine->ambuild = build;
	routine->ambuildempty = build_empty;
	routine->aminsert = insert;
	routine->ambulkdelete = delete_in_bulk;
	routine->amvacuumcleanup = clean_up;
	routine->amcostestimate = estimate_cost;
	routine->amoptions = read_options;
	routine->ambuildphasename = name_phase;
	routine->amvalidate = validate_class;
	PG_RETURN_POINTER(routine);
}

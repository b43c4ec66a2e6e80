/*
 * view.c
 *		The view fast_indexes.
 *
 * It locks no table, so that it answers during DDL too. A partitioned table's row sums up its
 * partitions, and has the worst of their states.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/catalog/listing.h"
#include "pg/catalog/statement.h"
#include "pg/catalog/table.h"
#include "pg/shared/setup.h"
#include "pg/upkeep/pass.h"

#define STATUS_COLUMNS 18

/* An index, with the sums over its partitions if it has any. */
typedef struct Status
{
	Oid name; /* the hash key: the index, or the table of one that 0.1.0 defined */
	const FastListed *listed;
	bool disabled;
	FastSlotState state;
	FastCounts counts;
	uint64 table_scans;
	uint64 index_scans;
	FastReason reason;
	double heaps;
	double heaps_loaded;
	double pages; /* of the heaps that have a core */
	double missing_pages;
	double heaps_with_core;
	TimestampTz last_cleaned; /* the earliest, or zero */
} Status;

static const char *const state_names[] = {
    [FAST_READY] = "ready", [FAST_LOADING] = "loading", [FAST_UNLOADED] = "unloaded"};

/* A status for each index that is not part of another. */
static List *
make_statuses(HTAB *statuses, List *indexes)
{
	List *all = NIL;
	ListCell *cell;

	foreach(cell, indexes)
	{
		const FastListed *listed = lfirst(cell);
		Oid name = OidIsValid(listed->oid) ? listed->oid : listed->relid;
		Status *status;

		if (listed->inherited)
			continue;
		status = hash_search(statuses, &name, HASH_ENTER, NULL);
		*status = (Status){.name = name, .listed = listed};
		all = lappend(all, status);
	}
	return all;
}

/* NULL if concurrent DDL has taken it away. */
static Status *
root_of(HTAB *statuses, const FastListed *listed)
{
	Oid name = OidIsValid(listed->oid) ? listed->oid : listed->relid;
	ListCell *cell;

	foreach(cell, listed->inherited ? get_partition_ancestors(name) : list_make1_oid(name))
	{
		Status *status = hash_search(statuses, &lfirst_oid(cell), HASH_FIND, NULL);

		if (status != NULL)
			return status;
	}
	return NULL;
}

/* The slot is locked. */
static void
add_slot(Status *root, FastSlot *slot)
{
	FastCounts counts = slot->core != NULL ? fast_core_counts(slot->core) : (FastCounts){0};
	uint64 table_scans = pg_atomic_read_u64(&slot->table_scans);

	root->counts.live += counts.live;
	root->counts.dead += counts.dead;
	root->counts.unsettled += counts.unsettled;
	root->counts.keywords += counts.keywords;
	root->counts.bytes += counts.bytes;
	root->table_scans += table_scans;
	if (table_scans > 0)
		root->reason = (FastReason) pg_atomic_read_u32(&slot->last_reason);
	for (int i = 0; i < FAST_STRIPES; i++)
		root->index_scans += pg_atomic_read_u64(&slot->lock.stripes[i].index_scans);
	if (slot->core != NULL)
	{
		double share = fast_missing_share(slot);
		double missing = fast_count_missing(&slot->missing);

		root->heaps_loaded += slot->state == FAST_READY ? 1 : 1 - share;
		root->heaps_with_core += 1;
		root->missing_pages += missing;
		root->pages += share > 0 ? missing / share : slot->heap_blocks;
	}
	if (slot->last_cleaned != 0 &&
	    (root->last_cleaned == 0 || slot->last_cleaned < root->last_cleaned))
		root->last_cleaned = slot->last_cleaned;
}

/* Adds the relation's current slot, and returns its state. */
static FastSlotState
add_current_slot(Status *root, const FastListed *listed, Oid file, bool *found)
{
	FastSlotState state = FAST_UNLOADED;
	ListCell *cell;

	*found = false;
	foreach(cell, fast_slots_of(MyDatabaseId, listed->relid))
	{
		FastHandle *handle = lfirst(cell);
		FastSlot *slot;

		if (handle->key.file != file ||
		    (handle->key.legacy != 0 ? InvalidOid : handle->key.index) != listed->oid ||
		    (slot = fast_slot_revisit(handle, LW_SHARED)) == NULL)
			continue;
		add_slot(root, slot);
		*found = true;
		if (slot->state != FAST_UNLOADED)
			state = slot->state;
		fast_slot_unlock(slot, LW_SHARED);
	}
	return state;
}

static void
add_relation(Status *root, const FastListed *listed)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(listed->relid));
	Form_pg_class relation;
	FastSlotState state;
	bool found;

	if (!HeapTupleIsValid(tuple))
		return;
	relation = (Form_pg_class) GETSTRUCT(tuple);
	state = add_current_slot(root, listed, relation->relfilenode, &found);
	if (relation->relkind != RELKIND_RELATION)
		return;
	root->heaps += 1;
	root->disabled |= !listed->fed;
	root->state = Max(root->state, state);

	/* Without a slot, there is nowhere to record why answers come from the table. */
	if (!found && fast_slots_are_spent(listed->relid))
		root->reason = FAST_REASON_NO_SLOT;
}

static bool
may_see(Oid relid)
{
	bool missing = false;

	return pg_class_aclcheck_ext(relid, GetUserId(), ACL_SELECT, &missing) == ACLCHECK_OK ||
	       (!missing &&
	        pg_attribute_aclcheck_all(relid, GetUserId(), ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK);
}

static const char *
state_of(const Status *status)
{
	if (!status->listed->valid)
		return "invalid";
	if (fast_is_distributed(status->listed->relid))
		return "distributed";
	return status->disabled ? "disabled" : state_names[status->state];
}

/* A partition without a core lacks everything, and is taken to be as large as the others. */
static double
missing_share(const Status *status)
{
	double of_loaded = status->pages > 0 ? status->missing_pages / status->pages : 0;

	if (status->heaps_with_core >= status->heaps)
		return of_loaded;
	return 1 - (1 - of_loaded) * status->heaps_with_core / status->heaps;
}

/* The function of 0.1.0 takes only the columns that it had. */
static void
put_row(ReturnSetInfo *result, const Status *status)
{
	const char *reason = fast_reason_text(status->reason);
	NullableDatum row[STATUS_COLUMNS] = {
	    {.value = ObjectIdGetDatum(status->listed->relid)},
	    {.value = CStringGetTextDatum(state_of(status))},
	    {.value = UInt64GetDatum(status->counts.live + status->counts.dead)},
	    {.value = UInt64GetDatum(status->counts.bytes)},
	    {.value = UInt64GetDatum(status->table_scans)},
	    {.value = reason != NULL ? CStringGetTextDatum(reason) : (Datum) 0,
	     .isnull = reason == NULL},
	    {.value = UInt64GetDatum(status->index_scans)},
	    {.value = Float8GetDatum(status->heaps > 0 ? status->heaps_loaded / status->heaps : 1)},
	    {.value = UInt64GetDatum(status->counts.unsettled)},
	    {.value = UInt64GetDatum(status->counts.dead)},
	    {.value = UInt64GetDatum(status->counts.keywords)},
	    {.value = TimestampTzGetDatum(status->last_cleaned), .isnull = status->last_cleaned == 0},
	    {.value = UInt64GetDatum(fast_arena_used(fast_shared->arena))},
	    {.value = UInt64GetDatum(fast_arena_capacity(fast_shared->arena))},
	    {.value = CStringGetTextDatum(fast_instruction_set())},
	    {.value = ObjectIdGetDatum(status->listed->oid),
	     .isnull = !OidIsValid(status->listed->oid)},
	    {.value = Int64GetDatum((int64) status->missing_pages)},
	    {.value = Float8GetDatum(missing_share(status))}};
	Datum values[STATUS_COLUMNS];
	bool nulls[STATUS_COLUMNS];

	for (int i = 0; i < STATUS_COLUMNS; i++)
	{
		values[i] = row[i].value;
		nulls[i] = row[i].isnull;
	}
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(fast_index_status);
Datum
fast_index_status(PG_FUNCTION_ARGS)
{
	HASHCTL control = {
	    .keysize = sizeof(Oid), .entrysize = sizeof(Status), .hcxt = CurrentMemoryContext};
	HTAB *statuses =
	    hash_create("fast_indexes", 16, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	List *indexes;
	List *all;
	ListCell *cell;

	fast_require_setup();
	InitMaterializedSRF(fcinfo, 0);
	indexes = fast_list_indexes();
	all = make_statuses(statuses, indexes);
	foreach(cell, indexes)
	{
		Status *root = root_of(statuses, lfirst(cell));

		if (root != NULL)
			add_relation(root, lfirst(cell));
	}
	foreach(cell, all)
	{
		Status *status = lfirst(cell);

		if (may_see(status->listed->relid))
			put_row((ReturnSetInfo *) fcinfo->resultinfo, status);
	}
	return (Datum) 0;
}

/* Showing a definition locks its table, so there is none while that would mean waiting. */
PG_FUNCTION_INFO_V1(fast_index_definition);
Datum
fast_index_definition(PG_FUNCTION_ARGS)
{
	Oid relation = PG_GETARG_OID(0);
	Oid relid = fast_table_of(relation);
	FastIndex *index = NULL;
	char *definition = NULL;

	if (!ConditionalLockRelationOid(relid, AccessShareLock))
		PG_RETURN_NULL();
	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)))
		index = fast_find_index(relid, relid != relation ? relation : InvalidOid);
	if (index != NULL)
		definition = OidIsValid(index->oid) ? TextDatumGetCString(DirectFunctionCall1(
		                                          pg_get_indexdef, ObjectIdGetDatum(index->oid)))
		                                    : fast_create_statement(index, relid, NULL);
	UnlockRelationOid(relid, AccessShareLock);
	if (definition == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(definition));
}

/*
 * check.c
 *		fast_check(): an index's invariants, and its agreement with its table.
 *
 * The core is audited under its lock, which also copies out its rows. They are then compared with
 * the table under a snapshot from before the audit, so writers may go on: each version that the
 * snapshot sees must be there as it is in the heap, and no other row may claim to be visible.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/ddl/manage.h"
#include "pg/values/row.h"
#include "pg/match/probe.h"

typedef struct Check
{
	Relation rel;
	FastTable table;
	Snapshot snapshot;
	FastAudit *audit;
	uint64 generation; /* of the core that was audited */
	int64 expired_up_to;
	size_t next; /* the audit's first row that has not been compared */
} Check;

static void
report_fault(Check *check, const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
	                errmsg("the fast index of table \"%s\" is corrupt",
	                       RelationGetRelationName(check->rel)),
	                errdetail_internal("%s", detail),
	                errhint("The table is not affected. Reload the index with fast_reindex().")));
}

static void
report_row(Check *check, FastKey key, const char *what)
{
	report_fault(check, psprintf("Row (%u,%u) %s.", key.page, key.slot, what));
}

/* Returns false if the index was unloaded before it could be locked. */
static bool
take_audit(Check *check)
{
	FastSlot *slot;
	bool ready;

	fast_require_loaded(RelationGetRelid(check->rel));
	check->table = *fast_table(RelationGetRelid(check->rel));
	if ((slot = fast_core_lock(&check->table.handle, LW_SHARED)) == NULL)
		return false;
	if ((ready = slot->state == FAST_READY))
	{
		check->audit = fast_audit_create(slot->core);
		check->generation = slot->generation;
		check->expired_up_to = fast_core_expired_up_to(slot->core);
	}
	fast_slot_unlock(slot, LW_SHARED);
	if (ready && check->audit == NULL)
		fast_checked(FAST_NO_MEMORY);
	return ready;
}

/* Passes the audit's rows before `key`, which the snapshot does not see, and finds its own. */
static bool
seek_row(Check *check, FastKey key, FastRow *row, uint64_t *digest)
{
	for (; fast_audit_row(check->audit, check->next, row, digest); check->next++)
	{
		if (row->key.page > key.page || (row->key.page == key.page && row->key.slot > key.slot))
			break;
		if (row->key.page == key.page && row->key.slot == key.slot)
		{
			check->next++;
			return true;
		}
		if (fast_visibility(row->state, row->stamp, check->snapshot) == FAST_VISIBLE)
			report_row(check, row->key, "is visible in the index but not in the table");
	}
	return false;
}

/* Whether the audited row, or the lack of one, is right for the prepared subscription. */
static bool
holds_prepared(Check *check, const FastValues *values, bool present, uint64_t digest)
{
	FastSlot *slot = fast_core_lock(&check->table.handle, LW_SHARED);
	FastStatus status = FAST_OK;
	uint64_t expected = digest;

	/* A digest needs the row's keywords, which go when it expires or the index is reloaded. */
	if (slot == NULL)
		return true;
	if (slot->generation == check->generation &&
	    (!present || values->expires_at > fast_core_expired_up_to(slot->core)))
		status = fast_core_digest(slot->core, fast_workspace(), &expected);
	else
		present = true;
	fast_slot_unlock(slot, LW_SHARED);
	return fast_checked(status) == FAST_NOWHERE ? !present : present && expected == digest;
}

static void
compare_tuple(Check *check, HeapTuple tuple)
{
	FastValues values;
	FastRow row;
	uint64_t digest = 0;
	int32 srid;
	bool present;

	fast_read_values(check->rel, &check->table, tuple, &values);
	present = seek_row(check, values.key, &row, &digest);
	if (present && fast_visibility(row.state, row.stamp, check->snapshot) == FAST_INVISIBLE)
		report_row(check, values.key, "is visible in the table but not in the index");
	if (present ? row.placeholder : values.expires_at <= check->expired_up_to)
		return;

	if (fast_prepare_row(check->rel, &check->table, &values, InvalidTransactionId, false, &srid)
	        ? holds_prepared(check, &values, present, digest)
	        : !present)
		return;
	fast_prepare_stand_in(&values, false);
	if (!present || !holds_prepared(check, &values, present, digest))
		report_row(check, values.key,
		           present ? "differs between the index and the table"
		                   : "is missing from the index");
}

static void
compare_with_table(Check *check)
{
	MemoryContext scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_check", ALLOCSET_DEFAULT_SIZES);
	TableScanDesc scan = table_beginscan_strat(check->rel, check->snapshot, 0, NULL, true, false);
	HeapTuple tuple;
	FastRow row;
	uint64_t digest;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		CHECK_FOR_INTERRUPTS();
		compare_tuple(check, tuple);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	seek_row(check, (FastKey){InvalidBlockNumber, 0}, &row, &digest);
	table_endscan(scan);
	MemoryContextDelete(scratch);
}

static void
check_heap(Oid relid)
{
	Check check = {.rel = table_open(relid, NoLock), .snapshot = GetActiveSnapshot()};
	FastAudit *audit;

	while (!take_audit(&check))
		CHECK_FOR_INTERRUPTS();
	audit = check.audit;
	PG_TRY();
	{
		if (fast_audit_fault(audit) != NULL)
			report_fault(&check, psprintf("In its structure, %s.", fast_audit_fault(audit)));
		compare_with_table(&check);
	}
	PG_FINALLY();
	{
		fast_audit_destroy(audit);
	}
	PG_END_TRY();
	table_close(check.rel, NoLock);
}

PG_FUNCTION_INFO_V1(fast_check);
Datum
fast_check(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	foreach(cell, fast_owned_heaps(PG_GETARG_OID(0)))
		check_heap(lfirst_oid(cell));
	PG_RETURN_VOID();
}

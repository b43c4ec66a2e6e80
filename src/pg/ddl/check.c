/*
 * check.c
 *		fast_check(): an index's invariants, and its agreement with its table.
 *
 * The core is audited under its lock, which also copies out its rows. They are then compared with
 * the table under a snapshot from before the audit, so writers may go on: each version that the
 * snapshot sees must be there as it is in the heap, and no other row may claim to be visible. Nothing
 * is asked of the pages that were missing.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/ddl/manage.h"
#include "pg/match/probe.h"
#include "pg/values/heap.h"
#include "pg/values/subscription.h"

typedef struct Check
{
	FastReader reader;
	Snapshot snapshot;
	FastAudit *audit;
	uint64 generation; /* of the core that was audited */
	bool by_chain;
	int64 expired_up_to;
	uint64 runs_dropped;
	FastPageSet missing;
	bool interrupted; /* an earlier try at the audit was */
	size_t next;      /* the audit's first row that has not been compared */
} Check;

static void
report_fault(Check *check, const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
	                errmsg("the fast index of table \"%s\" is corrupt",
	                       RelationGetRelationName(check->reader.rel)),
	                errdetail_internal("%s", detail),
	                errhint("The table is not affected. Reload the index with fast_reindex().")));
}

static void
report_row(Check *check, FastKey key, const char *what)
{
	report_fault(check, psprintf("Row (%u,%u) %s.", key.page, key.slot, what));
}

/* Returns false if the index was unloaded before it could be locked, or there is an interrupt. */
static bool
take_audit(Check *check)
{
	const volatile sig_atomic_t *interrupted = fast_interrupt_flag(check->interrupted);
	FastStatus status = FAST_UNFINISHED;
	FastSlot *slot;

	fast_require_loaded(check->reader.index);
	if ((slot = fast_core_read_long(&check->reader.index->handle)) == NULL)
		return false;
	if (slot->state == FAST_READY)
	{
		fast_copy_missing(&slot->missing, &check->missing);
		status = fast_audit_create_interruptibly(slot->core, interrupted, &check->audit);
		check->interrupted = status == FAST_UNFINISHED;
		check->generation = slot->generation;
		check->by_chain = slot->by_chain;
		check->expired_up_to = fast_core_expired_up_to(slot->core);
		check->runs_dropped = slot->runs_dropped;
	}
	fast_end_long_read(&slot->lock);
	return fast_checked(status) == FAST_OK;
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
		if (fast_visibility(row->state, row->stamp, check->snapshot) == FAST_VISIBLE &&
		    !fast_page_set_has(&check->missing, row->key.page))
			report_row(check, row->key, "is visible in the index but not in the table");
	}
	return false;
}

/* Whether the audited row is the prepared subscription. */
static bool
holds_prepared(Check *check, int64 expiry, uint64_t digest)
{
	FastSlot *slot = fast_core_lock(&check->reader.index->handle, LW_SHARED);
	FastStatus status = FAST_OK;
	uint64_t expected = digest;

	/* A digest needs the row's keywords, which go when it expires or is dropped with its page. */
	if (slot == NULL)
		return true;
	if (slot->generation == check->generation && slot->runs_dropped == check->runs_dropped &&
	    expiry > fast_core_expired_up_to(slot->core))
		status = fast_core_digest(slot->core, fast_workspace(), &expected);
	fast_slot_unlock(slot, LW_SHARED);
	fast_checked(status);
	return expected == digest;
}

static void
compare_tuple(Check *check, FastKey key, HeapTuple tuple)
{
	const FastIndex *index = check->reader.index;
	FastValues values;
	FastRow row;
	uint64_t digest = 0;
	bool present = seek_row(check, key, &row, &digest);
	int64 expiry;

	if (present && fast_visibility(row.state, row.stamp, check->snapshot) == FAST_INVISIBLE)
		report_row(check, key, "is visible in the table but not in the index");
	if (present && row.placeholder)
		return;
	if (!fast_read_values(&check->reader, tuple, &values))
	{
		if (present)
			report_row(check, key, "is in the index but fails its predicate");
		return;
	}
	expiry = fast_expiry_of(index, &values);
	if (!present && expiry > check->expired_up_to)
		report_row(check, key, "is missing from the index");
	if (!present)
		return;

	values.key = key;
	fast_prepare_row(&check->reader, &values, InvalidTransactionId, false);
	if (holds_prepared(check, expiry, digest))
		return;
	fast_prepare_stand_in(index, key, false);
	if (!holds_prepared(check, FAST_NEVER, digest))
		report_row(check, key, "differs between the index and the table");
}

/* The buffer is pinned. A tuple that is added from here on is not for the snapshot. */
static void
compare_page(Check *check, Buffer buffer)
{
	FastKey key = {.page = BufferGetBlockNumber(buffer)};
	OffsetNumber last;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	last = PageGetMaxOffsetNumber(BufferGetPage(buffer));
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	for (key.slot = FirstOffsetNumber; key.slot <= last; key.slot++)
	{
		HeapTupleData tuple;

		CHECK_FOR_INTERRUPTS();
		if (fast_find_visible(check->reader.rel, buffer, key.slot, check->by_chain, check->snapshot,
		                      &tuple))
			compare_tuple(check, key, &tuple);
	}
}

/* Kept out of line, away from the caller's setjmp(). */
static pg_noinline void
compare_with_table(Check *check)
{
	MemoryContext scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "fast_check", ALLOCSET_DEFAULT_SIZES);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	BlockNumber blocks = RelationGetNumberOfBlocks(check->reader.rel);
	FastRow row;
	uint64_t digest;

	for (BlockNumber block = 0; block < blocks; block++)
	{
		MemoryContext caller;
		Buffer buffer;

		if (fast_page_set_has(&check->missing, block))
			continue;
		caller = MemoryContextSwitchTo(scratch);
		buffer = ReadBufferExtended(check->reader.rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
		compare_page(check, buffer);
		ReleaseBuffer(buffer);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	seek_row(check, (FastKey){InvalidBlockNumber, 0}, &row, &digest);
	FreeAccessStrategy(strategy);
	MemoryContextDelete(scratch);
}

static void
check_part(FastIndex *index)
{
	Check check = {
	    .reader = {table_open(index->relid, NoLock), index, .context = CurrentMemoryContext},
	    .snapshot = GetActiveSnapshot()};
	FastAudit *audit;

	while (!take_audit(&check))
		CHECK_FOR_INTERRUPTS();
	audit = check.audit;
	PG_TRY();
	{
		if (fast_audit_fault(audit) != NULL)
			report_fault(&check, psprintf("In its structure, %s.", fast_audit_fault(audit)));

		/* The index does not have the values that an earlier snapshot may see in a HOT chain. */
		if (fast_index_is_usable(index))
			compare_with_table(&check);
	}
	PG_FINALLY();
	{
		fast_audit_destroy(audit);
	}
	PG_END_TRY();
	table_close(check.reader.rel, NoLock);
}

PG_FUNCTION_INFO_V1(fast_check);
Datum
fast_check(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	foreach(cell, fast_owned_parts(PG_GETARG_OID(0)))
		check_part(lfirst(cell));
	PG_RETURN_VOID();
}

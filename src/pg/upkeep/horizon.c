/*
 * horizon.c
 *		Which committed transactions every snapshot sees.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "utils/snapmgr.h"

#include "pg/upkeep/horizon.h"

/*
 * A new snapshot sees all that has committed, with two exceptions. An imported one is held by its
 * exporter until the importer has it. One that a replication slot makes is of an earlier time, and
 * is held by the slot until its process has it; so the slots are looked at first.
 */
static bool
others_hold_snapshots(void)
{
	TransactionId of_slots;
	TransactionId of_catalogs;
	int count;

	ProcArrayGetReplicationSlotXmin(&of_slots, &of_catalogs);
	if (TransactionIdIsValid(of_slots))
		return true;
	pfree(GetCurrentVirtualXIDs(InvalidTransactionId, true, false, PROC_IN_VACUUM, &count));
	return count > 0;
}

FastHorizon
fast_begin_horizon(Relation rel, bool common)
{
	FastHorizon horizon = {GetOldestNonRemovableTransactionId(rel), NULL};

	if (!common || RecoveryInProgress())
		return horizon;
	horizon.common = RegisterSnapshot(GetLatestSnapshot());
	if (!TransactionIdPrecedes(horizon.oldest, horizon.common->xmax) || others_hold_snapshots())
		fast_end_horizon(&horizon);
	return horizon;
}

void
fast_end_horizon(FastHorizon *horizon)
{
	UnregisterSnapshot(horizon->common);
	horizon->common = NULL;
}

bool
fast_is_seen_by_all(const FastHorizon *horizon, TransactionId xid)
{
	return TransactionIdPrecedes(xid, horizon->oldest) ||
	       (horizon->common != NULL && !XidInMVCCSnapshot(xid, horizon->common));
}

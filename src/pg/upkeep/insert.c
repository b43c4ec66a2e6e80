/*
 * insert.c
 *		Putting subscriptions into a slot's core.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "utils/timestamp.h"

#include "pg/upkeep/insert.h"
#include "pg/shared/settings.h"

FastEntering
fast_enter_prepared(FastSlot *slot, int32 srid)
{
	if (slot->srid == FAST_NO_SRID)
		slot->srid = srid;
	if (srid != FAST_NO_SRID && srid != slot->srid)
		return FAST_OTHER_SRID;
	fast_core_set_frequent_threshold(slot->core, fast_frequent_threshold);
	if (fast_core_insert(slot->core, fast_workspace()))
		return FAST_ENTERED;
	if (slot->state == FAST_READY)
		return FAST_FULL;
	fast_mark_too_large(slot);
	return FAST_ENTERED;
}

FastEntering
fast_enter_row(FastReader *reader, HeapTuple tuple, FastKey key, TransactionId stamp, bool strict,
               int32 *srid)
{
	FastEntering outcome = FAST_ENTERED;
	FastValues values;
	bool included = fast_read_values(reader, tuple, &values);
	FastSlot *slot;

	values.key = key;
	if (included)
		*srid = fast_prepare_row(reader, &values, stamp, strict);
	if ((slot = fast_slot_lock(&reader->index->handle, LW_EXCLUSIVE)) == NULL)
		return outcome;
	if (slot->core != NULL && included)
		outcome = fast_enter_prepared(slot, *srid);
	else if (slot->core != NULL)
		fast_core_remove(slot->core, key);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return outcome;
}

void
fast_mark_too_large(FastSlot *slot)
{
	fast_slot_empty(slot, FAST_TOO_LARGE);
	slot->overflowed_at = GetCurrentTimestamp();
	slot->overflowed_with = fast_arena_room(fast_shared->arena);
	slot->has_shrunk = RecoveryInProgress(); /* where no trigger would tell */
}

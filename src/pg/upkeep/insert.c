/*
 * insert.c
 *		Putting subscriptions into a slot's core.
 */
#include "postgres.h"

#include "pg/upkeep/insert.h"
#include "pg/upkeep/pass.h"

FastEntering
fast_enter_prepared(FastSlot *slot, BlockNumber block, int32 srid)
{
	if (slot->srid == FAST_NO_SRID)
		slot->srid = srid;
	if (srid != FAST_NO_SRID && srid != slot->srid)
		return FAST_OTHER_SRID;
	fast_core_set_frequent_threshold(slot->core, fast_frequent_threshold);
	slot->heap_blocks = Max(slot->heap_blocks, block + 1);
	if (fast_core_insert(slot->core, fast_workspace()))
		return FAST_ENTERED;
	fast_give_up_page(slot, block);
	return FAST_FULL;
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
	*srid = included ? fast_prepare_row(reader, &values, stamp, strict) : FAST_NO_SRID;
	if ((slot = fast_page_lock(&reader->index->handle, key.page, *srid, FAST_TO_ALL)) == NULL)
		return outcome;
	if (included)
		outcome = fast_enter_prepared(slot, key.page, *srid);
	else
		fast_core_remove(slot->core, key);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return outcome;
}

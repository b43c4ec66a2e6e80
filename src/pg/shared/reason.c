/*
 * reason.c
 *		Why an index does not answer.
 */
#include "postgres.h"

#include "pg/shared/reason.h"

const char *
fast_reason_text(FastReason reason)
{
	switch (reason)
	{
		case FAST_ANSWERED:
			break;
		case FAST_REASON_DISABLED:
			return "a trigger of the index is disabled or missing";
		case FAST_REASON_LOCKED:
			return "the index cannot be loaded while the table is locked against writes";
		case FAST_REASON_LOADING:
			return "the index is still being loaded";
		case FAST_REASON_TOO_LARGE:
			return "the index does not fit in fast_index.max_memory";
		case FAST_REASON_NO_SLOT:
			return "there are more indexes than fast_index.max_indexes";
		case FAST_REASON_EXPIRED:
			return "the index has dropped subscriptions that had not expired at the time asked for";
		case FAST_REASON_SRID:
			return "the post's SRID is not the index's";
		case FAST_REASON_WORDS:
			return "the post has too many keywords";
		case FAST_REASON_CHILDREN:
			return "the table has inheritance children, or partitions without the index";
		case FAST_REASON_RECOVERY:
			return "the table is unlogged, or the standby cannot read the WAL that it has replayed";
		case FAST_REASON_INVALID:
			return "the index is not valid, or is too new for this transaction";
		case FAST_REASON_OLD_SNAPSHOT:
			return "the snapshot is older than old_snapshot_threshold";
		case FAST_REASON_DISTANCE:
			return "the distance is negative or NaN";
		case FAST_REASON_GEOGRAPHY:
			return "the post is a geography, so the regions must be cast to that";
		case FAST_REASON_PROMOTED:
			return "only one of two indexes has been reloaded since the server was promoted";
	}
	return NULL;
}

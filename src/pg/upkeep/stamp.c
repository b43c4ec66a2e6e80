/*
 * stamp.c
 *		Stamping a transaction's rows as it commits, so that matches need not fetch them.
 *
 * A row is stamped only if it is still unsettled in this transaction's name. Anyone who has deleted
 * it since has put their own name there, or is about to and will then have the last word.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/upkeep/stamp.h"

#define MAX_NOTES 8192
#define NOTES_A_HOLD 256

typedef struct Note
{
	FastHandle *handle; /* an index's, which outlasts the callbacks at commit */
	FastKey key;
	TransactionId xid;
	SubTransactionId subtransaction;
	FastRowState state;
} Note;

static Note *notes = NULL;
static int nnotes = 0;

/*
 * Set once a change could not be noted. Then nothing is stamped, since that change might be the
 * deletion of a row that was noted as inserted.
 */
static bool incomplete = false;

/*
 * Stamps the last notes that are of one index, and drops them. It waits for no long reader; and once
 * it has passed over a note, the earlier ones may be out of date.
 */
static void
stamp_last_notes(void)
{
	FastHandle *handle = notes[nnotes - 1].handle;
	FastSlot *slot = fast_core_try_lock(handle, FAST_TO_ALL);

	if ((incomplete = slot == NULL))
		return;
	for (int i = 0; i < NOTES_A_HOLD && nnotes > 0 && notes[nnotes - 1].handle == handle; i++)
	{
		const Note *note = &notes[--nnotes];
		FastRow row;

		if (fast_core_find(slot->core, note->key, &row) && row.state == FAST_UNSETTLED &&
		    row.stamp == note->xid)
			fast_core_set_state(slot->core, note->key, note->state, note->xid);
	}
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/* Going backwards makes the last change of a row the one that counts. */
static void
transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT)
		return;
	while (event == XACT_EVENT_COMMIT && !incomplete && nnotes > 0)
		stamp_last_notes();
	nnotes = 0;
	incomplete = false;
}

static void
subtransaction_event(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
                     void *argument)
{
	while (event == SUBXACT_EVENT_ABORT_SUB && nnotes > 0 &&
	       notes[nnotes - 1].subtransaction >= subtransaction)
		nnotes--;
}

void
fast_stamp_at_commit(Relation rel, FastHandle *handle, FastKey key, TransactionId xid,
                     FastRowState state)
{
	if (notes == NULL)
	{
		notes = MemoryContextAlloc(TopMemoryContext, MAX_NOTES * sizeof(Note));
		RegisterXactCallback(transaction_event, NULL);
		RegisterSubXactCallback(subtransaction_event, NULL);
	}

	/* A heap file that is new in this transaction can be truncated in place, unseen. */
	if (nnotes == MAX_NOTES || fast_relation_file_is_new(rel))
		incomplete = true;
	else
		notes[nnotes++] = (Note){handle, key, xid, GetCurrentSubTransactionId(), state};
}

/*
 * slot.c
 *		The indexes in shared memory, and their locks.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/proc.h"
#include "storage/proclist.h"
#include "storage/shmem.h"
#include "storage/spin.h"

#include "pg/shared/memory.h"
#include "pg/shared/settings.h"
#include "pg/shared/slot.h"

/* Long enough for a process that was woken to take the lock. */
#define YIELD_MICROSECONDS 50

/* Together, some tens of microseconds. */
#define SPIN_TRIES 200
#define DELAYS_A_TRY 4

FastShared *fast_shared = NULL;

static shmem_request_hook_type next_request_hook;
static shmem_startup_hook_type next_startup_hook;

static Size
registry_bytes(void)
{
	return add_size(offsetof(FastShared, slots), mul_size(fast_max_indexes, sizeof(FastSlot)));
}

static void
request_memory(void)
{
	if (next_request_hook)
		next_request_hook();
	RequestAddinShmemSpace(registry_bytes());
	fast_request_arena();
}

static void
attach_memory(void)
{
	bool found;

	if (next_startup_hook)
		next_startup_hook();

	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	fast_shared = ShmemInitStruct("fast_index", registry_bytes(), &found);
	if (!found)
	{
		fast_shared->arena = fast_set_up_arena();
		fast_shared->tranche = LWLockNewTrancheId();
		fast_shared->nslots = 0;
		LWLockInitialize(&fast_shared->lock, fast_shared->tranche);
	}
	LWLockRelease(AddinShmemInitLock);
	LWLockRegisterTranche(fast_shared->tranche, "FastIndex");
}

void
fast_request_shared_memory(void)
{
	next_request_hook = shmem_request_hook;
	shmem_request_hook = request_memory;
	next_startup_hook = shmem_startup_hook;
	shmem_startup_hook = attach_memory;
}

static FastStripe *
my_stripe(FastSlot *slot)
{
	return &slot->stripes[fast_my_proc_number() % FAST_STRIPES];
}

/* A match or a write is over in microseconds, far sooner than a process can sleep and be woken. */
static void
lock_stripe(FastStripe *stripe, LWLockMode mode)
{
	for (int tries = 0; tries < SPIN_TRIES; tries++)
	{
		if (LWLockConditionalAcquire(&stripe->lock, mode))
			return;
		for (int i = 0; i < DELAYS_A_TRY; i++)
			SPIN_DELAY();
	}
	LWLockAcquire(&stripe->lock, mode);
}

static void
lock_slot(FastSlot *slot, LWLockMode mode)
{
	if (mode == LW_SHARED)
		lock_stripe(my_stripe(slot), LW_SHARED);
	else
		for (int i = 0; i < FAST_STRIPES; i++)
			lock_stripe(&slot->stripes[i], LW_EXCLUSIVE);
}

void
fast_slot_unlock(FastSlot *slot, LWLockMode mode)
{
	if (mode == LW_SHARED)
		LWLockRelease(&my_stripe(slot)->lock);
	else
		for (int i = FAST_STRIPES - 1; i >= 0; i--)
			LWLockRelease(&slot->stripes[i].lock);
}

void
fast_slot_yield(FastSlot *slot)
{
	bool awaited = false;

	/* An LWLock is not fair. Looking at its queue unlocked is good enough for a hint. */
	for (int i = 0; i < FAST_STRIPES; i++)
		awaited |= !proclist_is_empty(&slot->stripes[i].lock.waiters);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	if (awaited)
		pg_usleep(YIELD_MICROSECONDS);
}

/* The caller holds the registry's lock. */
static FastSlot *
find_slot(const FastSlotKey *key)
{
	for (int i = 0; i < fast_shared->nslots; i++)
	{
		if (fast_same_key(&fast_shared->slots[i].key, key))
			return &fast_shared->slots[i];
	}
	return NULL;
}

/* The caller holds the registry's lock exclusively. */
static FastSlot *
find_free_slot(void)
{
	FastSlot *slot = find_slot(&(FastSlotKey){0});

	if (slot != NULL || fast_shared->nslots == fast_max_indexes)
		return slot;

	slot = &fast_shared->slots[fast_shared->nslots++];
	memset(slot, 0, sizeof(FastSlot));
	for (int i = 0; i < FAST_STRIPES; i++)
	{
		LWLockInitialize(&slot->stripes[i].lock, fast_shared->tranche);
		pg_atomic_init_u64(&slot->stripes[i].index_scans, 0);
	}
	pg_atomic_init_u64(&slot->position, FAST_PAST_RECOVERY);
	pg_atomic_init_u32(&slot->needs_worker, false);
	pg_atomic_init_u32(&slot->last_reason, FAST_ANSWERED);
	pg_atomic_init_u64(&slot->table_scans, 0);
	return slot;
}

/* Gives a slot to another key. The caller holds the registry's lock exclusively. */
static void
assign_slot(FastSlot *slot, const FastSlotKey *key)
{
	lock_slot(slot, LW_EXCLUSIVE);
	fast_slot_empty(slot, FAST_UNLOADED);
	slot->key = *key;
	for (int i = 0; i < FAST_STRIPES; i++)
		pg_atomic_write_u64(&slot->stripes[i].index_scans, 0);
	pg_atomic_write_u32(&slot->last_reason, FAST_ANSWERED);
	pg_atomic_write_u64(&slot->table_scans, 0);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

static FastSlot *
look_up_slot(const FastSlotKey *key)
{
	FastSlot *slot;

	LWLockAcquire(&fast_shared->lock, LW_SHARED);
	slot = find_slot(key);
	LWLockRelease(&fast_shared->lock);
	return slot;
}

static FastSlot *
find_or_make_slot(const FastSlotKey *key)
{
	FastSlot *slot = look_up_slot(key);

	if (slot != NULL || !OidIsValid(key->database))
		return slot;

	LWLockAcquire(&fast_shared->lock, LW_EXCLUSIVE);
	slot = find_slot(key);
	if (slot == NULL && (slot = find_free_slot()) != NULL)
		assign_slot(slot, key);
	LWLockRelease(&fast_shared->lock);
	return slot;
}

FastSlot *
fast_slot_revisit(const FastHandle *handle, LWLockMode mode)
{
	FastSlot *slot = handle->slot;

	if (slot == NULL)
		return NULL;
	lock_slot(slot, mode);
	if (fast_same_key(&slot->key, &handle->key))
		return slot;
	fast_slot_unlock(slot, mode);
	return NULL;
}

FastSlot *
fast_slot_lock(FastHandle *handle, LWLockMode mode)
{
	while (fast_slot_revisit(handle, mode) == NULL)
	{
		handle->slot = find_or_make_slot(&handle->key);
		if (handle->slot == NULL)
			break;
	}
	return handle->slot;
}

FastSlot *
fast_core_lock(FastHandle *handle, LWLockMode mode)
{
	FastSlot *slot = fast_slot_revisit(handle, mode);

	if (slot == NULL)
	{
		handle->slot = look_up_slot(&handle->key);
		slot = fast_slot_revisit(handle, mode);
	}
	if (slot == NULL || slot->core != NULL)
		return slot;
	fast_slot_unlock(slot, mode);
	return NULL;
}

void
fast_slot_empty(FastSlot *slot, FastSlotState state)
{
	if (slot->core != NULL)
		fast_core_destroy(slot->core);
	slot->core = NULL;
	slot->state = state;
	slot->srid = FAST_NO_SRID;
	slot->generation++;
	pg_atomic_write_u64(&slot->position, FAST_PAST_RECOVERY);
	slot->loaded_blocks = 0;
	slot->total_blocks = InvalidBlockNumber;
	slot->last_cleaned = 0;
	pg_atomic_write_u32(&slot->needs_worker, true);
}

List *
fast_slots_of(Oid database, Oid relid)
{
	List *handles = NIL;

	LWLockAcquire(&fast_shared->lock, LW_SHARED);
	for (int i = 0; i < fast_shared->nslots; i++)
	{
		FastSlot *slot = &fast_shared->slots[i];
		FastHandle *handle;

		if (!OidIsValid(slot->key.database) ||
		    (OidIsValid(database) && slot->key.database != database) ||
		    (OidIsValid(relid) && slot->key.relid != relid))
			continue;
		handle = palloc(sizeof(FastHandle));
		*handle = (FastHandle){slot->key, slot};
		handles = lappend(handles, handle);
	}
	LWLockRelease(&fast_shared->lock);
	return handles;
}

void
fast_slot_free(const FastHandle *handle)
{
	LWLockAcquire(&fast_shared->lock, LW_EXCLUSIVE);
	if (fast_same_key(&handle->slot->key, &handle->key))
		assign_slot(handle->slot, &(FastSlotKey){0});
	LWLockRelease(&fast_shared->lock);
}

/* Recovery allows no exclusive lock on an object. SQL's advisory locks end in 1 or 2. */
void
fast_set_work_tag(LOCKTAG *tag, const FastHandle *handle, FastWork work)
{
	if (RecoveryInProgress())
		SET_LOCKTAG_ADVISORY(*tag, MyDatabaseId, AccessMethodRelationId, handle->key.index,
		                     2 + work);
	else
		SET_LOCKTAG_OBJECT(*tag, MyDatabaseId, AccessMethodRelationId, handle->key.index, work);
}

void
fast_count_index_scan(FastSlot *slot)
{
	pg_atomic_fetch_add_u64(&my_stripe(slot)->index_scans, 1);
}

void
fast_count_table_scan(FastHandle *handle, FastReason reason)
{
	FastSlot *slot = fast_slot_lock(handle, LW_SHARED);

	if (slot == NULL)
		return;
	pg_atomic_fetch_add_u64(&slot->table_scans, 1);
	pg_atomic_write_u32(&slot->last_reason, reason);
	fast_slot_unlock(slot, LW_SHARED);
}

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

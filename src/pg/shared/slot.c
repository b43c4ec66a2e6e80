/*
 * slot.c
 *		The indexes in shared memory, and their locks.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/shmem.h"

#include "pg/shared/memory.h"
#include "pg/shared/settings.h"
#include "pg/shared/slot.h"

FastShared *fast_shared = NULL;

static shmem_request_hook_type next_request_hook;
static shmem_startup_hook_type next_startup_hook;

/* The tenants come after the slots. */
static Size
registry_bytes(void)
{
	return add_size(
	    offsetof(FastShared, slots),
	    mul_size(fast_max_indexes, sizeof(FastSlot) + FAST_TENANT_KINDS * sizeof(FastTenant)));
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
		for (size_t kind = 0; kind < FAST_TENANT_KINDS; kind++)
			fast_shared->tenants[kind] =
			    (FastTenants){.caps = fast_caps[kind],
			                  .places = (FastTenant *) &fast_shared->slots[fast_max_indexes] +
			                            kind * fast_max_indexes};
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
	fast_init_lock(&slot->lock, fast_shared->tranche);
	fast_init_missing(&slot->missing, fast_shared->tranche);
	pg_atomic_init_u32(&slot->pass.retry, false);
	pg_atomic_init_u64(&slot->pass.unattended_since, 0);
	pg_atomic_init_u32(&slot->settle_from, 0);
	pg_atomic_init_u64(&slot->warned_at, 0);
	pg_atomic_init_u64(&slot->position, FAST_PAST_RECOVERY);
	pg_atomic_init_u32(&slot->needs_worker, false);
	pg_atomic_init_u32(&slot->has_failed, false);
	pg_atomic_init_u32(&slot->last_reason, FAST_ANSWERED);
	pg_atomic_init_u64(&slot->table_scans, 0);
	return slot;
}

/* Gives a slot other tenants, or none. The caller holds both locks exclusively. */
static void
set_tenants(FastSlot *slot, const FastLease *leases)
{
	for (int kind = 0; kind < FAST_TENANT_KINDS; kind++)
	{
		if (slot->tenants[kind] != NULL)
			slot->tenants[kind]->slots--;
		slot->tenants[kind] =
		    leases != NULL ? fast_add_tenancy(&fast_shared->tenants[kind], &leases[kind]) : NULL;
	}
}

/* Gives a slot to another key. The caller holds the registry's lock exclusively. */
static void
assign_slot(FastSlot *slot, const FastSlotKey *key, const FastLease *leases)
{
	fast_lock(&slot->lock, LW_EXCLUSIVE);
	fast_slot_empty(slot);
	set_tenants(slot, leases);
	LWLockAcquire(&slot->missing.lock, LW_EXCLUSIVE);
	slot->key = *key;
	LWLockRelease(&slot->missing.lock);
	for (int i = 0; i < FAST_STRIPES; i++)
		pg_atomic_write_u64(&slot->lock.stripes[i].index_scans, 0);
	pg_atomic_write_u64(&slot->warned_at, 0);
	pg_atomic_write_u32(&slot->last_reason, FAST_ANSWERED);
	pg_atomic_write_u64(&slot->table_scans, 0);
	fast_slot_unlock(slot, LW_EXCLUSIVE);
}

/* The caller holds the registry's lock. */
static bool
is_capped(const FastLease *leases, int excess)
{
	return fast_has_all_slots(&fast_shared->tenants[FAST_DATABASE], &leases[FAST_DATABASE],
	                          excess) ||
	       fast_has_all_slots(&fast_shared->tenants[FAST_ROLE], &leases[FAST_ROLE], excess);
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
	FastLease leases[FAST_TENANT_KINDS];
	FastSlot *slot = look_up_slot(key);

	if (slot != NULL || !OidIsValid(key->database))
		return slot;
	fast_read_leases(key->relid, leases);

	LWLockAcquire(&fast_shared->lock, LW_EXCLUSIVE);
	slot = find_slot(key);
	if (slot == NULL && !is_capped(leases, 0) && (slot = find_free_slot()) != NULL)
		assign_slot(slot, key, leases);
	LWLockRelease(&fast_shared->lock);
	return slot;
}

bool
fast_slots_are_spent(Oid relid)
{
	FastLease leases[FAST_TENANT_KINDS];
	bool spent;

	fast_read_leases(relid, leases);
	LWLockAcquire(&fast_shared->lock, LW_SHARED);
	spent = is_capped(leases, 0) ||
	        (fast_shared->nslots == fast_max_indexes && find_slot(&(FastSlotKey){0}) == NULL);
	LWLockRelease(&fast_shared->lock);
	return spent;
}

/* Under a long read it leaves all as it is, since nobody should wait with the registry's lock. */
void
fast_slot_renew(const FastHandle *handle)
{
	FastLease leases[FAST_TENANT_KINDS];
	FastSlot *slot = handle->slot;

	fast_read_leases(handle->key.relid, leases);
	LWLockAcquire(&fast_shared->lock, LW_EXCLUSIVE);
	if (fast_same_key(&slot->key, &handle->key) && fast_try_lock(&slot->lock, FAST_TO_A_FEW))
	{
		set_tenants(slot, leases);
		if (slot->core != NULL)
			fast_slot_charge(slot);
		fast_slot_unlock(slot, LW_EXCLUSIVE);
		if (is_capped(leases, 1))
			assign_slot(slot, &(FastSlotKey){0}, NULL);
	}
	LWLockRelease(&fast_shared->lock);
}

void
fast_publish_caps(void)
{
	LWLockAcquire(&fast_shared->lock, LW_EXCLUSIVE);
	for (int kind = 0; kind < FAST_TENANT_KINDS; kind++)
		fast_set_servers_caps(&fast_shared->tenants[kind], fast_caps[kind]);
	LWLockRelease(&fast_shared->lock);
}

FastSlot *
fast_slot_revisit(const FastHandle *handle, LWLockMode mode)
{
	FastSlot *slot = handle->slot;

	if (slot == NULL)
		return NULL;
	fast_lock(&slot->lock, mode);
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

void
fast_ensure_slot(FastHandle *handle)
{
	if (fast_slot_lock(handle, LW_SHARED) != NULL)
		fast_slot_unlock(handle->slot, LW_SHARED);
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

/*
 * The slot that had the key a moment ago, unlocked; or NULL. If it loses the key afterwards, it
 * loses its core too, and the next load sees whatever had been done to the heap before this call.
 */
static FastSlot *
locate(FastHandle *handle)
{
	FastSlot *slot = handle->slot;
	bool same = false;

	if (slot != NULL)
	{
		LWLockAcquire(&slot->missing.lock, LW_SHARED);
		same = fast_same_key(&slot->key, &handle->key);
		LWLockRelease(&slot->missing.lock);
	}
	return same ? slot : (handle->slot = look_up_slot(&handle->key));
}

static bool
has_core(const FastSlot *slot, const FastHandle *handle)
{
	return fast_same_key(&slot->key, &handle->key) && slot->core != NULL;
}

/* Returns a slot that has just been locked exclusively, or unlocks it if it is of no use. */
static FastSlot *
keep_if_loaded(FastSlot *slot, const FastHandle *handle)
{
	if (has_core(slot, handle))
		return slot;
	fast_slot_unlock(slot, LW_EXCLUSIVE);
	return NULL;
}

FastSlot *
fast_core_try_lock(FastHandle *handle, FastCourtesy courtesy)
{
	FastSlot *slot = locate(handle);

	return slot != NULL && fast_try_lock(&slot->lock, courtesy) ? keep_if_loaded(slot, handle)
	                                                            : NULL;
}

FastSlot *
fast_core_read_long(FastHandle *handle)
{
	FastSlot *slot = locate(handle);

	if (slot == NULL)
		return NULL;
	fast_begin_long_read(&slot->lock);
	if (has_core(slot, handle))
		return slot;
	fast_end_long_read(&slot->lock);
	return NULL;
}

/* The SRID is read unlocked. It changes only from none, or with the core. */
FastSlot *
fast_page_lock(FastHandle *handle, BlockNumber block, int32 srid, FastCourtesy courtesy)
{
	FastSlot *slot = locate(handle);

	if (slot == NULL)
		return NULL;
	if (srid != FAST_NO_SRID && srid != *(volatile int32 *) &slot->srid)
		fast_lock(&slot->lock, LW_EXCLUSIVE);
	else if (fast_is_left_out(&slot->missing, block))
		return NULL;
	else if (!fast_try_lock_soon(&slot->lock, courtesy))
	{
		fast_add_missing(&slot->missing, block, true);
		return NULL;
	}
	return keep_if_loaded(slot, handle);
}

void
fast_slot_empty(FastSlot *slot)
{
	if (slot->core != NULL)
		fast_core_destroy(slot->core);
	slot->core = NULL;
	slot->state = FAST_UNLOADED;
	slot->srid = FAST_NO_SRID;
	slot->generation++;
	pg_atomic_write_u64(&slot->position, FAST_PAST_RECOVERY);
	slot->heap_blocks = 0;
	slot->last_cleaned = 0;
	slot->pass.running = slot->pass.without_core = false;
	slot->pass.refused_with = (FastRoom){0};
	pg_atomic_write_u64(&slot->pass.unattended_since, 0);
	fast_reset_missing(&slot->missing, 0);
	pg_atomic_write_u32(&slot->settle_from, 0);
	pg_atomic_write_u32(&slot->has_failed, false);
	pg_atomic_write_u32(&slot->needs_worker, true);
}

void
fast_slot_charge(FastSlot *slot)
{
	fast_arena_charge(fast_shared->arena, slot->core, &slot->tenants[FAST_DATABASE]->account,
	                  &slot->tenants[FAST_ROLE]->account);
}

int64
fast_slot_room(const FastSlot *slot)
{
	int64 room = (int64) fast_arena_capacity(fast_shared->arena) -
	             (int64) fast_arena_used(fast_shared->arena);

	for (int kind = 0; kind < FAST_TENANT_KINDS; kind++)
	{
		const FastAccount *account = &slot->tenants[kind]->account;

		room = Min(room, (int64) fast_account_limit(account) - (int64) fast_account_used(account));
	}
	return room;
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
		assign_slot(handle->slot, &(FastSlotKey){0}, NULL);
	LWLockRelease(&fast_shared->lock);
}

void
fast_count_index_scan(FastSlot *slot)
{
	pg_atomic_fetch_add_u64(&fast_my_stripe(&slot->lock)->index_scans, 1);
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

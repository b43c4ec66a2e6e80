/*
 * slot.h
 *		The indexes in shared memory, and their locks.
 *
 * A slot holds one index of one heap. Its key names the index and the heap's file, so that after
 * TRUNCATE or a rewrite an index has another slot, and a rollback finds the old one as it was. A slot
 * is only a cache: emptying or freeing one is always safe.
 *
 * Locks
 *
 * A slot's lock (see lock.h) guards the whole core, and everything in the slot but the atomics and
 * the missing pages. The key and the tenants change only under both this lock and the registry's. A
 * slot may be freed and reused whenever its lock is not held, so every use starts by locking it and
 * comparing its key; the functions here do that.
 *
 * The order is: heavyweight locks, a buffer's lock, the registry's lock, one slot's lock, the lock of
 * its missing pages. Nothing under a slot's lock reads a catalog or a buffer.
 */
#ifndef FAST_SLOT_H
#define FAST_SLOT_H

#include "access/xlogdefs.h"
#include "datatype/timestamp.h"
#include "nodes/pg_list.h"
#include "port/atomics.h"
#include "storage/lock.h"
#include "storage/lwlock.h"

#include "pg/shared/lock.h"
#include "pg/shared/missing.h"
#include "pg/shared/reason.h"
#include "pg/shared/tenant.h"
#include "pg/shared/workspace.h"

#define FAST_NO_SRID (-1)

/* The position of a core that needs nothing from the WAL. */
#define FAST_PAST_RECOVERY PG_UINT64_MAX

/* Compared as bytes, so it has no padding. */
typedef struct FastSlotKey
{
	Oid database; /* invalid in a free slot */
	Oid relid;
	Oid file;
	Oid index;
	uint32 legacy; /* unless zero, `index` is a trigger and this stands for its columns */
} FastSlotKey;

/* From best to worst. */
typedef enum FastSlotState
{
	FAST_READY,   /* though pages may be missing */
	FAST_LOADING, /* the first pass over its missing pages is under way */
	FAST_UNLOADED,
} FastSlotState;

/* What an index had to work with. */
typedef struct FastRoom
{
	size_t bytes;   /* that it could still take */
	uint64 entries; /* that it held, dead ones too */
} FastRoom;

/* The pass that loads a slot's missing pages; see upkeep/pass.h. */
typedef struct FastPass
{
	bool running;
	bool without_core; /* there was no room even for that */
	BlockNumber cursor;
	FastRoom refused_with;             /* when a row last did not fit */
	size_t most_room;                  /* that was too little for some page of this pass */
	pg_atomic_uint32 retry;            /* it is to be tried whatever the room */
	pg_atomic_uint64 unattended_since; /* when a match saw that it had no worker; or zero */
} FastPass;

typedef struct FastSlot
{
	FastLock lock;

	FastSlotKey key;
	FastSlotState state;
	int32 srid;        /* of the regions */
	FastCore *core;    /* NULL unless loading or ready */
	bool by_chain;     /* what the core's entries stand for; see values/heap.h */
	Oid expiry_type;   /* the clock that they expire on */
	uint64 generation; /* changes whenever the core does */

	/* How much of the WAL the core reflects; see standby/follow.h. It grows under a shared lock. */
	pg_atomic_uint64 position;

	BlockNumber heap_blocks;  /* the most that the heap is known to have had */
	uint64 runs_dropped;      /* how often the entries of missing pages were removed */
	TimestampTz last_cleaned; /* when the last sweep ended */
	FastTenant *tenants[FAST_TENANT_KINDS];
	FastPass pass;

	pg_atomic_uint32 settle_from;  /* the block at which settling last ran out of time */
	pg_atomic_uint64 warned_at;    /* when the log last said that it is full */
	pg_atomic_uint32 needs_worker; /* to see whether it is stale, and to load it */
	pg_atomic_uint32 has_failed;   /* a worker met an error, so a pass waits for the next review */
	pg_atomic_uint32 last_reason;
	pg_atomic_uint64 table_scans;

	FastMissing missing; /* the key changes under its lock too, for those who avoid the slot's */
} pg_attribute_aligned(PG_CACHE_LINE_SIZE) FastSlot;

typedef struct FastShared
{
	FastArena *arena;
	int tranche;
	int nslots; /* no slot from here on has ever been used; grows under the lock */
	LWLock lock;
	FastTenants tenants[FAST_TENANT_KINDS];

	/* For each of the launcher's places, whether the worker in it came to its end. */
	volatile bool finished[FAST_MOST_WORKERS];

	FastSlot slots[FLEXIBLE_ARRAY_MEMBER];
} FastShared;

/* NULL if the library was not preloaded. */
extern FastShared *fast_shared;

/* A key, and where its slot was last seen. */
typedef struct FastHandle
{
	FastSlotKey key;
	FastSlot *slot;
} FastHandle;

extern void fast_request_shared_memory(void);

/*
 * Returns the handle's slot locked. If need be it makes an unloaded one, which reads catalogs; or
 * returns NULL if all are taken, or a tenant is at its cap.
 */
extern FastSlot *fast_slot_lock(FastHandle *handle, LWLockMode mode);

/* Makes the slot if there is none and can be one, so that the launcher knows of the index. */
extern void fast_ensure_slot(FastHandle *handle);

/* Returns it locked if it exists and has a core, and else NULL. */
extern FastSlot *fast_core_lock(FastHandle *handle, LWLockMode mode);

/* The same, exclusively; but NULL too if there is a long reader to give way to. */
extern FastSlot *fast_core_try_lock(FastHandle *handle, FastCourtesy courtesy);

/* The same, for a long read, which fast_end_long_read() ends. */
extern FastSlot *fast_core_read_long(FastHandle *handle);

/*
 * The same, exclusively, to tell the core of a change that has been made to a heap page; but NULL
 * too if the page is missing. If a long reader is in the way for more than a few milliseconds, the
 * page becomes missing. Neither happens unless `srid` is the index's, or FAST_NO_SRID.
 */
extern FastSlot *fast_page_lock(FastHandle *handle, BlockNumber block, int32 srid,
                                FastCourtesy courtesy);

static inline void
fast_slot_unlock(FastSlot *slot, LWLockMode mode)
{
	fast_unlock(&slot->lock, mode);
}

/* Waits until upkeep of the slot last seen need not give way to long readers. */
static inline void
fast_await_readers(const FastHandle *handle)
{
	if (handle->slot != NULL)
		fast_await_long_reads(&handle->slot->lock);
}

/* Frees the core of a slot that is locked exclusively. */
extern void fast_slot_empty(FastSlot *slot);

/* Has the tenants of a slot that is locked exclusively pay for its core. */
extern void fast_slot_charge(FastSlot *slot);

/* The bytes that a locked slot's core may still take; negative if it has to give some back. */
extern int64 fast_slot_room(const FastSlot *slot);

/*
 * A list of FastHandles, one for each slot of a relation; InvalidOid stands for any database or
 * relation. fast_slot_revisit() locks such a slot if it still exists, and else returns NULL.
 */
extern List *fast_slots_of(Oid database, Oid relid);
extern FastSlot *fast_slot_revisit(const FastHandle *handle, LWLockMode mode);
extern void fast_slot_free(const FastHandle *handle);

/* Reads the owner and caps of a slot of this database again, and frees it if it is one too many. */
extern void fast_slot_renew(const FastHandle *handle);

/* Whether a table of this database would be refused another slot. */
extern bool fast_slots_are_spent(Oid relid);

/* Makes this process's settings the server's caps. */
extern void fast_publish_caps(void);

extern void fast_count_index_scan(FastSlot *slot);
extern void fast_count_table_scan(FastHandle *handle, FastReason reason);

static inline XLogRecPtr
fast_slot_position(FastSlot *slot)
{
	return pg_atomic_read_u64(&slot->position);
}

static inline bool
fast_same_key(const FastSlotKey *a, const FastSlotKey *b)
{
	return memcmp(a, b, sizeof(FastSlotKey)) == 0;
}

#endif

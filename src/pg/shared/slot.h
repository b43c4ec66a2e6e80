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
 * Each slot has a lock in FAST_STRIPES parts, each on its own cache line. A reader takes one part
 * and a writer all, so readers write to no line that many others use. It guards everything in the
 * slot but the atomics, and the whole core. The key changes only under both this lock and the
 * registry's. A slot may be freed and reused whenever its lock is not held, so every use starts by
 * locking it and comparing its key; fast_slot_lock() does that.
 *
 * The order is: heavyweight locks, a buffer's lock, the registry's lock, one slot's lock. Nothing
 * under a slot's lock reads a catalog or a buffer.
 */
#ifndef FAST_SLOT_H
#define FAST_SLOT_H

#include "access/xlogdefs.h"
#include "datatype/timestamp.h"
#include "nodes/pg_list.h"
#include "port/atomics.h"
#include "storage/lock.h"
#include "storage/lwlock.h"

#include "pg/shared/workspace.h"

#define FAST_STRIPES 16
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
	FAST_READY,
	FAST_LOADING, /* writers feed it, but it cannot answer yet */
	FAST_UNLOADED,
	FAST_TOO_LARGE,
} FastSlotState;

/* Why an answer has to come from the table. */
typedef enum FastReason
{
	FAST_ANSWERED, /* it does not */
	FAST_REASON_DISABLED,
	FAST_REASON_LOCKED,
	FAST_REASON_TOO_LARGE,
	FAST_REASON_NO_SLOT,
	FAST_REASON_EXPIRED,
	FAST_REASON_SRID,
	FAST_REASON_WORDS,
	FAST_REASON_CHILDREN,
	FAST_REASON_RECOVERY,
	FAST_REASON_INVALID,
	FAST_REASON_OLD_SNAPSHOT,
	FAST_REASON_DISTANCE,
	FAST_REASON_GEOGRAPHY,
	FAST_REASON_PROMOTED,
} FastReason;

typedef union FastStripe
{
	struct
	{
		LWLock lock;
		pg_atomic_uint64 index_scans;
	};
	char padding[PG_CACHE_LINE_SIZE];
} FastStripe;

typedef struct FastSlot
{
	FastStripe stripes[FAST_STRIPES];

	FastSlotKey key;
	FastSlotState state;
	int32 srid;        /* of the regions */
	FastCore *core;    /* NULL unless loading or ready */
	bool by_chain;     /* what the core's entries stand for; see values/heap.h */
	Oid expiry_type;   /* the clock that they expire on */
	uint64 generation; /* changes whenever the core does */

	/* How much of the WAL the core reflects; see standby/follow.h. It grows under a shared lock. */
	pg_atomic_uint64 position;

	BlockNumber loaded_blocks; /* while loading: all before it are in */
	BlockNumber total_blocks;
	TimestampTz last_cleaned; /* when the last sweep ended */

	/* While too large: what decides when to try again. */
	TimestampTz overflowed_at;
	size_t overflowed_with; /* bytes that it had, or could have had */
	bool has_shrunk;

	pg_atomic_uint32 needs_worker; /* to see whether it is stale, and to load it */
	pg_atomic_uint32 last_reason;
	pg_atomic_uint64 table_scans;
} pg_attribute_aligned(PG_CACHE_LINE_SIZE) FastSlot;

typedef struct FastShared
{
	FastArena *arena;
	int tranche;
	int nslots; /* no slot from here on has ever been used; grows under the lock */
	LWLock lock;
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

/* Returns the handle's slot locked, making an unloaded one if need be; NULL if all are taken. */
extern FastSlot *fast_slot_lock(FastHandle *handle, LWLockMode mode);

/* The same, but NULL unless the slot exists and has a core. */
extern FastSlot *fast_core_lock(FastHandle *handle, LWLockMode mode);

extern void fast_slot_unlock(FastSlot *slot, LWLockMode mode);

/* Ends one of a series of exclusive steps, and lets anyone who waited for it go first. */
extern void fast_slot_yield(FastSlot *slot);

/* Frees the core of a slot that is locked exclusively. */
extern void fast_slot_empty(FastSlot *slot, FastSlotState state);

/*
 * A list of FastHandles, one for each slot of a relation; InvalidOid stands for any database or
 * relation. fast_slot_revisit() locks such a slot if it still exists, and else returns NULL.
 */
extern List *fast_slots_of(Oid database, Oid relid);
extern FastSlot *fast_slot_revisit(const FastHandle *handle, LWLockMode mode);
extern void fast_slot_free(const FastHandle *handle);

/* Work on an index that is better left to one process at a time. */
typedef enum FastWork
{
	FAST_WORK_LOADING = 1,
	FAST_WORK_FOLLOWING,
} FastWork;

/* Names the heavyweight lock for such work. */
extern void fast_set_work_tag(LOCKTAG *tag, const FastHandle *handle, FastWork work);

extern void fast_count_index_scan(FastSlot *slot);
extern void fast_count_table_scan(FastHandle *handle, FastReason reason);
extern const char *fast_reason_text(FastReason reason);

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

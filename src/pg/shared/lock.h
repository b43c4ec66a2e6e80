/*
 * lock.h
 *		A slot's lock.
 *
 * It is FAST_STRIPES LWLocks, each on its own cache line. A reader takes one and a writer all, so
 * readers write to no line that many others use.
 *
 * Most holds last microseconds. A reader that may take longer says so beforehand. A writer that
 * waited for it would keep the other stripes, and so stop all other readers too, and could not be
 * cancelled. So writers give way to long readers: they do without the lock, or wait with no stripe.
 */
#ifndef FAST_LOCK_H
#define FAST_LOCK_H

#include "port/atomics.h"
#include "storage/lwlock.h"

#define FAST_STRIPES 16

typedef union FastStripe
{
	struct
	{
		LWLock lock;
		pg_atomic_uint64 index_scans;
	};
	char padding[PG_CACHE_LINE_SIZE];
} FastStripe;

typedef struct FastLock
{
	FastStripe stripes[FAST_STRIPES];
	pg_atomic_uint32 long_readers;
	pg_atomic_uint32 streak;     /* long reads begun since a writer last saw none under way */
	pg_atomic_uint64 long_since; /* when the last one began */
} FastLock;

/* Which long readers a writer gives way to. */
typedef enum FastCourtesy
{
	FAST_TO_ALL,   /* for one that a client is waiting for */
	FAST_TO_A_FEW, /* for upkeep, which an unbroken stream of them must not starve */
} FastCourtesy;

extern void fast_init_lock(FastLock *lock, int tranche);

/* The stripe that this process reads under. */
extern FastStripe *fast_my_stripe(FastLock *lock);

extern void fast_lock(FastLock *lock, LWLockMode mode);
extern void fast_unlock(FastLock *lock, LWLockMode mode);

/* Ends one of a series of exclusive steps, and lets anyone who waited for it go first. */
extern void fast_unlock_and_yield(FastLock *lock);

extern void fast_begin_long_read(FastLock *lock);
extern void fast_end_long_read(FastLock *lock);

extern bool fast_must_give_way(FastLock *lock, FastCourtesy courtesy);

/* Takes the lock exclusively, unless it must give way. */
extern bool fast_try_lock(FastLock *lock, FastCourtesy courtesy);

/* The same, but it waits a few milliseconds for a long read to end. */
extern bool fast_try_lock_soon(FastLock *lock, FastCourtesy courtesy);

/* Waits until upkeep need not give way. It holds nothing, and can be cancelled. */
extern void fast_await_long_reads(FastLock *lock);

#endif

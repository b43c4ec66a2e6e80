/*
 * lock.c
 *		A slot's lock.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "storage/proclist.h"
#include "storage/spin.h"
#include "utils/timestamp.h"

#include "pg/shared/compat.h"
#include "pg/shared/lock.h"

/* Long enough for a process that was woken to take the lock. */
#define YIELD_MICROSECONDS 50

/* Together, some tens of microseconds. */
#define SPIN_TRIES 200
#define DELAYS_A_TRY 4

/* What "soon" and "a few" are. */
#define PATIENCE_MS 3
#define LONGEST_STREAK 8

#define SHORT_NAP_MICROSECONDS 100
#define LONG_NAP_MICROSECONDS 1000

#define FIRST_STRIPE(lock) (&(lock)->stripes[0])
#define LAST_STRIPE(lock) (&(lock)->stripes[FAST_STRIPES - 1])

void
fast_init_lock(FastLock *lock, int tranche)
{
	for (int i = 0; i < FAST_STRIPES; i++)
	{
		LWLockInitialize(&lock->stripes[i].lock, tranche);
		pg_atomic_init_u64(&lock->stripes[i].index_scans, 0);
	}
	pg_atomic_init_u32(&lock->long_readers, 0);
	pg_atomic_init_u32(&lock->streak, 0);
	pg_atomic_init_u64(&lock->long_since, 0);
}

FastStripe *
fast_my_stripe(FastLock *lock)
{
	return &lock->stripes[fast_my_proc_number() % FAST_STRIPES];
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

/* It shows in pg_stat_activity as a wait for the lock. */
static void
nap(FastLock *lock, long microseconds)
{
	pgstat_report_wait_start(PG_WAIT_LWLOCK | FIRST_STRIPE(lock)->lock.tranche);
	pg_usleep(microseconds);
	pgstat_report_wait_end();
}

bool
fast_must_give_way(FastLock *lock, FastCourtesy courtesy)
{
	uint32 streak = pg_atomic_read_u32(&lock->streak);

	if (pg_atomic_read_u32(&lock->long_readers) > 0)
		return courtesy == FAST_TO_ALL || streak <= LONGEST_STREAK;
	if (streak > 0)
		pg_atomic_write_u32(&lock->streak, 0);
	return false;
}

/*
 * A long reader counts itself and then passes through the first stripe. So a writer that holds
 * that stripe and sees no long reader will have all the others before one can begin.
 */
bool
fast_try_lock(FastLock *lock, FastCourtesy courtesy)
{
	if (fast_must_give_way(lock, courtesy))
		return false;
	lock_stripe(FIRST_STRIPE(lock), LW_EXCLUSIVE);
	if (fast_must_give_way(lock, courtesy))
	{
		LWLockRelease(&FIRST_STRIPE(lock)->lock);
		return false;
	}
	for (int i = 1; i < FAST_STRIPES; i++)
		lock_stripe(&lock->stripes[i], LW_EXCLUSIVE);
	return true;
}

/* No interrupt is served between counting and uncounting, so the count cannot be left behind. */
void
fast_begin_long_read(FastLock *lock)
{
	pg_atomic_write_u64(&lock->long_since, GetCurrentTimestamp());
	pg_atomic_fetch_add_u32(&lock->long_readers, 1);
	pg_atomic_fetch_add_u32(&lock->streak, 1);
	lock_stripe(FIRST_STRIPE(lock), LW_SHARED);
	lock_stripe(LAST_STRIPE(lock), LW_SHARED);
	LWLockRelease(&FIRST_STRIPE(lock)->lock);
}

void
fast_end_long_read(FastLock *lock)
{
	pg_atomic_fetch_sub_u32(&lock->long_readers, 1);
	LWLockRelease(&LAST_STRIPE(lock)->lock);
}

/* The time counts from the start of the read, so that a statement does not wait for each row. */
bool
fast_try_lock_soon(FastLock *lock, FastCourtesy courtesy)
{
	TimestampTz since = 0;

	while (!fast_try_lock(lock, courtesy))
	{
		if (since == 0)
			since = Min((TimestampTz) pg_atomic_read_u64(&lock->long_since), GetCurrentTimestamp());
		if (TimestampDifferenceExceeds(since, GetCurrentTimestamp(), PATIENCE_MS))
			return false;
		nap(lock, SHORT_NAP_MICROSECONDS);
	}
	return true;
}

void
fast_await_long_reads(FastLock *lock)
{
	while (fast_must_give_way(lock, FAST_TO_A_FEW))
	{
		CHECK_FOR_INTERRUPTS();
		nap(lock, LONG_NAP_MICROSECONDS);
	}
}

void
fast_lock(FastLock *lock, LWLockMode mode)
{
	if (mode == LW_SHARED)
		lock_stripe(fast_my_stripe(lock), LW_SHARED);
	else
		while (!fast_try_lock(lock, FAST_TO_A_FEW))
			nap(lock, LONG_NAP_MICROSECONDS);
}

void
fast_unlock(FastLock *lock, LWLockMode mode)
{
	if (mode == LW_SHARED)
		LWLockRelease(&fast_my_stripe(lock)->lock);
	else
		for (int i = FAST_STRIPES - 1; i >= 0; i--)
			LWLockRelease(&lock->stripes[i].lock);
}

void
fast_unlock_and_yield(FastLock *lock)
{
	bool awaited = false;

	/* An LWLock is not fair. Looking at its queue unlocked is good enough for a hint. */
	for (int i = 0; i < FAST_STRIPES; i++)
		awaited |= !proclist_is_empty(&lock->stripes[i].lock.waiters);
	fast_unlock(lock, LW_EXCLUSIVE);
	if (awaited)
		pg_usleep(YIELD_MICROSECONDS);
}

/*
 * load_page.h
 *		Entering the row versions that are found in a heap, whoever wrote them.
 */
#ifndef FAST_LOAD_PAGE_H
#define FAST_LOAD_PAGE_H

#include "pg/upkeep/settle.h"
#include "pg/values/row.h"

/* One core that is being filled from its heap, under an active snapshot. */
typedef struct FastFill
{
	FastReader reader;
	uint64 generation; /* of the core */
	bool by_chain;     /* likewise */
	bool strict;       /* refuses rows that a write would refuse */
	bool refused;      /* a row has found no room */
	TransactionId horizon;
	int64 expired; /* rows that expire by then are left out */
} FastFill;

/* Locks the slot if it still has that core. */
extern FastSlot *fast_fill_lock(FastFill *fill, LWLockMode mode);

/* Returns an exclusively locked slot, or NULL, if it has that core; and else unlocks it. */
extern FastSlot *fast_fill_keep(const FastFill *fill, FastSlot *slot);

/* Enters the chains on a pinned page that anyone may still see, unless they have entries. */
extern void fast_enter_page(FastFill *fill, Buffer buffer);

/*
 * Enters one of them in the place of any entry with its TID; or returns false if there is no such
 * chain.
 */
extern bool fast_enter_anew(FastFill *fill, Buffer buffer, OffsetNumber offset,
                            TransactionId stamp);

#endif

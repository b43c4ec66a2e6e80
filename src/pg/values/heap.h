/*
 * heap.h
 *		Finding the row versions that an entry stands for.
 *
 * An entry has a TID, and stands for the chain of versions that starts there. In a core that goes
 * `by_chain` that is a HOT chain, as in any index: its versions agree on every indexed column, so an
 * update that stays in the chain needs no work. In any other core each version is a chain of its
 * own. That is so for an index of 0.1.0, whose columns PostgreSQL does not know, and for a core
 * that was loaded on a standby, where the WAL names versions and not their chains.
 */
#ifndef FAST_HEAP_H
#define FAST_HEAP_H

#include "access/heapam.h"

#include "pg/shared/workspace.h"

/* Whether a locked heap has the block. It makes a system call only for one not seen before. */
extern bool fast_block_exists(Relation rel, BlockNumber block);

/* Points `tuple` at an item of a locked buffer, or returns false if the item is no tuple. */
extern bool fast_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset, HeapTuple tuple);

/* What is left of a chain. */
typedef struct FastChain
{
	HeapTupleData tuple; /* the version to read its values from */
	HTSV_Result status;  /* of that version */
	FastRowState state;
	TransactionId stamp;
} FastChain;

/*
 * Judges the chain at an offset of a locked buffer. Returns false if none starts there, or nobody
 * can see it any more. `horizon` is the table's oldest non-removable transaction.
 */
extern bool fast_judge_chain(Relation rel, Buffer buffer, OffsetNumber offset, bool by_chain,
                             TransactionId horizon, FastChain *chain);

/* Points `tuple` at the chain's version that the snapshot sees, if any. The buffer is pinned. */
extern bool fast_find_visible(Relation rel, Buffer buffer, OffsetNumber offset, bool by_chain,
                              Snapshot snapshot, HeapTuple tuple);

#endif

/*
 * load.h
 *		Filling an index from its table, while the table is being written.
 *
 * The empty core is published first, and writers feed it from then on. A writer that found no core
 * had already changed the heap, so the scan that follows sees its change. The scan enters every
 * version that anyone may still see, unless a writer has entered it.
 *
 * Progress is kept in the slot: if the loading process is cancelled, the next one carries on.
 */
#ifndef FAST_LOAD_H
#define FAST_LOAD_H

#include "pg/upkeep/load_page.h"

typedef enum FastLoading
{
	FAST_LOAD_IN_PASSING, /* does not wait for another loader */
	FAST_LOAD_TO_ANSWER,  /* waits for whoever else is loading */
	FAST_LOAD_TO_REBUILD, /* reports its progress, and takes an index that is not valid yet */
	FAST_LOAD_TO_CREATE,  /* also refuses rows that a write would refuse */
} FastLoading;

/*
 * Makes the index of a locked heap ready, or returns why it cannot be. The index may be unloaded again
 * at any time. On a standby, it has then followed all that was replayed before the call. It needs
 * an active snapshot.
 */
extern FastReason fast_load(FastIndex *index, FastLoading manner, FastStop stop);

/* Frees the index's memory, so that the next use loads it again. */
extern void fast_unload(const FastHandle *handle);

/* The same for an index whose slot this process need not have seen. */
extern void fast_unload_index(FastIndex *index);

/* Warns that matches on the table will be slow, if the reason is a lack of room. */
extern void fast_warn_if_no_room(Oid relid, FastReason reason);

/* Unloads every slot of a heap, whatever its file and index. It reads no catalog. */
extern void fast_unload_table(Oid relid);

#endif

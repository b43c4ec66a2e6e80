/*
 * load.h
 *		Making an index ready, and unloading it.
 *
 * An empty core is published first, with all of the heap's pages missing. A writer that found no
 * core had already changed the heap, so the pass that loads those pages sees its change.
 */
#ifndef FAST_LOAD_H
#define FAST_LOAD_H

#include "pg/upkeep/load_page.h"

typedef enum FastLoading
{
	FAST_LOAD_TO_MATCH,   /* leaves a large load to the worker, or does a part if none comes */
	FAST_LOAD_IN_PASSING, /* also loads missing pages that may fit now, but waits for no reader */
	FAST_LOAD_TO_ANSWER,  /* does the whole load, and warns if some of it does not fit */
	FAST_LOAD_TO_REBUILD, /* also reads rows that do not fit, and takes an invalid index */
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

/* The same, once in five minutes for a session, which may match thousands of posts a second. */
extern void fast_warn_match_of_room(Oid relid, FastReason reason);

/* Warns if the index lacks rows for want of room, and has not done so in the last `interval` ms. */
extern void fast_warn_if_full(const FastHandle *handle, int interval);

/* Unloads every slot of a heap, whatever its file and index. It reads no catalog. */
extern void fast_unload_table(Oid relid);

#endif

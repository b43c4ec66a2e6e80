/*
 * memory.h
 *		Where the arena's memory comes from.
 */
#ifndef FAST_MEMORY_H
#define FAST_MEMORY_H

#include "api/arena.h"

/* For the hooks that request and initialize shared memory. */
extern void fast_request_arena(void);
extern FastArena *fast_set_up_arena(void);

#endif

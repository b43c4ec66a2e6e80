/*
 * memory.h
 *		Where the arena's memory comes from.
 *
 * On Linux the postmaster maps an empty file in memory, over as many addresses as an arena can use.
 * Every child inherits the mapping, so pointers are the same in all, and fast_index.max_memory is
 * just a number that the arena compares with. The kernel charges such a file for the pages that it
 * has, not for its mapping, also under vm.overcommit_memory = 2. PostgreSQL's dynamic shared memory
 * would not do: its segments have another address in each process.
 *
 * Elsewhere, and for a server that asks for huge pages or for System V memory, the arena is part of
 * the main segment. The limit can then be lowered, but not raised past what it was at the start.
 */
#ifndef FAST_MEMORY_H
#define FAST_MEMORY_H

#include "api/arena.h"

/* For the hooks that request and initialize shared memory. */
extern void fast_request_arena(void);
extern FastArena *fast_set_up_arena(void);

/*
 * For the launcher: gives the system back what is unused and, under huge_pages = try, moves some more
 * of the rest to huge pages. Once the system has refused those, it asks again only with `retry`.
 */
extern void fast_tend_arena(bool retry);

/* The assign hook of fast_index.max_memory. */
extern void fast_assign_max_memory(int kilobytes, void *extra);

#endif

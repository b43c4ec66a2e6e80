/*
 * memory.c
 *		Where the arena's memory comes from.
 */
#include "postgres.h"

#include "storage/ipc.h"
#include "storage/shmem.h"

#include "pg/shared/memory.h"
#include "pg/shared/settings.h"

void
fast_request_arena(void)
{
	RequestAddinShmemSpace(mul_size(fast_max_memory, 1024));
}

FastArena *
fast_set_up_arena(void)
{
	Size bytes = mul_size(fast_max_memory, 1024);
	bool found;

	return fast_arena_create(ShmemInitStruct("fast_index arena", bytes, &found), bytes);
}

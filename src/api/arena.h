/* The memory that all cores share, for C callers. A FastArena is a fast::Arena. */
#ifndef FAST_API_ARENA_H
#define FAST_API_ARENA_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct FastArena FastArena;

FastArena* fast_arena_create(void* memory, size_t bytes);
size_t fast_arena_used(const FastArena* arena);
size_t fast_arena_capacity(const FastArena* arena);
size_t fast_arena_room(const FastArena* arena);

#ifdef __cplusplus
}
#endif

#endif

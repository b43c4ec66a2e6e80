/*
 * The memory that all cores share, for C callers. core/memory/arena.h is the manual. These
 * functions need no lock.
 */
#ifndef FAST_API_ARENA_H
#define FAST_API_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct FastArena FastArena;

/* Room for a fast::Account, which the caller keeps in shared memory. */
typedef struct FastAccount {
  uint32_t opaque[2];
} FastAccount;

#define FAST_ARENA_MAX_BYTES (UINT64_C(1) << 36)
#define FAST_ARENA_EXTENT_BYTES (UINT64_C(1) << 21)
#define FAST_NO_FILE (-1)

/* Returns NULL if there is no memory. */
FastArena* fast_arena_create(void* memory, size_t bytes, int file);

/* It only stores a number, so it cannot block or fail. */
void fast_arena_set_limit(FastArena* arena, size_t bytes);

size_t fast_arena_used(const FastArena* arena);
size_t fast_arena_capacity(const FastArena* arena);
size_t fast_arena_room(const FastArena* arena);
uint32_t fast_arena_refusals(const FastArena* arena);
void fast_arena_trim(FastArena* arena);
bool fast_arena_move_to_huge_pages(FastArena* arena, size_t most);

/* An account starts empty and without a limit. */
void fast_account_init(FastAccount* account);
void fast_account_set_limit(FastAccount* account, size_t bytes);
size_t fast_account_limit(const FastAccount* account);
size_t fast_account_used(const FastAccount* account);

/* Has two accounts pay for all of a FastCore's memory, until it is destroyed. */
void fast_arena_charge(FastArena* arena, const void* core, FastAccount* first, FastAccount* second);

#ifdef __cplusplus
}
#endif

#endif

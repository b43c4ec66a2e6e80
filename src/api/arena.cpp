#include "api/arena.h"

#include "core/memory/arena.h"

namespace {

const fast::Arena& arena_of(const FastArena* arena) {
  return *reinterpret_cast<const fast::Arena*>(arena);
}

}  // namespace

FastArena* fast_arena_create(void* memory, size_t bytes) {
  return reinterpret_cast<FastArena*>(fast::Arena::create(memory, bytes));
}

size_t fast_arena_used(const FastArena* arena) { return arena_of(arena).used(); }
size_t fast_arena_capacity(const FastArena* arena) { return arena_of(arena).capacity(); }
size_t fast_arena_room(const FastArena* arena) {
  return arena_of(arena).capacity() - arena_of(arena).used();
}

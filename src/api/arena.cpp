#include "api/arena.h"

#include <algorithm>
#include <new>

#include "core/memory/arena.h"

namespace {

using fast::Account;
using fast::Arena;

static_assert(FAST_ARENA_MAX_BYTES == Arena::kMaxBytes);
static_assert(FAST_ARENA_EXTENT_BYTES == Arena::kExtentSize);
static_assert(sizeof(FastAccount) == sizeof(Account));
static_assert(alignof(FastAccount) == alignof(Account));

Arena& arena_of(FastArena* arena) { return *reinterpret_cast<Arena*>(arena); }
const Arena& arena_of(const FastArena* arena) { return *reinterpret_cast<const Arena*>(arena); }
Account* account_of(FastAccount* account) { return reinterpret_cast<Account*>(account); }
const Account* account_of(const FastAccount* account) {
  return reinterpret_cast<const Account*>(account);
}

}  // namespace

FastArena* fast_arena_create(void* memory, size_t bytes, int file) {
  return reinterpret_cast<FastArena*>(
      Arena::create(memory, bytes, file == FAST_NO_FILE ? Arena::kNoFile : file));
}

void fast_arena_set_limit(FastArena* arena, size_t bytes) { arena_of(arena).set_limit(bytes); }
size_t fast_arena_used(const FastArena* arena) { return arena_of(arena).used(); }
size_t fast_arena_capacity(const FastArena* arena) { return arena_of(arena).capacity(); }

size_t fast_arena_room(const FastArena* arena) {
  const size_t capacity = arena_of(arena).capacity();
  return capacity - std::min(capacity, arena_of(arena).used());
}

uint32_t fast_arena_refusals(const FastArena* arena) { return arena_of(arena).refusals(); }
void fast_arena_trim(FastArena* arena) { arena_of(arena).trim(); }

bool fast_arena_move_to_huge_pages(FastArena* arena, size_t most) {
  return arena_of(arena).move_to_huge_pages(most);
}

void fast_account_init(FastAccount* account) { new (account) Account; }

void fast_account_set_limit(FastAccount* account, size_t bytes) {
  account_of(account)->set_limit(bytes);
}

size_t fast_account_limit(const FastAccount* account) { return account_of(account)->limit(); }
size_t fast_account_used(const FastAccount* account) { return account_of(account)->used(); }

// A core lies in the page that names it as an owner.
void fast_arena_charge(FastArena* arena, const void* core, FastAccount* first,
                       FastAccount* second) {
  const size_t offset = static_cast<const std::byte*>(core) - arena_of(arena).base();
  arena_of(arena).charge(static_cast<fast::PageNumber>(offset / fast::kPageSize),
                         {account_of(first), account_of(second)});
}

// One index's allocator: blocks of a few sizes, cut from the arena's pages.
//
// A page holds blocks of one size and goes back to the arena with its last block. Blocks have no
// header, so free() is told the size. The index's lock guards its heap.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>

#include "core/memory/arena.h"
#include "core/memory/prefetch.h"

namespace fast {

// The arena is full. It never leaves the core.
struct ArenaFull : std::bad_alloc {};

// Runs a step that only improves the structure, and that changes nothing if it finds no memory.
// Returns whether it was done.
template <typename Step>
bool if_memory_allows(Step step) {
  try {
    step();
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

class Heap {
 public:
  Heap(Arena& arena, PageNumber owner) : base_(arena.base()), arena_(arena), owner_(owner) {}

  // What a request for `bytes` takes. To use all of it, ask for all of it.
  static std::size_t round_up(std::size_t bytes);

  // Returns an uninitialised block, or throws ArenaFull.
  Ref allocate(std::size_t bytes);
  void free(Ref ref, std::size_t bytes);

  // Whether the block is one of few on its page, and another of its size would go elsewhere.
  bool is_stranded(Ref ref, std::size_t bytes) const;

  // Follows references. A loop that has its own copy keeps it in a register.
  struct View {
    std::byte* base;

    template <typename T>
    T* at(Ref ref) const {
      return reinterpret_cast<T*>(base + std::size_t{ref} * kRefUnit);
    }
  };
  View view() const { return {base_}; }

  template <typename T>
  T* at(Ref ref) const {
    return view().at<T>(ref);
  }

  void prefetch(Ref ref) const { fast::prefetch(at<std::byte>(ref)); }

  Arena& arena() const { return arena_; }
  PageNumber owner() const { return owner_; }
  std::size_t page_bytes() const { return pages_ * kPageSize; }
  std::size_t block_bytes() const { return block_bytes_; }
  std::size_t gap_bytes() const { return page_bytes() - block_bytes_; }

  // For tests: makes the nth allocation from now fail. Zero cancels that.
  void fail_allocation(std::uint32_t nth) { countdown_ = nth; }

 private:
  static constexpr std::size_t kSizes = 38;

  PageNumber take_pages(std::uint32_t count);
  void give_back(PageNumber first, std::uint32_t count);
  void link(std::size_t size, PageNumber number);
  void unlink(std::size_t size, PageNumber number);

  std::byte* const base_;
  Arena& arena_;
  const PageNumber owner_;

  // Readers need only the above, so what changes has its own cache lines.
  alignas(64) std::size_t pages_ = 0;
  std::size_t block_bytes_ = 0;
  std::uint32_t countdown_ = 0;
  std::array<PageNumber, kSizes> with_room_{};  // For each size, a list of pages.
};

}  // namespace fast

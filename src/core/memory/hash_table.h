// Maps 32-bit hashes to non-zero 32-bit values. A hash may occur more than once.
//
// A small table is one segment. A large one is a directory of segments chosen by the hash's top
// bits (extendible hashing), so no resize ever moves more than one segment. Within a segment the
// slots are linearly probed and kept in order of hash: a search for an absent hash ends at once,
// and a walk can be resumed from a hash whatever has changed meanwhile.
//
// All zero bytes are an empty table. A failed allocation leaves a table as it was.
#pragma once

#include <cstdint>
#include <span>

#include "core/memory/heap.h"

namespace fast {

class HashTable {
 public:
  struct Slot {
    std::uint32_t hash;
    std::uint32_t value;  // Zero in an empty slot, whose hash is the highest.
  };

  std::uint32_t size() const { return size_; }

  // Where the search for a hash starts, for prefetching. The table must not be empty.
  Slot* home(const Heap& heap, std::uint32_t hash) const {
    const Segment& segment = segment_of(heap, hash);
    return heap.at<Slot>(segment.ref) + segment.home(hash);
  }

  // The first slot with the hash, or null; any others follow it.
  template <typename AnySlot>
  static AnySlot* find_from(AnySlot* home, std::uint32_t hash) {
    while (home->hash < hash) ++home;
    return home->hash == hash && home->value != 0 ? home : nullptr;
  }

  Slot* find(const Heap& heap, std::uint32_t hash) const {
    return size_ == 0 ? nullptr : find_from(home(heap, hash), hash);
  }

  // The slot with the lowest hash that is at least `hash`, or null.
  Slot* first_from(const Heap& heap, std::uint32_t hash) const;

  // Calls visit(slot) in order of hash.
  template <typename Visit>
  void for_each(const Heap& heap, Visit visit) const {
    for_each_segment(heap, [&](const Segment& segment) {
      for (const Slot& slot : std::span(heap.at<Slot>(segment.ref), segment.slots)) {
        if (slot.value != 0) visit(slot);
      }
    });
  }

  // Both may move other slots.
  void insert(Heap& heap, std::uint32_t hash, std::uint32_t value);
  void erase(Heap& heap, Slot* slot);

  void clear(Heap& heap);
  std::size_t block_bytes(const Heap& heap) const;

 private:
  struct Segment {
    Ref ref;
    std::uint16_t slots;  // The last is always empty.
    std::uint16_t size;
    std::uint16_t homes;  // The slots after these only take overflow.
    std::uint8_t depth;   // How many top bits all its hashes share.

    std::uint32_t home(std::uint32_t hash) const {
      return static_cast<std::uint32_t>((std::uint64_t{hash << depth} * homes) >> 32);
    }
  };

  Segment* directory(const Heap& heap) const { return heap.at<Segment>(root_.ref); }
  std::size_t directory_size() const { return std::size_t{1} << root_.depth; }

  const Segment& segment_of(const Heap& heap, std::uint32_t hash) const {
    return root_.depth == 0 ? root_ : directory(heap)[hash >> (32 - root_.depth)];
  }

  template <typename Visit>
  void for_each_segment(const Heap& heap, Visit visit) const {
    if (root_.depth == 0) {
      if (root_.ref != 0) visit(root_);
      return;
    }
    for (std::size_t i = 0; i < directory_size();) {
      const Segment segment = directory(heap)[i];
      visit(segment);
      i += directory_size() >> segment.depth;
    }
  }

  static Segment build(Heap& heap, std::span<const Slot> sorted, std::uint8_t depth);
  static void free(Heap& heap, const Segment& segment);
  void store(Heap& heap, std::uint32_t hash, const Segment& segment);
  bool insert_in_place(Heap& heap, Slot slot);
  void split(Heap& heap, std::span<const Slot> sorted, std::uint8_t depth);
  void resize_directory(Heap& heap, std::uint8_t depth);
  void shrink(Heap& heap, std::uint32_t hash);

  Segment root_;  // The only segment if its depth is zero; else the directory's place and depth.
  std::uint32_t size_;
};

}  // namespace fast

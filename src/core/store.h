// Everything that an index holds. The algorithms are in other files, and work on this.
//
// The dictionary leads to the top-level textual nodes. An infrequent node is just a list. A
// frequent node has children, and a pyramid for the entries that it keeps. A pyramid is a list or a
// cell; a cell has up to four pyramids below it, and a textual node for what cannot descend. In a
// cell, or without places, what a frequent node keeps is a list or a split instead.
#pragma once

#include <cstdint>

#include "core/dictionary.h"
#include "core/list.h"
#include "core/memory/hash_table.h"
#include "core/options.h"
#include "core/rows.h"

namespace fast {

// Where a textual node stands to the division of space.
enum class Stage : std::uint8_t {
  kBeforeSpace,
  kSpaceNext,  // It keeps every entry that has a place, whatever keywords are left.
  kInCell,
};

struct FrequentNode {
  NodeKind kind;
  Stage stage;
  bool has_cell;         // Whether `own` is one. Only speed depends on it.
  std::uint8_t fewest;   // No entry below has fewer keywords left than this.
  Ref own;               // The entries that it keeps.
  std::uint64_t filter;  // Has the filter_bit() of every child.
  HashTable children;    // By Dictionary::scramble() of their keywords.

  bool keeps(const Entry& entry) const {
    return entry.rest.empty() || (stage == Stage::kSpaceNext && entry.box != kPlaceless);
  }
  void note_entry(const Entry& entry) {
    if (entry.rest.size() < fewest) fewest = static_cast<std::uint8_t>(entry.rest.size());
  }
  void note_own(const Heap& heap) {
    const bool is_cell = own != 0 && kind_of(heap, own) == NodeKind::kCell;
    if (is_cell != has_cell) has_cell = is_cell;
  }
  static std::uint64_t filter_bit(std::uint32_t hash) { return std::uint64_t{1} << (hash % 64); }
};
static_assert(sizeof(FrequentNode) == 32);

// How often each of the paper's mechanisms has acted.
struct Events {
  std::uint64_t transfers = 0;    // An entry moved to another infrequent keyword.
  std::uint64_t promotions = 0;   // A textual node turned frequent.
  std::uint64_t demotions = 0;    // And back.
  std::uint64_t descents = 0;     // A list was split between cells.
  std::uint64_t ascents = 0;      // And pulled back up.
  std::uint64_t held_back = 0;    // An entry stayed at the lowest level that its range may reach.
  std::uint64_t shares = 0;       // Cells began to share a list.
  std::uint64_t separations = 0;  // And stopped.
  std::uint64_t splits = 0;       // A list was divided by its coordinates.
};

struct Store {
  Store(Arena& arena, PageNumber owner, const Schema& given, const Options& initial,
        std::uint64_t seed)
      : heap(arena, owner),
        dictionary(heap, given, seed),
        rows(heap, dictionary),
        options(initial),
        schema(given) {}

  Heap heap;
  Dictionary dictionary;
  Rows rows;
  alignas(64) Ref wordless = 0;  // The pyramid of the entries that have no keyword.
  Ref unknown = 0;               // The list of the rows that every post finds.
  Time expired_up_to = kDawn;    // No row that expires later has been dropped for expiring.
  // Some row has had entries that a post can hit together with only one value for each any-of
  // field.
  bool entries_overlap = false;
  Options options;
  const Schema schema;
  alignas(64) Events events;
  Time first_expiry = kNever;  // No live row expires earlier.
};

}  // namespace fast

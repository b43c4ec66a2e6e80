// Rules out entries by a byte's hash of their keywords, many entries an instruction.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/dictionary.h"
#include "core/spread.h"

namespace fast {

// That of no keyword is zero.
using Hint = std::uint8_t;
inline Hint hint_of(KeywordId id) { return static_cast<Hint>(spread(id, 8)); }

// A bit for each hint, laid out for byte shuffles.
struct HintSet {
  std::array<std::uint8_t, 32> bytes{};

  void add(Hint hint) { bytes[byte_of(hint)] |= bit_of(hint); }
  bool contains(Hint hint) const { return (bytes[byte_of(hint)] & bit_of(hint)) != 0; }

 private:
  static std::size_t byte_of(Hint hint) { return hint % 32; }
  static unsigned bit_of(Hint hint) { return 1U << hint / 32; }
};

// A bit for each of the first `count` <= 64 entries whose hints in both columns are in the set.
// Later bits are junk. A whole vector may be read from the last hint of each column.
using HintTest = std::uint64_t (*)(const Hint* first, const Hint* second, std::size_t count,
                                   const HintSet& set);

// The version for the widest vectors that this processor has.
HintTest best_hint_test();

}  // namespace fast

// The numbers of a block's entries, a column at a time, for the vector test:
//
//   bytes | count | width[] | for each column: a null bit for each entry, then the values
//
// A column is 2, 4 or 8 bytes wide, as its values need. The ends of a narrow type stand for the
// lowest and the highest rank, which is what open ranges have.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include "core/schema.h"

namespace fast {

using NumberBuffer = std::array<Number, Schema::kMaxColumns>;

// Up to 64 bits at any alignment. Reading may run 7 bytes past them, and gives junk for those.
inline std::uint64_t read_bits(const std::byte* bits) {
  std::uint64_t word = 0;
#pragma GCC unroll 8
  for (unsigned i = 0; i < 8; ++i) word |= std::to_integer<std::uint64_t>(bits[i]) << (8 * i);
  return word;
}

inline void write_bit(std::byte* bits, std::size_t index, bool value) {
  const auto bit = std::byte{1} << (index % 8);
  bits[index / 8] = value ? bits[index / 8] | bit : bits[index / 8] & ~bit;
}

inline std::size_t bytes_for_bits(std::size_t bits) { return (bits + 7) / 8; }

struct Column {
  const std::byte* nulls;
  const std::byte* values;
  std::size_t width;
};

class Columns {
 public:
  // What the columns must have room for.
  struct Format {
    std::uint64_t over_two = 0;  // A bit for each column that needs more than two bytes,
    std::uint64_t over_four = 0;
    std::uint8_t count = 0;

    void widen_for(std::span<const Number> numbers);
    std::size_t width(std::size_t column) const {
      return std::size_t{2} << ((over_two >> column & 1) + (over_four >> column & 1));
    }
    // A multiple of four, and zero without columns.
    std::size_t bytes(std::size_t capacity) const;

    friend bool operator==(const Format&, const Format&) = default;
  };

  // Lays columns out at this address.
  void initialize(const Format& format, std::size_t capacity);

  std::size_t bytes() const { return bytes_; }
  Format format() const;

  // Calls visit(number, column) for each.
  template <typename Visit>
  [[gnu::always_inline]] void for_each(Visit visit) const {
    const auto* next = reinterpret_cast<const std::byte*>(widths() + count_);
    for (std::size_t number = 0; number < count_; ++number) {
      const Column column{next, next + bytes_for_bits(capacity_), widths()[number]};
      visit(number, column);
      next = column.values + column.width * capacity_;
    }
  }

  std::span<const Number> read(std::size_t index, NumberBuffer& buffer) const;
  void write(std::size_t index, std::span<const Number> numbers);

 private:
  const std::uint8_t* widths() const { return reinterpret_cast<const std::uint8_t*>(this + 1); }

  std::uint16_t bytes_;
  std::uint8_t count_;
  std::uint8_t capacity_;
};

// An entry's numbers, wherever they are. It is good only as long as they stay there.
class Numbers {
 public:
  Numbers() = default;
  explicit Numbers(std::span<const Number> numbers)
      : source_(numbers.data()), count_(static_cast<std::uint8_t>(numbers.size())) {}
  Numbers(const Columns& columns, std::size_t index)
      : source_(&columns), index_(static_cast<std::uint8_t>(index)), in_block_(true) {}

  bool empty() const { return !in_block_ && count_ == 0; }

  // The result may be in `buffer`.
  std::span<const Number> read(NumberBuffer& buffer) const {
    if (in_block_) return static_cast<const Columns*>(source_)->read(index_, buffer);
    return {static_cast<const Number*>(source_), count_};
  }

 private:
  const void* source_ = nullptr;
  std::uint8_t count_ = 0;
  std::uint8_t index_ = 0;
  bool in_block_ = false;
};

// The values of type T that stand for an interval's ends.
template <typename T>
[[gnu::always_inline]] inline std::pair<T, T> narrowed(const Interval& interval) {
  constexpr std::int64_t kMin = std::numeric_limits<T>::min();
  constexpr std::int64_t kMax = std::numeric_limits<T>::max();
  const auto [low, high, has_null] = interval;
  return {static_cast<T>(low == kLowestRank ? kMin : std::clamp(low, kMin + 1, kMax)),
          static_cast<T>(high == kHighestRank ? kMax : std::clamp(high, kMin, kMax - 1))};
}

}  // namespace fast

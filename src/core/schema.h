// What each subscription of an index has: perhaps a place, fields of terms, and columns of numbers.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace fast {

// How a subscription's terms stand to those that a post has in the same field.
enum class FieldKind : std::uint8_t {
  kAllOf,       // The post has all of them.
  kExpression,  // The post satisfies a boolean expression of them.
  kAnyOf,       // The post has one of them. There is at least one.
  kOneOf,       // The same, and there is exactly one.
};

// The default is the paper's: a place and keywords.
struct Schema {
  static constexpr std::size_t kMaxFields = 32;
  static constexpr std::size_t kMaxColumns = 64;

  bool has_place = true;
  bool wide_ids = false;  // Ids have a second half.
  std::uint8_t columns = 0;
  std::uint8_t fields = 1;
  std::array<FieldKind, kMaxFields> kinds{};
};

inline constexpr std::int64_t kLowestRank = std::numeric_limits<std::int64_t>::min();
inline constexpr std::int64_t kHighestRank = std::numeric_limits<std::int64_t>::max();

// A value in a column. The caller maps its own types to ranks, keeping their order.
struct Number {
  std::int64_t rank;
  bool null;
};

// A closed interval of ranks, which is empty if low > high, and perhaps null.
struct Interval {
  std::int64_t low;
  std::int64_t high;
  bool has_null;

  static Interval of(const Number& number) {
    return number.null ? Interval{kHighestRank, kLowestRank, true}
                       : Interval{number.rank, number.rank, false};
  }

  void widen_for(const Interval& other) {
    *this = {std::min(low, other.low), std::max(high, other.high), has_null || other.has_null};
  }
  void narrow_to(const Interval& other) {
    *this = {std::max(low, other.low), std::min(high, other.high), has_null && other.has_null};
  }
  bool meets(const Interval& other) const {
    return std::max(low, other.low) <= std::min(high, other.high) || (has_null && other.has_null);
  }
  bool is_everything() const { return low == kLowestRank && high == kHighestRank && has_null; }
  bool contains(const Number& number) const {
    return number.null ? has_null : low <= number.rank && number.rank <= high;
  }
};

inline constexpr Interval kEmptyInterval{kHighestRank, kLowestRank, false};

}  // namespace fast

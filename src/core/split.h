// A split divides entries by one of their coordinates: into two halves, and the nulls. The
// coordinates are an entry's numbers and, if the index has places, the middle of its box.
//
// As a cell is an aligned square, a split covers an aligned run of ranks whose length is a power of
// two, and levels that would divide nothing are skipped. So its depth does not depend on the order
// of insertion, and nothing is ever rebalanced. It also keeps the bounds of all that is below it in
// every column, which is what prunes a range: the two ends are in different columns. For boxes it
// keeps each side's extent, so it tells apart even those that overlap too much to descend.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "core/block.h"

namespace fast {

// An entry's numbers, and then those of its place.
class Coordinates {
 public:
  static constexpr std::size_t kOfPlace = 2;

  static std::size_t count_for(const Schema& schema) {
    return schema.columns + (schema.has_place ? kOfPlace : 0);
  }

  Coordinates(const Schema& schema, const Entry& entry);

  std::span<const Number> all() const { return {values_.data(), count_}; }

 private:
  std::array<Number, Schema::kMaxColumns + kOfPlace> values_;
  std::size_t count_;
};

// Followed by the bounds.
struct alignas(Interval) Split {
  enum Side : std::uint8_t { kLow, kHigh, kNull };

  // In `column`: the entries are equal in every column, and are all on the low side.
  static constexpr std::uint8_t kUniform = Schema::kMaxColumns + Coordinates::kOfPlace;

  NodeKind kind;
  std::uint8_t columns;
  std::uint8_t column;
  std::uint8_t bits;  // The run has 2^bits ranks.
  std::array<Ref, 3> children;
  std::int64_t last_low;  // The last rank of the lower half.
  std::array<FloatBox, 3> extents;

  static std::size_t bytes_for(std::size_t columns) {
    return sizeof(Split) + columns * sizeof(Interval);
  }

  std::span<Interval> bounds() { return {reinterpret_cast<Interval*>(this + 1), columns}; }
  std::span<const Interval> bounds() const {
    return {reinterpret_cast<const Interval*>(this + 1), columns};
  }

  // Whether at most one side has anything.
  bool is_bare() const { return std::ranges::count(children, 0) >= 2; }

  FloatBox extent() const {
    return extents[kLow].joined_with(extents[kHigh]).joined_with(extents[kNull]);
  }

  // Makes the run the shortest that has both ranks.
  void cover(std::int64_t one, std::int64_t other) {
    bits = bits_between(one, other);
    if (bits <= 1) {
      last_low = std::min(one, other);
    } else {
      last_low = std::min(one, other) | static_cast<std::int64_t>(~std::uint64_t{0} >> (65 - bits));
    }
  }

  // Whether the numbers belong below it.
  bool holds(std::span<const Number> numbers) const {
    if (column == kUniform) return std::ranges::equal(bounds(), numbers, &Interval::contains);
    return numbers[column].null || bits_between(numbers[column].rank, last_low) <= bits;
  }

  Side side_of(std::span<const Number> numbers) const {
    if (column == kUniform) return kLow;
    return numbers[column].null ? kNull : numbers[column].rank <= last_low ? kLow : kHigh;
  }

  // A bit for each side that may have entries whose numbers are within the intervals, and whose
  // boxes touch this one.
  unsigned sides_within(std::span<const Interval> intervals, const FloatBox& box) const {
    if (!std::ranges::equal(bounds().first(intervals.size()), intervals, &Interval::meets))
      return 0;
    unsigned sides = 0;
    for (unsigned side = 0; side < extents.size(); ++side) {
      sides |= unsigned{extents[side].touches(box)} << side;
    }
    if (column >= intervals.size()) return sides;
    const Interval& interval = intervals[column];
    return sides &
           (unsigned{interval.low <= last_low} << kLow |
            unsigned{interval.high > last_low} << kHigh | unsigned{interval.has_null} << kNull);
  }

 private:
  static std::uint8_t bits_between(std::int64_t one, std::int64_t other) {
    return static_cast<std::uint8_t>(std::bit_width(static_cast<std::uint64_t>(one ^ other)));
  }
};

}  // namespace fast

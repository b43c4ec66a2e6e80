// Boxes as the lists hold them: four floats, rounded outward.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>

#include "core/shape/shape.h"

namespace fast {

inline constexpr float kFloatMax = std::numeric_limits<float>::max();

// The next float down from one that is not NaN or minus infinity.
inline float float_below(float value) {
  if (value == 0) return -std::numeric_limits<float>::denorm_min();
  const auto bits = std::bit_cast<std::uint32_t>(value);
  return std::bit_cast<float>(value > 0 ? bits - 1 : bits + 1);
}

// Both stop at the finite floats, which keeps every <= between doubles true between the results.
inline float round_down(double value) {
  value = std::clamp<double>(value, -kFloatMax, kFloatMax);
  const auto nearest = static_cast<float>(value);
  // Which way it went is a coin's toss, so this takes no branch. A zero keeps the value's sign.
  const auto bits = std::bit_cast<std::int32_t>(nearest);
  return std::bit_cast<float>(bits - static_cast<std::int32_t>(nearest > value) * (bits >> 31 | 1));
}
inline float round_up(double value) { return -round_down(-value); }

// The float's place among all floats.
inline std::int64_t rank_of(float value) {
  const std::int64_t magnitude = std::bit_cast<std::uint32_t>(value) & 0x7FFFFFFF;
  return value < 0 ? -magnitude : magnitude;
}

// As &&, but without branches, for conditions that no processor could predict.
template <typename... Conditions>
bool all_of(Conditions... conditions) {
  return (static_cast<unsigned>(conditions) & ...) != 0;
}

struct FloatBox {
  float xmin;
  float ymin;
  float xmax;
  float ymax;

  static FloatBox around(const Box& box) {
    return {round_down(box.xmin), round_down(box.ymin), round_up(box.xmax), round_up(box.ymax)};
  }

  // Rounded inward, which turns a point inside out. A box from around() touches the result exactly
  // when it touches `box`. If it also does so with strict comparisons, then the box that it was
  // rounded from touches `box` too.
  static FloatBox within(const Box& box) {
    return {round_up(box.xmin), round_up(box.ymin), round_down(box.xmax), round_down(box.ymax)};
  }

  double side() const { return std::max(double{xmax} - xmin, double{ymax} - ymin); }

  bool contains(const FloatBox& other) const {
    return xmin <= other.xmin && ymin <= other.ymin && xmax >= other.xmax && ymax >= other.ymax;
  }

  bool touches(const FloatBox& other) const {
    return all_of(xmin <= other.xmax, ymin <= other.ymax, xmax >= other.xmin, ymax >= other.ymin);
  }

  // The same with strict comparisons.
  bool overlaps(const FloatBox& other) const {
    return all_of(xmin<other.xmax, ymin<other.ymax, xmax> other.xmin, ymax> other.ymin);
  }

  FloatBox clipped_to(const FloatBox& other) const {
    return {std::max(xmin, other.xmin), std::max(ymin, other.ymin), std::min(xmax, other.xmax),
            std::min(ymax, other.ymax)};
  }

  FloatBox joined_with(const FloatBox& other) const {
    return {std::min(xmin, other.xmin), std::min(ymin, other.ymin), std::max(xmax, other.xmax),
            std::max(ymax, other.ymax)};
  }

  friend auto operator<=>(const FloatBox&, const FloatBox&) = default;
};

inline constexpr FloatBox kWholePlane{-kFloatMax, -kFloatMax, kFloatMax, kFloatMax};

// The box of an entry without a region. No rounded box is infinite, so this one alone lies strictly
// around every probe, even one that is inside out.
inline constexpr float kFloatInfinity = std::numeric_limits<float>::infinity();
inline constexpr FloatBox kPlaceless{-kFloatInfinity, -kFloatInfinity, kFloatInfinity,
                                     kFloatInfinity};

// Only kPlaceless touches it, and joining with it changes nothing.
inline constexpr FloatBox kNoPlace{kFloatInfinity, kFloatInfinity, -kFloatInfinity,
                                   -kFloatInfinity};

}  // namespace fast

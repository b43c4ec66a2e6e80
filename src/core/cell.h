// A cell of a pyramid: a square whose side is a power of two and whose corner is a multiple of it.
//
// The top level is one square around the origin that covers every float, so no map bounds are
// needed. Levels that would divide nothing are skipped: a cell's child in a quadrant may be any
// square within that quadrant. A point on a centre line belongs to the upper or right side.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "core/float_box.h"
#include "core/list.h"

namespace fast {

// A set of quadrants. In a quadrant's number, bit 0 means right and bit 1 means upper.
using Quadrants = unsigned;
inline constexpr Quadrants kAllQuadrants = 0b1111;

struct Cell {
  NodeKind kind;
  std::uint8_t inner;  // The quadrants whose child is a cell. Only speed depends on it.
  std::int16_t half_exponent;
  float x;  // The centre.
  float y;
  Ref list;  // The entries too large to descend: a textual node.
  std::array<Ref, 4> children;

  // The smallest cell that holds the box, with nothing in it.
  static Cell around(const FloatBox& box);

  double half() const { return std::bit_cast<double>(std::uint64_t(1023 + half_exponent) << 52); }

  bool holds(const FloatBox& box) const {
    return box.xmin >= x - half() && box.xmax < x + half() && box.ymin >= y - half() &&
           box.ymax < y + half();
  }

  bool touches(const FloatBox& box) const {
    return all_of(box.xmax >= x - half(), box.xmin < x + half(), box.ymax >= y - half(),
                  box.ymin < y + half());
  }

  // As touches() for a point, but quicker, and perhaps true just outside. The top cell's half is
  // infinity here.
  bool may_hold(float at_x, float at_y) const {
    const auto reach = std::bit_cast<float>(std::uint32_t(127 + half_exponent) << 23);
    return std::max(std::fabs(at_x - x), std::fabs(at_y - y)) <= reach;
  }

  unsigned quadrant_of(float at_x, float at_y) const {
    return unsigned{at_x >= x} + 2 * unsigned{at_y >= y};
  }

  Quadrants quadrants_of(const FloatBox& box) const {
    const Quadrants columns = Quadrants{box.xmin < x} * 0b0101 | Quadrants{box.xmax >= x} * 0b1010;
    const Quadrants rows = Quadrants{box.ymin < y} * 0b0011 | Quadrants{box.ymax >= y} * 0b1100;
    return columns & rows;
  }

  // The part of `box` on one quadrant's side of the centre lines.
  FloatBox part_in(unsigned quadrant, FloatBox box) const {
    if ((quadrant & 1) != 0) {
      box.xmin = std::max(box.xmin, x);
    } else if (box.xmax >= x) {
      box.xmax = float_below(x);
    }
    if ((quadrant & 2) != 0) {
      box.ymin = std::max(box.ymin, y);
    } else if (box.ymax >= y) {
      box.ymax = float_below(y);
    }
    return box;
  }

  FloatBox square() const;

  // A range descends only to cells with over twice its side, so it is in at most four, and mostly
  // in one or two. Nor does anything descend to where floats could not name the centres.
  bool lets_descend(const FloatBox& box, double min_side) const {
    const double finest =
        std::max<double>({std::fabs(x) * kFinest, std::fabs(y) * kFinest, kTiniest, min_side});
    return 2 * box.side() < half() && half() >= finest;
  }

  // The quadrants that have this child.
  Quadrants quadrants_with(Ref child) const {
    Quadrants found = 0;
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
      if (children[quadrant] == child) found |= 1U << quadrant;
    }
    return found;
  }

  void note_child(const Heap& heap, unsigned quadrant) {
    const bool is_inner = !is_list(heap, children[quadrant]);
    if (is_inner != ((inner >> quadrant & 1) != 0)) inner ^= 1U << quadrant;
  }

  void set_children(Quadrants quadrants, Ref child) {
    for (; quadrants != 0; quadrants &= quadrants - 1)
      children[std::countr_zero(quadrants)] = child;
  }

  // Calls visit(child, quadrants) once for each child, shared or not.
  template <typename Visit>
  void for_each_child(Visit visit) const {
    for (Quadrants left = kAllQuadrants & ~quadrants_with(0); left != 0;) {
      const Ref child = children[std::countr_zero(left)];
      const Quadrants sharing = quadrants_with(child);
      left &= ~sharing;
      visit(child, sharing);
    }
  }

  // A pyramid is never deeper than this.
  static constexpr int kLevels = 232;

 private:
  static constexpr double kFinest = 0x1p-20;
  static constexpr double kTiniest = 0x1p-100;
};
static_assert(sizeof(Cell) == 32);

}  // namespace fast

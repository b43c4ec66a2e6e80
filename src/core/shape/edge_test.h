// Tests a group of points against a few edges, many points an instruction.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/shape/edge.h"

namespace fast::shape {

// Points, each with a Band. What lies past `size` is read, and does not matter.
struct Group {
  static constexpr std::size_t kMaxSize = 64;
  using Column = std::array<double, kMaxSize>;

  void push_back(Point point, const Band& reach) {
    x[size] = point.x;
    y[size] = point.y;
    sure[size] = reach.sure;
    possible[size++] = reach.possible;
  }

  std::size_t size = 0;
  Column x{};
  Column y{};
  Column sure{};
  Column possible{};
};

// The edges must be all that come within `sight` of the disc.
struct Surroundings {
  std::span<const Edge> edges;
  Point centre;
  double radius;
  double sight;
  bool are_of_ring;
};

// A bit a point. Each holds by more than the margin. A point outside the disc has none.
struct EdgeHits {
  std::uint64_t near = 0;  // An edge is within its Band.
  std::uint64_t far = 0;   // Every edge is beyond it.
  // For a ring: it is clear of every edge, and is wound around once less than the centre, as often,
  // or once more.
  std::array<std::uint64_t, 3> wound{};
};

using EdgeTest = EdgeHits (*)(const Group& group, const Surroundings& around, double margin);

// The version for the widest vectors that this processor has.
EdgeTest best_edge_test();

}  // namespace fast::shape

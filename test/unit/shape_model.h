// Random shapes, and their distances by brute force.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "shape_builder.h"

namespace fast::shape::test {

// A star-shaped ring between 0.6 and 1 times `size` from its centre.
inline Points star(std::mt19937& random, Point centre, double size, int vertices) {
  std::uniform_real_distribution<double> share(0.6, 1);
  Points ring;
  for (int i = 0; i < vertices; ++i) {
    const double angle = 2 * std::numbers::pi * i / vertices;
    const double reach = size * share(random);
    ring.push_back({centre.x + reach * std::cos(angle), centre.y + reach * std::sin(angle)});
  }
  return ring;
}

// The distance to a valid polygon, by brute force.
inline double distance_to(const std::vector<Points>& rings, Point p) {
  bool inside = false;
  double nearest = kInfinity;
  for (const Points& ring : rings) {
    Point a = ring.back();
    for (const Point b : ring) {
      const Point d{b.x - a.x, b.y - a.y};
      if ((a.y > p.y) != (b.y > p.y) && p.x < a.x + (p.y - a.y) / d.y * d.x) inside = !inside;
      const double t =
          std::clamp(((p.x - a.x) * d.x + (p.y - a.y) * d.y) / (d.x * d.x + d.y * d.y), 0.0, 1.0);
      nearest = std::min(nearest, std::hypot(a.x + t * d.x - p.x, a.y + t * d.y - p.y));
      a = b;
    }
  }
  return inside ? 0 : nearest;
}

// The distance between two valid polygons, by brute force.
inline double distance_between(const std::vector<Points>& first,
                               const std::vector<Points>& second) {
  const auto turn = [](Point a, Point b, Point c) {
    return (b.x - a.x) * (c.y - a.y) > (c.x - a.x) * (b.y - a.y);
  };
  double nearest = kInfinity;
  for (const Points& one : first) {
    for (const Points& other : second) {
      for (std::size_t i = 0; i < one.size(); ++i) {
        for (std::size_t j = 0; j < other.size(); ++j) {
          const Point a = one[i];
          const Point b = one[(i + 1) % one.size()];
          const Point c = other[j];
          const Point d = other[(j + 1) % other.size()];
          if (turn(a, b, c) != turn(a, b, d) && turn(c, d, a) != turn(c, d, b)) return 0;
        }
      }
      for (const Point p : other) nearest = std::min(nearest, distance_to(first, p));
      for (const Point p : one) nearest = std::min(nearest, distance_to(second, p));
    }
  }
  return nearest;
}

}  // namespace fast::shape::test

// Distances to straight edges in the plane.
#pragma once

#include <algorithm>

#include "core/shape/boxes.h"
#include "core/shape/outline.h"

namespace fast::shape {

inline double squared(double value) { return value * value; }

inline double squared_distance(const Box& box, Point p) {
  return squared(p.x - std::min(std::max(p.x, box.xmin), box.xmax)) +
         squared(p.y - std::min(std::max(p.y, box.ymin), box.ymax));
}

struct Edge {
  Point a;
  Point b;

  Box bounds() const { return joined(box_of(a), box_of(b)); }
  double squared_length() const { return squared(b.x - a.x) + squared(b.y - a.y); }

  // The distance from the edge's line times its length. It is positive on the left.
  double side(Point p) const { return (b.x - a.x) * (p.y - a.y) - (p.x - a.x) * (b.y - a.y); }

  double squared_distance(Point p) const {
    const double dx = b.x - a.x;
    const double dy = b.y - a.y;
    const double along = (p.x - a.x) * dx + (p.y - a.y) * dy;
    const double t = std::min(std::max(along / (squared_length() + 1e-300), 0.0), 1.0);
    return squared(p.x - a.x - t * dx) + squared(p.y - a.y - t * dy);
  }

  // Whether the other's ends are on opposite sides of this edge's line, and clear of it.
  bool parts(const Edge& other, double margin) const {
    const double first = side(other.a);
    const double second = side(other.b);
    return (first < 0) != (second < 0) &&
           std::min(squared(first), squared(second)) > squared(margin) * squared_length();
  }
};

inline Verdict judge_distance(double squared_distance, const Band& reach, double margin) {
  if (squared_distance > squared(reach.possible + margin)) return Verdict::kNo;
  const bool sure = reach.sure > margin && squared_distance < squared(reach.sure - margin);
  return sure ? Verdict::kYes : Verdict::kMaybe;
}

}  // namespace fast::shape

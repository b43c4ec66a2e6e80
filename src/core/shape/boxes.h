// Arithmetic on boxes, and the grouping of a shape's parts under a few of them.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape {

inline Box box_of(Point p) { return {p.x, p.y, p.x, p.y}; }
inline Point centre_of(const Box& box) {
  return {(box.xmin + box.xmax) / 2, (box.ymin + box.ymax) / 2};
}
inline double width(const Box& box) { return box.xmax - box.xmin; }
inline double height(const Box& box) { return box.ymax - box.ymin; }

inline bool contains(const Box& box, Point p) {
  return box.xmin <= p.x && p.x <= box.xmax && box.ymin <= p.y && p.y <= box.ymax;
}

inline bool touches(const Box& a, const Box& b) {
  return a.xmin <= b.xmax && b.xmin <= a.xmax && a.ymin <= b.ymax && b.ymin <= a.ymax;
}

// The smallest box around both.
inline Box joined(const Box& a, const Box& b) {
  return {std::min(a.xmin, b.xmin), std::min(a.ymin, b.ymin), std::max(a.xmax, b.xmax),
          std::max(a.ymax, b.ymax)};
}

inline Box grown(const Box& box, double by) {
  return {box.xmin - by, box.ymin - by, box.xmax + by, box.ymax + by};
}

// The largest absolute coordinate, which sets the size of rounding errors.
inline double magnitude(const Box& box) {
  return std::max({std::abs(box.xmin), std::abs(box.ymin), std::abs(box.xmax), std::abs(box.ymax)});
}

// Replaces finite boxes by at most kMaxParts that cover them. Each box costs an entry in the index,
// so parts are kept apart only where that saves much area.
void cluster(std::vector<Box>& boxes);

}  // namespace fast::shape

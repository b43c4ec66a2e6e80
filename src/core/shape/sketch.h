// A sketch is a shape with its vertices rounded to a grid, at one or two bytes a coordinate.
//
// Rounding moves no point of an edge by more than half a cell's diagonal. So a post that is farther
// than that from every edge of the sketch is wound about as often by each true ring as by its
// sketch, and its distance from the true shape is known to within that margin.
//
// A geography is sketched in the gnomonic projection, in which its edges are straight.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/shape/outline.h"
#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape {

// The projection from the centre of the unit sphere onto a plane that touches it. It shortens no
// distance, and stretches none by more than 1 / cos² of the angle from the touching point.
class Gnomonic {
 public:
  // Where the plane touches. It need not have unit length.
  using Direction = std::array<float, 3>;

  explicit Gnomonic(const Direction& direction);

  // The cosine of the angle from the touching point.
  double nearness(const Vector3& v) const;
  // Requires a positive nearness.
  Point project(const Vector3& v) const;

 private:
  Vector3 up_;
  Vector3 east_;
  Vector3 north_;
};

// What to sketch. Distances are in the plane's units.
struct Drawing {
  std::span<const Path> paths;      // Of a plain Shape.
  std::span<const Point> vertices;  // Those of all paths, in order, in the plane.
  Band radius;
  double tolerance = 0;    // PostGIS is not relied on this near to an edge.
  bool scattered = false;  // Most of its box is empty.
  std::optional<Gnomonic::Direction> projection;
};

// Appends a sketch.
void write_sketch(const Drawing& drawing, std::vector<std::byte>& outline);

// `within`, in a geometry's units or as angles on the sphere, takes the place of the sketch's
// radius.
Verdict test_sketch(std::span<const std::byte> outline, const Spot& spot,
                    const Band* within = nullptr);

}  // namespace fast::shape

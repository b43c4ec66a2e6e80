// A Chart is a geometry or geography that is ready to be compared with many others in memory.
//
// A geometry is a Figure as it stands. A geography is one in the gnomonic projection, into which
// the others are projected too. A reach is in the geometry's units, or an angle on the sphere.
// Every kYes and kNo is the geometrically true answer, by more than PostGIS's tolerances.
#pragma once

#include <optional>
#include <vector>

#include "core/shape/figure.h"
#include "core/shape/patch.h"
#include "core/shape/serialized.h"
#include "core/shape/shape.h"
#include "core/shape/sketch.h"

namespace fast::shape {

class Chart {
 public:
  // Copies the shape, reusing its memory. One that is not plain and finite is in doubt of
  // everything.
  void assign(const Shape& shape, bool geography);

  // Makes the figure, and returns whether there is one.
  bool draw();

  // As Figure's. The two must both be geometries, or both geographies.
  Verdict meets(Chart& other, const Band& reach);
  // For geometries.
  Verdict encloses(Chart& other);

  // The rest need the figure, and take longitudes and latitudes for a geography.

  // A verdict that holds for every point within `radius` of the centre.
  Verdict focus(Point centre, double radius, const Band& reach);
  // For any points within `error` of these, which lie in the focus that was kMaybe. Spoils the
  // group.
  Verdicts meets(Group& group, double error);
  // For any point within `error` of this one.
  Verdict meets(Point point, double error, const Band& reach) const;
  // For a rectangle whose edges lie within `error` of these. For geometries.
  Verdict meets(const Box& box, double error, const Band& reach);

 private:
  // How lengths in the plane stand for those of the shapes.
  struct Scale {
    Band reach;
    double margin;
  };

  // A point in the plane, and the scale around it.
  struct Placed {
    Point point;
    Scale scale;
    double stretch;  // The most that a length grows by.
  };

  std::optional<Placed> place(Point point, double around, const Band& reach) const;
  double project(const std::vector<Vector3>& vectors, std::vector<Point>& vertices) const;
  static Scale plane_scale(const Band& reach, double magnitude);
  static Scale sphere_scale(const Band& reach, double nearness, double tolerance);

  std::vector<Path> paths_;  // Their vertices are not read.
  std::vector<Point> vertices_;
  std::vector<Vector3> vectors_;  // A geography's vertices.
  bool geography_ = false;
  bool known_ = false;

  // Made when first needed.
  std::optional<bool> drawn_;
  Figure figure_;
  std::optional<Gnomonic> projection_;
  double magnitude_ = 0;
  double nearness_ = 0;  // Of its farthest vertex.

  Patch patch_;
  std::optional<Placed> focus_;
  Figure guest_;  // A rectangle, or another geography in this one's projection.
};

}  // namespace fast::shape

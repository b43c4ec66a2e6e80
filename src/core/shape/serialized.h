// PostGIS's serialized form, versions 1 and 2, as described in its liblwgeom/gserialized.txt.
//
// Nothing here copies coordinates: a Path or a Shape is valid as long as the bytes it was read
// from. Every length is checked against the buffer, and nesting costs no stack.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <vector>

#include "core/shape/shape.h"

namespace fast::shape {

struct Point {
  double x;
  double y;

  bool operator==(const Point&) const = default;
};

inline bool is_finite(Point p) { return std::isfinite(p.x) && std::isfinite(p.y); }

// Reads a value at any alignment.
template <typename T>
T load(const std::byte* at) {
  T value;
  std::memcpy(&value, at, sizeof value);
  return value;
}

enum Type : std::uint32_t {
  kPoint = 1,
  kLineString,
  kPolygon,
  kMultiPoint,
  kMultiLineString,
  kMultiPolygon,
  kCollection,
  kCircularString,
  kCompoundCurve,
  kCurvePolygon,
  kMultiCurve,
  kMultiSurface,
  kPolyhedralSurface,
  kTriangle,
  kTin,
};

// A run of vertices, without their Z and M.
struct Path {
  enum class Role : std::uint8_t {
    kPoint,
    kLine,
    kShell,
    kHole,  // Belongs to the last shell before it.
  };

  const std::byte* vertices;
  std::uint32_t size;
  std::uint8_t stride;
  Role role;
  bool arcs = false;  // Each three vertices, from every other one on, are an arc of a circle.

  Point operator[](std::size_t i) const { return load<Point>(vertices + i * stride); }
  bool is_ring() const { return role == Role::kShell || role == Role::kHole; }
};

// A geometry with its nesting flattened and its empty members left out.
struct Shape {
  std::vector<Path> paths;
  // Made of points, lines and polygons, none of them empty or collapsed. PostGIS has quirks for all
  // else, so only a plain shape is ever known to match without asking it.
  bool plain = true;
  // Its paths do not bound it one by one: it is curved, has a ring that is empty or not closed, or
  // is stored with a box that is not its own.
  bool entangled = false;
  bool curved = false;
  bool has_empty_member = false;
  bool finite = true;  // Every X and Y is.
};

class Serialized {
 public:
  explicit Serialized(std::span<const std::byte> bytes);

  bool is_geodetic() const { return geodetic_; }
  // The bytes of a vertex.
  std::size_t stride() const { return stride_; }

  // Zero if it cannot be read.
  std::uint32_t type() const { return body_.size() < 4 ? 0 : load<std::uint32_t>(body_.data()); }

  // The box that PostGIS keeps with most geometries.
  std::optional<Box> stored_box() const;

  // The point, if this is one.
  std::optional<Point> as_point() const;

  // The rectangle, if this is a polygon of four corners whose sides follow the axes.
  std::optional<Box> as_rectangle() const;

  // Nothing if the version or a type is unknown, or the bytes are cut short.
  std::optional<Shape> as_shape() const;

  // The bodies of the points, lines, polygons and triangles in it that are not empty. For a value
  // that as_shape() can read, and that is not curved.
  std::vector<std::span<const std::byte>> members() const;

  // Another value with this one's SRID and dimensions, and no box.
  std::vector<std::byte> with_body(std::span<const std::byte> body) const;

 private:
  // ST_QuantizeCoordinates moves the vertices and keeps the box, which PostGIS goes on believing.
  bool is_stale(const Box& true_box) const;

  std::span<const std::byte> bytes_;
  std::span<const std::byte> body_;  // Empty if it cannot be read.
  const std::byte* box_ = nullptr;
  std::uint8_t stride_ = 0;
  bool geodetic_ = false;
};

}  // namespace fast::shape

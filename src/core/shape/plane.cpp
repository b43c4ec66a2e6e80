#include "core/shape/plane.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/shape/boxes.h"
#include "core/shape/outline.h"
#include "core/shape/sketch.h"

namespace fast::shape::plane {
namespace {

constexpr double kMinSide = 1e-9;

// Grows a box by a radius and by all that PostGIS may lose to rounding and underflow.
Box padded(const Box& box, double radius) {
  return grown(box, radius + 1e-14 * (magnitude(box) + radius) + 1e-150);
}

Box path_bounds(const Path& path) {
  Box box = kNowhere;
  for (std::size_t i = 0; i < path.size; ++i) box = joined(box, box_of(path[i]));
  return box;
}

// The box of an arc's whole circle, as PostGIS's lw_arc_center() has it.
Box circle_bounds(Point a, Point b, Point c) {
  constexpr double kEpsilon = 1e-8;
  const Point u{b.x - a.x, b.y - a.y};
  const Point v{c.x - a.x, c.y - a.y};
  Point centre{u.x / 2, u.y / 2};  // From a.
  if (std::abs(v.x) >= kEpsilon || std::abs(v.y) >= kEpsilon) {
    const double turn = 2 * (u.x * v.y - v.x * u.y);
    if (std::abs(turn) < kEpsilon) return kNowhere;
    const double uu = u.x * u.x + u.y * u.y;
    const double vv = v.x * v.x + v.y * v.y;
    centre = {(uu * v.y - vv * u.y) / turn, (vv * u.x - uu * v.x) / turn};
  }
  const double radius = std::hypot(centre.x, centre.y) * 1.001;
  if (!(radius < kMaxMagnitude)) return kEverywhere;
  return grown(box_of({a.x + centre.x, a.y + centre.y}), radius);
}

// PostGIS's lw_dist2d_seg_arc() can find an arc at no distance from any edge inside its circle.
Box bounds_with_circles(const Shape& shape, const Serialized& serialized) {
  Box box = bounds(shape, serialized);
  for (const Path& path : shape.paths) {
    for (std::size_t i = 2; path.arcs && i < path.size; i += 2) {
      box = joined(box, circle_bounds(path[i - 2], path[i - 1], path[i]));
    }
  }
  return box;
}

// Fills `boxes` with a few that cover all within `radius` of the shape. Fails if it is too large.
bool cover(const Shape& shape, const Serialized& serialized, double radius,
           std::vector<Box>& boxes) {
  if (shape.entangled) {
    boxes.push_back(padded(bounds_with_circles(shape, serialized), radius));
  } else {
    for (const Path& path : shape.paths) {
      const Box box = padded(path_bounds(path), radius);
      if (path.role == Path::Role::kHole && !boxes.empty()) {
        boxes.back() = joined(boxes.back(), box);
      } else {
        boxes.push_back(box);
      }
    }
  }
  if (std::ranges::any_of(boxes, [](const Box& b) { return magnitude(b) > kMaxMagnitude; })) {
    boxes.assign(1, kEverywhere);
    return false;
  }
  cluster(boxes);
  return true;
}

// A vertex of the shape within the box, or kNowhere.
Box vertex_within(const Shape& shape, const Box& box) {
  const auto path = std::ranges::find_if(shape.paths, [&](const Path& p) {
    return p.role != Path::Role::kHole && contains(box, p[0]);
  });
  return path == shape.paths.end() ? kNowhere : box_of((*path)[0]);
}

// The first vertex, and the way from it to the farthest corner of the boxes.
Spot spot_of(const Shape& shape, const std::vector<Box>& boxes) {
  const Point p = shape.paths[0][0];
  Spot spot{.kind = Spot::Kind::kPlanar, .x = p.x, .y = p.y};
  for (const Box& box : boxes) {
    const double dx = std::max(p.x - box.xmin, box.xmax - p.x);
    const double dy = std::max(p.y - box.ymin, box.ymax - p.y);
    spot.reach = std::max(spot.reach, std::hypot(dx, dy));
  }
  return spot;
}

}  // namespace

bool is_sound(const Box& rectangle) {
  return width(rectangle) >= kMinSide && height(rectangle) >= kMinSide &&
         magnitude(rectangle) <= kMaxMagnitude;
}

Box bounds(const Shape& shape, const Serialized& serialized) {
  // Only PostGIS's own box says how far it takes an arc to bulge.
  Box box = serialized.stored_box().value_or(shape.curved ? kEverywhere : kNowhere);
  if (std::isnan(width(box) + height(box))) return kEverywhere;
  for (const Path& path : shape.paths) box = joined(box, path_bounds(path));
  const double size = magnitude(box);
  return size > kMaxMagnitude ? kEverywhere : grown(box, 3e-7 * size + 1e-37);
}

void copy_vertices(const Shape& shape, std::vector<Point>& vertices) {
  vertices.clear();
  vertices.reserve(shape.paths[0].size);
  for (const Path& path : shape.paths) {
    for (std::size_t i = 0; i < path.size; ++i) vertices.push_back(path[i]);
  }
}

Box cover_around(const Box& box, double distance) {
  const Box cover = padded(box, distance);
  return magnitude(cover) > kMaxMagnitude ? kEverywhere : cover;
}

void make_region(Point point, std::optional<double> radius, Region& region) {
  const Box box = radius ? padded(box_of(point), *radius) : box_of(point);
  if (magnitude(box) > kMaxMagnitude) {
    region.boxes.push_back(kEverywhere);
    region.fit = Fit::kLoose;
    return;
  }
  region.boxes.push_back(box);
  if (radius) {
    region.fit = Fit::kOutlined;
    write_disc(point, *radius, region.outline);
  }
}

void make_region(const Shape& shape, const Serialized& serialized, std::optional<double> radius,
                 Region& region) {
  const double reach = radius.value_or(0);
  region.fit = Fit::kLoose;
  if (!cover(shape, serialized, reach, region.boxes) || !shape.plain) return;

  std::vector<Point> vertices;
  copy_vertices(shape, vertices);
  region.fit = Fit::kOutlined;
  write_sketch({.paths = shape.paths,
                .vertices = vertices,
                .radius = {reach, reach},
                .scattered = region.boxes.size() > 1,
                .projection = std::nullopt},
               region.outline);
}

void make_place(const Box& sound_rectangle, Place& place) {
  place.assign(sound_rectangle);
  place.probes[0].outer = padded(sound_rectangle, 0);
}

void make_place(const Shape& shape, const Serialized& serialized, bool with_radius, Place& place) {
  // No bound is known for what ST_DWithin makes of two arcs.
  if (shape.curved && with_radius) {
    place.probes.push_back({kEverywhere, kNowhere});
    return;
  }
  std::vector<Box> boxes;
  const bool trusted = cover(shape, serialized, 0, boxes) && shape.plain;
  for (const Box& box : boxes) {
    place.probes.push_back({box, trusted ? vertex_within(shape, box) : kNowhere});
  }
  // With holes, which may be invalid, PostGIS can find a polygon farther away than its own vertex.
  const auto is_hole = [](const Path& path) { return path.role == Path::Role::kHole; };
  if (trusted && std::ranges::none_of(shape.paths, is_hole)) place.spot = spot_of(shape, boxes);
}

}  // namespace fast::shape::plane

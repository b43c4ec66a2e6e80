#include "core/shape/sphere.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "core/shape/boxes.h"
#include "core/shape/outline.h"
#include "core/shape/sketch.h"
#include "core/shape/spheroid.h"
#include "core/shape/vector3.h"

namespace fast::shape::sphere {
namespace {

constexpr Box kGlobe{-180, -90, 180, 90};

// Grows a box, whose longitudes may run past the date line, by an angle, and adds its pieces.
void add_box(Box box, double angle, std::vector<Box>& boxes) {
  box.ymin = std::max(box.ymin - angle / kDegree, -90.0);
  box.ymax = std::min(box.ymax + angle / kDegree, 90.0);
  double spread = 180;
  if (const double top = std::max(-box.ymin, box.ymax) * kDegree; top < 90 * kDegree - 1e-7) {
    spread = std::asin(std::min(std::sin(angle) / std::cos(top - angle), 1.0)) / kDegree;
    spread *= 1 + 1e-6;
  }
  if (width(box) + 2 * spread >= 360) {
    boxes.push_back({-180, box.ymin, 180, box.ymax});
    return;
  }
  const double turns = 360 * std::floor((box.xmin - spread + 180) / 360);
  const double west = box.xmin - spread - turns;
  const double east = box.xmax + spread - turns;
  boxes.push_back({west, box.ymin, std::min(east, 180.0), box.ymax});
  if (east >= 180) boxes.push_back({-180, box.ymin, east - 360, box.ymax});
}

// Takes in the latitude to which the edge from a to b bulges.
void add_bulge(const Vector3& a, const Vector3& b, Box& box) {
  const Vector3 normal = cross(a, minus(b, a));
  const double climb_at_a = cross(normal, a).z;
  const double climb_at_b = cross(normal, b).z;
  if (climb_at_a * climb_at_b >= 0 || length(normal) < kEdgeTolerance) return;
  const double apex = std::atan2(std::hypot(normal.x, normal.y), std::abs(normal.z)) / kDegree;
  if (climb_at_a > 0) {
    box.ymax = std::max(box.ymax, apex);
  } else {
    box.ymin = std::min(box.ymin, -apex);
  }
}

// The box of a path and all that it encloses, with longitudes unwound. A ring must lie within a
// hemisphere.
Box path_bounds(const Path& path, std::span<const Vector3> vectors) {
  Box box = box_of(path[0]);
  double turns = 0;
  for (std::size_t i = 1; i < path.size; ++i) {
    // Between near antipodes, rounding decides which way the edge goes.
    if (dot(vectors[i - 1], vectors[i]) < -0.9999) return kGlobe;
    const double step = path[i].x - path[i - 1].x;
    if (std::abs(step) > 180) turns -= std::copysign(360, step);
    box = joined(box, box_of({path[i].x + turns, path[i].y}));
    add_bulge(vectors[i - 1], vectors[i], box);
  }
  if (path.is_ring() && turns != 0) box = joined(box, box_of({0, std::copysign(90, path[0].y)}));
  return box;
}

// Whether the vertices are all on one side of the equator or of a plane through the poles and an
// axis. Otherwise PostGIS guesses which side of a ring is the inside.
bool has_known_inside(std::span<const Vector3> vectors) {
  for (const auto axis : {&Vector3::x, &Vector3::y, &Vector3::z}) {
    const auto [low, high] = std::ranges::minmax(vectors, {}, axis);
    if (low.*axis > kCrossingTolerance || high.*axis < -kCrossingTolerance) return true;
  }
  return false;
}

// PostGIS's edge_intersects() takes two edges to meet if one passes through the antipode of an end
// of the other. Without its tree it asks only where their boxes in space overlap, and for that one
// of the two must have a diagonal of 1. Edges bulge beyond the box of their ends by less than the
// rest.
bool may_meet_antipodes(std::span<const Vector3> vectors) {
  const auto extent = [&](double Vector3::*axis) {
    const auto [low, high] = std::ranges::minmax(vectors, {}, axis);
    return high.*axis - low.*axis;
  };
  return length({extent(&Vector3::x), extent(&Vector3::y), extent(&Vector3::z)}) > 0.75;
}

// Fills `boxes` with a few that cover all within `angle` of the shape.
void cover(const Shape& shape, std::span<const Vector3> vectors, double angle,
           std::vector<Box>& boxes) {
  if (vectors.empty()) {
    boxes.push_back(kEverywhere);
    return;
  }
  for (const Path& path : shape.paths) {
    const Box box = path_bounds(path, vectors.first(path.size));
    add_box(box, angle + kCrossingTolerance, boxes);
    if (may_meet_antipodes(vectors.first(path.size))) {
      add_box({box.xmin + 180, -box.ymax, box.xmax + 180, -box.ymin}, kCrossingTolerance, boxes);
    }
    vectors = vectors.subspan(path.size);
  }
  cluster(boxes);
}

// Gives the region a sketch, unless it is too large for one projection.
void try_sketch(const Shape& shape, std::span<const Vector3> vectors, const Band& angles,
                Region& region) {
  const std::optional<Gnomonic::Direction> direction = middle_of(vectors);
  if (!direction) return;
  const Gnomonic projection(*direction);

  double nearness = 1;
  for (const Vector3& v : vectors) nearness = std::min(nearness, projection.nearness(v));
  const double extent = std::acos(std::max(nearness, 0.0)) + angles.possible + kCrossingTolerance;
  if (extent > kMaxProjectedAngle) return;
  const double stretch = 1 / (std::cos(extent) * std::cos(extent));

  std::vector<Point> vertices(vectors.size());
  std::ranges::transform(vectors, vertices.begin(),
                         [&](const Vector3& v) { return projection.project(v); });
  region.fit = Fit::kOutlined;
  write_sketch({.paths = shape.paths,
                .vertices = vertices,
                .radius = {angles.sure, angles.possible * stretch},
                .tolerance = kEdgeTolerance * stretch,
                .scattered = region.boxes.size() > 1,
                .projection = direction},
               region.outline);
}

}  // namespace

std::vector<Vector3> to_vectors(const Shape& shape) {
  if (shape.entangled) return {};
  std::vector<Vector3> vectors;
  vectors.reserve(shape.paths[0].size);
  std::size_t polygon_start = 0;
  for (auto path = shape.paths.begin(); path != shape.paths.end(); ++path) {
    if (path->role != Path::Role::kHole) polygon_start = vectors.size();
    for (std::size_t i = 0; i < path->size; ++i) {
      if (!contains(kGlobe, (*path)[i])) return {};
      vectors.push_back(to_vector((*path)[i]));
    }
    const bool hole_follows = path + 1 != shape.paths.end() && path[1].role == Path::Role::kHole;
    if (path->is_ring() && !hole_follows &&
        !has_known_inside(std::span(vectors).subspan(polygon_start))) {
      return {};
    }
  }
  return vectors;
}

std::optional<Gnomonic::Direction> middle_of(std::span<const Vector3> vectors) {
  const Vector3 sum = std::accumulate(vectors.begin(), vectors.end(), Vector3{}, plus);
  if (length(sum) < 0.1) return std::nullopt;
  const Vector3 centre = normalized(sum);
  return Gnomonic::Direction{static_cast<float>(centre.x), static_cast<float>(centre.y),
                             static_cast<float>(centre.z)};
}

void cover_around(const Box& box, const Surface& surface, double metres, std::vector<Box>& boxes) {
  add_box(box, Spheroid(surface).angles(metres).possible + kPointTolerance, boxes);
}

void make_region(Point point, const Surface& surface, std::optional<double> radius,
                 Region& region) {
  region.fit = Fit::kLoose;
  if (!contains(kGlobe, point)) {
    region.boxes.push_back(kEverywhere);
    return;
  }
  const Spheroid spheroid(surface);
  add_box(box_of(point), spheroid.angles(radius.value_or(0)).possible + kPointTolerance,
          region.boxes);
  // No probe of a geography has an inner box, so this proves nothing unless all of it is matched.
  if (!radius && region.boxes.size() == 1) region.fit = Fit::kExact;
  if (radius && spheroid.is_round()) {
    const Band chords = spheroid.chords(*radius);
    region.fit = Fit::kOutlined;
    write_ball(spheroid.locate(to_vector(point)),
               {chords.sure - kPointTolerance, chords.possible + kPointTolerance}, region.outline);
  }
}

void make_region(const Shape& shape, const Surface& surface, std::optional<double> radius,
                 Region& region) {
  const Spheroid spheroid(surface);
  const Band angles = spheroid.angles(radius.value_or(0));
  const std::vector<Vector3> vectors = to_vectors(shape);
  region.fit = Fit::kLoose;
  cover(shape, vectors, angles.possible, region.boxes);
  if (shape.plain && !vectors.empty() && (angles.possible == 0 || spheroid.is_round())) {
    try_sketch(shape, vectors, angles, region);
  }
}

void make_place(Point point, const Surface& surface, Place& place) {
  if (!contains(kGlobe, point)) {
    place.probes.push_back({kEverywhere, kNowhere});
    return;
  }
  place.probes.push_back({box_of(point), kNowhere});
  place.spot.kind = Spot::Kind::kGeographic;
  place.spot.on_sphere = to_vector(point);
  place.spot.on_spheroid = Spheroid(surface).locate(place.spot.on_sphere);
}

void make_place(const Shape& shape, Place& place) {
  std::vector<Box> boxes;
  cover(shape, to_vectors(shape), 0, boxes);
  for (const Box& box : boxes) place.probes.push_back({box, kNowhere});
}

}  // namespace fast::shape::sphere

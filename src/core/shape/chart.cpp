#include "core/shape/chart.h"

#include <algorithm>
#include <cmath>

#include "core/shape/boxes.h"
#include "core/shape/plane.h"
#include "core/shape/sphere.h"
#include "core/shape/spheroid.h"

namespace fast::shape {
namespace {

// The margin in the plane, as a share of the coordinates. PostGIS's tolerance there is 1e-12.
constexpr double kPlaneMargin = 1e-11;

const double kMinNearness = std::cos(sphere::kMaxProjectedAngle);

}  // namespace

void Chart::assign(const Shape& shape, bool geography) {
  geography_ = geography;
  drawn_.reset();
  known_ = shape.plain && shape.finite && !shape.paths.empty();
  if (!known_) return;
  paths_ = shape.paths;
  if (geography) {
    vectors_ = sphere::to_vectors(shape);
    known_ = !vectors_.empty();
  } else {
    plane::copy_vertices(shape, vertices_);
  }
}

// Makes the figure, and returns whether there is one.
bool Chart::draw() {
  if (drawn_) return *drawn_;
  if (!known_) return false;
  if (geography_) {
    const std::optional<Gnomonic::Direction> middle = sphere::middle_of(vectors_);
    if (middle) projection_.emplace(*middle);
    nearness_ = middle ? project(vectors_, vertices_) : 0;
    if (nearness_ < kMinNearness) return *(drawn_ = false);
  }
  figure_.assign(paths_, vertices_);
  return *(drawn_ = magnitude(figure_.bounds()) <= plane::kMaxMagnitude);
}

// Returns the least nearness. If that is not positive, the vertices mean nothing.
double Chart::project(const std::vector<Vector3>& vectors, std::vector<Point>& vertices) const {
  double nearness = 1;
  vertices.clear();
  for (const Vector3& v : vectors) {
    nearness = std::min(nearness, projection_->nearness(v));
    if (nearness <= 0) break;
    vertices.push_back(projection_->project(v));
  }
  return nearness;
}

Chart::Scale Chart::plane_scale(const Band& reach, double magnitude) {
  return {reach, kPlaneMargin * (1 + magnitude + reach.possible)};
}

// For shapes whose vertices are at least this near. The shortest way between them is so too.
Chart::Scale Chart::sphere_scale(const Band& reach, double nearness, double tolerance) {
  const double stretch = (1 + 1e-9) / (nearness * nearness);
  return {{reach.sure, reach.possible * stretch}, tolerance * stretch};
}

Verdict Chart::meets(Chart& other, const Band& reach) {
  if (!other.known_ || !draw()) return Verdict::kMaybe;
  if (!geography_) {
    if (!other.draw()) return Verdict::kMaybe;
    const auto [band, margin] =
        plane_scale(reach, magnitude(joined(figure_.bounds(), other.figure_.bounds())));
    return figure_.meets(other.figure_, band, margin);
  }
  // The other's own figure has its own copy of the vertices.
  const double nearness = std::min(nearness_, project(other.vectors_, other.vertices_));
  if (nearness < kMinNearness) return Verdict::kMaybe;
  guest_.assign(other.paths_, other.vertices_);
  const bool points = other.vectors_.size() == other.paths_.size();
  const auto [band, margin] =
      sphere_scale(reach, nearness, points ? sphere::kEdgeTolerance : sphere::kCrossingTolerance);
  return figure_.meets(guest_, band, margin);
}

Verdict Chart::encloses(Chart& other) {
  if (!draw() || !other.draw()) return Verdict::kMaybe;
  const Box both = joined(figure_.bounds(), other.figure_.bounds());
  return figure_.encloses(other.figure_, plane_scale({}, magnitude(both)).margin);
}

}  // namespace fast::shape

#include "core/shape/chart.h"

#include <algorithm>
#include <array>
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
  magnitude_ = magnitude(figure_.bounds());
  return *(drawn_ = magnitude_ <= plane::kMaxMagnitude);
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

std::optional<Chart::Placed> Chart::place(Point point, double around, const Band& reach) const {
  if (!geography_) {
    const double size = std::max(magnitude_, std::abs(point.x) + std::abs(point.y) + around);
    return Placed{point, plane_scale(reach, size), 1};
  }
  const Vector3 vector = sphere::to_vector(point);
  const double nearness = std::min(nearness_, projection_->nearness(vector) - around);
  if (!(nearness >= kMinNearness)) return std::nullopt;
  return Placed{projection_->project(vector), sphere_scale(reach, nearness, sphere::kEdgeTolerance),
                1 / (nearness * nearness)};
}

Verdict Chart::focus(Point centre, double radius, const Band& reach) {
  // A geography there may have edges of its own.
  if (geography_) radius += sphere::kCrossingTolerance;
  focus_ = radius < plane::kMaxMagnitude ? place(centre, radius, reach) : std::nullopt;
  if (!focus_) return Verdict::kMaybe;
  const auto& [point, scale, stretch] = *focus_;
  return patch_.assign(figure_, point, radius * stretch, scale.reach, scale.margin);
}

Verdicts Chart::meets(Group& group, double error) {
  if (!focus_ || group.size == 0) return {};
  for (std::size_t i = 0; geography_ && i < group.size; ++i) {
    const Point point = projection_->project(sphere::to_vector({group.x[i], group.y[i]}));
    group.x[i] = point.x;
    group.y[i] = point.y;
    group.possible[i] *= focus_->stretch;
  }
  return patch_.meets(figure_, group, focus_->scale.margin + error * focus_->stretch);
}

Verdict Chart::meets(Point point, double error, const Band& reach) const {
  const std::optional<Placed> placed = place(point, error, reach);
  if (!placed) return Verdict::kMaybe;
  return figure_.meets(placed->point, placed->scale.reach,
                       placed->scale.margin + error * placed->stretch);
}

Verdict Chart::meets(const Box& box, double error, const Band& reach) {
  const std::array<Point, 5> ring{{{box.xmin, box.ymin},
                                   {box.xmax, box.ymin},
                                   {box.xmax, box.ymax},
                                   {box.xmin, box.ymax},
                                   {box.xmin, box.ymin}}};
  const Path path{nullptr, ring.size(), 0, Path::Role::kShell};
  guest_.assign({&path, 1}, ring);
  const auto [band, margin] = plane_scale(reach, magnitude(joined(figure_.bounds(), box)));
  // Crossings are judged with half the margin.
  return figure_.meets(guest_, band, margin + 2 * error);
}

}  // namespace fast::shape

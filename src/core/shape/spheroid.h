// What PostGIS's distances between geographies mean on the unit sphere.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/shape/outline.h"
#include "core/shape/postgis.h"
#include "core/shape/vector3.h"

namespace fast::shape::sphere {

inline constexpr double kDegree = std::numbers::pi / 180;

// How far PostGIS may err, in radians: between points (6 mm on the earth), between a point and an
// edge, and between edges, which it takes for collinear at an angle of 3e-7.
inline constexpr double kPointTolerance = 1e-9;
inline constexpr double kEdgeTolerance = 1e-7;
inline constexpr double kCrossingTolerance = 1e-6;

// The most that a projected shape and its radius may reach from their centre.
inline constexpr double kMaxProjectedAngle = 75 * kDegree;

// Bounds on the distances that PostGIS finds on a spheroid.
//
// A path's length is its angle on the sphere times a radius of curvature, which lies between b²/a
// and a²/b. So does the mean radius, by which PostGIS measures when it takes a short cut.
class Spheroid {
 public:
  explicit Spheroid(const Surface& surface)
      : a_(surface.semi_major_axis), ratio_(surface.semi_minor_axis / a_) {}

  // PostGIS accepts what is within 0.95 of the radius on the sphere. Only on a round spheroid is
  // all of that within the radius.
  bool is_round() const { return is_known() && ratio_ >= 0.99 && ratio_ <= 1 + 1e-6; }

  // The angles on the sphere that a distance may stand for.
  Band angles(double metres) const {
    if (metres == 0) return {};
    if (!is_known()) return {0, kInfinity};
    const auto [least, most] = std::minmax({ratio_ * ratio_, 1 / ratio_});
    return {metres / (a_ * most) * (1 - 1e-6), metres / (a_ * least) * (1 + 1e-6)};
  }

  // The chords, in semi-major axes, that a distance may stand for on a round spheroid. No geodesic
  // is shorter than its chord, or bends more than a circle of radius b²/a.
  Band chords(double metres) const {
    const double arc = metres / a_;
    if (arc > std::numbers::pi / ratio_ * (1 + 1e-5)) return {3, 3};  // All of it.
    const double bend = ratio_ * ratio_;
    return {2 * bend * std::sin(std::min(arc / bend, 3.0) / 2), arc};
  }

  // The point whose normal is this unit vector, in semi-major axes.
  Vector3 locate(const Vector3& normal) const {
    const double squared = is_round() ? ratio_ * ratio_ : std::numeric_limits<double>::quiet_NaN();
    const double prime = 1 / std::sqrt(1 - (1 - squared) * normal.z * normal.z);
    return scaled({normal.x, normal.y, normal.z * squared}, prime);
  }

 private:
  bool is_known() const { return a_ > 0 && ratio_ > 0 && std::isfinite(a_ * ratio_); }

  double a_;
  double ratio_;  // b/a
};

inline Vector3 to_vector(Point p) {
  const double longitude = p.x * kDegree;
  const double latitude = p.y * kDegree;
  const double across = std::cos(latitude);
  return {across * std::cos(longitude), across * std::sin(longitude), std::sin(latitude)};
}

}  // namespace fast::shape::sphere

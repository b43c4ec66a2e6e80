#include "core/circle.h"

#include <cmath>
#include <numbers>

#include "core/shape/spheroid.h"

namespace fast {

namespace {

constexpr double kDegree = std::numbers::pi / 180;

// A geography's half height in degrees, for a chord of one semi-major axis. It is enough for any
// spheroid whose axes are within a hundredth of each other, and only those have circles.
constexpr double kHeightPerChord = 1.021 / kDegree;

// The polynomial holds this far from the post, in degrees. Its relative error, and that of taking a
// chord for an arc, are then together below kBend times the squared half height.
constexpr double kMaxHalfHeight = 3;
constexpr double kMaxHalfWidth = 6;
constexpr double kBend = kDegree * kDegree / 6;

// More than a ball's own band adds at any size, in degrees: 3 cm on the earth.
constexpr double kBallTolerance = 3e-7;

// Squares of floats neither overflow nor vanish between these.
constexpr double kSmallest = 1e-15;
constexpr double kLargest = 1e15;

// The band is at most this share of a sharp circle's radius, and of any circle's.
constexpr double kSharpBand = 1.0 / 256;
constexpr double kWidestBand = 1.0 / 4;

// How far rounding a box outward may move its centre and change its half height, together.
// `x_scale` is what a unit of x measures.
double rounding_at(double x, double y, double x_scale) {
  return 0x1p-23 * (0.6 * std::abs(x) * x_scale + 1.6 * std::abs(y));
}

std::array<float, 2> in_two_floats(double value) {
  const auto nearest = static_cast<float>(value);
  return {nearest, static_cast<float>(value - nearest)};
}

// A gauge of plain distances, with no band yet.
Gauge planar_gauge(double x, double y) {
  if (!(std::abs(x) + std::abs(y) < kLargest)) return {};
  return {.usable = true, .x = in_two_floats(x), .y = in_two_floats(y)};
}

// One of chords times `scale`, on a spheroid whose axes have this ratio. The squared chord is that
// along the meridian, plus 4 sin²(dx / 2) times the radii of the two parallels.
Gauge geographic_gauge(double x, double y, double ratio, double scale) {
  Gauge gauge = planar_gauge(x, y);
  const double sine = std::sin(y * kDegree);
  const double cosine = std::cos(y * kDegree);
  const double eccentricity = 1 - ratio * ratio;  // Squared.
  const double w = 1 - eccentricity * sine * sine;
  const double parallel = scale * kDegree * cosine / std::sqrt(w);
  const double meridian = scale * kDegree * (1 - eccentricity) / (w * std::sqrt(w));
  const double growth =
      3 * eccentricity * sine * cosine / w * kDegree;  // The meridian's, a degree.
  gauge.north = {static_cast<float>(meridian * meridian),
                 static_cast<float>(meridian * meridian * growth)};
  gauge.east = {static_cast<float>(parallel * parallel),
                static_cast<float>(-parallel * meridian * sine * kDegree),
                static_cast<float>(-parallel * meridian * cosine * kDegree * kDegree / 2)};
  gauge.wrap = static_cast<float>(kDegree * kDegree / 12);
  gauge.bend = static_cast<float>(kBend);
  return gauge;
}

// Whether a box in degrees is small enough for the polynomial, and clear of the map's edges.
bool is_gaugeable(const Box& box) {
  return shape::height(box) <= 2 * kMaxHalfHeight && shape::width(box) <= 2 * kMaxHalfWidth &&
         box.xmin > -180 && box.xmax < 180 && box.ymin > -89 && box.ymax < 89;
}

double ratio_of(const Surface& surface) {
  return surface.semi_minor_axis / surface.semi_major_axis;
}
bool is_round(const Surface& surface) {
  return ratio_of(surface) >= 0.99 && ratio_of(surface) <= 1;
}

}  // namespace

std::optional<Circle> Circle::of(const Region& region) {
  if (region.fit != Fit::kOutlined || region.boxes.size() != 1) return std::nullopt;
  const std::optional<shape::Radius> radius = shape::radius_of(region.outline);
  if (!radius) return std::nullopt;

  Box box = region.boxes[0];
  const double x = (box.xmin + box.xmax) / 2;
  const double y = (box.ymin + box.ymax) / 2;
  double half = radius->band.possible;
  double band = rounding_at(x, y, 1);
  if (radius->geographic) {
    half *= kHeightPerChord;
    band += kBallTolerance;
    if (half < shape::height(box) / 2) return std::nullopt;
    box.ymin = y - half;
    box.ymax = y + half;
    if (!is_gaugeable(box)) return std::nullopt;
  }
  if (half < kSmallest || shape::magnitude(box) > kLargest / 4 || band > kWidestBand * half) {
    return std::nullopt;
  }
  return Circle{FloatBox::around(box), band < kSharpBand * half};
}

Circle::Scale::Scale(const Surface& surface) {
  if (!surface.geography) return;
  const shape::Band angles =
      shape::sphere::Spheroid(surface).angles(surface.semi_major_axis / kHeightPerChord);
  radius_ = {radius_.sure * angles.sure, radius_.possible * angles.possible};
  unit_ = kDegree;
  tolerance_ = kBallTolerance * kDegree;
}

Gauge Gauge::at(const Place& place, const Surface& surface) {
  const Spot& spot = place.spot;
  Gauge gauge;
  double band = 0;
  double reach = 0;
  if (spot.kind == Spot::Kind::kPlanar && spot.reach < kLargest) {
    gauge = planar_gauge(spot.x, spot.y);
    band = rounding_at(spot.x, spot.y, 1) + kError * spot.reach;
    reach = spot.reach;
  } else if (spot.kind == Spot::Kind::kGeographic && is_round(surface)) {
    const Box& point = place.probes[0].outer;
    gauge = geographic_gauge(point.xmin, point.ymin, ratio_of(surface), kHeightPerChord);
    band = rounding_at(point.xmin, point.ymin, std::sqrt(gauge.east[0])) + kBallTolerance;
  }
  gauge.sure = round_down(-band);
  gauge.possible = round_up(band + reach);
  return gauge;
}

Gauge Gauge::around(shape::Point centre, double distance, const Surface& surface) {
  const auto [x, y] = centre;
  if (!(distance > kSmallest && distance < kLargest)) return {};
  Gauge gauge = planar_gauge(x, y);
  shape::Band band{distance, distance};
  double speck = 0x1p-22 * (std::abs(x) + std::abs(y) + 2 * distance);
  if (surface.geography) {
    if (!is_round(surface)) return {};
    // A radius of curvature lies between b²/a and a²/b, and so does the sphere's.
    const double ratio = ratio_of(surface);
    const double angle = distance / surface.semi_major_axis / kDegree;
    band = {angle * ratio, angle / (ratio * ratio)};
    const double across =
        band.possible / std::cos(std::min(std::abs(y) + band.possible, 89.0) * kDegree);
    if (!is_gaugeable({x - across, y - band.possible, x + across, y + band.possible})) return {};
    gauge = geographic_gauge(x, y, 1, 1 / kDegree);
    speck = 0x1p-22 * (std::abs(x) + std::abs(y) + 2 * across) + kBallTolerance;
  }
  const double error = band.possible * (kError + gauge.bend * band.possible * band.possible);
  gauge.is_circle = gauge.usable;
  gauge.speck = round_down(speck);
  gauge.sure = round_down(band.sure - error - 2 * speck);
  gauge.possible = round_up(band.possible + error + 2 * speck);
  return gauge;
}

}  // namespace fast

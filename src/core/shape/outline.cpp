#include "core/shape/outline.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/shape/parts.h"
#include "core/shape/sketch.h"
#include "core/shape/vector3.h"

namespace fast {
namespace shape {
namespace {

// More than the relative error of a float.
constexpr double kFloatSlack = 1e-6;

struct Disc {
  OutlineKind kind = OutlineKind::kDisc;
  std::array<std::uint8_t, 3> padding{};
  float radius;
  Point centre;
};

struct Ball {
  // The centre is rounded to steps of 6 mm on the earth.
  static constexpr double kStep = 1.0 / (1 << 30);

  OutlineKind kind = OutlineKind::kBall;
  std::array<std::uint8_t, 3> padding{};
  std::array<std::int32_t, 3> centre;
  float sure;
  float possible;
};

Verdict test_disc(const Disc& disc, const Spot& spot) {
  if (spot.kind != Spot::Kind::kPlanar) return Verdict::kMaybe;
  const double dx = spot.x - disc.centre.x;
  const double dy = spot.y - disc.centre.y;
  const double distance = std::sqrt(dx * dx + dy * dy);
  // PostGIS rounds the nearest point of an edge. Radii too small for a float are all in doubt.
  const double slack = kFloatSlack * (disc.radius + spot.reach) +
                       1e-14 * (std::abs(spot.x) + std::abs(spot.y)) + 1e-30;
  if (distance < disc.radius - slack) return Verdict::kYes;
  return distance > disc.radius + spot.reach + slack ? Verdict::kNo : Verdict::kMaybe;
}

Verdict test_ball(const Ball& ball, const Spot& spot) {
  if (spot.kind != Spot::Kind::kGeographic) return Verdict::kMaybe;
  const auto [x, y, z] = ball.centre;
  const Vector3 centre{x * Ball::kStep, y * Ball::kStep, z * Ball::kStep};
  const double chord = length(minus(spot.on_spheroid, centre));
  if (chord < ball.sure) return Verdict::kYes;
  return chord > ball.possible ? Verdict::kNo : Verdict::kMaybe;
}

}  // namespace

std::optional<Radius> radius_of(std::span<const std::byte> outline) {
  if (outline.empty()) return std::nullopt;
  const auto kind = load<OutlineKind>(outline.data());
  if (kind == OutlineKind::kDisc) {
    const double radius = load<Disc>(outline.data()).radius;
    return Radius{{radius, radius}, false};
  }
  if (kind != OutlineKind::kBall) return std::nullopt;
  const auto ball = load<Ball>(outline.data());
  return Radius{{ball.sure, ball.possible}, true};
}

void write_disc(Point centre, double radius, std::vector<std::byte>& outline) {
  const Disc disc{.radius = static_cast<float>(radius), .centre = centre};
  append(outline, &disc);
}

void write_ball(const Vector3& centre, const Band& chord, std::vector<std::byte>& outline) {
  const auto steps = [](double v) {
    return static_cast<std::int32_t>(std::lround(v / Ball::kStep));
  };
  const Ball ball{.centre = {steps(centre.x), steps(centre.y), steps(centre.z)},
                  .sure = static_cast<float>(chord.sure * (1 - kFloatSlack) - Ball::kStep),
                  .possible = static_cast<float>(chord.possible * (1 + kFloatSlack) + Ball::kStep)};
  append(outline, &ball);
}

}  // namespace shape

Verdict test_outline(std::span<const std::byte> outline, const Place& place) {
  using shape::load;
  if (outline.empty()) return Verdict::kMaybe;
  switch (load<shape::OutlineKind>(outline.data())) {
    case shape::OutlineKind::kDisc:
      return shape::test_disc(load<shape::Disc>(outline.data()), place.spot);
    case shape::OutlineKind::kBall:
      return shape::test_ball(load<shape::Ball>(outline.data()), place.spot);
    case shape::OutlineKind::kSketch:
      return shape::test_sketch(outline, place.spot);
    case shape::OutlineKind::kParts:
      return shape::test_parts(outline, place);
  }
  return Verdict::kMaybe;
}

}  // namespace fast

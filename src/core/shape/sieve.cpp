#include "core/shape/sieve.h"

#include <algorithm>
#include <cmath>

#include "core/shape/boxes.h"
#include "core/shape/plane.h"
#include "core/shape/spheroid.h"

namespace fast::shape {

void Sieve::assign(std::span<const std::byte> serialized, const Surface& surface, double distance) {
  const sphere::Spheroid spheroid(surface);
  serialized_ = serialized;
  surface_ = surface;
  reach_ = surface.geography ? spheroid.angles(distance) : Band{distance, distance};
  const bool measurable = distance >= 0 && distance < plane::kMaxMagnitude &&
                          (!surface.geography || distance == 0 || spheroid.is_round());
  bare_.probes.clear();
  state_ = measurable ? State::kUnread : State::kUseless;
}

bool Sieve::prepare() {
  state_ = State::kUseless;
  const std::optional<Shape> shape = Serialized(serialized_).as_shape();
  if (!shape) return false;
  chart_.assign(*shape, surface_.geography);
  if (chart_.draw()) state_ = State::kReady;
  return state_ == State::kReady;
}

Verdict Sieve::focus(const Box& box, double error, const Band& reach) {
  if (!is_ready()) return Verdict::kMaybe;
  // On the sphere, a degree of longitude is no longer than one of latitude.
  const double half = std::sqrt(squared(width(box)) + squared(height(box))) / 2;
  return chart_.focus(centre_of(box), half * (surface_.geography ? sphere::kDegree : 1) + error,
                      reach);
}

Verdict Sieve::test_circle(Point centre, double error, const Band& radius) {
  return is_ready() ? chart_.meets(centre, error, radius) : Verdict::kMaybe;
}

Verdict Sieve::test_box(const Box& box) {
  const double half = (width(box) + height(box)) / 2;
  if (!is_ready() || !(half < plane::kMaxMagnitude)) return Verdict::kMaybe;
  if (surface_.geography) return chart_.meets(centre_of(box), half * sphere::kDegree, reach_);
  // Rounding moves no edge by as much as the gap between two floats.
  const double rounding = 0x1p-22 * magnitude(box) + 1e-37;
  return half <= rounding ? chart_.meets(centre_of(box), half, reach_)
                          : chart_.meets(box, rounding, reach_);
}

Verdict Sieve::test_outline(std::span<const std::byte> outline) {
  if (load<OutlineKind>(outline.data()) != OutlineKind::kSketch || !is_ready()) {
    return Verdict::kMaybe;
  }
  if (bare_.probes.empty()) read_place(serialized_, surface_, bare_);
  return test_sketch(outline, bare_.spot, &reach_);
}

}  // namespace fast::shape

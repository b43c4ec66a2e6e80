// The outlines that a Region can carry. Each begins with its OutlineKind.
//
// Every outline has two distances: posts nearer than `sure` match, posts farther than `possible` do
// not, and the band between them, which holds all rounding and tolerance, is left to PostGIS.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape {

enum class OutlineKind : std::uint8_t { kDisc, kBall, kSketch, kParts };

struct Band {
  double sure = 0;
  double possible = 0;
};

// Appends the bytes of some values.
template <typename T>
void append(std::vector<std::byte>& outline, const T* values, std::size_t count = 1) {
  const auto bytes = std::as_bytes(std::span(values, count));
  outline.insert(outline.end(), bytes.begin(), bytes.end());
}

// How far a circle reaches: in the plane's units, or as a chord in semi-major axes.
struct Radius {
  Band band;
  bool geographic;
};

// Nothing unless the outline is a circle.
std::optional<Radius> radius_of(std::span<const std::byte> outline);

// Appends a circle in the plane.
void write_disc(Point centre, double radius, std::vector<std::byte>& outline);

// Appends a circle on the spheroid, as a ball that is measured by chords in semi-major axes.
void write_ball(const Vector3& centre, const Band& chord, std::vector<std::byte>& outline);

}  // namespace fast::shape

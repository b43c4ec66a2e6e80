#include "core/shape/postgis.h"

#include <algorithm>
#include <cmath>

#include "core/shape/boxes.h"
#include "core/shape/plane.h"
#include "core/shape/serialized.h"
#include "core/shape/sphere.h"

namespace fast {
namespace {

using shape::Point;
using shape::Serialized;
using shape::Shape;

// The rectangle, if the value is one that PostGIS treats as such.
std::optional<Box> sound_rectangle(const Serialized& value, const Surface& surface) {
  const std::optional<Box> box = surface.geography ? std::nullopt : value.as_rectangle();
  return box && shape::plane::is_sound(*box) ? box : std::nullopt;
}

// Leaves every post to PostGIS.
ShapeFault give_up(Region& region, ShapeFault fault) {
  region.boxes.assign(1, kEverywhere);
  region.fit = Fit::kLoose;
  return fault;
}

// Takes a cleared region, and a radius that is not negative or NaN.
ShapeFault make_region(const Serialized& value, const Surface& surface,
                       std::optional<double> radius, Region& region) {
  if (const std::optional<Box> box = radius ? std::nullopt : sound_rectangle(value, surface)) {
    region.boxes.push_back(*box);
    return ShapeFault::kNone;
  }
  if (const std::optional<Point> point = value.as_point()) {
    if (!is_finite(*point)) return give_up(region, ShapeFault::kNotFinite);
    if (surface.geography) {
      shape::sphere::make_region(*point, surface, radius, region);
    } else {
      shape::plane::make_region(*point, radius, region);
    }
    return ShapeFault::kNone;
  }
  const std::optional<Shape> shape = value.as_shape();
  if (!shape) return give_up(region, ShapeFault::kNone);
  if (!shape->finite) return give_up(region, ShapeFault::kNotFinite);
  if (shape->paths.empty()) return ShapeFault::kNone;
  if (surface.geography) {
    shape::sphere::make_region(*shape, surface, radius, region);
  } else {
    shape::plane::make_region(*shape, value, radius, region);
  }
  return ShapeFault::kNone;
}

void clear(Place& place) {
  place.probes.clear();
  place.spot.kind = Spot::Kind::kUnknown;
}

// Reads a post's shape. If there is nothing to measure, settles the cleared place instead.
std::optional<Shape> measurable_shape(const Serialized& value, Place& place) {
  std::optional<Shape> shape = value.as_shape();
  if (!shape || !shape->finite) {
    place.probes.push_back({kEverywhere, kNowhere});
    return std::nullopt;
  }
  if (shape->paths.empty()) return std::nullopt;
  return shape;
}

}  // namespace

ShapeFault read_region(std::span<const std::byte> serialized, const Surface& surface,
                       std::optional<double> radius, Region& region) {
  region.boxes.clear();
  region.fit = Fit::kExact;
  region.outline.clear();
  const Serialized value(serialized);
  if (!radius || *radius >= 0) return make_region(value, surface, radius, region);
  if (*radius < 0 && !surface.geography) return give_up(region, ShapeFault::kNegativeRadius);

  // Next to nothing is within such a radius, but a query may ask about the shape without it.
  const ShapeFault fault = make_region(value, surface, 0.0, region);
  region.fit = Fit::kLoose;
  region.outline.clear();
  return fault;
}

void read_place(std::span<const std::byte> serialized, const Surface& surface, Place& place) {
  clear(place);
  const Serialized value(serialized);
  if (const std::optional<Point> point = value.as_point(); point && is_finite(*point)) {
    if (surface.geography) {
      shape::sphere::make_place(*point, surface, place);
    } else {
      place.assign(shape::box_of(*point));
    }
  } else if (const std::optional<Box> box = sound_rectangle(value, surface)) {
    shape::plane::make_place(*box, place);
  } else if (const std::optional<Shape> shape = measurable_shape(value, place)) {
    if (surface.geography) {
      shape::sphere::make_place(*shape, place);
    } else {
      shape::plane::make_place(*shape, value, surface.with_radius, place);
    }
  }
}

std::vector<Box> cover_around(std::span<const Probe> probes, const Surface& surface,
                              double distance) {
  // To PostgreSQL, every number is less than NaN.
  const double reach = std::isnan(distance) ? kInfinity : std::max(distance, 0.0);
  std::vector<Box> boxes;
  for (const Probe& probe : probes) {
    if (surface.geography) {
      shape::sphere::cover_around(probe.outer, surface, reach, boxes);
    } else {
      boxes.push_back(shape::plane::cover_around(probe.outer, reach));
    }
  }
  const auto is_endless = [](const Box& box) { return std::isinf(shape::magnitude(box)); };
  if (std::ranges::any_of(boxes, is_endless)) boxes.assign(1, kEverywhere);
  shape::cluster(boxes);
  return boxes;
}

void read_place_within(std::span<const std::byte> serialized, const Surface& surface,
                       double distance, Place& place) {
  Surface measured = surface;
  measured.with_radius = true;
  read_place(serialized, measured, place);
  const std::vector<Box> boxes = cover_around(place.probes, surface, distance);
  clear(place);
  for (const Box& box : boxes) place.probes.push_back({box, kNowhere});
}

void read_bounds(std::span<const std::byte> serialized, Place& place) {
  clear(place);
  const Serialized value(serialized);
  const std::optional<Shape> shape = measurable_shape(value, place);
  if (!shape) return;
  const Box box = value.is_geodetic() ? kEverywhere : shape::plane::bounds(*shape, value);
  place.probes.push_back({box, kNowhere});
}

std::int32_t read_srid(std::span<const std::byte> serialized) {
  if (serialized.size() < 3) return 0;
  const auto byte = [&](std::size_t i) { return std::to_integer<std::uint32_t>(serialized[i]); };
  // It has 21 bits, with a sign.
  return static_cast<std::int32_t>((byte(0) << 16 | byte(1) << 8 | byte(2)) << 11) >> 11;
}

}  // namespace fast

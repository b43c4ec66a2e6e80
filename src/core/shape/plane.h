// Regions and Places for `geometry`. Coordinates must be finite, and a radius not negative or NaN.
// The Region or Place comes in cleared.
#pragma once

#include <optional>
#include <vector>

#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape::plane {

// Beyond this, PostGIS's floats saturate and its products overflow.
inline constexpr double kMaxMagnitude = 1e30;

// Whether PostGIS treats the rectangle as the set of its points. It skips very short edges.
bool is_sound(const Box& rectangle);

// Covers the box that PostGIS has for the shape, and the rounding of another box to floats.
Box bounds(const Shape& shape, const Serialized& serialized);

// Overwrites `vertices` with those of all paths, in order.
void copy_vertices(const Shape& shape, std::vector<Point>& vertices);

// Covers all that PostGIS finds within this distance of the box.
Box cover_around(const Box& box, double distance);

void make_region(Point point, std::optional<double> radius, Region& region);
void make_region(const Shape& shape, const Serialized& serialized, std::optional<double> radius,
                 Region& region);

void make_place(const Box& sound_rectangle, Place& place);
void make_place(const Shape& shape, const Serialized& serialized, bool with_radius, Place& place);

}  // namespace fast::shape::plane

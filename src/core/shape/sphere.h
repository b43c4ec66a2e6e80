// Regions and Places for `geography`, whose edges are arcs of great circles.
//
// Boxes are in degrees of longitude and latitude. One that would cross the date line is cut in two,
// and one that reaches a pole takes in every longitude. Coordinates must be finite, and a radius
// not negative or NaN. The Region or Place comes in cleared.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/shape/postgis.h"
#include "core/shape/serialized.h"
#include "core/shape/shape.h"
#include "core/shape/sketch.h"

namespace fast::shape::sphere {

// The vertices of all paths, in order. None if the shape cannot be bounded: it has a ring that is
// not closed, or a polygon whose inside PostGIS guesses.
std::vector<Vector3> to_vectors(const Shape& shape);

// Where to project some vertices from, unless they lie all around the sphere.
std::optional<Gnomonic::Direction> middle_of(std::span<const Vector3> vectors);

// Adds boxes that cover all that PostGIS finds within this many metres of the box.
void cover_around(const Box& box, const Surface& surface, double metres, std::vector<Box>& boxes);

void make_region(Point point, const Surface& surface, std::optional<double> radius, Region& region);
void make_region(const Shape& shape, const Surface& surface, std::optional<double> radius,
                 Region& region);

void make_place(Point point, const Surface& surface, Place& place);
void make_place(const Shape& shape, Place& place);

}  // namespace fast::shape::sphere

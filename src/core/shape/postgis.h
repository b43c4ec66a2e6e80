// Reads PostGIS's serialized geometries and geographies into Regions and Places.
//
// `serialized` is the detoasted value without its varlena header, at any alignment. The results
// stand for ST_Intersects(region, post), or with a radius for ST_DWithin(region, post, radius).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/shape/shape.h"

namespace fast {

// The surface that the shapes lie on.
struct Surface {
  bool geography = false;
  // A geography's spheroid, in metres. Zero where it is not known.
  double semi_major_axis = 0;
  double semi_minor_axis = 0;
  // Whether the regions may have radii. Where they do not, a curved post gets a tighter probe.
  bool with_radius = true;
};

enum class ShapeFault : std::uint8_t {
  kNone,
  kNotFinite,       // An X or Y is NaN or infinite.
  kNegativeRadius,  // PostGIS raises an error for it on a geometry.
};

// Overwrites `region`, reusing its memory. After a fault it is loose and covers everything.
ShapeFault read_region(std::span<const std::byte> serialized, const Surface& surface,
                       std::optional<double> radius, Region& region);

// Overwrites `place`, reusing its memory. An empty post has no probes, and one that is not finite
// leaves every region to PostGIS.
void read_place(std::span<const std::byte> serialized, const Surface& surface, Place& place);

// Likewise for ST_DWithin(region, post, distance) and ST_Distance(region, post) <= distance, in
// which a region's own radius plays no part. The probes cover all that either accepts, for a
// geography on the sphere too.
void read_place_within(std::span<const std::byte> serialized, const Surface& surface,
                       double distance, Place& place);

// A few boxes that cover all within a distance of the probes.
std::vector<Box> cover_around(std::span<const Probe> probes, const Surface& surface,
                              double distance);

// Overwrites `place` with one probe that covers every box that `&&` finds to overlap the
// geometry's.
void read_bounds(std::span<const std::byte> serialized, Place& place);

// The SRID, or 0 if it has none.
std::int32_t read_srid(std::span<const std::byte> serialized);

}  // namespace fast

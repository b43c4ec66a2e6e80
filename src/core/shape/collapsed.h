// Parting a geometry's collapsed lines and rings from the rest, so that both can be charted.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace fast::shape {

// Collections without a stored box, both plain. One that would have no member has no bytes.
struct Parted {
  std::vector<std::byte> sound;
  std::vector<std::byte> collapsed;  // As points and lines. A shell takes its holes along.
};

// Both have no bytes unless the geometry is all finite points, lines and polygons, none of them
// empty, with rings that are closed.
Parted part_collapsed(std::span<const std::byte> serialized);

}  // namespace fast::shape

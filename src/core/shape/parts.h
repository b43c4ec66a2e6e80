// The outline of a region of many scattered parts: a list of the parts, each with its own outline.
//
// One sketch of them all would have a grid too coarse for any, and a post would go through every
// one. Here it finds the few whose boxes it touches by a binary search.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "core/shape/postgis.h"

namespace fast::shape {

// Takes what read_region() made of the same arguments, and if that is scattered, replaces its
// outline.
void outline_parts(std::span<const std::byte> serialized, const Surface& surface,
                   std::optional<double> radius, Region& region);

Verdict test_parts(std::span<const std::byte> outline, const Place& place);

}  // namespace fast::shape

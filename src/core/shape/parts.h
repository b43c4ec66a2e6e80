// The outline of a region of many scattered parts: a list of the parts, each with its own outline.
//
// One sketch of them all would have a grid too coarse for any, and a post would go through every
// one. Here it finds the few whose boxes it touches by a binary search. A part whose box touches no
// other's can also be looked up by that box, which a post that has hit its entry knows.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "core/float_box.h"
#include "core/shape/postgis.h"
#include "core/spread.h"

namespace fast::shape {

// Takes what read_region() made of the same arguments, and if that is scattered, replaces its
// outline, and gives each part a box of its own where there are few enough.
void outline_parts(std::span<const std::byte> serialized, const Surface& surface,
                   std::optional<double> radius, Region& region);

Verdict test_parts(std::span<const std::byte> outline, const Place& place);

inline std::uint16_t key_of_part(const FloatBox& box) {
  const auto corner = std::uint64_t{std::bit_cast<std::uint32_t>(box.xmin)} << 32 |
                      std::bit_cast<std::uint32_t>(box.ymin);
  return static_cast<std::uint16_t>(spread(corner, 16));
}

// A guess at the one part of an outline that a post lies in.
struct Lead {
  std::span<const std::byte> outline;
  std::uint16_t key;
  std::optional<Verdict>* verdict;  // Gets that of test_parts() if the guess is right.
  const std::byte* next = nullptr;  // What is to be read.
};

// Follows many side by side, so that their cache misses overlap.
void follow_leads(std::span<Lead> leads, const Place& place);

}  // namespace fast::shape

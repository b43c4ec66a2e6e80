// What the two halves of the C interface share: prepare.cpp fills a workspace, and fast.cpp uses
// it.
#pragma once

#include <new>
#include <span>
#include <string_view>
#include <vector>

#include "api/fast.h"
#include "core/matcher.h"
#include "core/shape/postgis.h"
#include "core/shape/sieve.h"

struct FastWorkspace {
  // What a subscription points to.
  struct Parts {
    fast::Region region;
    std::vector<std::string_view> terms;
    std::vector<fast::Token> tokens;
    std::vector<fast::Field> fields;
    std::vector<fast::Number> numbers;
  };

  std::vector<fast::Subscription> subscriptions;
  std::vector<Parts> parts;  // Never shrinks, so that their memory is reused.

  fast::Post post;
  fast::Place place;
  fast::shape::Sieve sieve;
  std::vector<std::string_view> post_terms;
  std::vector<fast::PostField> post_fields;
  std::vector<fast::Interval> intervals;

  fast::Matcher matcher;
  std::vector<FastCandidate> candidates;
};

namespace fast::api {

inline RowKey key_of(FastKey key) { return {key.page, key.slot}; }
inline FastKey key_of(RowKey key) { return {key.page, key.slot}; }
inline std::span<const std::byte> span_of(FastBytes bytes) {
  return std::as_bytes(std::span(bytes.data, bytes.length));
}
inline Surface surface_of(const FastSurface& surface) {
  return {surface.geography, surface.semi_major_axis, surface.semi_minor_axis, surface.with_radius};
}

// Running out of memory is the only exception there is.
template <typename Work>
FastStatus guarded(Work work) noexcept {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return FAST_NO_MEMORY;
  }
}

}  // namespace fast::api

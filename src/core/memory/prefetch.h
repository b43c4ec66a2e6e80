// Asking for memory before it is needed.
#pragma once

#include <cstddef>

namespace fast {

inline constexpr std::size_t kCacheLine = 64;

// Use this and not the builtin. GCC takes a function that only prefetches for one without effect,
// and drops the calls to it.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Asks for every line of a stretch that is not empty.
inline void prefetch(const void* first, std::size_t bytes) {
  const auto* start = static_cast<const std::byte*>(first);
  for (std::size_t offset = 0; offset < bytes - 1; offset += kCacheLine) prefetch(start + offset);
  prefetch(start + bytes - 1);
}

}  // namespace fast

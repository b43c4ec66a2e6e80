// Fibonacci hashing, which spreads keys that follow a pattern evenly over a table.
#pragma once

#include <cstdint>

namespace fast {

// The key's place among 2^bits, for 0 < bits <= 32. That of zero is zero.
inline std::uint32_t spread(std::uint32_t key, int bits) {
  return (key * 0x9E3779B1) >> (32 - bits);
}
inline std::uint32_t spread(std::uint64_t key, int bits) {
  return static_cast<std::uint32_t>((key * 0x9E3779B97F4A7C15) >> (64 - bits));
}

}  // namespace fast

// What the vector tests share. Highway has it included once for each instruction set.
#if defined(FAST_CORE_MASK_BITS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FAST_CORE_MASK_BITS_INL_H
#undef FAST_CORE_MASK_BITS_INL_H
#else
#define FAST_CORE_MASK_BITS_INL_H
#endif

#include <hwy/highway.h>

#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A bit for each of up to 32 lanes.
template <typename Tag, typename Mask>
HWY_INLINE std::uint64_t bits_of(Tag d, Mask mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(d, mask, bytes);
  return bytes[0] | std::uint32_t{bytes[1]} << 8 | std::uint32_t{bytes[2]} << 16 |
         std::uint32_t{bytes[3]} << 24;
}

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#include "core/hint_test.h"

// Highway includes this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/hint_test.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
//
#include <hwy/highway.h>

#include "core/mask_bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

std::uint64_t test_hints(const Hint* first, const Hint* second, std::size_t count,
                         const HintSet& set) {
  std::uint64_t passed = 0;
#if HWY_TARGET == HWY_SCALAR  // It has no table of 16 bytes.
  for (std::size_t i = 0; i < count; ++i) {
    passed |= std::uint64_t{set.contains(first[i]) && set.contains(second[i])} << i;
  }
#else
  alignas(16) static constexpr std::array<std::uint8_t, 16> kBits{1, 2, 4, 8, 16, 32, 64, 128};
  const hn::CappedTag<std::uint8_t, 32> d;
  const auto in_set = [&](const Hint* hints) HWY_ATTR {
    const auto hint = hn::LoadU(d, hints);
    const auto place = hn::And(hint, hn::Set(d, 15));
    const auto byte =
        hn::IfThenElse(hn::TestBit(hint, hn::Set(d, 16)),
                       hn::TableLookupBytes(hn::LoadDup128(d, set.bytes.data() + 16), place),
                       hn::TableLookupBytes(hn::LoadDup128(d, set.bytes.data()), place));
    const auto bit = hn::TableLookupBytes(hn::LoadDup128(d, kBits.data()), hn::ShiftRight<5>(hint));
    return hn::TestBit(byte, bit);
  };
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    passed |= bits_of(d, hn::And(in_set(first + i), in_set(second + i))) << i;
  }
#endif
  return passed;
}

HintTest hint_test() { return &test_hints; }

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fast {

HWY_EXPORT(hint_test);

HintTest best_hint_test() { return HWY_DYNAMIC_DISPATCH(hint_test)(); }

}  // namespace fast
#endif

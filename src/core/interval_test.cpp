#include "core/interval_test.h"

// Highway includes this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/interval_test.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
//
#include <hwy/highway.h>

#include "core/mask_bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fast::HWY_NAMESPACE {

// A bit for each value that is outside the interval.
template <typename T>
HWY_INLINE std::uint64_t outside(const std::byte* values, std::size_t count,
                                 const Interval& interval) {
  const hn::CappedTag<T, 16> d;
  const auto [low, high] = narrowed<T>(interval);
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, reinterpret_cast<const T*>(values) + i);
    bits |= bits_of(d, hn::Or(hn::Lt(value, hn::Set(d, low)), hn::Gt(value, hn::Set(d, high))))
            << i;
  }
  return bits;
}

std::uint64_t test_intervals(const Columns& columns, std::size_t count,
                             std::span<const Interval> intervals) {
  std::uint64_t failed = 0;
  columns.for_each([&](std::size_t number, const Column& column) HWY_ATTR {
    const Interval& interval = intervals[number];
    if (interval.is_everything()) return;
    const std::uint64_t bits =
        column.width == 2   ? outside<std::int16_t>(column.values, count, interval)
        : column.width == 4 ? outside<std::int32_t>(column.values, count, interval)
                            : outside<std::int64_t>(column.values, count, interval);
    const std::uint64_t nulls = read_bits(column.nulls);
    failed |= interval.has_null ? bits & ~nulls : bits | nulls;
  });
  return ~failed;
}

IntervalTest interval_test() { return &test_intervals; }

}  // namespace fast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fast {

HWY_EXPORT(interval_test);

IntervalTest best_interval_test() { return HWY_DYNAMIC_DISPATCH(interval_test)(); }

}  // namespace fast
#endif
